"""What a method can need of a problem. An unmet need is the reason shown in the tables."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from bilevel.model.problem import Problem


@dataclass(frozen=True)
class Need:
    """`description` completes "it needs ...". `holds` tests a problem."""

    description: str
    holds: Callable[[Problem], bool]
    applies: Callable[[Mapping[str, Any]], bool] = lambda parameters: True

    def when(self, purpose: str, applies: Callable[[Mapping[str, Any]], bool]) -> "Need":
        """The same need, but only under some values of the method's parameters."""
        return replace(self, description=f"{self.description} {purpose}", applies=applies)


bounded_domain = Need("a bounded domain", lambda p: p.domain.bounded)
differentiable_inner = Need("a differentiable inner function", lambda p: p.inner.differentiable)
differentiable_outer = Need("a differentiable outer function", lambda p: p.outer.differentiable)
smooth_inner = Need(
    "a smooth inner function with a known constant", lambda p: 0 < p.inner.smoothness < math.inf
)
smooth_outer = Need(
    "a smooth outer function with a known constant", lambda p: p.outer.smoothness < math.inf
)
strongly_convex_outer = Need(
    "a strongly convex outer function", lambda p: p.outer.strong_convexity > 0
)
quadratic_outer = Need("a quadratic outer function", lambda p: p.outer.quadratic)
