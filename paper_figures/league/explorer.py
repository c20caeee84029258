"""The report's profiles, in which the reader chooses what to see. Plotly is in the page."""

from pathlib import Path

from plotly.offline import get_plotlyjs

from paper_figures import page
from paper_figures.league.scores import Scores

LEADERS = 5  # That are shown at first.
FIELDS = ["name", "tuned", "tolerance", "problem", "seed", "inner_calls", "seconds", "metered"]


def render(scores: Scores) -> str:
    runs = scores.main[scores.main["applies"]][FIELDS].round({"seconds": 6})
    ranked = list(scores.ranking("inner_calls", tuned=True).index)
    names = dict.fromkeys([*ranked, *(n for n in scores.contenders if n in set(runs["name"]))])
    return page.filled(
        Path(__file__).with_suffix(".html"),
        library=get_plotlyjs(),
        methods={name: scores.contenders[name]["label"] for name in names},
        leaders=list(names)[:LEADERS],
        classes=scores.classes,
        first_class=scores.ranked_class,
        tolerances=scores.tolerances,
        fields=FIELDS,
        runs=runs.astype(object).where(runs.notna(), None).to_numpy().tolist(),
    )
