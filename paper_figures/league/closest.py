"""Where no run meets a tolerance on a problem, the methods that came closest.

A run's shortfall is the factor by which both the tolerance and the margin would have to grow for it
to pass. gap and excess are those of its best point, as shares of the starting gap and of the
frontier's height. All three are from the seed with the median shortfall, tuned or not.
"""

import pandas as pd

from bilevel.league.scoring import CLOSEST
from bilevel.league.yardstick import shortfall
from bilevel.plots_tables.table import Table
from paper_figures.league.scores import CASE, Scores
from paper_figures.results import Results

TITLE = "The closest misses"
COLUMNS = {
    **{"problem": "", "tolerance": ".0e", "place": "d", "method": ""},
    **{"shortfall": ".3g", "gap": ".1e", "excess": ".1e"},
}
PLACES = 3


def tabulate(results: Results) -> Table:
    scores = Scores(results)
    runs = scores.main[~scores.main.groupby(CASE)["solved"].transform("any").astype(bool)]
    runs = runs.rename(columns=dict(zip(CLOSEST, ("gap", "excess"), strict=True)))
    factors = shortfall(runs["gap"], runs["excess"], runs["tolerance"], scores.settings["margin"])
    runs = runs.assign(shortfall=factors)
    rows = [
        row | {"method": row["name"], "place": place}
        for problem in scores.problems
        for tolerance in scores.tolerances
        for case in [runs[(runs["problem"] == problem) & (runs["tolerance"] == tolerance)]]
        for place, row in enumerate(_closest_first(case).head(PLACES).to_dict("records"), 1)
    ]
    return Table(COLUMNS, rows, scores.notes, keys=3)


def _closest_first(runs: pd.DataFrame) -> pd.DataFrame:
    """A run for each method. One that broke has no shortfall, and counts as the worst."""
    ordered = runs.sort_values("shortfall", kind="stable")
    seeds = ordered.groupby(["name", "tuned"])
    medians = ordered[seeds.cumcount() == seeds["seed"].transform("size") // 2]
    return medians[medians["shortfall"] < float("inf")].drop_duplicates("name")
