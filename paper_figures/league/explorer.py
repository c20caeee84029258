"""The report's profiles, in which the reader chooses what to see. The page has Plotly."""

from pathlib import Path

from bilevel.plots_tables.profiles import LEAST
from paper_figures import page
from paper_figures.league.scores import Scores

LEADERS = 5  # That are shown at first.
FIELDS = ["name", "tuned", "tolerance", "problem", "seed", "inner_calls", "seconds", "metered"]


def render(scores: Scores) -> str:
    runs = scores.main[scores.main["applies"]][FIELDS].round({"seconds": 6})
    runs = runs.assign(**{cost: runs[cost].clip(lower=least) for cost, least in LEAST.items()})
    ranked = list(scores.ranking("inner_calls", tuned=True).index)
    names = dict.fromkeys([*ranked, *(n for n in scores.contenders if n in set(runs["name"]))])
    return page.filled(
        Path(__file__).with_suffix(".html"),
        methods={name: scores.contenders[name]["label"] for name in names},
        leaders=list(names)[:LEADERS],
        classes=scores.classes,
        first_class=scores.ranked_class,
        tolerances=scores.tolerances,
        fields=FIELDS,
        runs=runs.astype(object).where(runs.notna(), None).to_numpy().tolist(),
    )
