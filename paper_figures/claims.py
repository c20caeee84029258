"""The paper's checkable claims, each with a verdict computed from the runs.

A rate holds if the fitted slope is at most 0.05 above the claimed one. A run has stalled if,
over its second half, its inner gap falls more slowly than t^(-1/4). A claim that holds here
is supported on these instances, and not thereby proved.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bilevel.exhibits.outcomes import Outcome, by_problem
from bilevel.exhibits.table import Table
from paper_figures import slopes, table8
from paper_figures.material import Material
from paper_figures.theorems import CASES

Claim = tuple[str, str, bool | None]  # What is claimed, what was measured, whether it holds.
VERDICTS = {True: "holds", False: "fails", None: "undecided"}
SLOPE_TOLERANCE = 0.05
STALLED = -0.25
SAID_TO_STALL = ("baart-ball", "phillips-ball")


def tabulate(material: Material) -> Table:
    claims = [*rates(material), *bounds(material), *stalls(material), *drift(material)]
    rows = [
        {"claim": claim, "measured": measured, "verdict": VERDICTS[holds], "failed": holds is False}
        for claim, measured, holds in claims
    ]
    return Table({"claim": "", "measured": "", "verdict": ""}, rows)


def rates(material: Material) -> Iterator[Claim]:
    measured = slopes.measured(material)
    for theorem, (name, root) in enumerate(slopes.CLAIMED.items(), 7):
        for level in "inner", "outer":
            claim = f"Theorem {theorem}: Algorithm {name[-1]}'s {level} gap is O(T^(-1/{root}))"
            gaps = measured.get(name)
            if gaps is None or math.isnan(slope := gaps.slope(values := getattr(gaps, level))):
                yield claim, "no slope could be fitted", None
                continue
            T = gaps.horizons[gaps.fitted]
            fit = f"slope {slope:.3f} for T from {T[0]:.0f} to {T[-1]:.0f}"
            if (values[gaps.fitted] < 0).all():
                yield (
                    claim,
                    f"negative throughout, so under any upper bound; its size has {fit}",
                    True,
                )
            else:
                yield claim, fit, slope <= -1 / root + SLOPE_TOLERANCE


def bounds(material: Material) -> Iterator[Claim]:
    rows = pd.DataFrame(material.stored("bounds")["rows"])
    for variant, case in CASES.items():
        runs = rows[rows["variant"] == variant]
        for quantity in "regret", "violation":
            claim = (
                f"Theorem {getattr(case, quantity)}: the bound on the {quantity} of {case.title}"
            )
            ratio = (runs[quantity] / runs[f"{quantity}_bound"]).max(skipna=False)
            measured = f"largest ratio to the bound {ratio:.2g}, in {len(runs)} runs"
            yield claim, measured, None if math.isnan(ratio) else bool(ratio <= 1)


def stalls(material: Material) -> Iterator[Claim]:
    for problem, pair in by_problem(material.outcomes("slater")).items():
        if broken := [each.status for each in pair if not each.usable]:
            yield f"Figure 3, {problem}: the stall and its cure", broken[0], None
        elif problem in SAID_TO_STALL:
            large, small = sorted(pair, key=lambda each: each.record["power"], reverse=True)
            where = f"Figure 3, {problem}: with r = T^"
            slope, measured = _late_slope(large)
            yield f"{where}(-1/3) Algorithm 1 stalls", measured, slope > STALLED
            ratio = large.final["inner_gap"] / small.final["inner_gap"]
            measured = f"the gap with r = T^(-1/3) is {ratio:.2f} times as large"
            yield f"{where}(-1/2) its final inner gap is smaller", measured, bool(ratio > 1)
            slope, measured = _late_slope(small)
            yield f"{where}(-1/2) it no longer stalls", measured, slope <= STALLED


def drift(material: Material) -> Iterator[Claim]:
    rows = table8.rows(material)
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


def _late_slope(outcome: Outcome) -> tuple[float, str]:
    late = outcome.trace[outcome.trace["iteration"] >= outcome.final["iteration"] / 2]
    slope = slopes.slope(late["iteration"].to_numpy(), late["inner_gap"].to_numpy())
    return (
        slope,
        f"final gap {outcome.final['inner_gap']:.3g}, slope {slope:.2f} in the second half",
    )


def _drift(outcome: Outcome) -> tuple[float, float]:
    """A bracket on Σ (η_{t+1} − η_t)² from the sampled levels, which never rise."""
    levels, steps = outcome.trace["level"].to_numpy(), np.diff(outcome.trace["iteration"])
    squares = np.diff(levels) ** 2
    beyond = (levels[-1] - outcome.reference.inner[0]) ** 2
    return float((squares / steps).sum()), float(squares.sum() + beyond)
