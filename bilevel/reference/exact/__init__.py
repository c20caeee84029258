"""The solution itself: the set of minimisers of one level, and the next level solved on it."""

from bilevel.reference.exact.attempts import Seeker
from bilevel.reference.exact.minimisers import argmin
from bilevel.reference.exact.nested import LevelByLevel, NoSolution
from bilevel.reference.exact.statement import Exact
from bilevel.reference.path.clock import Clock
from bilevel.reference.proof.lagrangian import Lagrangian

__all__ = ["Exact", "NoSolution", "argmin", "seeker_for"]


def seeker_for(lagrangian: Lagrangian, clock: Clock, insist: bool) -> Seeker | LevelByLevel:
    kind = LevelByLevel if LevelByLevel.applies(lagrangian) else Seeker
    return kind(lagrangian, clock, insist)
