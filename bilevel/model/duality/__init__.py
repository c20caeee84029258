"""The form in which a function proves bounds on itself: Σ weight·atom(Ax − b).

Whatever point and dual point they are given, the bounds are true. So solvers need no trust.
"""

from bilevel.model.duality.atom import Atom, Face, Kinks, Limits, Model, Tangent
from bilevel.model.duality.constraints import Between, Signs, Sphere
from bilevel.model.duality.interval import Interval
from bilevel.model.duality.minorant import Minorant, Net, shrink
from bilevel.model.duality.piece import Piece

__all__ = [
    "Atom",
    "Between",
    "Face",
    "Interval",
    "Kinks",
    "Limits",
    "Minorant",
    "Model",
    "Net",
    "Piece",
    "Signs",
    "Sphere",
    "Tangent",
    "shrink",
]
