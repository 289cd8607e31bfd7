"""The k-space side of P3M needs an influence function, and the weights that give the energy and the virial.

The function is Hockney and Eastwood's optimum for forces by analytic differentiation. In a cylinder the Coulomb kernel
is cut off sideways, beyond the cell's diameter, so that the mesh's images in x and y do not interact.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.special import j0, j1, k0, k1

from gelhpc.engines.builtin.splitting import Splitting
from gelhpc.physics.units import Array

#: The number of mesh points along each axis over which a charge is spread.
ORDER = 4


class Influence(NamedTuple):
    """The arrays span the half spectrum of a real FFT, and hold for a Bjerrum length of 1."""

    function: Array
    #: The factors of |ρ(k)|² in the energy and in the six components of the virial.
    weights: Array
    #: The factors of Σq² in the same seven sums: the true self terms, less the mesh's mean ones.
    self_terms: Array


def _coulomb(across2: Array, along2: Array, reach: float) -> Array:
    """Return the Fourier transform of 1/r at kx² + ky² = `across2` and kz² = `along2`.

    Unless `reach` is 0, 1/r is cut off at that distance from the z axis.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        k2 = across2 + along2
        if not reach:
            return np.where(k2 > 0, 4 * math.pi / k2, 0.0)
        u, v = np.sqrt(across2) * reach, np.sqrt(along2) * reach
        edge = u * j1(u) * np.where(v > 0, k0(v), 0.0) - j0(u) * np.where(v > 0, v * k1(v), 1.0)
        return np.where(k2 > 0, 4 * math.pi * (1 + edge) / k2, math.pi * reach**2)


def _kernel_terms(kx: Array, ky: Array, kz: Array, splitting: Splitting, reach: float) -> Array:
    """Return the screened Coulomb kernel, followed by minus its change under each of the box's six strains."""

    def screened(across2: Array, along2: Array) -> Array:
        return np.asarray(_coulomb(across2, along2, reach) * splitting.damping(across2, along2))

    across2, along2 = kx * kx + ky * ky, kz * kz
    step = 1e-5  # the relative step of the central differences
    value = screened(across2, along2)
    sideways = (screened(across2 * (1 + step), along2) - screened(across2 * (1 - step), along2)) / step
    sideways /= np.where(across2 > 0, across2, 1.0)
    lengthways = (screened(across2, along2 * (1 + step)) - screened(across2, along2 * (1 - step))) / step
    diagonal = [value + kx * kx * sideways, value + ky * ky * sideways, value + lengthways]
    return np.array([value, *diagonal, kx * ky * sideways, kx * kz * sideways, ky * kz * sideways])


def _aliases(points: int, extent: float, modes: int) -> list[tuple[Array, Array]]:
    """Return the modes along one axis, and then their nearest aliases.

    Each of the two is a pair of arrays: the wave numbers, and the squared transform of the assignment function.
    """
    cycles = np.fft.fftfreq(points)[:modes]
    with_aliases = (cycles, cycles - np.where(cycles < 0, -1, 1))
    return [(2 * math.pi * points / extent * c, np.sinc(c) ** (2 * ORDER)) for c in with_aliases]


def _mirrored(octant: Array, shape: tuple[int, int, int]) -> Array:
    """Return the half spectrum of one or seven sums, from their modes up to Nyquist's along x and y."""
    x, y = np.arange(shape[0]), np.arange(shape[1])
    half = octant.take(np.minimum(x, shape[0] - x), axis=-3).take(np.minimum(y, shape[1] - y), axis=-2)
    if half.ndim == 4:  # the shear terms xy, xz and yz are odd in kx or ky
        half[[4, 5], shape[0] // 2 + 1 :] *= -1
        half[[4, 6], :, shape[1] // 2 + 1 :] *= -1
    return half


def nothing(shape: tuple[int, int, int]) -> Influence:
    """Return the influence function of a mesh that is not used."""
    modes = (shape[0], shape[1], shape[2] // 2 + 1)
    return Influence(np.zeros(modes), np.zeros((7, *modes)), np.zeros(7))


def optimal(shape: tuple[int, int, int], extent: Array, splitting: Splitting, reach: float) -> Influence:
    """Return the influence function of a mesh with this `shape` that spans a box with the edges `extent`.

        G(k) = Σ φ k² U² / (V · Σ U² · Σ k² U²)

    The sums run over a mode and its aliases. φ is the screened kernel, and U the transform of the assignment function.
    """
    modes = (shape[0], shape[1], shape[2] // 2 + 1)
    # The sums are taken over one octant and mirrored, since each task of a large job waits for them on one thread.
    octant = [points // 2 + 1 for points in shape]
    numerator, exact = np.zeros((7, *octant)), np.zeros((7, *octant))
    assigned, gradient = np.zeros(octant), np.zeros(octant)
    for alias in itertools.product(*map(_aliases, shape, extent, octant)):
        kx, ky, kz = np.ix_(*(k for k, _ in alias))
        ux, uy, uz = np.ix_(*(u for _, u in alias))
        terms = _kernel_terms(kx, ky, kz, splitting, reach)
        u2 = ux * uy * uz
        k2 = kx * kx + ky * ky + kz * kz
        numerator += terms * (k2 * u2)
        exact += terms
        assigned += u2
        gradient += k2 * u2
    numerator, exact, assigned, gradient = (_mirrored(sums, shape) for sums in (numerator, exact, assigned, gradient))
    volume = float(np.prod(extent))
    # The mode k = 0 holds the net charge, which is zero before and after every move.
    gradient[0, 0, 0] = 1.0
    exact[:, 0, 0, 0], numerator[:, 0, 0, 0] = 0.0, 0.0
    function = numerator / (assigned * gradient * volume)
    # A mode of the half spectrum stands for its mirror image too, unless the half holds that image itself.
    mirrored = np.where((np.arange(modes[2]) == 0) | (2 * np.arange(modes[2]) == shape[2]), 1.0, 2.0)
    self_terms = 0.5 * np.sum((exact / volume - function * assigned) * mirrored, axis=(1, 2, 3))
    self_terms[0] -= splitting.self_energy()
    return Influence(function[0], 0.5 * function * mirrored, self_terms)
