"""A method's parameters: their ranges, their checking, and the grids they are tuned on."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeAlias, Union, get_args, get_origin

import numpy as np

from bilevel.model.problem import Problem
from bilevel.support.arrays import as_number
from bilevel.support.errors import InputError, unknown


@dataclass(frozen=True)
class Between:
    """An open interval, for use as `Annotated[float, Between(0, 1)]`."""

    low: float
    high: float = math.inf

    def check(self, name: str, value: float) -> None:
        if not self.low < value < self.high:
            below = "" if self.high == math.inf else f" and below {self.high:g}"
            raise InputError(f"{name} must be above {self.low:g}{below}, but is {value}")


Positive: TypeAlias = Annotated[float, Between(0)]


@dataclass(frozen=True)
class LogGrid:
    low: float
    high: float
    unit: Callable[[Problem], float] | None

    def points(self, count: int, problem: Problem) -> list[float]:
        unit = self.unit(problem) if self.unit else 1.0
        ends = (self.low, self.high) if count > 1 else (math.sqrt(self.low * self.high),) * 2
        return [float(f"{unit * point:.3g}") for point in np.geomspace(*ends, count)]


def log_grid(low: float, high: float, unit: Callable[[Problem], float] | None = None) -> LogGrid:
    """A range to tune in. The protocol picks the number of points, the same for all methods.

    For a parameter that has units, `unit(problem)` multiplies both ends.
    """
    low, high = as_number("low", low, positive=True), as_number("high", high, positive=True)
    return LogGrid(low, high, unit)


def checked(name: str, value: Any, annotation: Any) -> Any:
    """`value` as the type that `annotation` asks for. Types not known here pass unchecked."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):
        kinds = [kind for kind in arguments if kind is not NoneType]
        optional_and_absent = value is None and NoneType in arguments
        return value if optional_and_absent or len(kinds) > 1 else checked(name, value, kinds[0])
    if origin is Annotated:
        value = checked(name, value, arguments[0])
        for interval in arguments[1:]:
            if isinstance(interval, Between):
                interval.check(name, value)
    elif origin is Literal and value not in arguments:
        raise unknown(name, value, map(str, arguments))
    elif annotation is bool and not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, but is {value!r}")
    elif annotation in (int, float):
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"{name} must be a finite number, but is {value!r}")
        if annotation is int and value != int(float(value)):
            raise InputError(f"{name} must be a whole number, but is {value!r}")
        return annotation(value)
    return value
