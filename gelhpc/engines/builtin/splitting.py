"""A splitting divides 1/r into a smooth part, which the mesh takes, and a short-ranged rest, which the pairs take.

The smooth part is ∫₀ʳ ψ / (r ∫₀^∞ ψ) for some window ψ. Its Fourier transform is 4π/k² times that of the window.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import erf, i0

from gelhpc.physics.units import Array

_QUADRATURE = np.polynomial.legendre.leggauss(32)


class Gaussian(NamedTuple):
    """Ewald's window is ψ = exp(−α²r²)."""

    cutoff: float
    alpha: float

    def smooth(self, distance: Array) -> Array:
        """Return the smooth part of 1/r. Lengths are in units of the cutoff."""
        return np.asarray(erf(self.alpha * self.cutoff * distance) / distance)

    def damping(self, across2: Array, along2: Array) -> Array:
        """Return the window's transform at kx² + ky² = `across2` and kz² = `along2`. It is 1 at k = 0."""
        return np.asarray(np.exp(-across2 / (4 * self.alpha**2)) * np.exp(-along2 / (4 * self.alpha**2)))

    def self_energy(self) -> float:
        """Return half the smooth part at r = 0, in 1/σ."""
        return self.alpha / math.sqrt(math.pi)


class Kaiser(NamedTuple):
    """Kaiser's window is ψ = I₀(β √(1 − r²/cutoff²)), and 0 beyond the cutoff. `Gaussian` describes the methods.

    Hardly any window of this range has a narrower spectrum, so it allows a shorter cutoff or a coarser mesh.
    """

    cutoff: float
    beta: float

    def smooth(self, distance: Array) -> Array:
        points, weights = _QUADRATURE
        window = i0(self.beta * np.sqrt(1 - np.outer(distance, points) ** 2))
        return np.asarray((window * weights).sum(axis=1) * self.beta / (2 * math.sinh(self.beta)))

    def damping(self, across2: Array, along2: Array) -> Array:
        excess = (across2 + along2) * self.cutoff**2 - self.beta**2
        root = np.sqrt(np.abs(excess)) + 1e-30
        wave = np.sin(root)
        np.sinh(root, out=wave, where=excess < 0)
        return np.asarray(wave / root * (self.beta / math.sinh(self.beta)))

    def self_energy(self) -> float:
        return float(i0(self.beta)) * self.beta / (2 * math.sinh(self.beta) * self.cutoff)


Splitting = Gaussian | Kaiser
