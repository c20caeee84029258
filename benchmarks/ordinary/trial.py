"""The share of the generator's problems that `minimize` certifies, and `certify` brackets."""

import statistics
from collections.abc import Iterable, Iterator
from time import process_time
from typing import NamedTuple

import bilevel
from benchmarks.frontiers import widest
from benchmarks.ordinary.problems import CHANGES, KINDS, draw
from benchmarks.timing import Row

WORKING, JUDGING = range(0, 20, 2), range(1, 20, 2)  # The seeds.


class Outcome(NamedTuple):
    passed: bool
    seconds: float


def minimized(problem: bilevel.Problem) -> Outcome:
    started = process_time()
    return Outcome(
        bilevel.minimize(problem, exact=False).status == "certified", process_time() - started
    )


def certified(problem: bilevel.Problem) -> Outcome:
    started = process_time()
    return Outcome(widest(problem) <= 0.01, process_time() - started)


def ordinary_problems() -> Iterator[Row]:
    for question in minimized, certified:
        plain = {}
        for kind in KINDS:
            plain[kind] = [question(draw(kind, seed)) for seed in JUDGING]
            yield _row(f"{question.__name__}, {kind}", plain[kind])
        for change in CHANGES:
            seeds = JUDGING[:4]
            outcomes = [question(draw(kind, seed, change)) for kind in KINDS for seed in seeds]
            before = [outcome for kind in KINDS for outcome in plain[kind][: len(seeds)]]
            ratios = [new.seconds / old.seconds for new, old in zip(outcomes, before, strict=True)]
            row = _row(f"{question.__name__}, with another {change}", outcomes)
            slower = f"{statistics.geometric_mean(ratios):.2f}x the time"
            yield row._replace(measured=f"{row.measured}, {slower}")


def _row(work: str, outcomes: Iterable[Outcome]) -> Row:
    passed, seconds = zip(*outcomes, strict=True)
    return Row(work, f"{sum(passed)} of {len(passed)} in {sum(seconds):.1f} s", "all", all(passed))
