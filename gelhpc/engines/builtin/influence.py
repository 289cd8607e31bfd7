"""The k-space side of P3M: the optimal influence function and the weights that give the virial.

It is Hockney and Eastwood's optimum for forces by analytic differentiation. In a cylinder the Coulomb kernel
is cut off sideways, beyond the cell's diameter, so that the mesh's images in x and y do not interact.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.special import j0, j1, k0, k1

from gelhpc.physics.units import Array

ORDER = 4


class Influence(NamedTuple):
    """Arrays over the half spectrum of a real FFT, for a Bjerrum length of 1."""

    function: Array
    #: Energy and the six virial components, for each |ρ(k)|².
    weights: Array
    #: The same seven for each Σq²: the true self terms, less the mesh's mean ones.
    self_terms: Array


def _coulomb(across2: Array, along2: Array, reach: float) -> Array:
    """The Fourier transform of 1/r; with a `reach`, of its part within that distance of the z axis."""
    with np.errstate(divide="ignore", invalid="ignore"):
        k2 = across2 + along2
        if not reach:
            return np.where(k2 > 0, 4 * math.pi / k2, 0.0)
        u, v = np.sqrt(across2) * reach, np.sqrt(along2) * reach
        edge = u * j1(u) * np.where(v > 0, k0(v), 0.0) - j0(u) * np.where(v > 0, v * k1(v), 1.0)
        return np.where(k2 > 0, 4 * math.pi * (1 + edge) / k2, math.pi * reach**2)


def _kernel_terms(kx: Array, ky: Array, kz: Array, alpha: float, reach: float) -> Array:
    """The screened kernel, and minus its change under each strain of the box."""

    def screened(across2: Array, along2: Array) -> Array:
        damping = np.exp(-across2 / (4 * alpha**2)) * np.exp(-along2 / (4 * alpha**2))
        return np.asarray(_coulomb(across2, along2, reach) * damping)

    across2, along2, step = kx * kx + ky * ky, kz * kz, 1e-5
    value = screened(across2, along2)
    sideways = (screened(across2 * (1 + step), along2) - screened(across2 * (1 - step), along2)) / step
    sideways /= np.where(across2 > 0, across2, 1.0)
    lengthways = (screened(across2, along2 * (1 + step)) - screened(across2, along2 * (1 - step))) / step
    diagonal = [value + kx * kx * sideways, value + ky * ky * sideways, value + lengthways]
    return np.array([value, *diagonal, kx * ky * sideways, kx * kz * sideways, ky * kz * sideways])


def _aliases(points: int, extent: float, modes: int) -> list[tuple[Array, Array]]:
    """Each mode and its nearest alias, as (wave number, squared transform of the assignment function)."""
    cycles = np.fft.fftfreq(points)[:modes]
    both = (cycles, cycles - np.where(cycles < 0, -1, 1))
    return [(2 * math.pi * points / extent * c, np.sinc(c) ** (2 * ORDER)) for c in both]


def optimal(shape: tuple[int, int, int], extent: Array, alpha: float, reach: float) -> Influence:
    modes = (shape[0], shape[1], shape[2] // 2 + 1)
    numerator, exact = np.zeros((7, *modes)), np.zeros((7, *modes))
    assigned, gradient = np.zeros(modes), np.zeros(modes)
    for alias in itertools.product(*map(_aliases, shape, extent, modes)):
        kx, ky, kz = np.ix_(*(k for k, _ in alias))
        ux, uy, uz = np.ix_(*(u for _, u in alias))
        terms, u2 = _kernel_terms(kx, ky, kz, alpha, reach), ux * uy * uz
        k2 = kx * kx + ky * ky + kz * kz
        numerator += terms * (k2 * u2)
        exact += terms
        assigned += u2
        gradient += k2 * u2
    volume = float(np.prod(extent))
    # The mode k = 0 holds the net charge, which is zero before and after every move.
    gradient[0, 0, 0] = 1.0
    exact[:, 0, 0, 0], numerator[:, 0, 0, 0] = 0.0, 0.0
    function = numerator / (assigned * gradient * volume)
    mirrored = np.where((np.arange(modes[2]) == 0) | (2 * np.arange(modes[2]) == shape[2]), 1.0, 2.0)
    self_terms = 0.5 * np.sum((exact / volume - function * assigned) * mirrored, axis=(1, 2, 3))
    self_terms[0] -= alpha / math.sqrt(math.pi)
    return Influence(function[0], 0.5 * function * mirrored, self_terms)
