"""The largest sphere that holds a point and overlaps no bead, which is that point's pore.

With the point at the origin, a sphere of radius R that holds it has its centre at R·n, for some |n| ≤ 1. It keeps
clear of a bead of radius a at d while its curvature u = 1/R has (d² − a²)u² − 2(a + n·d)u − (1 − n²) ≥ 0. So each n
has a least u. That has many local minima, so the search descends from several starts, and refines the best of them.
"""

import math
from typing import Any

import numpy as np

from gelhpc.engines.builtin.jit import entry, kernel
from gelhpc.physics.units import Array

_STARTS = 16
_REFINED = 3
#: The trials of the first descent and of the refinement.
_FIRST_TRIALS = 30
_LATER_TRIALS = 200
#: A step grows after a success and shrinks after a failure, so that about one trial in eight succeeds.
_GROWTH = 1.5
_SHRINKING = 0.94
#: The beads that block a trial are gathered in so many first places, where they soon block the next.
_FRONT = 16


def _directions(count: int) -> Array:
    """Return evenly spread unit vectors, of which each lies far from the one before."""
    index = np.arange(count) + 0.5
    z = 1 - 2 * (index * 0.7548776662 % 1)
    angle = 2 * math.pi * (index * 0.5698402910 % 1)
    return np.column_stack([np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z])


_DIRECTIONS = _directions(997)


@kernel
def _curvature(beads: Any, x: float, y: float, z: float, least: float, bound: float, slot: int) -> float:
    """Return the least curvature for n = (x, y, z), or leave off as soon as that is known to reach the `bound`."""
    inside = max(1 - x * x - y * y - z * z, 0.0)
    curvature = least
    for bead in range(len(beads)):
        square = beads[bead, 4]
        linear = beads[bead, 3] + x * beads[bead, 0] + y * beads[bead, 1] + z * beads[bead, 2]
        if (square * curvature - 2 * linear) * curvature < inside:
            curvature = (linear + math.sqrt(linear * linear + square * inside)) / square
            if curvature >= bound:
                if bead >= _FRONT:
                    for column in range(5):
                        beads[bead, column], beads[slot, column] = beads[slot, column], beads[bead, column]
                break
    return curvature


@kernel
def _descend(beads: Any, best: Any, directions: Any, least: float, step: float, trials: int, first: int) -> None:
    """Try steps from the n and the curvature in `best`, and keep those that lower the curvature."""
    for trial in range(first, first + trials):
        direction = directions[trial % len(directions)]
        x, y, z = best[0] + step * direction[0], best[1] + step * direction[1], best[2] + step * direction[2]
        scale = 1 / max(math.sqrt(x * x + y * y + z * z), 1.0)
        curvature = _curvature(beads, scale * x, scale * y, scale * z, least, best[3], trial % _FRONT)
        if curvature < best[3]:
            best[0], best[1], best[2], best[3] = scale * x, scale * y, scale * z, curvature
            step = min(_GROWTH * step, 0.5)
        else:
            step *= _SHRINKING


@entry
def _search(beads: Any, least: float, directions: Any, starts: Any) -> float:
    """Return the least curvature of all. `starts` has room for each start's n and curvature."""
    for start in range(_STARTS):
        x, y, z = 0.9 * directions[start, 0], 0.9 * directions[start, 1], 0.9 * directions[start, 2]
        starts[start, 0], starts[start, 1], starts[start, 2] = x, y, z
        starts[start, 3] = _curvature(beads, x, y, z, least, math.inf, 0)
        _descend(beads, starts[start], directions, least, 0.3, _FIRST_TRIALS, _STARTS + start * _FIRST_TRIALS)
    lowest = math.inf
    for turn in range(_REFINED):
        chosen = 0
        for start in range(_STARTS):
            if starts[start, 3] < starts[chosen, 3]:
                chosen = start
        _descend(beads, starts[chosen], directions, least, 0.1, _LATER_TRIALS, turn * _LATER_TRIALS)
        lowest = min(lowest, starts[chosen, 3])
        starts[chosen, 3] = math.inf
    return lowest


def largest_sphere(beads: Array, most: float) -> float:
    """Return the largest radius up to `most`. Each row of `beads` has x, y and z from the point, and a radius."""
    squares = np.einsum("ij,ij->i", beads[:, :3], beads[:, :3]) - beads[:, 3] ** 2
    return 1 / float(_search(np.column_stack([beads, squares]), 1 / most, _DIRECTIONS, np.empty((_STARTS, 4))))
