"""The solution itself: the set of minimisers of one level, and the next level solved on it."""

from bilevel.engine.exact.minimisers import argmin
from bilevel.engine.exact.on_constraints import LevelByLevel, NoSolution
from bilevel.engine.exact.seeker import Seeker
from bilevel.engine.exact.statement import Exact
from bilevel.engine.path.clock import Clock
from bilevel.engine.proof.lagrangian import Lagrangian

__all__ = ["Exact", "NoSolution", "argmin", "seeker_for"]


def seeker_for(lagrangian: Lagrangian, clock: Clock, insist: bool) -> Seeker | LevelByLevel:
    kind = LevelByLevel if LevelByLevel.applies(lagrangian) else Seeker
    return kind(lagrangian, clock, insist)
