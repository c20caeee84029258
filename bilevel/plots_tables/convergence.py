"""Curves of runs: one for each method, which with several seeds is their median in a band."""

from collections.abc import Mapping, Sequence

import numpy as np

from bilevel.plots_tables.charts import Axis, Curve, Panel
from bilevel.plots_tables.looks import MUTED, Look
from bilevel.plots_tables.outcomes import Outcome, by_name
from bilevel.support.arrays import Vector

AXES = {
    "iteration": Axis("Iteration"),
    "inner_calls": Axis("Inner oracle calls"),
    "seconds": Axis("Seconds"),
    "inner_gap": Axis("Inner gap", r"\eta(x) - \eta^*"),
    "inner_gap_lower": Axis("Inner gap, at least"),
    "inner": Axis("Inner value", r"\eta(x)", "linear"),
    "outer_gap": Axis("Outer gap", r"|\varphi(x) - \varphi^*|"),
    "excess": Axis("Excess over the frontier"),
    "outer": Axis("Outer value", r"\varphi(x)", "linear"),
    "distance": Axis("Relative distance to", "x^*"),
    "test_accuracy": Axis("Test accuracy", scale="linear"),
}
POINTS = 150  # Of a curve that several seeds share.


def panel(
    outcomes: Sequence[Outcome], x: str, y: str, looks: Mapping[str, Look], title: str = ""
) -> Panel:
    """Of runs on one problem. A method that has no look is muted, as one of the others."""
    curves = []
    for name, seeds in by_name(outcomes).items():
        # A median over the seeds that went well would flatter the method.
        if all(_has(each, x, y) for each in seeds):
            label, look = (seeds[0].label, looks[name]) if name in looks else ("Others", MUTED)
            curves.append(Curve(label, look, *over_seeds(seeds, x, y)))
    return Panel(AXES[x], AXES[y], curves, title)


def over_seeds(
    seeds: Sequence[Outcome], x: str, y: str
) -> tuple[Vector, Vector, tuple[Vector, Vector] | None]:
    """The median, with the least and the greatest. Of two in the middle it takes the greater."""
    paths = [_path(each, x, y) for each in seeds]
    if len(paths) == 1:
        return *paths[0], None
    first, last = (max(costs[end] for costs, _ in paths) for end in (0, -1))
    grid = np.unique(np.concatenate([costs for costs, _ in paths]))
    grid = grid[grid >= first] if len(grid) <= 2 * POINTS else np.geomspace(first, last, POINTS)
    # Between two samples a run is where it last was. A gap too small to tell counts as the least.
    held = [
        values[np.searchsorted(costs, grid * (1 + 1e-12), "right") - 1] for costs, values in paths
    ]
    ordered = np.sort(np.where(np.isnan(held), -np.inf, held), axis=0)
    median = ordered[len(paths) // 2]
    return grid, np.where(median > -np.inf, median, np.nan), (ordered[0], ordered[-1])


def inner_measure(outcomes: Sequence[Outcome]) -> str:
    """The best column to show of the inner level: the gap, a bound on it, or the value."""
    for column in "inner_gap", "inner_gap_lower":
        if _told(outcomes, column) > 0:
            return column
    return "inner"


def outer_measure(outcomes: Sequence[Outcome]) -> str:
    """The outer gap if φ* is known closely enough, or else the excess, or else φ itself.

    Closely enough means that the reference can tell it at most points, and at some run's end.
    """
    for column in "outer_gap", "excess":
        ends = (each.final[column] for each in outcomes if each.usable)
        if _told(outcomes, column) >= 0.5 and any(np.isfinite(end) for end in ends):
            return column
    return "outer"


def _told(outcomes: Sequence[Outcome], column: str) -> float:
    """The share of all points at which the gap is known, and is not 0."""
    values = [each.trace[column].abs() > 0 for each in outcomes if each.usable]
    return float(np.concatenate(values).mean()) if values else 1.0


def _has(outcome: Outcome, x: str, y: str) -> bool:
    if not (outcome.usable and y in outcome.trace and (outcome.trace[x] > 0).any()):
        return False
    return outcome.run.metered or x != "inner_calls"


def _path(outcome: Outcome, x: str, y: str) -> tuple[Vector, Vector]:
    costs, values = (outcome.trace[column].to_numpy(np.float64) for column in (x, y))
    if AXES[y].scale == "log":
        values = np.where(np.abs(values) > 0, np.abs(values), np.nan)
    return costs[costs > 0], values[costs > 0]
