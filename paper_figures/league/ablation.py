"""Each of the suite's variants against the method that it varies, by inner oracle calls.

ratio is the variant's shifted geometric mean over the method's, so under 1 the variant is quicker.
It is taken on those discriminating problems of the class to which both apply. When their families
are drawn again with replacement, nine ratios in ten lie between low and high.
"""

from itertools import product

from bilevel.plots_tables.table import Table
from paper_figures.league.scores import HELD_OUT, Scores
from paper_figures.results import Results

TITLE = "The ablation"
COLUMNS = {
    **dict.fromkeys(("variant", "method", "class", "tuned", "problems"), ""),
    **dict.fromkeys(("ratio", "low", "high"), ".2f"),
}


def tabulate(results: Results) -> Table:
    scores, rows = Scores(results), []
    pairs = {name: each["method"] for name, each in scores.contenders.items() if each["ours"]}
    groups = [group for group in (scores.ranked_class, HELD_OUT) if group in scores.classes]
    for (variant, method), group, tuned in product(pairs.items(), groups, (False, True)):
        if found := scores.ratio(variant, method, tuned, group):
            rows.append(
                {"variant": variant, "method": method, "class": group, "tuned": tuned}
                | found._asdict()
                | {"problems": f"{found.problems} of {len(scores.classes[group])}"}
            )
    return Table(COLUMNS, rows, scores.notes, keys=4)
