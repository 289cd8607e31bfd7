"""The Poisson–Boltzmann cell model: ions around a penetrable charged rod.

∇²ψ = −4πλ_B (c₊ − c₋ − ρ) is solved by finite volumes, with no field on the axis or at R_out.
Two grids are extrapolated to zero spacing.
"""

import math

import numpy as np
from scipy.linalg import solveh_banded

from gelhpc.errors import SimulationError
from gelhpc.physics.cell import Cell, affine_pressure
from gelhpc.physics.elasticity import mean_axis_distance, stretching_force
from gelhpc.physics.electrolyte import donnan_coions
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array
from gelhpc.theory import donnan
from gelhpc.theory.donnan import MeanFieldPoint

#: The rod's radius over the monomers' mean distance from the axis.
PROFILES = {"rectangular": 1.5, "cosine": 1.5 * (math.pi**2 - 4) / (math.pi**2 - 6)}
_INTERVALS = 100


def point(gel: Gel, extension: float) -> MeanFieldPoint:
    cell = Cell.of(gel, extension)
    if gel.bjerrum_length * gel.charge / cell.length < 1e-12:
        return donnan.point(gel, extension)  # the potential is flat to rounding
    rod_radius = PROFILES[gel.monomer_profile] * mean_axis_distance(gel, extension)
    coarse, fine = (_ion_terms(gel, cell, rod_radius, n) for n in (_INTERVALS, 2 * _INTERVALS))
    side, cap, coions = (float(value) for value in (4 * fine - coarse) / 3)
    cap += stretching_force(gel, extension) / cell.cap_area
    return MeanFieldPoint(affine_pressure(side, cap), cell.volume, coions * cell.volume)


def _ion_terms(gel: Gel, cell: Cell, rod_radius: float, intervals: int) -> Array:
    """The ions' side and cap pressures above the reservoir's, and the mean co-ion density."""
    nodes = _grid(gel, cell, rod_radius, intervals)
    faces = np.concatenate(([0.0], (nodes[1:] + nodes[:-1]) / 2, [cell.radius]))
    share = np.diff(faces**2) / cell.radius**2
    # A rod wider than the cell is cut at R_out, and keeps its whole charge.
    monomers = np.diff(_monomers_within(np.minimum(faces, rod_radius) / rod_radius, gel.monomer_profile))
    fixed = gel.charge / cell.volume
    coupling = faces[1:-1] / np.diff(nodes) / (2 * math.pi * gel.bjerrum_length * cell.radius**2)

    # ψ counts from the Donnan potential, which also serves when there is no salt.
    anions = donnan_coions(fixed, gel.salt_density)
    cations = anions + fixed
    psi = _potential(coupling, share * cations, share * anions, fixed * monomers / monomers.sum())

    excess = cations * np.exp(-psi) + anions * np.exp(psi) - 2 * gel.salt_density
    field_pressure = coupling @ np.diff(psi) ** 2 / 2
    return np.array([excess[-1], share @ excess + field_pressure, anions * share @ np.exp(psi)])


def _grid(gel: Gel, cell: Cell, rod_radius: float, intervals: int) -> Array:
    """Nodes that crowd at the rod's surface, where ψ changes over one screening length."""
    surface = min(rod_radius, cell.radius)
    ions = 2 * gel.salt_density + gel.charge / (math.pi * surface**2 * cell.length)
    scale = min(surface / 2, 1 / math.sqrt(4 * math.pi * gel.bjerrum_length * ions))

    def offsets(width: float) -> Array:
        return scale * np.sinh(np.linspace(0, math.asinh(width / scale), intervals + 1))

    if surface > cell.radius * (1 - 1e-6):
        return cell.radius - offsets(cell.radius)[::-1]
    return np.concatenate((surface - offsets(surface)[::-1], surface + offsets(cell.radius - surface)[1:]))


def _monomers_within(x: Array, profile: str) -> Array:
    """The monomers within the fraction x of the rod's radius, up to a factor."""
    if profile == "rectangular":
        return x * x
    angle = math.pi * x
    return angle**2 / 2 + angle * np.sin(angle) + np.cos(angle) - 1


def _potential(coupling: Array, cations: Array, anions: Array, fixed: Array) -> Array:
    """Newton's method on the charge balance of each ring."""
    psi = np.zeros(len(fixed))
    links = np.append(coupling, 0) + np.append(0, coupling)
    for _ in range(200):
        plus, minus = cations * np.exp(-psi), anions * np.exp(psi)
        flux = np.concatenate(([0.0], coupling * np.diff(psi), [0.0]))
        matrix = np.array([np.append(0, -coupling), links + plus + minus])
        # Keeps the matrix definite where the ions' term is lost in the rounding of the links.
        matrix[1] *= 1 + 1e-15
        step = solveh_banded(matrix, np.diff(flux) + plus - minus - fixed, check_finite=False)
        psi += np.clip(step, -2, 2)  # the exponentials overshoot beyond a few kT
        psi += _neutralising_shift(float(cations @ np.exp(-psi)), float(anions @ np.exp(psi)), fixed.sum())
        if np.abs(step).max() < 1e-7:
            return psi
    raise SimulationError("the Poisson–Boltzmann equation did not converge")


def _neutralising_shift(cations: float, anions: float, fixed: float) -> float:
    """The constant that makes the cell neutral when added to ψ; the matrix barely fixes it."""
    return math.log(2 * cations / (fixed + math.sqrt(fixed**2 + 4 * cations * anions)))
