"""From a problem to its reference."""

import numpy as np

from bilevel.errors import InputError
from bilevel.problem import Problem
from bilevel.reference import notes
from bilevel.reference.frontier import Frontier
from bilevel.reference.optimum import optimum
from bilevel.reference.reference import Reference
from bilevel.reference.terms import term_of


def certify(problem: Problem) -> Reference:
    """Bracket η* now, and φ* and the frontier on first use. No method under test takes part."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, but is {problem!r}")
    start = problem.inner(problem.start.copy()), problem.outer(problem.start.copy())
    with np.errstate(all="ignore"):
        inner, _ = optimum(term_of(problem.inner), problem.domain, problem.start)
    return Reference(inner, start, lambda: (Frontier(), notes.inner_only(inner, start)))
