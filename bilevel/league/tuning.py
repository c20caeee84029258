"""How a method is tuned for one problem, on a seed that is not scored.

1. The defaults and each point of a grid get a trial. Its cost is the ranking's: the shifted
   geometric mean of the calls to each tolerance, with a penalty for a miss.
2. The cheapest trial leads. Of equals, it is the one that came closest to a tolerance it missed.
3. The leader is run as a scored run would be. If it breaks, the trials are repeated without it.
4. The defaults are run so too, and are kept unless they cost at least GAIN times as much.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bilevel.league.ranking import PENALTY, SHIFTS
from bilevel.league.yardstick import Trace, Yardstick, shortfall
from bilevel.running.driver import Goal
from bilevel.running.result import USABLE
from bilevel.running.runs import Run

Point: TypeAlias = Mapping[str, Any]  # Of the grid. The empty one stands for the defaults.

GAIN = 1.25  # A smaller gain on one seed is often lost on the next.


class Trial(NamedTuple):
    parameters: Point
    status: str
    cost: float = math.inf  # With the shift.
    shortfall: float = math.inf  # At the loosest tolerance that was missed.

    def plain(self) -> dict[str, Any]:
        """For JSON, which has no infinity."""
        return {key: None if value == math.inf else value for key, value in self._asdict().items()}


@dataclass(frozen=True)
class Measure:
    """The ranking's measure, on one instance."""

    yardstick: Yardstick
    tolerances: Sequence[float]
    margin: float
    budget: float
    unit: str = "inner_calls"  # The column of the trace in which the budget is given.

    def calls(self, trace: Trace) -> dict[float, float]:
        """The cost of each tolerance that is met."""
        spent = np.atleast_1d(trace[self.unit])
        passes = {each: self.yardstick.solves(trace, each, self.margin) for each in self.tolerances}
        return {each: spent[flags.argmax()] for each, flags in passes.items() if flags.any()}

    def cost(self, calls: Mapping[float, float], miss: float | None = None) -> float:
        miss = PENALTY * self.budget if miss is None else miss
        costs = [calls.get(each, miss) + SHIFTS[self.unit] for each in self.tolerances]
        return math.exp(np.log(costs).mean())

    def judged(self, point: Point, run: Run) -> Trial:
        if run.status not in USABLE:
            return Trial(point, str(run.status))
        calls = self.calls(run.columns)
        missed = max({*self.tolerances} - calls.keys(), default=min(self.tolerances))
        closest = self.yardstick.closest(run.columns, missed, self.margin)
        factor = max(float(shortfall(*closest, missed, self.margin)), 1.0)
        return Trial(point, str(run.status), self.cost(calls), factor)


class Settled:
    """The goal of a trial: it has met every tolerance, or is sure to cost more than `record`."""

    def __init__(self, measure: Measure, record: float) -> None:
        self._measure, self._record = measure, record
        self._calls: dict[float, float] = {}

    def __call__(self, row: Trace) -> bool:
        self._calls = self._measure.calls(row) | self._calls
        at_least = self._measure.cost(self._calls, miss=row[self._measure.unit])
        return len(self._calls) == len(self._measure.tolerances) or at_least > self._record


def tuned(
    grid: Sequence[Point],
    measure: Measure,
    trial_run: Callable[[Point, Goal], Run],
    whole_run: Callable[[Point], Run],
) -> dict[str, Any]:
    """The chosen point, with the trials and the whole runs that led to it."""
    points, finals = [{}, *grid], []
    while True:
        trials = _trials(points, measure, trial_run)
        leader = min(trials, key=lambda trial: (trial.cost, trial.shortfall))
        if leader.status not in USABLE or points == [{}]:
            break
        finals.append(measure.judged(leader.parameters, whole_run(leader.parameters)))
        if finals[-1].status in USABLE or len(points) == 1:
            break
        points.remove(leader.parameters)

    chosen: Point = {}
    if finals and leader.parameters and GAIN * finals[-1].cost <= measure.cost({}):
        finals.append(measure.judged({}, whole_run({})))
        if GAIN * finals[-2].cost <= finals[-1].cost:
            chosen = leader.parameters
    return {
        "chosen": chosen,
        "trials": [trial.plain() for trial in trials],
        "finals": [trial.plain() for trial in finals],
    }


def _trials(
    points: Sequence[Point], measure: Measure, run: Callable[[Point, Goal], Run]
) -> list[Trial]:
    trials: list[Trial] = []
    for point in points:
        record = min((trial.cost for trial in trials), default=math.inf)
        trials.append(measure.judged(point, run(point, Settled(measure, record))))
    return trials
