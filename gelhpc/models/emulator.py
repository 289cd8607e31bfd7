"""The emulator gives the periodic gel's answer at once, from a free energy that is fitted to its simulations.

It has the periodic gel's extension, volume and beads. `gelhpc.emulator` has the free energy.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from gelhpc.emulator import coefficients, free_energy, liquid
from gelhpc.emulator.strand import JUNCTION_SHARE, Conditions
from gelhpc.models import emulator_errors, periodic_gel
from gelhpc.models.base import Bulk, Columns, MeanField, MeanFieldPoint
from gelhpc.models.key_groups import CHEMISTRY, GEL, MECHANICS, SOLVED, WITHOUT_PARTICLES
from gelhpc.models.wording import MEAN_FIELD, Wording
from gelhpc.physics.mixing import mixing_pressure
from gelhpc.physics.parameters import DIAMOND, Gel
from gelhpc.physics.partition import Groups
from gelhpc.physics.shape import CUBE
from gelhpc.physics.solution import Solution
from gelhpc.physics.units import Array

#: No beads get denser than this. A search may try smaller volumes, whose pressure then grows with the density.
_MOST_DENSITY = 0.7


@lru_cache(maxsize=4096)
def _liquid(solution: Solution, bjerrum_length: float) -> liquid.Liquid:
    return liquid.of(solution, bjerrum_length, coefficients.fitted()["liquid"])


def _bulk(gel: Gel) -> Bulk:
    reservoir = _liquid(gel.solution, gel.bjerrum_length)
    return Bulk(reservoir.mu_excess, reservoir.excess_pressure)


@lru_cache(maxsize=16)
def conditions_of(gel: Gel) -> Conditions:
    solution = gel.solution
    reservoir = _liquid(solution, gel.bjerrum_length)
    factors = np.exp(solution.log_coefficients(reservoir.mu_excess))
    binding = sum(strength * factors[solution.kind_of[ion]] for ion, strength in gel.binding_strengths.items())
    return Conditions(
        gel.chain_length,
        gel.charge_fraction,
        gel.bjerrum_length,
        Groups(1, gel.ionisation_logit, float(binding)),
        valences=gel.bead_charge * solution.charges[:, None],
        activities=reservoir.activities[:, None],
        reservoir_pressure=reservoir.pressure,
        beads_repel=gel.chi is None,
    )


def _beads(gel: Gel) -> float:
    return float(gel.chain_length + JUNCTION_SHARE)


def _own_columns(gel: Gel, extensions: Array) -> Columns:
    """Return each field of `MeanFieldPoint`, by the free energy alone."""
    distances = extensions * gel.contour_length
    volumes = distances**3 / DIAMOND
    if gel.shape != CUBE:
        volumes = np.array([gel.shape.volume(cube) for cube in volumes.tolist()])
    possible = np.maximum(volumes, _beads(gel) / _MOST_DENSITY)
    distances = np.maximum(distances, (DIAMOND * possible) ** (1 / 3))
    conditions = conditions_of(gel)
    response = free_energy.response(conditions, possible, distances, coefficients.fitted())
    ions = response.ions
    if not gel.has_reservoir_ions:
        ions = np.where(conditions.valences < 0, conditions.group_count, np.zeros_like(ions))
    return {
        "overpressure": response.overpressure * possible / volumes,
        "volume": volumes,
        "ions": ions.T,
        "ionisation": np.minimum(response.ionisation, 1.0) if gel.is_weak else np.ones(len(volumes)),
        "shear": response.shear * possible / volumes,
        "bound": response.bound,
    }


def point(gel: Gel, extension: float) -> MeanFieldPoint:
    columns = _own_columns(gel, np.array([extension]))
    ions = columns.pop("ions")[0]
    numbers: dict[str, Any] = {name: float(values[0]) for name, values in columns.items()}
    return MeanFieldPoint(ions=ions, **numbers)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Emulator(MeanField):
    def beads_per_chain(self, gel: Gel) -> float:
        return _beads(gel)

    def along(self, gel: Gel, extensions: Array, load: float = 0.0) -> Columns:
        columns = _own_columns(gel, np.asarray(extensions, dtype=float))
        overpressure = columns["own_overpressure"] = columns["overpressure"]
        volumes = columns["volume"].tolist()
        if gel.chi is not None:
            states = zip(volumes, columns["bound"].tolist(), strict=True)
            overpressure = overpressure + [mixing_pressure(gel, volume, _beads(gel), bound) for volume, bound in states]
        if gel.shape != CUBE:
            overpressure = overpressure + columns["shear"] * [gel.shape.free_excess(volume) for volume in volumes]
        return columns | {"overpressure": overpressure - load}

    def further_columns(self, gel: Gel, extensions: Array, columns: Columns) -> Columns:
        return emulator_errors.columns_at(gel, extensions, columns)


MODEL = Emulator(
    name="emulator",
    label="emulator (a fit)",
    summary=(
        "The emulator is a free energy whose coefficients were fitted to gelhpc's simulations of the periodic gel,"
        " a diamond network of bead–spring chains. Its errors say how far such a simulation may lie from it."
    ),
    wording=Wording(
        ions="The emulator's reservoir was not ideal. Its equation of state was fitted to simulations too.",
        deformation="The emulator's gel was deformed as an isotropic one, by Arruda and Boyce's eight-chain model.",
        shear_modulus="The emulator's G is the lattice's average over all directions, (2C′ + 3C₄₄)/5.",
        equilibrium=MEAN_FIELD.equilibrium,
    ),
    look=("#CC79A7", "P", "-"),
    keys=GEL | CHEMISTRY | MECHANICS | SOLVED | {"permittivity"},
    fixed=WITHOUT_PARTICLES | {"reservoir_pressure": "measured"},
    stands_for=None,
    fitted_to=periodic_gel.MODEL.name,
    has_solid_beads=True,
    is_instant=True,
    volume_per_chain=periodic_gel.volume_per_chain,
    box_length=periodic_gel.edge_along_z,
    straight_extension=periodic_gel.MODEL.straight_extension,
    point=point,
    scan_points=32,
    fallback="pb",
    bulk=_bulk,
    neglected=emulator_errors.neglected,
    beyond_data=emulator_errors.beyond_data,
)
