"""The cell model with ideal ions: the PB model's limit ε_r = ∞."""

from typing import NamedTuple

from scipy.special import expit

from gelhpc.physics.cell import Cell, affine_pressure
from gelhpc.physics.elasticity import stretching_force
from gelhpc.physics.parameters import Gel
from gelhpc.physics.partition import donnan_partition
from gelhpc.physics.units import Array


class MeanFieldPoint(NamedTuple):
    """One point of a mean-field P–V curve."""

    #: P_gel − P_res. It is kept apart from P_res, which can be many orders of magnitude larger.
    overpressure: float
    volume: float
    #: The number of each kind of ion in that volume.
    ions: Array
    ionisation: float = 1.0


def point(gel: Gel, extension: float) -> MeanFieldPoint:
    cell = Cell.of(gel, extension)
    densities, logit = donnan_partition(gel, gel.charge / cell.volume)
    ions = float((densities - gel.solution.densities()).sum())
    chain = stretching_force(gel, extension) / cell.cap_area
    return MeanFieldPoint(affine_pressure(ions, ions + chain), cell.volume, densities * cell.volume, expit(logit))
