"""Both engines measure their force error against these slow, converged Coulomb sums."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import erfc, zeta

from gelhpc.physics.units import Array
from gelhpc.systems.box import Box
from gelhpc.systems.system import Configuration, System

#: The most charges on which the force error is measured.
_PROBES = 192
#: The order of contraction that sums over the waves one axis at a time.
_BY_AXIS = ["einsum_path", (2, 3), (1, 2), (0, 1)]


class CoulombSum(NamedTuple):
    """A sum holds the forces on the probed charges, and their share of the energy and the virial."""

    forces: Array
    energy: float
    virial: Array


def error_gauge(system: System, configuration: Configuration) -> Callable[[Array], float]:
    """Return a function that gives the RMS error of Coulomb forces, over an even sample of the charged particles."""
    charged = np.flatnonzero(system.charges[configuration.kinds])
    if not len(charged) or not system.bjerrum_length:
        return lambda _: 0.0
    sample = np.linspace(0, len(charged) - 1, min(len(charged), _PROBES)).astype(int)
    charges = Configuration(*(values[charged] for values in vars(configuration).values()))
    exact, probes = coulomb_sum(system, charges, sample).forces, charged[sample]
    return lambda forces: float(np.sqrt(np.mean(np.sum((forces[probes] - exact) ** 2, axis=1))))


def force_error(system: System, configuration: Configuration, forces: Array) -> float:
    """Return the RMS error of these Coulomb `forces`, as `error_gauge` measures it."""
    return error_gauge(system, configuration)(forces)


def coulomb_sum(system: System, configuration: Configuration, probes: Array | None = None) -> CoulombSum:
    """Return the converged Coulomb sum for the particles whose indices are `probes`.

    Its energy and virial are the system's totals only if every particle is probed, which is the default.
    """
    charges = system.charges[configuration.kinds]
    if probes is None:
        probes = np.arange(len(charges))
    method = _images if system.box.wall_radius else _ewald
    forces, energy, virial = method(system.box, configuration.positions, charges, probes)
    strength = system.bjerrum_length
    return CoulombSum(strength * forces, strength * energy, strength * virial)


def _images(box: Box, positions: Array, charges: Array, probes: Array) -> CoulombSum:
    """Return a cylinder's sum, with the near images along z one by one and the far ones by their leading multipole."""
    length = box.edges[2]
    reach = math.ceil(16 * max(1.0, 2 * box.wall_radius / length))
    shifts = length * np.arange(-reach, reach + 1)
    tail = float(zeta(3, reach + 1)) / length**3
    forces = np.zeros((len(probes), 3))
    energy = 0.0
    virial = np.zeros((3, 3))
    for probe, i in enumerate(probes):
        apart = box.nearest_image(positions[i] - positions)
        product = charges[i] * charges
        z = apart[:, 2:] + shifts
        squared = np.sum(apart[:, :2] ** 2, axis=1, keepdims=True) + z * z
        squared[i, reach] = np.inf  # a charge acts on its images, but not on itself
        inverse = squared**-0.5
        weight = product[:, None] * inverse / squared
        across = weight.sum(axis=1) + 2 * tail * product
        along = (weight * z).sum(axis=1) - 4 * tail * product * apart[:, 2]
        force = np.column_stack([apart[:, :2] * across[:, None], along])
        forces[probe] = force.sum(axis=0)
        energy += 0.5 * float(product @ (inverse.sum(axis=1) + tail * (apart * apart) @ [-1, -1, 2]))
        virial[:2] += 0.5 * apart[:, :2].T @ force
    virial[2, :2] = virial[:2, 2]
    virial[2, 2] = energy - virial[0, 0] - virial[1, 1]  # 1/r is homogeneous: the trace is the energy
    return CoulombSum(forces, energy, virial)


def _reciprocal_sum(box: Box, positions: Array, charges: Array, probes: Array, alpha: float) -> CoulombSum:
    """Return Ewald's sum over the reciprocal lattice, less the energy of each charge with its own screening cloud."""
    shortest = box.shortest_period
    reach = [math.ceil(10 * (edge / shortest)) for edge in box.edges]
    axis_modes = [(2 * math.pi / edge, np.arange(-most, most + 1)) for edge, most in zip(box.edges, reach, strict=True)]
    k = np.stack(np.meshgrid(*(step * index for step, index in axis_modes), indexing="ij"), axis=-1)
    k2 = np.sum(k * k, axis=-1)
    k2[*reach] = np.inf  # this leaves out k = 0
    kernel = 4 * math.pi / box.volume * np.exp(-k2 / (4 * alpha**2)) / k2
    wx, wy, wz = (np.exp(1j * step * positions[:, axis, None] * index) for axis, (step, index) in enumerate(axis_modes))
    structure = np.array([((charges * wave)[:, None] * wy).T @ wz for wave in wx.T])
    power = 0.5 * kernel * np.abs(structure) ** 2
    energy = float(power.sum()) - alpha / math.sqrt(math.pi) * float(charges @ charges)
    anisotropy = 2 * power * (1 / k2 + 1 / (4 * alpha**2))
    virial = power.sum() * np.eye(3) - np.einsum("xyz,xyza,xyzb->ab", anisotropy, k, k)
    field = (kernel * structure.conj())[..., None] * k
    probe_fields = np.einsum("px,py,pz,xyza->pa", wx[probes], wy[probes], wz[probes], field, optimize=_BY_AXIS)
    forces = charges[probes, None] * probe_fields.imag
    return CoulombSum(forces, energy, virial)


def _ewald(box: Box, positions: Array, charges: Array, probes: Array) -> CoulombSum:
    """Return a periodic box's sum by Ewald's method: the reciprocal lattice first, and then the screened pairs."""
    alpha = 8.0 / box.shortest_period  # both sums are then converged to about 1e-7
    forces, energy, virial = _reciprocal_sum(box, positions, charges, probes, alpha)
    for probe, i in enumerate(probes):
        apart = box.nearest_image(positions[i] - positions)
        r = np.sqrt(np.einsum("ia,ia->i", apart, apart))
        r[i] = np.inf
        pair = charges[i] * charges * erfc(alpha * r) / r
        gaussian = charges[i] * charges * 2 * alpha / math.sqrt(math.pi) * np.exp(-((alpha * r) ** 2))
        force = apart * ((pair + gaussian) / r**2)[:, None]
        forces[probe] += force.sum(axis=0)
        energy += 0.5 * float(pair.sum())
        virial += 0.5 * apart.T @ force
    return CoulombSum(forces, energy, virial)
