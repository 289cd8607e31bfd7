"""The tuning chooses the cheapest electrostatic method that is accurate enough, from estimates of error and cost.

The cost model is fixed, not timed, so that the same seed gives the same numbers on a busy machine.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.levels import Levels
from gelhpc.engines.builtin.particles import Space
from gelhpc.engines.builtin.search import cluster_pairs
from gelhpc.engines.builtin.splitting import Gaussian, Kaiser, Splitting
from gelhpc.physics.units import Array

#: The numbers of mesh points for which the FFT is fast.
_SIZES = [n for n in range(4, 513, 2) if 2**9 * 3**3 * 5**2 % n == 0]
#: The costs of one item each, in nanoseconds on a recent core with AVX-512. Only their ratios matter.
_LINE_PAIR = 0.9
_CHARGE = 55.0
_MESH_POINT = 8.0
#: A pair of clusters in P3M's real space, and one in the near force.
_FAR_CLUSTERS = 15.0
_NEAR_CLUSTERS = 8.0
#: One particle's share of a search of the contacts' own, for each cycle.
_SEARCH = 20.0
#: The cutoffs that are tried, as shares of the longest.
_CUTOFFS = 0.985 ** np.arange(200)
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


def choose(box: Space, charges: int, squared_charges: float, accuracy: float, line: str | None) -> tuple[float, Method]:
    """Return the cost and the method that is cheapest for an estimated force error of `accuracy`.

    There are `charges` charged particles with Σq² = `squared_charges`. `line` names the direct sum that may be used in
    a cylinder. P3M gets Kaiser's window in a periodic box, and a Gaussian in a cylinder.
    """
    if not box.bjerrum_length:
        return 0.0, Method("none")
    valence2 = squared_charges / charges if charges else 1.0
    density = max(charges, 2) / box.insertion_volume
    allowed = accuracy / (math.sqrt(2) * box.bjerrum_length * valence2)  # for the pairs, and for the mesh
    options = []
    if line and box.wall_radius:
        options.append((_LINE_PAIR * charges**2 / 2, Method(line)))
    cutoffs = 0.499 * box.shortest_period * _CUTOFFS
    alphas, betas, spacings = (_gaussian if box.wall_radius else _kaiser)(cutoffs, density, allowed)
    extents = np.array([mesh_extent(box, cutoff)[0] for cutoff in cutoffs])
    sizes = np.append(_SIZES, np.inf)[np.searchsorted(_SIZES, extents / spacings[:, None])]
    costs = (
        _FAR_CLUSTERS * cluster_pairs(charges, density, cutoffs) + _CHARGE * charges + _MESH_POINT * sizes.prod(axis=1)
    )
    best = int(np.argmin(costs))
    if math.isfinite(costs[best]):
        across, deep, along = map(int, sizes[best])
        cutoff, alpha, beta = float(cutoffs[best]), float(alphas[best]), float(betas[best])
        options.append(
            (float(costs[best]), Method("p3m", cutoff, alpha, across, along, 0 if deep == across else deep, beta))
        )
    return min(options)


def _gaussian(cutoffs: Array, density: float, allowed: float) -> tuple[Array, Array, Array]:
    """Return α, a β of 0, and the mesh spacing, such that the pairs and the mesh each have the `allowed` error."""
    # Kolafa and Perram's estimate of the real-space error, solved for α.
    sharpness = np.sqrt(np.maximum(4.5, np.log(2 * np.sqrt(density / cutoffs) / allowed)))
    alphas = np.minimum(sharpness, _SHARPEST) / cutoffs
    return alphas, np.zeros_like(cutoffs), _coarsest_spacings(alphas, density, allowed)


def _kaiser(cutoffs: Array, density: float, allowed: float) -> tuple[Array, Array, Array]:
    """Return α, β and the mesh spacing h for Kaiser's window, for which a gel has the error of `_gaussian`.

        error of the waves beyond the mesh = 4 β exp(−β) √(density · h/π) / cutoff

    h is about 0.22 cutoffs. This error falls so steeply with β that it is cheapest to give it the smaller share.

    The logarithms solve that equation for β, with 4 √(0.22/π) = 1.06. The other factors only make a first guess, since
    the engine measures the error that comes of it.
    """
    logarithm = np.maximum(1.0, np.log(1.06 * np.sqrt(density / cutoffs) / (0.85 * allowed)))
    betas = np.clip(logarithm + np.log(logarithm + np.log(logarithm)), *_BETAS)
    alphas = np.sqrt(0.55 * betas) / cutoffs
    return alphas, betas, _coarsest_spacings(alphas, density, 1.6 * allowed)


def split_pays(cost: float, levels: Levels, box: Space, particles: int, charges: int) -> bool:
    """Return whether the near force is cheaper than the full sums, each of this `cost`, that it saves.

    In a dense box it is not.
    """
    near = _NEAR_CLUSTERS * cluster_pairs(charges, charges / box.insertion_volume, levels.near_reach)
    cycles = levels.cycles_per_lap
    return cycles > 1 and bool(cost * (1 - 1 / cycles) + _SEARCH * particles > near)


def _coarsest_spacings(alphas: Array, density: float, allowed: float) -> Array:
    """Return the largest mesh spacing h for each α whose estimated force error is within `allowed`.

    The error has two sources: the forces between pairs, and the force of a charge on itself. Both were fitted as
    functions of αh on random charges.
    """
    scaled = np.linspace(_COARSEST, 0.05, 171)
    pair_error = np.outer(np.sqrt(density * alphas), scaled**3 * (0.05 + 0.08 * scaled**2))
    self_error = np.outer(alphas**2, scaled**3 * (0.015 + 0.05 * scaled))
    too_coarse = np.sum(pair_error**2 + self_error**2 > allowed**2, axis=1)
    return np.asarray(scaled[np.minimum(too_coarse, len(scaled) - 1)] / alphas)
