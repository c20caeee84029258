"""From an entry and its arrays to a problem."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bilevel.catalog import parts
from bilevel.catalog.dataset import Dataset
from bilevel.catalog.vocabulary import CLASSIFICATION
from bilevel.model.problem import Problem
from bilevel.support.arrays import Vector


def assemble(entry: Mapping[str, Any], dataset: Dataset) -> Problem:
    dataset = replace(dataset, structure=entry["structure"])
    tested = dataset.test_b is not None and parts.names(entry["inner"]) & CLASSIFICATION
    return Problem(
        inner=parts.function("inner", entry["inner"])(dataset),
        outer=parts.function("outer", entry["outer"])(dataset),
        domain=parts.domain(entry["domain"]),
        start=parts.start(entry["start"])(dataset.A.shape[1], entry["seed"]),
        metrics={"test_accuracy": partial(_accuracy, dataset.test_A, dataset.test_b)}
        if tested
        else {},
    )


def _accuracy(A: Any, labels: Any, x: Vector) -> float:
    return float(np.mean((A @ x > 0) == (labels > 0)))
