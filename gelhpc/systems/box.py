"""A box is the space that particles move in: a periodic cuboid, or a cylinder inside a wall."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from gelhpc.physics.units import Array


@dataclass(frozen=True)
class Box:
    """A box has three edges in σ, each of which is periodic or not.

    A box that is periodic along z alone is a cylinder around the z axis. Its wall's potential diverges half an edge
    from that axis.
    """

    edges: tuple[float, float, float]
    periodic: tuple[bool, bool, bool] = (True, True, True)

    @classmethod
    def of(cls, edges: Array) -> "Box":
        """Return the periodic box with this array of edges."""
        x, y, z = edges.tolist()
        return cls((x, y, z))

    @classmethod
    def cube(cls, edge: float) -> "Box":
        return cls((edge, edge, edge))

    @classmethod
    def cylinder(cls, wall_radius: float, length: float) -> "Box":
        return cls((2 * wall_radius, 2 * wall_radius, length), (False, False, True))

    @property
    def wall_radius(self) -> float:
        """Return the radius of the wall, or 0 if the box has none."""
        return 0.0 if all(self.periodic) else self.edges[0] / 2

    @property
    def period(self) -> Array:
        """Return the edge along each periodic axis, and 0 along the others."""
        x, y, z = self.edges
        along_x, along_y, along_z = self.periodic
        return np.array([x if along_x else 0.0, y if along_y else 0.0, z if along_z else 0.0], dtype=float)

    @property
    def shortest_period(self) -> float:
        return min(edge for edge, periodic in zip(self.edges, self.periodic, strict=True) if periodic)

    @property
    def volume(self) -> float:
        """Return the volume that an ion can reach."""
        x, y, z = self.edges
        if self.wall_radius:
            return math.pi * self.wall_radius**2 * z
        # In this form, a cube's volume is its edge cubed, to the last bit.
        return z**3 * (x / z) * (y / z)

    def nearest_image(self, separations: Array) -> Array:
        """Return the shortest vectors that differ from these by whole periods."""
        return separations - self.period * np.rint(separations / self.edges)

    def distances(self, positions: Array, pairs: Array) -> Array:
        """Return the distance within each pair of indices, between the nearest images."""
        separations = positions[pairs[:, 0]] - positions[pairs[:, 1]]
        return np.asarray(np.linalg.norm(self.nearest_image(separations), axis=1))

    def fold(self, positions: Array) -> Array:
        """Return the images of these positions that lie in [0, edge) along the periodic axes."""
        folded = positions - self.period * np.floor(positions / self.edges)
        # Rounding can leave a position on the upper face, or just under the lower one.
        is_outside = np.array(self.periodic) & ((folded >= self.edges) | (folded < 0))
        return np.where(is_outside, 0.0, folded)

    def tree(self, positions: Array) -> cKDTree:
        """Return a tree that finds the neighbours among these positions, also across the periodic faces."""
        return cKDTree(self.fold(positions), boxsize=self.period)
