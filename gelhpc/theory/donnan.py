"""The cell model with ideal ions: the PB model's limit ε_r = ∞."""

from typing import NamedTuple

from gelhpc.physics.cell import Cell, affine_pressure
from gelhpc.physics.elasticity import stretching_force
from gelhpc.physics.electrolyte import donnan_coions
from gelhpc.physics.parameters import Gel


class MeanFieldPoint(NamedTuple):
    """One point of a mean-field P–V curve."""

    #: P_gel − P_res. It is kept apart from P_res, which can be many orders of magnitude larger.
    overpressure: float
    volume: float
    coions: float


def point(gel: Gel, extension: float) -> MeanFieldPoint:
    cell = Cell.of(gel, extension)
    fixed = gel.charge / cell.volume
    coions = donnan_coions(fixed, gel.salt_density)
    ions = fixed + 2 * (coions - gel.salt_density)
    chain = stretching_force(gel, extension) / cell.cap_area
    return MeanFieldPoint(affine_pressure(ions, ions + chain), cell.volume, coions * cell.volume)
