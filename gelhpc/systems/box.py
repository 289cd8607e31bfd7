"""The space that particles move in."""

import math
from dataclasses import dataclass

import numpy as np

from gelhpc.physics.units import Array


@dataclass(frozen=True)
class Box:
    """Three edges, and which of them are periodic.

    A box that is periodic along z alone is a cylinder around the z axis, whose wall diverges half an edge from it.
    """

    edges: tuple[float, float, float]
    periodic: tuple[bool, bool, bool] = (True, True, True)

    @classmethod
    def cube(cls, edge: float) -> "Box":
        return cls((edge, edge, edge))

    @classmethod
    def cylinder(cls, wall_radius: float, length: float) -> "Box":
        return cls((2 * wall_radius, 2 * wall_radius, length), (False, False, True))

    @property
    def wall_radius(self) -> float:
        """0 without a wall."""
        return 0.0 if all(self.periodic) else self.edges[0] / 2

    @property
    def period(self) -> Array:
        """0 along an axis that has none."""
        return np.multiply(self.edges, self.periodic, dtype=float)

    @property
    def shortest_period(self) -> float:
        return min(edge for edge, periodic in zip(self.edges, self.periodic, strict=True) if periodic)

    @property
    def volume(self) -> float:
        """All that an ion can reach. A cube's is its edge cubed, to the last bit."""
        x, y, z = self.edges
        return math.pi * self.wall_radius**2 * z if self.wall_radius else z**3 * (x / z) * (y / z)

    def nearest_image(self, separations: Array) -> Array:
        return separations - self.period * np.rint(separations / self.edges)

    def distances(self, positions: Array, pairs: Array) -> Array:
        return np.asarray(np.linalg.norm(self.nearest_image(np.subtract(*positions[pairs.T])), axis=1))

    def fold(self, positions: Array) -> Array:
        """Positions in [0, edge) along the periodic axes."""
        folded = positions - self.period * np.floor(positions / self.edges)
        return np.where(np.array(self.periodic) & ((folded >= self.edges) | (folded < 0)), 0.0, folded)
