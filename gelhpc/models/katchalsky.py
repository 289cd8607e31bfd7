"""The Katchalsky–Michaeli gel: Donnan ions, and Debye–Hückel repulsion within the chain.

The equations are reconstructed from its free energy; docs/models.md lists them.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from gelhpc.models import wording
from gelhpc.models.base import MeanField, MeanFieldPoint
from gelhpc.models.key_groups import GEL, MECHANICS, SOLVED
from gelhpc.physics.elasticity import relaxed_length, stretching_force
from gelhpc.physics.parameters import Gel
from gelhpc.physics.partition import donnan_coions


def volume_per_chain(gel: Gel, extension: float) -> float:
    return gel.shape.volume((extension * gel.contour_length) ** 3 / gel.diamond_parameter)


def _xi(gel: Gel, end_to_end: float, ion_density: float) -> float:
    """Return Katchalsky's ξ = 6 R_e/(κ R₀²), for the density of all small ions in the gel."""
    kappa = math.sqrt(4 * math.pi * gel.bjerrum_length * ion_density)
    return 6 * end_to_end / (kappa * relaxed_length(gel.chain_length) ** 2)


def _salt_inside(gel: Gel, end_to_end: float, volume: float, energy: float) -> float:
    """Return the density of salt in the gel. `energy` is the unscreened repulsion within one chain."""
    counterions = gel.charge / volume
    ideal = donnan_coions(counterions, gel.salt_density)
    if not (energy > 0 and ideal > 0):
        return ideal

    def imbalance(log_salt: float) -> float:
        salt = math.exp(log_salt)
        xi = _xi(gel, end_to_end, 2 * salt + counterions)
        log_activity = energy * xi / (1 + xi) / (2 * salt * volume + gel.charge)
        return log_salt + math.log(salt + counterions) - 2 * math.log(gel.salt_density) - log_activity

    # The imbalance rises with the salt, and is negative below the ideal Donnan value.
    return math.exp(brentq(imbalance, math.log(ideal) - 1, 100.0, xtol=1e-15))


def elastic_pressure(gel: Gel, extension: float) -> float:
    end_to_end = extension * gel.contour_length
    return stretching_force(gel, extension) * end_to_end / (3 * volume_per_chain(gel, extension))


def point(gel: Gel, extension: float) -> MeanFieldPoint:
    end_to_end = extension * gel.contour_length
    volume = volume_per_chain(gel, extension)
    counterions = gel.charge / volume
    energy = gel.charge**2 * gel.bjerrum_length / end_to_end
    salt = _salt_inside(gel, end_to_end, volume, energy)

    ion_overpressure = counterions + 2 * (salt - gel.salt_density)
    chain_pressure = elastic_pressure(gel, extension)
    electrostatic_pressure = 0.0
    shear = -chain_pressure
    if energy > 0:
        xi = _xi(gel, end_to_end, 2 * salt + counterions)
        electrostatic_pressure = energy / (3 * volume) * (math.log1p(xi) - 2.5 * xi / (1 + xi))
        shear -= energy / (3 * volume) * (math.log1p(xi) - xi / (1 + xi))
    # The solution lists its cation first.
    densities = [salt + counterions, salt] if gel.bead_charge < 0 else [salt, salt + counterions]
    return MeanFieldPoint(
        overpressure=ion_overpressure + electrostatic_pressure + chain_pressure,
        volume=volume,
        ions=np.array(densities) * volume,
        shear=shear,
    )


MODEL = MeanField(
    name="katchalsky",
    label="Katchalsky",
    summary="The Katchalsky model is gelhpc's reconstruction from the Katchalsky–Michaeli free energy.",
    wording=replace(
        wording.MEAN_FIELD,
        geometry="Katchalsky's chain had the volume R_e³/A, with A = {diamond_parameter}.",
        shear_modulus="Katchalsky's shear modulus was G = (R_e/3V) ∂F/∂R_e at constant volume, for the free energy F.",
    ),
    look=("#009E73", "v", "--"),
    keys=GEL | MECHANICS | SOLVED | {"permittivity", "diamond_parameter"},
    volume_per_chain=volume_per_chain,
    box_length=lambda gel, extension: None,
    point=point,
    elastic_pressure=elastic_pressure,
    # Its loops are its known failure, and only a fine scan finds the narrow ones.
    scan_points=800,
    has_phases=False,
    fallback="pb",
)
