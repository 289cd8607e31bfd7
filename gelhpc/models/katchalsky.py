"""The Katchalsky–Michaeli gel: Donnan ions, and Debye–Hückel repulsion within the chain.

The equations are our reconstruction from its free energy; docs/models.md lists them.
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


def point(gel: Gel, extension: float) -> MeanFieldPoint:
    end_to_end, volume = extension * gel.contour_length, volume_per_chain(gel, extension)
    fixed = gel.charge / volume
    energy = gel.charge**2 * gel.bjerrum_length / end_to_end
    chain = stretching_force(gel, extension) * end_to_end / (3 * volume)

    def xi(salt: float) -> float:
        kappa = math.sqrt(4 * math.pi * gel.bjerrum_length * (2 * salt + fixed))
        return 6 * end_to_end / (kappa * relaxed_length(gel.chain_length) ** 2)

    def imbalance(log_salt: float) -> float:
        salt = math.exp(log_salt)
        log_activity = energy * xi(salt) / (1 + xi(salt)) / (2 * salt * volume + gel.charge)
        return log_salt + math.log(salt + fixed) - 2 * math.log(gel.salt_density) - log_activity

    salt = donnan_coions(fixed, gel.salt_density)
    electrostatic, shear = 0.0, -chain
    if energy > 0:
        if salt > 0:
            # The imbalance rises with the salt, and is negative below the ideal Donnan value.
            salt = math.exp(brentq(imbalance, math.log(salt) - 1, 100.0, xtol=1e-15))
        x = xi(salt)
        electrostatic = energy / (3 * volume) * (math.log1p(x) - 2.5 * x / (1 + x))
        shear -= energy / (3 * volume) * (math.log1p(x) - x / (1 + x))
    ions = fixed + 2 * (salt - gel.salt_density)
    numbers = np.array([salt + fixed, salt][:: -gel.bead_charge]) * volume
    return MeanFieldPoint(ions + electrostatic + chain, volume, numbers, 1.0, shear)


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
    point=point,
    # Its loops are its known failure, and only a fine scan finds the narrow ones.
    scan_points=800,
    has_phases=False,
    fallback="pb",
)
