"""What a method can need of a problem. An unmet need is the reason shown in the tables."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

from bilevel.model.problem import Problem


def _always(parameters: Mapping[str, Any]) -> bool:
    return True


@dataclass(frozen=True)
class Need:
    """`description` completes "it needs ...". `holds` tests a problem."""

    description: str
    holds: Callable[[Problem], bool]
    applies: Callable[[Mapping[str, Any]], bool] = _always

    def when(self, purpose: str, applies: Callable[[Mapping[str, Any]], bool]) -> "Need":
        """The same need, but only under some values of the method's parameters."""
        return replace(self, description=f"{self.description} {purpose}", applies=applies)


# Named, because a lambda cannot be pickled.
def _smooth_inner(problem: Problem) -> bool:
    return 0 < problem.inner.smoothness < math.inf


def _smooth_outer(problem: Problem) -> bool:
    return problem.outer.smoothness < math.inf


def _strongly_convex_outer(problem: Problem) -> bool:
    return problem.outer.strong_convexity > 0


bounded_domain = Need("a bounded domain", attrgetter("domain.bounded"))
differentiable_inner = Need("a differentiable inner function", attrgetter("inner.differentiable"))
differentiable_outer = Need("a differentiable outer function", attrgetter("outer.differentiable"))
smooth_inner = Need("a smooth inner function with a known constant", _smooth_inner)
smooth_outer = Need("a smooth outer function with a known constant", _smooth_outer)
strongly_convex_outer = Need("a strongly convex outer function", _strongly_convex_outer)
quadratic_outer = Need("a quadratic outer function", attrgetter("outer.quadratic"))
