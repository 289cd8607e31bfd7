"""A mean-field job: one P–V curve with all its crossings."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from gelhpc.models.base import MeanField, MeanFieldPoint, Model
from gelhpc.models.point import Point
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array

_CURVE_POINTS, _CURVE_REACH = 21, 1.0


def crossings(model: MeanField, gel: Gel) -> list[float]:
    """The extensions from 0.001 to 0.9999 at which P_gel = P_res, the most compressed first."""

    def overpressure(extension: float) -> float:
        return model.point(gel, extension).overpressure

    scan = expit(np.linspace(-6.9, 9.2, model.scan_points))
    swells = np.array([overpressure(float(extension)) > 0 for extension in scan])
    return [brentq(overpressure, scan[i], scan[i + 1], xtol=1e-13) for i in np.flatnonzero(np.diff(swells))]


def bulk_modulus(model: MeanField, gel: Gel, extension: float) -> float:
    step = 2e-4 * extension * (1 - extension)
    low, high = (model.point(gel, extension + sign * step) for sign in (-1, 1))
    return (low.overpressure - high.overpressure) / math.log(high.volume / low.volume)


def _columns(model: Model, gel: Gel, extensions: Array) -> list[Array]:
    assert isinstance(model, MeanField)
    points = [model.point(gel, float(extension)) for extension in extensions]
    return [np.array([getattr(point, name) for point in points]) for name in MeanFieldPoint._fields]


def completed(curve: Point, stored: dict[str, Array]) -> dict[str, Array]:
    """A stored curve may lack G, and a simple gel's may hold no ions but its co-ions."""
    if "crossing_shear" in stored:
        return stored
    gel, coions = curve.gel, stored["coions"]
    *_, ions, ionisation, shear = _columns(curve.model, gel, stored["crossing_extension"])
    along = {"ions": np.column_stack([coions + gel.charge, coions]), "ionisation": np.ones(len(coions))}
    return along | {"crossing_ions": ions, "crossing_ionisation": ionisation, "crossing_shear": shear} | stored


def solve(curve: Point) -> dict[str, Array]:
    """The curve at the listed extensions, or else around its crossings."""
    model, gel = curve.model, curve.gel
    assert isinstance(model, MeanField)
    roots = np.array(found := crossings(model, gel))
    if curve.extensions:
        extensions = np.array(curve.extensions)
    else:
        ends = logit(roots[[0, -1]]) if len(roots) else np.array([-2.0, 2.0])
        points = _CURVE_POINTS * (1 if len(roots) == 1 else 3)
        first = ends[0] - _CURVE_REACH
        if curve.scan_from:
            first, points = min(first, logit(curve.scan_from)), 2 * points
        extensions = expit(np.linspace(first, ends[1] + _CURVE_REACH, points)).round(6)
    overpressure, volume, ions, ionisation, _ = _columns(model, gel, extensions)
    _, crossing_volume, crossing_ions, crossing_ionisation, shear = _columns(model, gel, roots)
    return {
        "extension": extensions,
        "overpressure": overpressure,
        "volume": volume,
        "coions": ions[:, gel.solution.charges * gel.bead_charge > 0].sum(axis=1),
        "ions": ions,
        "ionisation": ionisation,
        "crossing_extension": roots,
        "crossing_volume": crossing_volume,
        "crossing_ions": crossing_ions,
        "crossing_ionisation": crossing_ionisation,
        "crossing_shear": shear,
        "crossing_modulus": np.array([bulk_modulus(model, gel, root) for root in found]),
    }
