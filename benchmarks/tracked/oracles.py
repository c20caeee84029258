"""One oracle call, and one projection."""

from typing import Any

import numpy as np
from scipy import sparse

import bilevel

DOMAINS = {
    "ball": bilevel.Ball(1),
    "orthant": bilevel.NonNegative(),
    "box": bilevel.Box(-1, 1),
    "simplex": bilevel.Simplex(),
    "l1ball": bilevel.L1Ball(1),
}


def _function(name: str) -> Any:
    if name == "sobolev":
        return bilevel.load_problem("baart-ball").outer
    if name == "elastic_net":
        return bilevel.ElasticNet(1, 0.1)
    if name not in ("hinge", "logistic"):
        return bilevel.load_problem(f"{name}-ball").inner
    random = np.random.default_rng(0)
    A = sparse.random_array((5000, 20_000), density=0.005, rng=random)
    return (bilevel.Hinge if name == "hinge" else bilevel.Logistic)(A, random.choice([-1, 1], 5000))


class Oracles:
    params = (["foxgood", "baart", "phillips", "sobolev", "elastic_net", "hinge", "logistic"],)
    param_names = ("function",)

    def setup(self, name: str) -> None:
        self.function = _function(name)
        self.x = np.random.default_rng(0).standard_normal(self.function.dimension or 1000)
        self.function.value_and_gradient(self.x)  # Any compilation happens here.

    def time_value_and_gradient(self, name: str) -> None:
        self.function.value_and_gradient(self.x)


class Projections:
    params = (list(DOMAINS),)
    param_names = ("domain",)

    def setup(self, name: str) -> None:
        self.x = np.random.default_rng(0).standard_normal(1000)

    def time_project(self, name: str) -> None:
        DOMAINS[name].project(self.x)
