"""Turn each heuristic of the engine off in turn, and see what is lost.

Work is the engine's own count, so the figures repeat exactly. A heuristic that serves only large
problems is judged on one of the catalog, since none of the generator's is large enough to use it.
"""

import statistics
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any
from unittest.mock import patch

import bilevel
from benchmarks.frontiers import widest
from benchmarks.ordinary.problems import KINDS, draw
from benchmarks.ordinary.trial import WORKING
from benchmarks.timing import Row
from bilevel.engine.path.clock import Clock
from bilevel.engine.solvers import Guess

Task = Callable[[], bool]


def _nothing(*_: object) -> list[Any]:
    return []


def _last_solution(race: Any, multiplier: float) -> Any:
    nearest = min(race.solved, key=lambda known: abs(known - multiplier), default=None)
    return race.solved.get(nearest, Guess(race.lagrangian.start))


INTERIOR = "solvers.interior_point"
BOTH, SEARCH, SWEEP = ("minimize", "certify"), ("minimize",), ("certify",)
# What to replace under `bilevel.engine`, and by what. Then the questions to ask of the
# generator's problems, or of the catalog's problem whose name follows.
HEURISTICS: dict[str, tuple[str, Any, tuple[str, ...]]] = {
    "balancing": ("solvers.balancing.Balancer.balanced", _nothing, SEARCH),
    "rough solves": ("path.search.ROUGH", 0, SEARCH),
    "rough solves to a level": ("path.search.ROUGH_TO_LEVEL", 0, SEARCH),
    "mixtures": ("path.search.Search._mixture", _nothing, SEARCH),
    "solving again": ("path.search.Search._too_rough", _nothing, SEARCH),
    "zeros": ("path.shortcuts.with_zeros", _nothing, SEARCH),
    "extrapolated work": ("path.race.Runner.extrapolated_work", lambda r, _: 2 * r.spent, BOTH),
    "warm starts from both sides": ("path.race.Race._warm_start", _last_solution, SWEEP),
    "limit of the duals": ("path.race.Race._moved", lambda r, known, _: r.solved[known], SWEEP),
    "a rough pass first": ("path.sweep.Sweep.cover", _nothing, SWEEP),
    "best constant": ("certification.best_constant", _nothing, SWEEP),
    "short strides at kinks": ("path.sweep.KINK_STRIDE", 10, SWEEP),
    "interior start beside": (
        f"{INTERIOR}.solver.InteriorPoint._beside",
        _nothing,
        SWEEP,
    ),
    "interior start between": (
        f"{INTERIOR}.solver.InteriorPoint._between",
        _nothing,
        SWEEP,
    ),
    "stretching": ("path.shortcuts.stretched", _nothing, ("minimize reviews-elastic",)),
    "working sets": ("path.working_set.WorkingSet.applies", _nothing, ("minimize basis-pursuit",)),
    "correctors": (
        f"{INTERIOR}.solver.CORRECTORS",
        0,
        ("minimize tomography-outliers",),
    ),
    "presolve": (
        f"{INTERIOR}.presolve._split",
        _nothing,
        ("minimize tomography-outliers",),
    ),
}


def ablation(names: Sequence[str] = ()) -> Iterator[Row]:
    baselines: dict[str, list[tuple[Task, float]]] = {}
    for name in names or HEURISTICS:
        target, replacement, scopes = HEURISTICS[name]
        for part in scopes:
            if part not in baselines:  # Those that fail anyway could show nothing.
                outcomes = ((task, *_measured(task)) for task in _tasks(part))
                baselines[part] = [(task, work) for task, passed, work in outcomes if passed]
            with patch(f"bilevel.engine.{target}", replacement):
                off = [(*_measured(task), work) for task, work in baselines[part]]
            lost = sum(not passed for passed, _, _ in off)
            typical = statistics.geometric_mean(work / before for _, work, before in off)
            total = sum(work for _, work, _ in off) / sum(before for _, _, before in off)
            detail = f"{lost} of {len(off)} lost, work {typical:.2f}x, in all {total:.2f}x"
            yield Row(f"Without {name}: {part}", detail)


def _tasks(scope: str) -> list[Task]:
    if scope == "certify":
        return [partial(_brackets, draw(kind, seed)) for kind in KINDS for seed in WORKING[:4]]
    if name := scope.partition(" ")[2]:
        return [partial(_certifies, bilevel.load_problem(name))]
    tasks: list[Task] = []
    for problem in (draw(kind, seed) for kind in KINDS for seed in WORKING):
        least = bilevel.minimize(problem, 1e-3, 1, exact=False).inner
        levels = None, least + 0.01 * (problem.inner(problem.start) - least)
        tasks += [partial(_certifies, problem, level) for level in levels]
    return tasks


def _certifies(problem: bilevel.Problem, level: float | None = None) -> bool:
    return bilevel.minimize(problem, level=level, exact=False).status == "certified"


def _brackets(problem: bilevel.Problem) -> bool:
    return widest(problem) <= 0.01


def _measured(task: Task) -> tuple[bool, float]:
    clocks, make = [], Clock.__init__

    def record(clock: Clock, *arguments: Any) -> None:
        make(clock, *arguments)
        clocks.append(clock)

    with patch.object(Clock, "__init__", record):
        passed = task()
    # The clocks of working sets have no allowance, and report to those that have.
    return passed, 1e-3 + sum(clock.work for clock in clocks if clock.allowance < float("inf"))
