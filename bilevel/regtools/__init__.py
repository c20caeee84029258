"""Test problems from P. C. Hansen's Regularization Tools (Numer. Algorithms 6, 1994).

Each generator returns (A, b, x), where x is None if there is no solution. A is a dense array, or
for `blur` a sparse one. With `structured=True` it is a SciPy `LinearOperator` of the same matrix,
which forms no n × n array unless n is too small for the structure to pay.
"""

from bilevel.regtools.baart import baart
from bilevel.regtools.blur import blur
from bilevel.regtools.deriv2 import deriv2
from bilevel.regtools.differences import get_l
from bilevel.regtools.foxgood import foxgood
from bilevel.regtools.gravity import gravity
from bilevel.regtools.heat import heat
from bilevel.regtools.i_laplace import i_laplace
from bilevel.regtools.phillips import phillips
from bilevel.regtools.shaw import shaw
from bilevel.regtools.spikes import spikes
from bilevel.regtools.ursell import ursell
from bilevel.regtools.wing import wing

__all__ = [
    "baart",
    "blur",
    "deriv2",
    "foxgood",
    "get_l",
    "gravity",
    "heat",
    "i_laplace",
    "phillips",
    "shaw",
    "spikes",
    "ursell",
    "wing",
]
