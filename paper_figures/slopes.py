"""Rates of convergence, as measured. The figure and the claims share these numbers.

A theorem says that a gap is at most C·T^(−p). So the gap times T^p must stay bounded. Finitely many
runs cannot show that, but they can show how fast that product grows.
"""

import math
from dataclasses import dataclass

import numpy as np

from bilevel.online.methods import RATES
from bilevel.plots_tables.outcomes import Outcome
from bilevel.plots_tables.slopes import slope
from bilevel.support.arrays import Vector
from paper_figures.results import Results

LEVELS = "inner", "outer"
# A bounded product may still near its bound from below. So it may grow with this share of p as its
# power of T. A method with half the claimed rate has the share 1/2, and one that stalls has 1.
ALLOWED_GROWTH = 1 / 3


@dataclass(frozen=True)
class Gaps:
    """One level's final gaps, from one run for each horizon. An outer gap may be negative."""

    example: Outcome
    level: str
    horizons: Vector
    gaps: Vector
    judged_from: int  # The least horizon that counts.

    @property
    def rate(self) -> float:
        return RATES[self.example.case["method"]]

    @property
    def root(self) -> int:
        return round(1 / self.rate)

    @property
    def broken(self) -> bool:
        return "broken" in self.example.case

    @property
    def products(self) -> Vector:
        return np.asarray(self.gaps * self.horizons**self.rate)

    @property
    def judged(self) -> tuple[Vector, Vector]:
        """The horizons that count, and their products."""
        late = self.horizons >= self.judged_from
        return self.horizons[late], self.products[late]

    @property
    def growth(self) -> float:
        """The power of T that fits the positive products best.

        It is −inf if the last is not positive, and NaN if there are too few to tell.
        """
        horizons, products = self.judged
        if len(products) < 2 or np.isnan(products).any():
            return math.nan
        positive = products > 0
        return slope(horizons[positive], products[positive]) if positive[-1] else -math.inf

    @property
    def allowed_growth(self) -> float:
        return ALLOWED_GROWTH * self.rate

    @property
    def bounded(self) -> bool | None:
        return None if math.isnan(self.growth) else self.growth <= self.allowed_growth


def measured(results: Results) -> list[Gaps]:
    """For each problem, method and level. A broken method has only the level that is broken."""
    series: dict[tuple[str, str], list[Outcome]] = {}
    for each in results.outcomes("rates"):
        series.setdefault((each.problem, each.name), []).append(each)
    return [
        gaps_of(runs, level, results.params["fit_from"])
        for runs in series.values()
        for level in LEVELS
        if runs[0].case.get("broken", level) == level
    ]


def gaps_of(runs: list[Outcome], level: str, judged_from: int) -> Gaps:
    """A run that went wrong has the gap NaN, which leaves the verdict open."""

    def gap(run: Outcome) -> float:
        if not run.usable:
            return math.nan
        return float(
            run.final["inner_gap"] if level == "inner" else run.final["outer"] - run.least_outer
        )

    horizons = np.array([run.run.metadata["budget"]["iterations"] for run in runs], dtype=float)
    return Gaps(runs[0], level, horizons, np.array(list(map(gap, runs))), judged_from)
