"""A gel that is not a cube.

Strands lie along the diagonals of a box, so they keep their length while the sum of its squared edges stays.
Volumes here are for one chain, and `cube` is that of the cube whose strands are as long.
"""

import math
from typing import NamedTuple

import numpy as np

from gelhpc.physics.units import Array


def distortion(aspect: float) -> float:
    """The cube's volume over that of a box with this aspect.

    >>> distortion(1.0), round(distortion(2.0), 4)
    (1.0, 1.4142)
    """
    return math.sqrt((2 + aspect**2) / 3) ** 3 / aspect


class Shape(NamedTuple):
    """At most one of the first four is set."""

    #: The edge along z over those along x and y. The sides are free.
    aspect: float = 1.0
    #: The cube whose edges along x and y a film keeps. Its top is free.
    bonded_volume: float = 0.0
    #: The cube whose edge along z a stretched gel keeps. The sides are free.
    clamped_volume: float = 0.0
    #: A network's pure shear: x grows by e to this power, and y shrinks as much. Its lattice may be turned by 45°.
    strain: float = 0.0
    turned: bool = False
    #: With 1, the shear makes y grow and z shrink; with 2, z and x.
    long_axis: int = 0

    @property
    def least_cube(self) -> float:
        """With shorter strands, the held edges leave nothing for the free ones."""
        return float(self.bonded_volume * (2 / 3) ** 1.5 + self.clamped_volume * (1 / 3) ** 1.5)

    def aspect_at(self, cube: float) -> float:
        if self.bonded_volume:
            return math.sqrt(3 * (cube / self.bonded_volume) ** (2 / 3) - 2)
        if self.clamped_volume:
            return math.sqrt(2 / (3 * (cube / self.clamped_volume) ** (2 / 3) - 1))
        return self.aspect

    def aspect_of(self, volume: float) -> float:
        if self.bonded_volume:
            return volume / self.bonded_volume
        return math.sqrt(self.clamped_volume / volume) if self.clamped_volume else self.aspect

    def edge_factors(self, cube: float) -> Array:
        """The box's edges over the cube's."""
        aspect = self.aspect_at(cube)
        edges = np.roll([math.exp(self.strain), math.exp(-self.strain), aspect], self.long_axis)
        return edges * math.sqrt(3 / (2 + aspect**2))

    def rolled(self, diagonal: Array) -> Array:
        """A tensor's diagonal as three series, from the `long_axis` on."""
        return np.roll(np.moveaxis(diagonal, -1, 0), -self.long_axis, axis=0)

    def volume(self, cube: float) -> float:
        return cube / distortion(self.aspect_at(cube))

    def anisotropy(self, volume: float) -> float:
        """(P_x − P_z)/G of an eight-chain network, where G is (P_side − P_cap)/3."""
        squared = self.aspect_of(volume) ** 2
        return 3 * (squared - 1) / (squared + 2)

    @property
    def free_share(self) -> float:
        """The pressure on the free faces exceeds the mean one by this share of P_x − P_z."""
        return -2 / 3 if self.bonded_volume else 1 / 3


CUBE = Shape()
