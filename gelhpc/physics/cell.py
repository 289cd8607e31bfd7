"""The cell models replace the gel by one chain in a cylinder, which is its cell."""

import math
from dataclasses import dataclass
from typing import TypeVar

from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array

Pressure = TypeVar("Pressure", float, Array)


@dataclass(frozen=True)
class Cell:
    """A cell is a cylinder that is as long as its chain, and has that chain's share of the gel's volume."""

    length: float
    volume: float

    @classmethod
    def of(cls, gel: Gel, extension: float) -> "Cell":
        """Return the cell of a chain whose ends are R_e = extension · R_max apart.

        L = R_e + b and V = L³/A, where A is the diamond parameter. A deformed gel has a larger A.
        """
        length = extension * gel.contour_length + gel.bond_length
        return cls(length, gel.shape.volume(length**3 / gel.diamond_parameter))

    @property
    def cap_area(self) -> float:
        return self.volume / self.length

    @property
    def radius(self) -> float:
        """Return the cylinder's radius, R_out."""
        return math.sqrt(self.cap_area / math.pi)

    @property
    def side_area(self) -> float:
        return 2.0 * math.pi * self.radius * self.length


def affine_pressure(side: Pressure, cap: Pressure) -> Pressure:
    """Return −∂F/∂V of a cylinder that keeps its aspect ratio, from the pressures on its side and on its cap.

    P = (2 P_side + P_cap)/3
    """
    return (2.0 * side + cap) / 3.0
