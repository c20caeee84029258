"""Transforms of a row-major image or matrix."""

import math
from functools import cached_property

import numpy as np

from bilevel.model.operators.base import Operator
from bilevel.support.arrays import Vector


class _Transform(Operator):
    def __init__(self, sizes: tuple[int, ...]) -> None:
        super().__init__((math.prod(sizes),) * 2)
        self.sizes = sizes

    @cached_property
    def norm(self) -> float:
        return 1.0


class Cosine(_Transform):
    """The orthogonal discrete cosine transform (type II) along every axis."""

    def forward(self, x: Vector) -> Vector:
        from scipy.fft import dctn

        return np.ravel(dctn(x.reshape(self.sizes), norm="ortho"))

    def backward(self, y: Vector) -> Vector:
        from scipy.fft import idctn

        return np.ravel(idctn(y.reshape(self.sizes), norm="ortho"))


class Centring(_Transform):
    """Takes each column's mean off it."""

    def forward(self, x: Vector) -> Vector:
        matrix = x.reshape(self.sizes)
        return np.ravel(matrix - matrix.mean(axis=0))

    def backward(self, y: Vector) -> Vector:
        return self.forward(y)

    @property
    def cost(self) -> float:
        return float(1e-5 + 2e-9 * self.shape[0])
