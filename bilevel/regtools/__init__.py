"""Test problems from P. C. Hansen's Regularization Tools (Numer. Algorithms 6, 1994).

Each generator returns (A, b, x). A is a dense array; with `structured=True` it is a SciPy
`LinearOperator` of the same matrix, and no n × n array is ever formed.
"""

from bilevel.regtools.baart import baart
from bilevel.regtools.differences import get_l
from bilevel.regtools.foxgood import foxgood
from bilevel.regtools.phillips import phillips

__all__ = ["baart", "foxgood", "get_l", "phillips"]
