"""The form in which a function proves bounds on itself: Σ weight·atom(Ax − b).

Whatever point and dual point they are given, the bounds are true. So solvers need no trust.
"""

from bilevel.model.duality.atom import Atom, Kinks, Limits, Tangent
from bilevel.model.duality.interval import Interval
from bilevel.model.duality.minorant import Minorant, Net, shrink
from bilevel.model.duality.piece import Piece

__all__ = ["Atom", "Interval", "Kinks", "Limits", "Minorant", "Net", "Piece", "Tangent", "shrink"]
