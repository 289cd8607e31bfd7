"""The cell model with ideal ions, which is the PB model's limit ε_r = ∞."""

import math

import numpy as np

from gelhpc.models.base import MeanField, MeanFieldPoint, cell_elastic_pressure
from gelhpc.models.key_groups import CHEMISTRY, GEL, MECHANICS, SOLVED, WITHOUT_PARTICLES
from gelhpc.physics.cell import Cell, affine_pressure
from gelhpc.physics.elasticity import stretching_force
from gelhpc.physics.parameters import Gel
from gelhpc.physics.partition import donnan_partition


def point(gel: Gel, extension: float) -> MeanFieldPoint:
    cell = Cell.of(gel, extension)
    densities, groups = donnan_partition(gel, gel.charge / cell.volume)
    ion_overpressure = float((densities - gel.solution.densities()).sum())
    chain_pressure = stretching_force(gel, extension) / cell.cap_area
    alpha, bound, free = groups.shares()
    return MeanFieldPoint(
        overpressure=affine_pressure(ion_overpressure, ion_overpressure + chain_pressure),
        volume=cell.volume,
        ions=densities * cell.volume,
        ionisation=alpha * free + bound if gel.is_weak else 1.0,
        shear=-chain_pressure / 3,
        bound=bound,
        ionisations=np.array(groups.ionisations()),
    )


MODEL = MeanField(
    name="donnan",
    label="Donnan",
    summary="The Donnan model is the cell model with ideal ions.",
    look=("#777777", "D", ":"),
    keys=GEL | CHEMISTRY | MECHANICS | SOLVED | {"diamond_parameter"},
    fixed=WITHOUT_PARTICLES | {"permittivity": math.inf},
    mixes_groups=True,
    point=point,
    elastic_pressure=cell_elastic_pressure,
)
