"""A parameter is a number that a fit adjusts, between its bounds and along its coordinate."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gelhpc.cases.grid import Grid
from gelhpc.keys.declarations import BY_NAME
from gelhpc.physics.units import Array

#: A slope along a parameter comes from a step of this size in its coordinate.
_SLOPE_STEP = 1e-4


class Parameter(NamedTuple):
    """A parameter is the value of a key, or one entry of a key that holds a mapping.

    Its repr enters the name of a stored fit. So the class and its fields must keep their names and their order.
    """

    key: str
    #: The entry's name in a mapping, such as the ion in `binding`. For any other key it is a sample's name, or empty.
    entry: str
    start: float
    low: float
    high: float
    unit: str
    #: The value from which the fit starts again if it ends badly.
    usual: float

    @property
    def name(self) -> str:
        return f"{self.key}.{self.entry}" if self.entry else self.key

    @property
    def sample(self) -> str:
        """Return the name of the one sample for which this parameter holds, or an empty text if it holds for all."""
        return "" if BY_NAME[self.key].is_mapping else self.entry

    @property
    def is_logarithmic(self) -> bool:
        return self.low > 0

    def coordinate(self, value: float) -> float:
        """Return the number that the fit varies in place of this value: its logarithm, if it must be positive."""
        return math.log(value) if self.is_logarithmic else value

    def value(self, coordinate: float) -> float:
        """Return the value at this coordinate, or the bound that it would exceed."""
        value = math.exp(coordinate) if self.is_logarithmic else float(coordinate)
        return min(max(value, self.low), self.high)

    def slope_step(self, coordinate: float) -> float:
        """Return the step by which a slope is taken at this coordinate. It goes backwards at the upper bound."""
        return _SLOPE_STEP if coordinate + _SLOPE_STEP < self.coordinate(self.high) else -_SLOPE_STEP


def coordinates(parameters: Sequence[Parameter], values: Sequence[float]) -> Array:
    return np.array([parameter.coordinate(value) for parameter, value in zip(parameters, values, strict=True)])


def bounds(parameters: Sequence[Parameter]) -> tuple[Array, Array]:
    """Return the lowest coordinates of the parameters, and the highest."""
    low = coordinates(parameters, [parameter.low for parameter in parameters])
    high = coordinates(parameters, [parameter.high for parameter in parameters])
    return low, high


def ordinary_steps(parameters: Sequence[Parameter]) -> Array:
    """Return a change in each coordinate that a model notices, but that does not take it far."""
    low, high = bounds(parameters)
    return np.asarray(np.minimum((high - low) / 20, 0.5))


def with_value(values: Grid, key: str, entry: str, number: float) -> Grid:
    """Return the values of the keys with this number for one key, or for one entry of its mapping."""
    if not entry:
        return values | {key: number}
    mapping = dict(values[key]) | {entry: number}
    return values | {key: tuple(sorted(mapping.items()))}


def with_values(values: Grid, parameters: Sequence[Parameter], numbers: Sequence[float]) -> Grid:
    """Return the values of the keys with these numbers for the parameters, and marked as fitted."""
    for parameter, number in zip(parameters, numbers, strict=True):
        if not parameter.sample:
            values = with_value(values, parameter.key, parameter.entry, number)
        elif parameter.sample == values["sample"]:
            values = with_value(values, parameter.key, "", number)
    return values | {"is_fitted": True} if parameters else values
