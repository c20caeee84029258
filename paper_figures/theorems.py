"""Which theorem speaks of which online algorithm."""

from typing import NamedTuple


class Case(NamedTuple):
    method: str
    title: str
    regret: int  # The numbers of the theorems that bound each.
    violation: int


CASES = {
    "algorithm1": Case("algorithm1", "Algorithm 1", 1, 2),
    "nonsmooth": Case("algorithm2", "Algorithm 2, nonsmooth", 4, 4),
    "smooth": Case("algorithm2", "Algorithm 2, smooth", 5, 5),
    "strongly_convex": Case("algorithm2", "Algorithm 2, strongly convex", 6, 6),
}
