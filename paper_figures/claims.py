"""The paper's checkable claims, each with a verdict computed from the runs.

A rate T^(-p) holds if the gap times T^p stays bounded. That is taken to mean that its growth, as a
power of T, is at most p/3. The controls are broken on purpose, so that they have half the rate or
less, and they should fail. A run has stalled if, over its second half, its inner gap falls more
slowly than t^(-1/4). A claim that holds here is supported on these instances, and not proved.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bilevel.plots_tables.outcomes import Outcome, by_problem
from bilevel.plots_tables.slopes import slope
from bilevel.plots_tables.table import Table
from paper_figures import slopes, table8
from paper_figures.results import Results
from paper_figures.theorems import CASES

TITLE = "The paper's claims"
Claim = tuple[str, str, bool | None]  # What is claimed, what was measured, whether it holds.
VERDICTS = {False: "fails", None: "undecided", True: "holds"}
HEADINGS = {False: "Claims that fail", None: "Claims left open", True: "Claims that hold"}
CONTROLS = "Controls, which are broken on purpose and should fail"
THEOREMS = {"1": "Theorem 7", "2": "Theorem 8"}
STALLED = -0.25
SAID_TO_STALL = ("baart-ball", "phillips-ball")


def tabulate(results: Results) -> Table:
    """What a reader should know first stands first, and only what is unexpected is in bold."""
    claims = [*rates(results, False), *bounds(results), *stalls(results), *drift(results)]
    claims.sort(key=lambda claim: list(VERDICTS).index(claim[2]))
    rows = [_row(*claim, HEADINGS[claim[2]], claim[2] is False) for claim in claims]
    rows += [_row(*claim, CONTROLS, claim[2] is True) for claim in rates(results, True)]
    return Table({"claim": "", "measured": "", "verdict": ""}, rows, group="heading")


def _row(claim: str, measured: str, holds: bool | None, heading: str, bold: bool) -> dict[str, Any]:
    cells = {"claim": claim, "measured": measured, "verdict": VERDICTS[holds]}
    return cells | {"heading": heading, "failed": bold}


def rates(results: Results, broken: bool) -> Iterator[Claim]:
    measured = [gaps for gaps in slopes.measured(results) if gaps.broken == broken]
    for gaps in sorted(measured, key=lambda gaps: (gaps.rate, gaps.level)):
        run, number = gaps.example, gaps.example.case["method"][-1]
        source = f"Control, with {run.case['fault']}" if gaps.broken else THEOREMS[number]
        claim = f"Algorithm {number}'s {gaps.level} gap is O(T^(-1/{gaps.root})) on {run.problem}"
        yield f"{source}: {claim}", _growth(gaps), gaps.bounded


def _growth(gaps: slopes.Gaps) -> str:
    if gaps.bounded is None:
        return "too few runs have a gap to tell"
    T, products = gaps.judged
    if gaps.growth == -math.inf:
        return f"the gap is not positive at T = {T[-1]:.0f}, so it holds by its sign alone"
    span = f"for T from {T[0]:.0f} to {T[-1]:.0f}"
    return (
        f"gap × T^(1/{gaps.root}) goes from {products[0]:.3g} to {products[-1]:.3g} {span}: growth "
        f"{gaps.growth:z.2f}, where {gaps.allowed_growth:.2f} is allowed"
    )


def bounds(results: Results) -> Iterator[Claim]:
    rows = pd.DataFrame(results.stored("bounds")["rows"])
    for variant, case in CASES.items():
        runs = rows[rows["variant"] == variant]
        for quantity in "regret", "violation":
            claim = (
                f"Theorem {getattr(case, quantity)}: the bound on the {quantity} of {case.title}"
            )
            ratio = (runs[quantity] / runs[f"{quantity}_bound"]).max(skipna=False)
            measured = f"largest ratio to the bound {ratio:.2g}, in {len(runs)} runs"
            yield claim, measured, None if math.isnan(ratio) else bool(ratio <= 1)


def stalls(results: Results) -> Iterator[Claim]:
    for problem, pair in by_problem(results.outcomes("slater")).items():
        if broken := [each.status for each in pair if not each.usable]:
            yield f"Figure 3, {problem}: the stall and its cure", broken[0], None
        elif problem in SAID_TO_STALL:
            large, small = sorted(pair, key=lambda each: each.case["power"], reverse=True)
            where = f"Figure 3, {problem}: with r = T^"
            fitted, measured = _late_slope(large)
            yield f"{where}(-1/3) Algorithm 1 stalls", measured, _above(fitted, STALLED)
            ratio = large.final["inner_gap"] / small.final["inner_gap"]
            measured = f"the gap with r = T^(-1/3) is {ratio:.2f} times as large"
            yield f"{where}(-1/2) its final inner gap is smaller", measured, _above(ratio, 1)
            fitted, measured = _late_slope(small)
            yield f"{where}(-1/2) it no longer stalls", measured, _above(STALLED, fitted)


def drift(results: Results) -> Iterator[Claim]:
    rows = table8.rows(results)
    for outcome, row in rows:
        claim = f"Table 8, {row['problem']}: the printed U_g bounds the drift of the levels"
        if not outcome.usable:
            yield claim, outcome.status, None
        else:
            least, most = _drift(outcome)
            measured = f"drift {most:.3g}, printed U_g {row['U_g']:.3g}"
            yield (
                claim,
                measured,
                True if most <= row["U_g"] else False if least > row["U_g"] else None,
            )
    for _, row in rows[:1]:  # The ratio depends on T alone.
        terms = row["U_g_corrected"] / (math.pi**2 / 6) / np.arange(1, row["T"] + 1) ** 2
        ratio = float(terms.sum() / row["U_g"])
        claim = "Table 8: the printed U_g bounds the sum from which it is derived"
        yield claim, f"the sum is {ratio:.5g} times the printed value", ratio <= 1 + 1e-12


def _above(first: float, second: float) -> bool | None:
    """It is left open if a gap is too small for the reference to tell."""
    return None if math.isnan(first - second) else bool(first > second)


def _late_slope(outcome: Outcome) -> tuple[float, str]:
    late = outcome.trace[outcome.trace["iteration"] >= outcome.final["iteration"] / 2]
    fitted = slope(late["iteration"].to_numpy(), late["inner_gap"].to_numpy())
    gap = outcome.final["inner_gap"]
    return fitted, f"final gap {gap:.3g}, slope {fitted:.2f} in the second half"


def _drift(outcome: Outcome) -> tuple[float, float]:
    """A bracket on Σ (η_{t+1} − η_t)² from the sampled levels, which never rise."""
    levels, steps = outcome.trace["level"].to_numpy(), np.diff(outcome.trace["iteration"])
    squares = np.diff(levels) ** 2
    beyond = (levels[-1] - outcome.reference.inner[0]) ** 2
    return float((squares / steps).sum()), float(squares.sum() + beyond)
