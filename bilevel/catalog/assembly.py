"""From an entry and its arrays to a problem."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bilevel.catalog import parts
from bilevel.catalog.dataset import Dataset
from bilevel.model.problem import Problem
from bilevel.support.arrays import Vector


def assemble(entry: Mapping[str, Any], dataset: Dataset) -> Problem:
    return Problem(
        inner=parts.inner_function(entry["inner"], dataset, entry["structure"]),
        outer=parts.outer_function(entry["outer"])(dataset),
        domain=parts.domain(entry["domain"]),
        start=parts.start(entry["start"])(dataset.A.shape[1], entry["seed"]),
        metrics=_metrics(dataset),
    )


def _metrics(dataset: Dataset) -> dict[str, Callable[[Vector], float]]:
    A, labels = dataset.test_A, dataset.test_b
    if labels is None:
        return {}
    return {"test_accuracy": lambda x: float(np.mean((A @ x > 0) == (labels > 0)))}
