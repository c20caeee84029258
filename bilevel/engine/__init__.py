"""Certified optimal values and frontiers, from duality and feasible points."""

from bilevel.engine.certification import certify
from bilevel.engine.exact import argmin
from bilevel.engine.minimization import Solution, minimize
from bilevel.engine.proof.frontier import Bracket
from bilevel.engine.reference import Reference

__all__ = ["Bracket", "Reference", "Solution", "argmin", "certify", "minimize"]
