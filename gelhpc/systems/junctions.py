"""The junctions of a random network are laid out here, in a periodic cube, before any strand is linked to them."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from gelhpc.physics.units import Array
from gelhpc.systems.box import Box

#: The typical number of junctions to which a strand's end can move in one step.
_NEIGHBOURS = 16


class Neighbours(NamedTuple):
    #: Pairs of junctions that lie near each other. A pair stands once for each image of its second that is near.
    pairs: Array
    #: The vector from the first junction of each pair to that image of the second.
    vectors: Array


def scattered(count: int, edge: float, rng: np.random.RandomState) -> Array:
    """Return the positions of so many junctions, in an order in which each lies near the last.

    They lie at random, but without clumps and voids, as the beads around each junction keep the others away.
    """
    box = Box.cube(edge)
    points = edge * rng.rand(count, 3)
    least_distance = 0.9 * edge / max(count, 8) ** (1 / 3)
    for _ in range(20):
        first, second = box.tree(points).query_pairs(least_distance, output_type="ndarray").T
        separations = box.nearest_image(points[first] - points[second])
        distances = np.linalg.norm(separations, axis=1, keepdims=True)
        pushes = 0.3 * separations * (least_distance / distances - 1)
        np.add.at(points, first, pushes)
        np.add.at(points, second, -pushes)
    return _in_winding_order(box.fold(points.round(5)), edge)


def _in_winding_order(points: Array, edge: float) -> Array:
    """Sort the points along a path that winds through the cube: up one column along z, and down the next."""
    columns_per_edge = max(1, round(len(points) ** (1 / 3)))
    along_x, along_y = (points[:, :2] * (columns_per_edge / edge)).astype(int).T
    column = along_x * columns_per_edge + np.where(along_x % 2, columns_per_edge - 1 - along_y, along_y)
    progress_in_column = np.where(column % 2, -points[:, 2], points[:, 2])
    return np.asarray(points[np.lexsort((progress_in_column, column))])


def neighbours(junctions: Array, edge: float) -> Neighbours:
    """Return the pairs of junctions that lie near each other, in any image of the box."""
    reach = min(edge * (3 * _NEIGHBOURS / (4 * math.pi * len(junctions))) ** (1 / 3), 2 * edge)

    # These are all images, up to two boxes away, that lie within reach of the box.
    images = []
    originals = []
    for shift in edge * (np.array(list(np.ndindex(5, 5, 5))) - 2.0):
        shifted = junctions + shift
        near = np.flatnonzero((np.abs(shifted - edge / 2) < edge / 2 + reach).all(axis=1))
        images.append(shifted[near])
        originals.append(near)
    image_positions = np.concatenate(images)
    junction_of_image = np.concatenate(originals)

    images_by_junction = cKDTree(image_positions).query_ball_point(junctions, reach, return_sorted=True)
    first = np.repeat(np.arange(len(junctions)), [len(near) for near in images_by_junction])
    image = np.concatenate(images_by_junction)
    return Neighbours(np.column_stack([first, junction_of_image[image]]), image_positions[image] - junctions[first])
