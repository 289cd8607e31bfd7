"""The tuning chooses the cheapest electrostatic method that is accurate enough, from estimates of error and cost.

The cost model is fixed, not timed, so that the same seed gives the same numbers on a busy machine.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.particles import Space
from gelhpc.engines.builtin.splitting import Gaussian, Kaiser, Splitting
from gelhpc.physics.units import Array

#: The numbers of mesh points for which the FFT is fast.
_SIZES = [n for n in range(4, 513, 2) if 2**9 * 3**3 * 5**2 % n == 0]
#: The costs of one item each, in nanoseconds on a recent core with AVX-512. Only their ratios matter.
_LINE_PAIR = 0.9
_REAL_PAIR = 3.0
_CHARGE = 110.0
_IMAGE = 12.0
_MESH_POINT = 8.0
#: A mesh that is divided has more passes, and is too large for the CPU's inner caches.
_DIVIDED_MESH_POINT = 12.0
_NEAR_PAIR = 2.7
_SEARCH = 30.0
#: The mesh spacing in units of 1/α beyond which the mesh resolves nothing.
_COARSEST = 0.9
#: The largest α·cutoff at which the real-space polynomial still follows erf.
_SHARPEST = 3.3
#: The range of Kaiser's β. The polynomial follows the window up to its end.
_BETAS = (6.0, 14.0)


class Method(NamedTuple):
    """A method's `name` is ``none``, ``line``, ``precise line`` or ``p3m``. Only P3M uses the other fields."""

    name: str
    cutoff: float = 1.0
    alpha: float = 1.0
    #: The number of mesh points along x, and along z.
    across: int = 4
    along: int = 4
    #: The number of mesh points along y, or 0 if they are as many as along x.
    deep: int = 0
    #: The shape of Kaiser's window, or 0 for a Gaussian one. With it, `alpha` is that of a Gaussian as smooth.
    beta: float = 0.0

    @property
    def splitting(self) -> Splitting:
        return Kaiser(self.cutoff, self.beta) if self.beta else Gaussian(self.cutoff, self.alpha)

    def as_json(self) -> dict[str, Any]:
        """Return the fields, with `beta` only where it is used."""
        return {name: value for name, value in self._asdict().items() if name != "beta" or value}


def mesh_extent(box: Space, cutoff: float) -> tuple[Array, float]:
    """Return the edges of the mesh's box, and the Coulomb kernel's sideways reach, which is 0 without a wall."""
    if not box.wall_radius:
        return np.array(box.edges), 0.0
    reach = 2 * (box.wall_radius - 0.7) + 0.7 * cutoff
    return np.array([2 * reach, 2 * reach, box.edges[2]]), reach


def choose(
    box: Space, charges: int, squared_charges: float, accuracy: float, line: str | None, divided: bool
) -> tuple[float, Method]:
    """Return the cost and the method that is cheapest for an estimated force error of `accuracy`.

    There are `charges` charged particles with Σq² = `squared_charges`. `line` names the direct sum that may be used in
    a cylinder. A system that is `divided` among threads gets Kaiser's window.
    """
    if not box.bjerrum_length:
        return 0.0, Method("none")
    valence2 = squared_charges / charges if charges else 1.0
    density = max(charges, 2) / box.insertion_volume
    allowed = accuracy / (math.sqrt(2) * box.bjerrum_length * valence2)  # for the pairs, and for the mesh
    options = []
    if line and box.wall_radius:
        options.append((_LINE_PAIR * charges**2 / 2, Method(line)))
    for cutoff in 0.499 * box.shortest_period * 0.95 ** np.arange(60):
        alpha, beta, spacing = (_kaiser if divided else _gaussian)(cutoff, density, allowed)
        extent, _ = mesh_extent(box, cutoff)
        if extent.max() / spacing > _SIZES[-1]:
            break
        across, deep, along = (next(n for n in _SIZES if n >= length / spacing) for length in extent)
        images = (1 + 2 * cutoff / box.shortest_period) ** (1 if box.wall_radius else 2.5)
        cost = charges * (_REAL_PAIR * 2 * math.pi / 3 * cutoff**3 * density + _CHARGE + _IMAGE * images)
        cost += (_DIVIDED_MESH_POINT if divided else _MESH_POINT) * across * deep * along
        method = Method("p3m", float(cutoff), alpha, across, along, deep=0 if deep == across else deep, beta=beta)
        options.append((cost, method))
    return min(options)


def _gaussian(cutoff: float, density: float, allowed: float) -> tuple[float, float, float]:
    """Return α, a β of 0, and the mesh spacing, such that the pairs and the mesh each have the `allowed` error."""
    # Kolafa and Perram's estimate of the real-space error, solved for α.
    alpha = math.sqrt(max(4.5, math.log(2 * math.sqrt(density / cutoff) / allowed))) / cutoff
    alpha = min(alpha, _SHARPEST / cutoff)
    return alpha, 0.0, _coarsest_spacing(alpha, density, allowed)


def _kaiser(cutoff: float, density: float, allowed: float) -> tuple[float, float, float]:
    """Return α, β and the mesh spacing h for Kaiser's window, for which a gel has the error of `_gaussian`.

        error of the waves beyond the mesh = 4 β exp(−β) √(density · h/π) / cutoff

    h is about 0.22 cutoffs. This error falls so steeply with β that it is cheapest to give it the smaller share.
    """
    logarithm = max(1.0, math.log(1.06 * math.sqrt(density / cutoff) / (0.85 * allowed)))
    beta = float(np.clip(logarithm + math.log(logarithm + math.log(logarithm)), *_BETAS))
    alpha = math.sqrt(0.55 * beta) / cutoff
    return alpha, beta, _coarsest_spacing(alpha, density, 1.6 * allowed)


def split_pays(cost: float, cycles: int, particles: int, near_pairs: int) -> bool:
    """Return whether a list of near pairs is cheaper than the full sums, each of this `cost`, that it saves.

    In a dense box it is not.
    """
    return cycles > 1 and bool(cost * (1 - 1 / cycles) + _SEARCH * particles > _NEAR_PAIR * near_pairs)


def _coarsest_spacing(alpha: float, density: float, allowed: float) -> float:
    """Return the largest mesh spacing h whose estimated force error is within `allowed`.

    The error has two sources: the forces between pairs, and the force of a charge on itself. Both were fitted as
    functions of αh on random charges.
    """
    scaled = np.linspace(_COARSEST, 0.05, 86)
    pair_error = math.sqrt(density * alpha) * scaled**3 * (0.05 + 0.08 * scaled**2)
    self_error = alpha**2 * scaled**3 * (0.015 + 0.05 * scaled)
    fine_enough = np.hypot(pair_error, self_error) <= allowed
    return float(scaled[np.argmax(fine_enough)] if fine_enough.any() else scaled[-1]) / alpha
