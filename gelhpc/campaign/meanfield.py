"""A mean-field job: one P–V curve with all its crossings."""

from typing import Any

import numpy as np
from scipy.special import expit, logit

from gelhpc import theory
from gelhpc.campaign.case import gel_of
from gelhpc.physics.units import Array

_CURVE_POINTS, _CURVE_REACH = 21, 1.0


def solve(statepoint: dict[str, Any]) -> dict[str, Array]:
    """The curve at the listed extensions, or else around its crossings."""
    model, gel = statepoint["model"], gel_of(statepoint)
    crossings = theory.crossings(model, gel)
    roots = np.array([crossing.extension for crossing in crossings])
    if "extensions" in statepoint:
        extensions = np.array(statepoint["extensions"])
    else:
        ends = logit(roots[[0, -1]]) if len(roots) else np.array([-2.0, 2.0])
        points = _CURVE_POINTS * (1 if len(roots) == 1 else 3)
        extensions = expit(np.linspace(ends[0] - _CURVE_REACH, ends[1] + _CURVE_REACH, points)).round(6)
    overpressure, volume, coions = np.array([theory.MODELS[model](gel, float(e)) for e in extensions]).T
    return {
        "extension": extensions,
        "overpressure": overpressure,
        "volume": volume,
        "coions": coions,
        "crossing_extension": roots,
        "crossing_volume": np.array([theory.MODELS[model](gel, float(root)).volume for root in roots]),
        "crossing_modulus": np.array([crossing.bulk_modulus for crossing in crossings]),
    }
