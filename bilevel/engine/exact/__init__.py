"""The solution itself: the set of minimisers of one level, and the next level solved on it."""

from bilevel.engine.exact.minimisers import argmin
from bilevel.engine.exact.seeker import NoSolution, Seeker

__all__ = ["NoSolution", "Seeker", "argmin"]
