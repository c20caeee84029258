"""The convex sets that a problem lives on."""

from bilevel.domains.ball import Ball
from bilevel.domains.base import Domain, Reals
from bilevel.domains.box import Box, NonNegative
from bilevel.domains.simplex import L1Ball, Simplex

__all__ = ["Ball", "Box", "Domain", "L1Ball", "NonNegative", "Reals", "Simplex"]
