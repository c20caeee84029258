"""Online convex optimization with changing constraints: Algorithms 1 and 2, and their bounds."""

from bilevel.online.bounds import Guarantee, algorithm1_bounds, algorithm2_bounds, algorithm2_step
from bilevel.online.game import Outcome
from bilevel.online.players import algorithm1, algorithm2, omega
from bilevel.online.stepsizes import Constants

__all__ = [
    "Constants",
    "Guarantee",
    "Outcome",
    "algorithm1",
    "algorithm1_bounds",
    "algorithm2",
    "algorithm2_bounds",
    "algorithm2_step",
    "omega",
]
