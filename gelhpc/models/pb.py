"""The Poisson–Boltzmann cell model: ions around a penetrable charged rod.

∇²ψ = −4πλ_B (Σ z c ± α ρ) is solved by finite volumes, with no field on the axis or at R_out. A weak gel's
ionisation α follows the local potential. Two grids are extrapolated to zero spacing.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solveh_banded

from gelhpc.errors import SimulationError
from gelhpc.models import donnan
from gelhpc.models.base import MeanField, MeanFieldPoint
from gelhpc.models.key_groups import CHEMISTRY, GEL, MECHANICS, SOLVED
from gelhpc.physics.cell import Cell, affine_pressure
from gelhpc.physics.elasticity import mean_axis_distance, simulated_width, stretching_force
from gelhpc.physics.parameters import Gel
from gelhpc.physics.partition import Groups, donnan_partition
from gelhpc.physics.units import Array

#: The rod's radius over the monomers' mean distance from the axis.
PROFILES = {"rectangular": 1.5, "cosine": 1.5 * (math.pi**2 - 4) / (math.pi**2 - 6)}
_INTERVALS = 100
#: Of the cell's radius. From here on K bends away from its power law in N.
_WIDEST_ROD = 0.75


def rod_radius(gel: Gel, extension: float) -> float:
    if gel.rod_width == "paper":
        return PROFILES[gel.monomer_profile] * mean_axis_distance(gel, extension)
    alpha, _, free = donnan_partition(gel, gel.charge / Cell.of(gel, extension).volume).groups.shares()
    return PROFILES[gel.monomer_profile] * simulated_width(gel, extension, gel.charge_fraction * alpha * free)


def point(gel: Gel, extension: float) -> MeanFieldPoint:
    cell = Cell.of(gel, extension)
    if gel.bjerrum_length * gel.charge / cell.length < 1e-12:
        return donnan.point(gel, extension)  # the potential is flat to rounding
    radius = rod_radius(gel, extension)
    coarse, fine = (_ion_terms(gel, cell, radius, n) for n in (_INTERVALS, 2 * _INTERVALS))
    side, cap, ionisation, bound, *densities = (float(value) for value in (4 * fine - coarse) / 3)
    cap += stretching_force(gel, extension) / cell.cap_area
    ions = np.array(densities) * cell.volume
    ionisation = min(ionisation, 1.0) if gel.is_weak else 1.0
    return MeanFieldPoint(
        affine_pressure(side, cap), cell.volume, ions, ionisation, (side - cap) / 3, min(max(bound, 0.0), 1.0)
    )


@dataclass(frozen=True)
class _Rings:
    """What each ring holds, over the cell's volume. ψ counts from the Donnan potential, which needs no salt."""

    valences: Array
    #: One row for each kind, at ψ = 0.
    ions: Array
    groups: Array
    states: Groups

    def boltzmann(self, psi: Array) -> Array:
        return np.asarray(np.exp(-self.valences[:, None] * psi))

    def charge(self, psi: Array) -> tuple[Array, Array]:
        """Each ring's charge, and how fast that falls with ψ."""
        ions, (alpha, bound, free) = self.ions * self.boltzmann(psi), self.states.shares(psi)
        charged, loose = self.groups * alpha, 1 - alpha
        if self.states.binding:
            charged, loose = charged * free, loose + 2 * alpha * bound
        return self.valences @ ions + self.states.sign * charged, self.valences**2 @ ions + charged * loose


def _ion_terms(gel: Gel, cell: Cell, rod_radius: float, intervals: int) -> Array:
    """The ions' side and cap overpressures, the ionised and the bound share, and each kind's mean density."""
    nodes = _grid(gel, cell, rod_radius, intervals)
    faces = np.concatenate(([0.0], (nodes[1:] + nodes[:-1]) / 2, [cell.radius]))
    share = np.diff(faces**2) / cell.radius**2
    # A rod wider than the cell is cut at R_out, and keeps its whole charge.
    monomers = np.diff(_monomers_within(np.minimum(faces, rod_radius) / rod_radius, gel.monomer_profile))
    monomers /= monomers.sum()
    groups = gel.charge / cell.volume
    coupling = faces[1:-1] / np.diff(nodes) / (2 * math.pi * gel.bjerrum_length * cell.radius**2)

    level, states = donnan_partition(gel, groups)
    rings = _Rings(gel.solution.charges, np.outer(level, share), groups * monomers, states)
    psi = _potential(coupling, rings)

    densities = level[:, None] * rings.boltzmann(psi)
    excess = densities.sum(axis=0) - gel.solution.densities().sum()
    field_pressure = coupling @ np.diff(psi) ** 2 / 2
    alpha, bound, free = states.shares(psi)
    shares = monomers @ (alpha * free + bound), np.sum(monomers * bound)
    return np.array([excess[-1], share @ excess + field_pressure, *shares, *densities @ share])


def _grid(gel: Gel, cell: Cell, rod_radius: float, intervals: int) -> Array:
    """Nodes that crowd at the rod's surface, where ψ changes over one screening length."""
    surface = min(rod_radius, cell.radius)
    ions = 2 * gel.solution.ionic_strength() + gel.charge / (math.pi * surface**2 * cell.length)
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


def _potential(coupling: Array, rings: _Rings) -> Array:
    """Newton's method on the charge balance of each ring."""
    psi = np.zeros(len(rings.groups))
    links = np.append(coupling, 0) + np.append(0, coupling)
    reach = 2 / np.abs(rings.valences).max()  # the exponentials overshoot beyond a few kT
    charge, capacity = rings.charge(psi)
    for _ in range(400):
        flux = np.concatenate(([0.0], coupling * np.diff(psi), [0.0]))
        matrix = np.array([np.append(0, -coupling), links + capacity])
        # Keeps the matrix definite where the ions' term is lost in the rounding of the links.
        matrix[1] *= 1 + 1e-15
        step = solveh_banded(matrix, np.diff(flux) + charge, check_finite=False)
        psi += np.clip(step, -reach, reach)
        # The matrix barely fixes a constant in ψ, so neutrality does.
        charge, capacity = rings.charge(psi)
        shift = charge.sum() / capacity.sum()
        psi += min(max(shift, -reach), reach)
        charge, capacity = rings.charge(psi)
        if np.abs(step).max() + abs(shift) < 1e-7:
            return psi
    raise SimulationError(
        "the Poisson–Boltzmann equation did not converge; use `model: donnan`, or less extreme values"
    )


def _warning(gel: Gel, extension: float) -> str | None:
    if gel.rod_width == "simulated":
        return None  # it fills the cell only where neighbouring chains do overlap
    if gel.charge and gel.bjerrum_length and rod_radius(gel, extension) > _WIDEST_ROD * Cell.of(gel, extension).radius:
        problem = "the rod's width, a fit for short chains, nearly fills the cell, so its edge decides the answer"
        return f"{problem} (`rod_width: simulated` holds here)"
    return None


MODEL = MeanField(
    name="pb",
    label="PB",
    summary="The Poisson–Boltzmann cell model treats a chain as a penetrable charged rod in a cylinder.",
    look=("#0072B2", "^", "-"),
    keys=GEL | CHEMISTRY | MECHANICS | SOLVED | {"permittivity", "diamond_parameter", "monomer_profile", "rod_width"},
    point=point,
    warning=_warning,
)
