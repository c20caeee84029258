"""The convex sets that a problem lives on."""

from bilevel.model.domains.ball import Ball
from bilevel.model.domains.base import Domain, Reals
from bilevel.model.domains.box import Box, NonNegative
from bilevel.model.domains.custom import ConvexSet
from bilevel.model.domains.nuclear_ball import NuclearBall
from bilevel.model.domains.polyhedron import Polyhedron
from bilevel.model.domains.simplex import L1Ball, Simplex

__all__ = [
    "Ball",
    "Box",
    "ConvexSet",
    "Domain",
    "L1Ball",
    "NonNegative",
    "NuclearBall",
    "Polyhedron",
    "Reals",
    "Simplex",
]
