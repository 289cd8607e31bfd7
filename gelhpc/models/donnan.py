"""The cell model with ideal ions: the PB model's limit ε_r = ∞."""

import math

from scipy.special import expit

from gelhpc.models.base import CHEMISTRY, GEL, IDEAL, MECHANICS, MeanField, MeanFieldPoint
from gelhpc.physics.cell import Cell, affine_pressure
from gelhpc.physics.elasticity import stretching_force
from gelhpc.physics.parameters import Gel
from gelhpc.physics.partition import donnan_partition


def point(gel: Gel, extension: float) -> MeanFieldPoint:
    cell = Cell.of(gel, extension)
    densities, logit = donnan_partition(gel, gel.charge / cell.volume)
    ions = float((densities - gel.solution.densities()).sum())
    chain = stretching_force(gel, extension) / cell.cap_area
    pressure = affine_pressure(ions, ions + chain)
    return MeanFieldPoint(pressure, cell.volume, densities * cell.volume, expit(logit), -chain / 3)


MODEL = MeanField(
    name="donnan",
    label="Donnan",
    summary="The Donnan model is the cell model with ideal ions.",
    look=("#777777", "D", ":"),
    keys=GEL | CHEMISTRY | MECHANICS | {"diamond_parameter"},
    fixed=IDEAL | {"permittivity": math.inf},
    point=point,
)
