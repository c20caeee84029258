"""A study's runs as all its figures and tables see them: by problem, method and seed."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bilevel.league.ranking import PENALTY, SHIFTS
from bilevel.league.yardstick import Yardstick
from bilevel.plots_tables import convergence, remarks
from bilevel.plots_tables.looks import looks_of
from bilevel.plots_tables.outcomes import Outcome, by_name, by_problem
from paper_figures.results import Results

UNDECIDED = "undecided"  # The reference is too wide to judge the run.
OUTER = {
    "outer_gap": "",
    "excess": "φ* is not known closely enough for an outer gap on {}, so the excess over the "
    "frontier takes its place.",
    "outer": "Neither φ* nor the frontier is known closely enough on {}, so φ itself takes the "
    "place of the outer gap. A low φ is no merit while the inner gap is large.",
}


class Cost(NamedTuple):
    """Of one run, to one tolerance. A miss is infinite, and has the reason."""

    value: float
    miss: str = ""


class Findings:
    def __init__(self, results: Results) -> None:
        self.study: dict[str, Any] = results.params["data"]["study"]
        self.outcomes = results.outcomes("cases")
        self.problems = by_problem(self.outcomes)
        self.labels = {each.name: each.label for each in self.outcomes}
        self.looks = looks_of(self.labels)
        self.seeds = len(self.outcomes) // (len(self.problems) * len(self.labels))
        # Costs are calls, unless the study has a budget of time alone.
        self.unit = "seconds" if list(self.study["budget"]) == ["seconds"] else "inner_calls"

    def runs(self, problem: str) -> dict[str, list[Outcome]]:
        """On each seed, by the name of the method."""
        return by_name(self.problems[problem])

    @cached_property
    def outer_measures(self) -> dict[str, str]:
        return {name: convergence.outer_measure(group) for name, group in self.problems.items()}

    @cached_property
    def judged(self) -> list[str]:
        """The problems on which runs can be held to the tolerances."""
        groups = self.problems.items()
        return [name for name, group in groups if all(Yardstick(e.reference).usable for e in group)]

    def counted(self, outcome: Outcome) -> bool:
        """Whether its costs are known. A run that failed has missed, whatever it cost."""
        if not outcome.usable:
            return True
        return outcome.run.metered if self.unit == "inner_calls" else outcome.final["seconds"] >= 0

    def cost(self, outcome: Outcome, tolerance: float) -> Cost:
        if not outcome.usable:
            return Cost(math.inf, "failed" if outcome.failed else "not applicable")
        yardstick, trace, margin = (
            Yardstick(outcome.reference),
            outcome.run.columns,
            self.study["margin"],
        )
        if (passed := yardstick.solves(trace, tolerance, margin)).any():
            return Cost(float(trace[self.unit][passed.argmax()]))
        decided = yardstick.decides(trace, tolerance, margin)
        return Cost(math.inf, yardstick.failed_test(trace, tolerance) if decided else UNDECIDED)

    def log_cost(self, run: Outcome, tolerances: Sequence[float], penalty: float) -> float:
        """The logarithm of the shifted geometric mean cost of a run, as in the leagues."""
        costs = [self.cost(run, tolerance).value for tolerance in tolerances]
        return float(np.log(np.minimum(costs, penalty) + SHIFTS[self.unit]).mean())

    def penalty(self, compared: Sequence[Outcome]) -> float:
        """What a miss counts as. `miss_words` says it."""
        spent = (each.final[self.unit] for each in compared if each.usable)
        return PENALTY * float(self.study["budget"].get(self.unit) or max(spent, default=0))

    def decided(self, runs: Sequence[Outcome]) -> list[float]:
        """The tolerances at which the reference can judge every one of these runs."""
        tolerances = self.study["tolerances"]
        return [t for t in tolerances if all(self.cost(each, t).miss != UNDECIDED for each in runs)]

    def notes(self, problems: Sequence[str] = ()) -> list[str]:
        outcomes = [
            each for problem in problems or self.problems for each in self.problems[problem]
        ]
        return remarks.absences(outcomes) + remarks.caveats(outcomes)

    def outer_notes(self, problems: Sequence[str] = ()) -> list[str]:
        """What stands in for the outer gap, and where."""
        shown = [p for p in problems or self.problems if any(e.usable for e in self.problems[p])]
        return [
            sentence.format(remarks.listing(where))
            for measure, sentence in OUTER.items()
            if sentence and (where := [p for p in shown if self.outer_measures[p] == measure])
        ]

    def unjudged_note(self) -> list[str]:
        lost = [name for name in self.problems if name not in self.judged]
        said = f"Left out, since some seed has no certified frontier: {remarks.listing(lost)}."
        return [said] * bool(lost)

    @property
    def cost_words(self) -> str:
        return "seconds" if self.unit == "seconds" else "inner oracle calls"

    @property
    def miss_words(self) -> str:
        limited = self.unit in self.study["budget"]
        return f"twice the {'budget' if limited else 'calls of the longest of the runs compared'}"

    @property
    def median_words(self) -> str:
        even = " (the worse of the two in the middle)" if self.seeds % 2 == 0 else ""
        return f"the median of {self.seeds} seeds{even}"

    @property
    def spread_words(self) -> str:
        """For the caption of a table."""
        said = f" A cell has {self.median_words}, with their range where they differ."
        return said * (self.seeds > 1)


def median_and_range(values: Sequence[Any], key: Any = None) -> tuple[Any, Any, Any]:
    """Of two in the middle it takes the worse, so that each of the three is some run's own."""
    ordered = sorted(values, key=key)
    return ordered[len(ordered) // 2], ordered[0], ordered[-1]
