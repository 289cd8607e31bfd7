"""The cheapest electrostatic method that is accurate enough, from error estimates and a cost model.

The cost model is fixed, not timed, so that the same seed gives the same numbers on a busy machine.
"""

import math
from typing import NamedTuple

import numpy as np

from gelhpc.engines.builtin.particles import Space
from gelhpc.physics.units import Array

#: Sizes for which the FFT is fast.
_SIZES = [n for n in range(4, 513, 2) if 2**9 * 3**3 * 5**2 % n == 0]
#: Nanoseconds on a recent core with AVX-512; only their ratios matter.
_LINE_PAIR, _REAL_PAIR, _CHARGE, _IMAGE, _MESH_POINT = 0.9, 3.0, 110.0, 12.0, 8.0
_NEAR_PAIR, _SEARCH = 2.7, 30.0
#: The mesh spacing in units of 1/α beyond which the mesh resolves nothing.
_COARSEST = 0.9
#: The largest α·cutoff at which the real-space polynomial still follows erf.
_SHARPEST = 3.3


class Method(NamedTuple):
    """`name` is ``none``, ``line``, ``precise line`` or ``p3m``; the rest is for P3M."""

    name: str
    cutoff: float = 1.0
    alpha: float = 1.0
    across: int = 4
    along: int = 4
    #: Mesh points along y, where these are not as many as along x.
    deep: int = 0


def mesh_extent(box: Space, cutoff: float) -> tuple[Array, float]:
    """The mesh's box, and in a cylinder the sideways reach of the Coulomb kernel."""
    if not box.wall_radius:
        return np.array(box.edges), 0.0
    reach = 2 * (box.wall_radius - 0.7) + 0.7 * cutoff
    return np.array([2 * reach, 2 * reach, box.edges[2]]), reach


def choose(box: Space, charges: int, squared_charges: float, accuracy: float, line: str | None) -> tuple[float, Method]:
    """For `charges` particles with Σq² = `squared_charges`, and an estimated force error of `accuracy`.

    `line` names the direct sum that may be used in a cylinder. Returns the cost too.
    """
    if not box.bjerrum_length:
        return 0.0, Method("none")
    valence2 = squared_charges / charges if charges else 1.0
    density = max(charges, 2) / box.insertion_volume
    allowed = accuracy / (math.sqrt(2) * box.bjerrum_length * valence2)  # for each of the two parts
    options = []
    if line and box.wall_radius:
        options.append((_LINE_PAIR * charges**2 / 2, Method(line)))
    for cutoff in 0.499 * box.shortest_period * 0.95 ** np.arange(60):
        # Kolafa and Perram's estimate of the real-space error, solved for α.
        alpha = math.sqrt(max(4.5, math.log(2 * math.sqrt(density / cutoff) / allowed))) / cutoff
        alpha = min(alpha, _SHARPEST / cutoff)
        spacing = _coarsest_spacing(alpha, density, allowed)
        extent, _ = mesh_extent(box, cutoff)
        if extent.max() / spacing > _SIZES[-1]:
            break
        across, deep, along = (next(n for n in _SIZES if n >= length / spacing) for length in extent)
        images = (1 + 2 * cutoff / box.shortest_period) ** (1 if box.wall_radius else 2.5)
        cost = charges * (_REAL_PAIR * 2 * math.pi / 3 * cutoff**3 * density + _CHARGE + _IMAGE * images)
        cost += _MESH_POINT * across * deep * along
        options.append((cost, Method("p3m", float(cutoff), alpha, across, along, deep * (deep != across))))
    return min(options)


def split_pays(cost: float, cycles: int, particles: int, near_pairs: int) -> bool:
    """Whether a list of near pairs is cheaper than the sums of that `cost` which it saves. In a dense box it is not."""
    return cycles > 1 and bool(cost * (1 - 1 / cycles) + _SEARCH * particles > _NEAR_PAIR * near_pairs)


def _coarsest_spacing(alpha: float, density: float, allowed: float) -> float:
    """From the mesh's error in pair forces and its force of a charge on itself, both fitted in αh on random charges."""
    scaled = np.linspace(_COARSEST, 0.05, 86)
    pairs = math.sqrt(density * alpha) * scaled**3 * (0.05 + 0.08 * scaled**2)
    own = alpha**2 * scaled**3 * (0.015 + 0.05 * scaled)
    fine_enough = np.hypot(pairs, own) <= allowed
    return float(scaled[np.argmax(fine_enough)] if fine_enough.any() else scaled[-1]) / alpha
