"""When a first-order method is worth it: seconds to the tightest tolerance, on one seed.

minimize also proves its answer. CVXPY solves twice, with the quicker of Clarabel and SCS. Each is
timed at the loosest of a few settings that passes, and neither is ranked. The method is the
quickest on that very problem at its defaults, which favours it.
"""

import json
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from bilevel.plots_tables.table import Table
from paper_figures.league.scores import Scores
from paper_figures.results import Results

TITLE = "Against minimize and CVXPY"
COLUMNS = {
    **{"problem": "", "method": "", "method_seconds": ".3g"},
    **{"minimize_seconds": ".3g", "minimize_outcome": ""},
    **{"cvxpy_seconds": ".3g", "cvxpy_outcome": ""},
}


def tabulate(results: Results) -> Table:
    scores, rows = Scores(results), []
    runs = scores.main[scores.main["tolerance"] == min(scores.tolerances)]
    runs = runs[~runs["tuned"] & (runs["seed"] == scores.settings["seeds"][0])]
    for problem, path in results.params["data"]["outsiders"].items():
        own = runs[runs["problem"] == problem]
        row = {"problem": problem, "method": "not scored" if own.empty else "none"}
        for best in own[own["solved"]].nsmallest(1, "seconds").itertuples():
            row |= {"method": best.name, "method_seconds": best.seconds}
        for solver, found in json.loads(Path(path).read_text(encoding="utf-8")).items():
            row |= {f"{solver}_{key}": value for key, value in found.items()}
        rows.append(row)
    limits = (
        f"minimize and CVXPY are cut at {scores.settings['outsiders']:g} s, and the methods at "
        f"{scores.settings['inner_calls']:,} calls."
    )
    return Table(COLUMNS, rows, [f"{limits} {_summary(rows)}", *scores.notes])


def _summary(rows: list[dict[str, Any]]) -> str:
    """A failure or a cut gives no ratio, and is counted apart."""
    pairs = [(row["cvxpy_seconds"], row["minimize_seconds"]) for row in rows]
    ratios = [theirs / ours for theirs, ours in pairs if theirs and ours]
    theirs, ours = (sum(map(bool, each)) for each in zip(*pairs, strict=True))
    counts = f"minimize solves {ours}/{len(rows)} problems, and CVXPY {theirs}/{len(rows)}."
    if not ratios:
        return counts
    return (
        f"{counts} On the {len(ratios)} that both solve, CVXPY takes "
        f"{geometric_mean(ratios):.1f} times as long, in the geometric mean."
    )
