"""The Poisson–Boltzmann cell model: ions around a penetrable charged rod.

∇²ψ = −4πλ_B (Σ z c ± α ρ) is solved by finite volumes, with no field on the axis or at R_out. A weak gel's
ionisation α follows the local potential. The results of two spacings of the rings are extrapolated to zero spacing.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

from gelhpc.errors import SimulationError
from gelhpc.models import donnan
from gelhpc.models.base import MeanField, MeanFieldPoint, cell_elastic_pressure
from gelhpc.models.key_groups import CHEMISTRY, GEL, MECHANICS, SOLVED
from gelhpc.physics.cell import Cell, affine_pressure
from gelhpc.physics.elasticity import mean_axis_distance, simulated_width, stretching_force
from gelhpc.physics.parameters import Gel
from gelhpc.physics.partition import Groups, MixedGroups, donnan_partition
from gelhpc.physics.units import Array

#: The rod's radius over the monomers' mean distance from the axis.
PROFILES = {"rectangular": 1.5, "cosine": 1.5 * (math.pi**2 - 4) / (math.pi**2 - 6)}
#: The coarser spacing has so many rings on each side of the rod's surface.
_RINGS = 100
#: From this share of the cell's radius on, a rod makes K bend away from its power law in N.
_WIDEST_ROD = 0.75


def rod_radius(gel: Gel, extension: float) -> float:
    if gel.rod_width == "paper":
        return PROFILES[gel.monomer_profile] * mean_axis_distance(gel, extension)
    groups = donnan_partition(gel, gel.charge / Cell.of(gel, extension).volume).groups
    return PROFILES[gel.monomer_profile] * simulated_width(gel, extension, abs(groups.charge(gel.charge_fraction)[0]))


def point(gel: Gel, extension: float) -> MeanFieldPoint:
    cell = Cell.of(gel, extension)
    charge = abs(gel.polymer.net_charge(None)) if gel.polymer and not gel.has_reservoir_ions else gel.charge
    if gel.bjerrum_length * charge / cell.length < 1e-12:
        return donnan.point(gel, extension)  # the potential is flat to rounding
    radius = rod_radius(gel, extension)
    coarse = _ion_terms(gel, cell, radius, _RINGS)
    fine = _ion_terms(gel, cell, radius, 2 * _RINGS)
    side, cap, ionisation, bound, *others = ((4 * fine - coarse) / 3).tolist()
    densities, ionisations = np.split(others, [len(gel.solution.kinds)])
    cap += stretching_force(gel, extension) / cell.cap_area
    return MeanFieldPoint(
        overpressure=affine_pressure(side, cap),
        volume=cell.volume,
        ions=densities * cell.volume,
        ionisation=min(ionisation, 1.0) if gel.is_weak else 1.0,
        shear=(side - cap) / 3,
        bound=min(max(bound, 0.0), 1.0),
        ionisations=ionisations.clip(0, 1),
    )


@dataclass(frozen=True)
class _Rings:
    """The contents of each ring, over the cell's volume. ψ counts from the Donnan potential, which needs no salt."""

    valences: Array
    #: The ions at ψ = 0, with a row for each kind.
    ions: Array
    #: The chain's groups, and how they share their states.
    groups: Array
    states: Groups | MixedGroups

    def boltzmann(self, psi: Array) -> Array:
        return np.asarray(np.exp(-self.valences[:, None] * psi))

    def charge(self, psi: Array) -> tuple[Array, Array]:
        """Return each ring's charge, and its capacity, which is how fast that charge falls with ψ."""
        ions = self.ions * self.boltzmann(psi)
        charge, capacity = self.states.charge(self.groups, psi)
        return self.valences @ ions + charge, self.valences**2 @ ions + capacity


class _Solved(NamedTuple):
    """These are the rings of one spacing, with their potential."""

    radii: Array
    volume_shares: Array
    monomer_shares: Array
    coupling: Array
    states: Groups | MixedGroups
    psi: Array
    #: Each kind of ion's density in each ring.
    densities: Array


def _solved(gel: Gel, cell: Cell, rod_radius: float, count: int) -> _Solved:
    radii = _radii(gel, cell, rod_radius, count)
    faces = np.concatenate(([0.0], (radii[1:] + radii[:-1]) / 2, [cell.radius]))
    volume_shares = np.diff(faces**2) / cell.radius**2
    # A rod wider than the cell is cut at R_out, and keeps its whole charge.
    monomer_shares = np.diff(_monomers_within(np.minimum(faces, rod_radius) / rod_radius, gel.monomer_profile))
    monomer_shares /= monomer_shares.sum()
    group_density = gel.charge / cell.volume
    coupling = faces[1:-1] / np.diff(radii) / (2 * math.pi * gel.bjerrum_length * cell.radius**2)

    donnan_densities, states = donnan_partition(gel, group_density)
    ions = np.outer(donnan_densities, volume_shares)
    rings = _Rings(gel.solution.charges, ions, group_density * monomer_shares, states)
    psi = _potential(coupling, rings)
    densities = donnan_densities[:, None] * rings.boltzmann(psi)
    return _Solved(radii, volume_shares, monomer_shares, coupling, states, psi, densities)


