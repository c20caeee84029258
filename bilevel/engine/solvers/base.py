"""What the race asks of a solver."""

from collections.abc import Iterator
from typing import NamedTuple

from bilevel.engine.proof.function_bounds import Duals
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.support.arrays import Vector

TYPICAL_PASSES = 800  # That a first-order method needs for one λ.


class Guess(NamedTuple):
    """What a solver proposes, and about the seconds that this took."""

    x: Vector
    duals: Duals | None = None
    cost: float = 0.0


class Solver:
    """It yields ever better guesses at the minimiser of φ + λη, and never judges them."""

    expected_seconds = 0.0  # For its first λ. It is inf if the memory would not suffice.
    uninterruptible_seconds = 0.0  # Such as one factorisation.
    guesses_to_halve = 2000  # The duality gap. A solver that needs many more has stalled.

    def __init__(self, lagrangian: Lagrangian) -> None:
        self.lagrangian, self.pass_cost = lagrangian, pass_cost(lagrangian)

    @staticmethod
    def applies(lagrangian: Lagrangian) -> bool:
        raise NotImplementedError

    def guesses(self, multiplier: float, warm: Guess) -> Iterator[Guess]:
        """`warm` is the best guess so far, which may be that of a nearby λ."""
        raise NotImplementedError


def pass_cost(lagrangian: Lagrangian) -> float:
    """About the seconds of one pass over all pieces and the domain."""
    size = lagrangian.size
    pieces = sum(piece.cost(size) for piece in lagrangian.general)
    return 2e-5 + 1e-8 * size + lagrangian.domain.cost(size) + pieces
