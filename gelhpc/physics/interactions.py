"""This module holds the constants of the Kremer–Grest bead-spring model, and what follows from another spring.

The built-in engine compiles the constants into its kernels, so any change of this file has them compiled anew.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gelhpc.physics.units import Array

#: The mean length b of a bond in σ.
BOND_LENGTH = 0.966
#: The FENE spring's constant in kT/σ², and the length in σ at which its energy diverges.
FENE_STIFFNESS = 30.0
FENE_MAX_LENGTH = 1.5
#: The distance in σ at which the repulsion between beads ends.
WCA_CUTOFF = 2.0 ** (1 / 6)
#: The distance in σ at which the attraction between beads has fallen to zero.
ATTRACTION_CUTOFF = 1.5
#: A bond's lengths count as long as its energy is within so many kT of its least.
_HIGHEST_ENERGY = 25.0
#: A box has a bond with so many kT about once in a run.
_RARE_ENERGY = 12.0


def repulsion(distances: Array, diameter: Array | float = 1.0) -> Array:
    """Return the WCA energy at each distance, of two particles with this mean diameter."""
    inverse6 = (diameter / np.minimum(distances, WCA_CUTOFF * diameter)) ** 6
    return np.asarray(4 * inverse6 * (inverse6 - 1) + 1)


@dataclass(frozen=True)
class Spring:
    """A spring has the constant k in kT/σ², the rest length r₀ and the range Δ. It is harmonic if the range is 0.

    U = −½ k Δ² ln[1 − ((r − r₀)/Δ)²],  or  ½ k (r − r₀)²
    """

    stiffness: float
    rest_length: float = 0.0
    range: float = 0.0

    def energy(self, lengths: Array) -> Array:
        """Return U at each length. It is infinite beyond the range."""
        stretch = lengths - self.rest_length
        if not self.range:
            return 0.5 * self.stiffness * stretch**2
        strain = (stretch / self.range) ** 2
        is_whole = strain < 1
        finite = -0.5 * self.stiffness * self.range**2 * np.log1p(-np.where(is_whole, strain, 0.0))
        return np.where(is_whole, finite, np.inf)

    def __str__(self) -> str:
        numbers = f"k={self.stiffness:g} r0={self.rest_length:g}"
        return f"FENE {numbers} range={self.range:g}" if self.range else f"harmonic {numbers}"


KREMER_GREST = Spring(FENE_STIFFNESS, 0.0, FENE_MAX_LENGTH)


class Dimer(NamedTuple):
    """These are the statistics of two bonded beads, which repel each other."""

    mean_length: float
    #: The longest that the bond gets without a load.
    longest: float
    #: The mean of ∂²U/∂r² in kT/σ², which sets how fast the bond vibrates.
    curvature: float
    #: The largest that it gets in the rare collisions that break a bond first. It is huge if the beads do not fit.
    steepest: float


def _energies(spring: Spring, diameter: float, points: int) -> tuple[Array, Array]:
    """Return the lengths that a bond can have, and the energy of its spring and its repulsion over their least."""
    reach = spring.range or 2 * diameter + math.sqrt(20 * _HIGHEST_ENERGY / spring.stiffness)
    low, high = max(spring.rest_length - reach, 0.0), spring.rest_length + reach
    lengths = np.linspace(low, high, points + 2)[1:-1]
    energies = spring.energy(lengths) + repulsion(lengths, diameter)
    return lengths, energies - energies.min()


@lru_cache(maxsize=1024)
def dimer(spring: Spring, diameter: float = 1.0) -> Dimer:
    """Return the statistics of a bond between two beads of this mean diameter.

    >>> round(dimer(Spring(100, 2.0)).mean_length, 2)
    2.01
    """
    lengths, energies = _energies(spring, diameter, 8000)
    weights = lengths**2 * np.exp(-energies)
    curvatures = np.diff(energies, 2) / (lengths[1] - lengths[0]) ** 2
    is_likely = energies < _RARE_ENERGY
    return Dimer(
        mean_length=float(np.average(lengths, weights=weights)),
        longest=float(lengths[energies < _HIGHEST_ENERGY].max(initial=lengths[0])),
        curvature=float(curvatures @ weights[1:-1] / weights.sum()),
        steepest=1e12 if is_likely[[0, -1]].any() else float(curvatures[is_likely[1:-1]].max()),
    )


def mean_length(spring: Spring, diameter: float = 1.0) -> float:
    """Return a bond's mean length in a free neutral chain. That of the usual bond is the paper's b."""
    if spring == KREMER_GREST and diameter == 1:
        return BOND_LENGTH
    return round(dimer(spring, diameter).mean_length, 3)


@lru_cache(maxsize=1024)
def crossing_barrier(spring: Spring, first: float, second: float) -> float:
    """Return the energy in kT that two bonds need to pass through each other. Their beads have these mean diameters.

    At the top of the barrier the bonds lie crosswise in one plane, and each bead touches both beads of the other bond.
    """
    (lengths, energies), (other_lengths, other_energies) = (_energies(spring, size, 400) for size in (first, second))
    apart = np.hypot(lengths[:, None], other_lengths) / 2
    return float((energies[:, None] + other_energies + 4 * repulsion(apart, (first + second) / 2)).min())
