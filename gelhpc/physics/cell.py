"""The cylindrical cell around one chain."""

import math
from dataclasses import dataclass
from typing import TypeVar

from gelhpc.physics.parameters import BOND_LENGTH, Gel
from gelhpc.physics.units import Array

Pressure = TypeVar("Pressure", float, Array)


@dataclass(frozen=True)
class Cell:
    """A cylinder of length L = R_e + b and volume L³/A. A deformed gel's has a larger A."""

    length: float
    volume: float

    @classmethod
    def of(cls, gel: Gel, extension: float) -> "Cell":
        length = extension * gel.contour_length + BOND_LENGTH
        return cls(length, gel.shape.volume(length**3 / gel.diamond_parameter))

    @property
    def cap_area(self) -> float:
        return self.volume / self.length

    @property
    def radius(self) -> float:
        """R_out."""
        return math.sqrt(self.cap_area / math.pi)

    @property
    def side_area(self) -> float:
        return 2.0 * math.pi * self.radius * self.length


def affine_pressure(side: Pressure, cap: Pressure) -> Pressure:
    """−∂F/∂V of a cylinder that keeps its aspect ratio."""
    return (2.0 * side + cap) / 3.0
