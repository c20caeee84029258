"""From an entry and its arrays to a problem."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bilevel.catalog import dropins, parts
from bilevel.catalog.dataset import Dataset
from bilevel.catalog.fingerprint import matches
from bilevel.catalog.vocabulary import CLASSIFICATION, objective
from bilevel.engine import argmin, minimize
from bilevel.model.functions import Objective
from bilevel.model.problem import Problem
from bilevel.support.arrays import Vector, norm
from bilevel.support.errors import InputError


def assemble(entry: Mapping[str, Any], dataset: Dataset) -> Problem:
    if dataset.fault:
        raise dropins.BrokenProblem(dataset.fault)
    if "python" in entry:
        return _from_python(entry, dataset.fingerprint)
    dataset = replace(with_solution(entry, dataset), structure=entry["structure"])
    domain = parts.domain(entry["domain"])(dataset)
    for text in entry.get("argmin", ()):
        domain = argmin(parts.function("argmin", text)(dataset), domain)
    metrics = {}
    if dataset.test_b is not None and parts.names(entry["inner"]) & CLASSIFICATION:
        metrics["test_accuracy"] = partial(_accuracy, dataset.test_A, dataset.test_b)
    if dataset.cost_as_stated is not None:
        metrics["objective"] = partial(_as_stated, objective(dataset), *dataset.cost_as_stated)
    if dataset.solution is not None:
        metrics["distance"] = partial(_distance, dataset.solution)
    return Problem(
        inner=parts.function("inner", entry["inner"])(dataset),
        outer=parts.function("outer", entry["outer"])(dataset),
        domain=domain,
        start=parts.start(entry["start"])(dataset.A.shape[1], entry["seed"]),
        metrics=metrics,
    )


def _from_python(entry: Mapping[str, Any], fingerprint: Vector | None) -> Problem:
    problem = dropins.built(entry)
    if fingerprint is not None and not matches(problem, fingerprint):
        raise dropins.BrokenProblem(
            f"{entry['python']} gives another problem each time. Draw all that is random from "
            "numpy.random.default_rng(seed)"
        )
    return problem


def with_solution(entry: Mapping[str, Any], dataset: Dataset) -> Dataset:
    """With the exact solution, if the entry asks for the distance to it."""
    if not entry.get("distance") or dataset.solution is not None:
        return dataset
    solution = minimize(assemble({**entry, "distance": False}, dataset), exact=True)
    if not solution.exact:
        raise InputError(f"distance needs the exact solution. {solution.message}")
    return replace(dataset, solution=solution.x)


def _distance(solution: Vector, x: Vector) -> float:
    """Relative, unless the solution is 0."""
    return norm(x - solution) / (norm(solution) or 1.0)


def _as_stated(function: Objective, sense: float, constant: float, x: Vector) -> float:
    return float(sense * function(x) + constant)


def _accuracy(A: Any, labels: Any, x: Vector) -> float:
    return float(np.mean((A @ x > 0) == (labels > 0)))
