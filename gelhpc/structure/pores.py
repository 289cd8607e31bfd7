"""The gel's pores, and the share of its volume that an inert sphere can reach. Random points sample both."""

import math

import numpy as np

from gelhpc import engines
from gelhpc.physics.units import Array
from gelhpc.structure.frame import Frame, box_of
from gelhpc.systems.box import Box

#: The radii of the solutes, and of the pores, in σ.
RADII = np.concatenate([[0.0], 2 ** (np.arange(-24, 97) / 12)])
#: A frame has one point for so many beads, within these bounds.
_BEADS_PER_POINT, _POINTS = 4, (256, 8192)
#: The same for the points whose pore is looked for, which takes a hundred times as long.
_BEADS_PER_SEARCH, _SEARCHES = 320, (2, 64)
#: A search first looks so many times as far as the frame's largest gap, and widens by this factor while it must.
_FIRST_REACH = 2.4
_WIDENING = 1.3


def _periodic_box(frame: Frame) -> Box:
    """Return the box that the beads are repeated by. A cell becomes a square array of parallel chains, as dense."""
    if all(frame.periodic):
        return box_of(frame)
    length = float(frame.box[2])
    side = math.sqrt(frame.volume / length)
    return Box((side, side, length))


def _gaps(box: Box, beads: Array, radii: Array, points: Array) -> Array:
    """Return each point's distance from the nearest bead's surface. It is negative inside a bead."""
    by_size = [box.tree(beads[radii == radius]).query(points)[0] - radius for radius in np.unique(radii)]
    return np.asarray(np.min(by_size, axis=0))


def _around(point: Array, box: Box, beads: Array, radii: Array, reach: float) -> Array:
    """Return the x, y and z from the point, and the radius, of all images of beads whose surface is within `reach`."""
    found = np.column_stack([box.nearest_image(beads - point), radii])
    farthest = reach + radii.max()
    for axis, edge in enumerate(box.edges):
        if images := int(farthest / edge + 0.5):
            shifts = np.outer(edge * np.arange(-images, images + 1), np.eye(4)[axis])
            found = (found + shifts[:, None]).reshape(-1, 4)
        squares = np.einsum("ij,ij->i", found[:, : axis + 1], found[:, : axis + 1])
        found = found[squares < farthest**2]
    return found


def pore_radius(point: Array, box: Box, beads: Array, radii: Array, reach: float) -> float:
    """Return the radius of the largest sphere that holds the point and overlaps no bead. `reach` is a first guess."""
    while True:
        # A sphere of half the reach cannot touch a bead beyond it.
        radius = engines.largest_sphere(_around(point, box, beads, radii, reach), reach / 2)
        if radius < 0.999 * reach / 2:
            return radius
        reach *= _WIDENING


def pores(frame: Frame, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Return three ratios: the mean pore diameter, and two for each of the `RADII`.

    Those are the partition coefficient, and the share of the free volume that lies in pores of at least that radius.
    """
    box = _periodic_box(frame)
    beads, radii = frame.positions[frame.is_bead], frame.diameters[frame.is_bead] / 2
    points = rng.random((np.clip(len(beads) // _BEADS_PER_POINT, *_POINTS), 3)) * box.edges
    gaps = _gaps(box, beads, radii, points)
    searched = points[gaps > 0][: np.clip(len(beads) // _BEADS_PER_SEARCH, *_SEARCHES)]
    reach = _FIRST_REACH * gaps.max()
    pore_radii = np.array([pore_radius(point, box, beads, radii, reach) for point in searched])

    def at_least(sizes: Array) -> Array:
        return np.array([(sizes[:, None] >= RADII).sum(axis=0), np.full(len(RADII), len(sizes))])

    return np.array([2 * pore_radii.sum(), len(pore_radii)]), at_least(gaps), at_least(pore_radii)
