"""The convex sets that a problem lives on."""

from bilevel.model.domains.ball import Ball
from bilevel.model.domains.base import Domain, Reals
from bilevel.model.domains.box import Box, NonNegative
from bilevel.model.domains.simplex import L1Ball, Simplex

__all__ = ["Ball", "Box", "Domain", "L1Ball", "NonNegative", "Reals", "Simplex"]
