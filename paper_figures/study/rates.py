"""The rates that methods claim, beside the slopes that their runs have."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bilevel.plots_tables import convergence, remarks
from bilevel.plots_tables.cells import Spread
from bilevel.plots_tables.charts import Chart, Curve
from bilevel.plots_tables.outcomes import Outcome
from bilevel.plots_tables.slopes import guide, signed, slope
from bilevel.plots_tables.table import Table
from bilevel.support.arrays import Vector
from paper_figures.results import Results
from paper_figures.study.findings import Findings, median_and_range

LEVELS = "inner", "outer"
WINDOW, FEWEST = 10, 5  # The fit is over the last factor of 10 in iterations, if it has 5 points.
FIT = (
    "A slope is that of the least-squares line on logarithmic axes, over the last nine tenths of "
    "the iterations at which the reference can tell the gap."
)


def caption(results: Results) -> tuple[str, str]:
    if "problem" in results.params:
        lines = "The grey lines have the claimed slopes, and each panel gives the fitted ones."
        return f"Rates on {results.params['problem']}", f"{lines} {FIT}"
    claim = "A rate of k to the power −p claims the slope −p, or a steeper one."
    return "Claimed and fitted slopes", f"{claim} {FIT}{Findings(results).spread_words}"


def chart(results: Results) -> Chart:
    findings, problem = Findings(results), results.params["problem"]
    claims, runs, panels = findings.study["rates"], findings.runs(problem), []
    for level in LEVELS:
        gap, curves = f"{level}_gap", list[Curve]()
        for name, seeds in runs.items():
            if rate := claims.get(name, {}).get(level):
                for curve in convergence.panel(seeds, _steps(seeds[0]), gap, findings.looks).curves:
                    curves += _with_slopes(curve, _slopes(seeds, gap)[0], rate)
        if any(np.isfinite(curve.y).any() for curve in curves):
            panels.append(replace(convergence.panel([], "iteration", gap, {}), curves=curves))
    claimed = [each for name in runs if name in claims for each in runs[name]]
    notes = _unknown(findings, [problem]) + _by_calls(claimed) + remarks.absences(claimed)
    return Chart(
        [panels] if panels else [], notes, height=1.9, order=list(findings.labels.values())
    )


def tabulate(results: Results) -> Table:
    findings = Findings(results)
    rows = [row for problem in findings.problems for row in _rows(findings, problem)]
    keys = "problem", "method", "level", "claimed", "fitted", "low", "high"
    printed = [
        row
        | {"method": findings.labels[row["method"]]}
        | {"fitted": "unknown" if math.isnan(row["fitted"]) else Spread(*map(row.get, keys[-3:]))}
        for row in rows
    ]
    columns = {"method": "", "level": "", "claimed": ".2f", "fitted": ".2f"}
    claimed = [each for each in findings.outcomes if each.name in findings.study["rates"]]
    notes = _unknown(findings, list(findings.problems))
    notes += _by_calls(claimed) + remarks.absences(claimed)
    return Table(
        columns, printed, notes, keys=2, full=Table(dict.fromkeys(keys, ""), rows), group="problem"
    )


def _rows(findings: Findings, problem: str) -> Iterator[dict[str, Any]]:
    for name, seeds in findings.runs(problem).items():
        claims = findings.study["rates"].get(name, {})
        for level in LEVELS if all(each.usable for each in seeds) else ():
            if level in claims:
                fitted = dict(
                    zip(("fitted", "low", "high"), _slopes(seeds, f"{level}_gap"), strict=True)
                )
                yield {
                    "problem": problem,
                    "method": name,
                    "level": level,
                    "claimed": -claims[level],
                    **fitted,
                }


def _steps(outcome: Outcome) -> str:
    """A file of iterates may skip iterations, and tells only its calls."""
    return "iteration" if outcome.case["method"] else "inner_calls"


def _slopes(seeds: Sequence[Outcome], gap: str) -> tuple[float, float, float]:
    """The median over the seeds, with the least and the greatest. NaN if any seed has none."""
    paths = [
        (each.trace[_steps(each)].to_numpy(), each.trace[gap].abs().to_numpy()) for each in seeds
    ]
    windows = [_late(*path) for path in paths]
    fitted = [slope(*window) if len(window[0]) >= FEWEST else math.nan for window in windows]
    return (math.nan,) * 3 if np.isnan(fitted).any() else median_and_range(fitted)


def _late(iterations: Vector, gaps: Vector) -> tuple[Vector, Vector]:
    told = (gaps > 0) & (iterations > 0)
    late = told & (iterations >= iterations[told].max(initial=0) / WINDOW)
    return iterations[late], gaps[late]


def _with_slopes(curve: Curve, fitted: float, rate: float) -> list[Curve]:
    window = _late(curve.x, curve.y)
    if math.isnan(fitted) or len(window[0]) < 2:
        return [curve]
    return [replace(curve, tag=f"{signed(fitted)} (claimed {signed(-rate)})"), guide(*window, rate)]


def _unknown(findings: Findings, problems: list[str]) -> list[str]:
    wanted = any("outer" in claims for claims in findings.study["rates"].values())
    where = [problem for problem in problems if findings.outer_measures[problem] != "outer_gap"]
    said = f"On {remarks.listing(where)} φ* is known only roughly, so few outer gaps can be told."
    return [said] * (wanted and bool(where))


def _by_calls(claimed: Sequence[Outcome]) -> list[str]:
    labels = dict.fromkeys(e.label for e in claimed if e.usable and _steps(e) == "inner_calls")
    said = f"For {remarks.listing(labels)}, the reported calls stand in for the iterations."
    return [said] * bool(labels)
