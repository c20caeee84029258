"""An operator of the user's, or of another library: two products, of unknown precision."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from bilevel.model.operators.base import Operator
from bilevel.support.arrays import Vector, norm
from bilevel.support.errors import InputError
from bilevel.support.thresholds import DOUBLE_OPERATOR, PRODUCT_ERROR

PROBES = 6
MISMATCH = 1e-4  # Relative. More than this is a wrong transpose, and no matter of precision.


class Foreign(Operator):
    """Its entries cannot be read, but a few random products show most faults."""

    def __init__(self, name: str, given: Any, symmetric: bool = False) -> None:
        super().__init__(tuple(map(int, given.shape)))
        self._name, self._given, self._symmetric = name, given, symmetric
        self._level = False
        self._error, self._mismatch, size = self._probe()
        if not np.isfinite(self._error + self._mismatch + size):
            raise InputError(f"{name} must be finite, but its products have NaN or inf")
        if self._error > 10 * MISMATCH:
            raise InputError(f"{name} is not linear, or its products have under three right digits")
        if self._mismatch > MISMATCH * size:
            raise InputError(
                f"{name} must be symmetric positive semidefinite, but is not symmetric"
                if symmetric
                else f"the rmatvec of {name} is not the transpose of its matvec"
            )
        self.precision = max(self._error, self._mismatch / (size or 1.0))
        self.exact = self.precision <= DOUBLE_OPERATOR
        self._level = not self.exact

    def forward(self, x: Vector) -> Vector:
        return self._product(self._given.matvec, x, self.shape[0])

    def backward(self, y: Vector) -> Vector:
        if self._symmetric:
            return self.forward(y)
        try:
            return self._product(self._given.rmatvec, y, self.shape[1])
        except (AttributeError, NotImplementedError) as error:
            if isinstance(error, AttributeError) and hasattr(self._given, "rmatvec"):
                raise
            missing = f"{self._name} must define rmatvec, the product with its transpose"
            raise InputError(missing) from None

    @cached_property
    def noise(self) -> Vector:
        measured = 10 * self._error * self.norm + (0.0 if self.exact else 4 * self._mismatch)
        return np.full(self.shape[1], max(PRODUCT_ERROR * self.norm, measured))

    def _product(self, product: Callable[[Vector], Any], x: Vector, size: int) -> Vector:
        # An inexact product was measured at entries of about 1, so it is given no others.
        scale = 2.0 ** np.frexp(np.abs(x).max())[1] if self._level else 1.0
        # Both ways a new array: the user may change the argument, or return a buffer of theirs.
        result = np.asarray(product(x / scale))
        if result.dtype.kind == "c":
            raise InputError(f"{self._name} must be real, but is complex")
        if result.size != size:
            raise InputError(
                f"{self._name} has shape {self.shape}, but a product has {result.size} entries"
            )
        return result.astype(np.float64).ravel() * scale

    def _probe(self) -> tuple[float, float, float]:
        """The relative error of a product, ‖A − Bᵀ‖ for the two matrices at work, and ‖A‖.

        The last two are Frobenius norms, which random vectors estimate.
        """
        random, errors, mismatches, sizes = np.random.default_rng(0), [], [], []
        for probe in range(PROBES):
            # One pair is of one sign, since rounding may add up where nothing cancels.
            x, y = (random.standard_normal(size) + 3 * (not probe) for size in self.shape[::-1])
            image, preimage = self.forward(x), self.backward(y)
            for product, point, value in (self.forward, x, image), (self.backward, y, preimage):
                # A linear map gives the same on two random parts of the point.
                part = point * random.random(len(point))
                first, second = product(part), product(point - part)
                scale = norm(first) + norm(second) + norm(value)
                errors.append(3 * norm(first + second - value) / (scale or 1.0))
            if probe:
                mismatches.append(abs(image @ y - x @ preimage))
                sizes.append(norm(image))
        return float(np.max(errors)), float(np.max(mismatches)), float(np.max(sizes))
