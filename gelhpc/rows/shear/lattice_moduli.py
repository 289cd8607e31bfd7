"""The moduli of a cubic lattice, from its four sheared boxes. The first two give C′, and the others C₄₄."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gelhpc import thresholds
from gelhpc.analysis import shear
from gelhpc.analysis.series import Estimate
from gelhpc.measure.outcome import Outcome
from gelhpc.physics.units import Array
from gelhpc.rows.shear.boxes import strain_bias

#: Each box's share of C′, of C₄₄, and of G = (2 C′ + 3 C₄₄)/5, which is the average over all directions.
_SHARES = ((0.5, 0.5, 0, 0), (0, 0, 0.5, 0.5), (0.2, 0.2, 0.3, 0.3))


class Modulus(NamedTuple):
    """A mean of the boxes' moduli, and the parts of its error."""

    value: float
    #: The error that more samples lessen.
    noise: float
    #: The errors that all boxes share: from the reservoir, from the strain, and from their distance to the crossing.
    reservoir: float
    strain: float
    distance: float = 0.0

    def estimate(self) -> Estimate:
        return Estimate(self.value, math.hypot(self.noise, self.reservoir, self.strain, self.distance))


class Moduli(NamedTuple):
    c_prime: Modulus
    c44: Modulus
    average: Modulus


def of_curves(boxes: Sequence[Outcome]) -> Moduli:
    """Return the moduli of boxes that have each found their own crossing."""
    values, errors = np.array([box.equilibrium.shear_modulus for box in boxes]).T
    reservoir_errors = np.array([shear.moves(box.fit)[1, 1:] for box in boxes if box.fit])
    own_variances = np.maximum(errors**2 - np.sum(reservoir_errors**2, axis=1), 0.0)

    def mean(shares: Array) -> Modulus:
        value = float(shares @ values)
        first = boxes[int(np.flatnonzero(shares)[0])]
        return Modulus(
            value,
            noise=math.sqrt(np.square(shares) @ own_variances),
            reservoir=float(np.linalg.norm(shares @ reservoir_errors)),
            strain=abs(value) * _bias(first, first.equilibrium.extension),
        )

    return Moduli(*(mean(np.array(shares)) for shares in _SHARES))


def at_one_volume(boxes: Sequence[Outcome], bulk_modulus: float) -> Moduli:
    """Return the moduli of boxes at one volume. Their overpressure says how far that lies from their crossing."""
    (extension,) = boxes[0].points
    values, errors = np.array([box.points[extension].values["shear"] for box in boxes]).T
    curves = [box.curve for box in boxes if box.curve]
    overpressures = np.array([curve.overpressure[0] for curve in curves])
    pressure_errors = np.array([curve.error[0] for curve in curves])
    reservoir_errors = np.array([curve.shared_error[0] for curve in curves])

    def mean(shares: Array) -> Modulus:
        value = float(shares @ values)
        per_pressure = steepest_slope(value, bulk_modulus) / bulk_modulus
        return Modulus(
            value,
            noise=float(np.linalg.norm(shares * np.hypot(errors, per_pressure * pressure_errors))),
            reservoir=per_pressure * float(np.linalg.norm(shares @ reservoir_errors)),
            strain=abs(value) * _bias(boxes[0], extension),
            distance=per_pressure * abs(float(shares @ overpressures)),
        )

    return Moduli(*(mean(np.array(shares)) for shares in _SHARES))


def steepest_slope(shear_modulus: float, bulk_modulus: float) -> float:
    """Return a bound on |∂G/∂ ln V|.

    The strands' tension is about G. It balances an osmotic pressure that falls as V^−m, so K = m·G + ∂G/∂ ln V.
    """
    return max(abs(bulk_modulus - power * shear_modulus) for power in thresholds.OSMOTIC_POWERS)


def _bias(box: Outcome, extension: float) -> float:
    case = box.case
    return strain_bias(case.gel.shape.strain, extension / case.geometry.straight_extension(case.gel))
