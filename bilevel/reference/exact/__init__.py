"""The solution itself: the set of minimisers of one level, and the next level solved on it."""

from bilevel.reference.exact.attempts import Seeker
from bilevel.reference.exact.two_levels import Exact

__all__ = ["Exact", "Seeker"]
