"""Certified optimal values and frontiers, from duality and feasible points."""

from bilevel.reference.certification import certify
from bilevel.reference.exact import argmin
from bilevel.reference.minimization import Solution, minimize
from bilevel.reference.proof.frontier import Bracket
from bilevel.reference.reference import Reference

__all__ = ["Bracket", "Reference", "Solution", "argmin", "certify", "minimize"]
