"""A gel that is stretched, bonded to a surface or sheared fills a box that is not a cube.

Strands lie along the diagonals of the box, so they keep their length while the sum of its squared edges stays the
same. All volumes here are for one chain. An argument `cube` is the volume of the cube whose strands are as long as the
box's. An *aspect* a is the box's edge along z over its edges along x and y.
"""

import math
from typing import NamedTuple

import numpy as np

from gelhpc.physics.units import Array


def distortion(aspect: float) -> float:
    """Return the cube's volume over that of a box with this aspect.

    V_cube/V = ((2 + a²)/3)^(3/2) / a

    >>> distortion(1.0), round(distortion(2.0), 4)
    (1.0, 1.4142)
    """
    return math.sqrt((2 + aspect**2) / 3) ** 3 / aspect


class Shape(NamedTuple):
    """A shape says how the box differs from a cube. At most one of its first four fields is set."""

    #: The box keeps this aspect as it swells. Its sides are free.
    aspect: float = 1.0
    #: A film keeps the edges along x and y of a cube of this volume. Its top is free.
    bonded_volume: float = 0.0
    #: A stretched gel keeps the edge along z of a cube of this volume. Its sides are free.
    clamped_volume: float = 0.0
    #: In a network's pure shear, x grows by e to this power, and y shrinks as much.
    strain: float = 0.0
    #: True if the sheared lattice is turned by 45°.
    turned: bool = False
    #: The axis that the shear makes longer, with 0 for x. The next axis shrinks, and x follows z.
    long_axis: int = 0

    @property
    def least_cube(self) -> float:
        """Return the smallest `cube` that this shape allows. Below it, the held edges leave nothing for the free."""
        return float(self.bonded_volume * (2 / 3) ** 1.5 + self.clamped_volume * (1 / 3) ** 1.5)

    def aspect_at(self, cube: float) -> float:
        """Return the aspect of the box whose strands are as long as this cube's."""
        if self.bonded_volume:
            return math.sqrt(3 * (cube / self.bonded_volume) ** (2 / 3) - 2)
        if self.clamped_volume:
            return math.sqrt(2 / (3 * (cube / self.clamped_volume) ** (2 / 3) - 1))
        return self.aspect

    def aspect_of(self, volume: float) -> float:
        """Return the aspect of the box that has this volume."""
        if self.bonded_volume:
            return volume / self.bonded_volume
        if self.clamped_volume:
            return math.sqrt(self.clamped_volume / volume)
        return self.aspect

    def edge_factors(self, cube: float) -> Array:
        """Return the box's three edges over the cube's."""
        aspect = self.aspect_at(cube)
        edges = np.roll([math.exp(self.strain), math.exp(-self.strain), aspect], self.long_axis)
        return edges * math.sqrt(3 / (2 + aspect**2))

    def rolled(self, diagonal: Array) -> Array:
        """Return a series of a tensor's diagonals as three series, of which the first is along the `long_axis`."""
        return np.roll(np.moveaxis(diagonal, -1, 0), -self.long_axis, axis=0)

    def volume(self, cube: float) -> float:
        """Return the volume of the box whose strands are as long as this cube's."""
        return cube / distortion(self.aspect_at(cube))

    def anisotropy(self, volume: float) -> float:
        """Return the stress that the box's aspect causes at this volume in an eight-chain network, in units of G.

        (P_x − P_z)/G = 3(a² − 1)/(a² + 2), where G = (P_side − P_cap)/3
        """
        squared = self.aspect_of(volume) ** 2
        return 3 * (squared - 1) / (squared + 2)

    @property
    def free_share(self) -> float:
        """Return the share of P_x − P_z by which the pressure on the free faces exceeds the mean pressure."""
        return -2 / 3 if self.bonded_volume else 1 / 3

    def free_excess(self, volume: float) -> float:
        """Return by how much the pressure on the free faces exceeds the mean pressure at this volume, in units of G."""
        return self.free_share * self.anisotropy(volume)


CUBE = Shape()