def profile(gel: Gel, extension: float) -> tuple[Array, Array, Array]:
    """Return distances from the axis, the monomers' density at each, and that of each kind of ion."""
    cell = Cell.of(gel, extension)
    # Without Coulomb forces the potential is flat, and a faint coupling gives just that.
    charged = gel if gel.bjerrum_length else replace(gel, permittivity=1e9)
    rings = _solved(charged, cell, rod_radius(gel, extension), 2 * _RINGS)
    return rings.radii, gel.chain_length / cell.volume * rings.monomer_shares / rings.volume_shares, rings.densities


def _ion_terms(gel: Gel, cell: Cell, rod_radius: float, count: int) -> Array:
    """Return the ions' side and cap overpressures, and the ionised and the bound share.

    Then follow each kind of ion's mean density, and the ionisation of each of a polymer's acids and bases.
    """
    _, volume_shares, monomer_shares, coupling, states, psi, densities = _solved(gel, cell, rod_radius, count)
    overpressures = densities.sum(axis=0) - gel.solution.densities().sum()
    field_pressure = coupling @ np.diff(psi) ** 2 / 2
    side = overpressures[-1]
    cap = volume_shares @ overpressures + field_pressure
    alpha, bound, free = states.shares(psi)
    ionisation = monomer_shares @ (alpha * free + bound)
    by_kind = [monomer_shares @ shares for shares in states.ionisations(psi)]
    return np.array([side, cap, ionisation, np.sum(monomer_shares * bound), *densities @ volume_shares, *by_kind])


def _radii(gel: Gel, cell: Cell, rod_radius: float, count: int) -> Array:
    """Return the rings' radii. They crowd at the rod's surface, where ψ changes over one screening length."""
    surface = min(rod_radius, cell.radius)
    ions = 2 * gel.solution.ionic_strength() + gel.charge / (math.pi * surface**2 * cell.length)
    scale = min(surface / 2, 1 / math.sqrt(4 * math.pi * gel.bjerrum_length * ions))

    def offsets(width: float) -> Array:
        return scale * np.sinh(np.linspace(0, math.asinh(width / scale), count + 1))

    if surface > cell.radius * (1 - 1e-6):
        return cell.radius - offsets(cell.radius)[::-1]
    return np.concatenate((surface - offsets(surface)[::-1], surface + offsets(cell.radius - surface)[1:]))


def _monomers_within(x: Array, profile: str) -> Array:
    """Return the monomers within the fraction x of the rod's radius, up to a factor."""
    if profile == "rectangular":
        return x * x
    angle = math.pi * x
    return angle**2 / 2 + angle * np.sin(angle) + np.cos(angle) - 1


def _potential(coupling: Array, rings: _Rings) -> Array:
    """Return ψ in each ring, by Newton's method on the rings' balances of charge."""
    psi = np.zeros(len(rings.groups))
    links = np.append(coupling, 0) + np.append(0, coupling)
    reach = 2 / np.abs(rings.valences).max()  # the exponentials overshoot beyond a few kT
    charge, capacity = rings.charge(psi)
    for _ in range(400):
        flux = np.concatenate(([0.0], coupling * np.diff(psi), [0.0]))
        matrix = np.array([np.append(0, -coupling), links + capacity])
        # This keeps the matrix definite where the ions' term is lost in the rounding of the links.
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
    if not (gel.charge and gel.bjerrum_length):
        return None
    if rod_radius(gel, extension) > _WIDEST_ROD * Cell.of(gel, extension).radius:
        problem = "the rod's width, a fit for short chains, nearly fills the cell, so its edge decides the answer"
        return f"{problem} (`rod_width: simulated` holds here)"
    return None


MODEL = MeanField(
    name="pb",
    label="PB",
    summary="The Poisson–Boltzmann cell model treats a chain as a penetrable charged rod in a cylinder.",
    look=("#0072B2", "^", "-"),
    keys=GEL | CHEMISTRY | MECHANICS | SOLVED | {"permittivity", "diamond_parameter", "monomer_profile", "rod_width"},
    mixes_groups=True,
    point=point,
    elastic_pressure=cell_elastic_pressure,
    warning=_warning,
)
