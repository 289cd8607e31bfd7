"""A mean-field job: one P–V curve with all its crossings."""

from typing import Any

import numpy as np
from scipy.special import expit, logit

from gelhpc import theory
from gelhpc.campaign.case import gel_of
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array

_CURVE_POINTS, _CURVE_REACH = 21, 1.0


def _columns(model: str, gel: Gel, extensions: Array) -> list[Array]:
    points = [theory.MODELS[model](gel, float(extension)) for extension in extensions]
    return [np.array([getattr(point, name) for point in points]) for name in theory.MeanFieldPoint._fields]


def completed(statepoint: dict[str, Any], stored: dict[str, Array]) -> dict[str, Array]:
    """A stored curve that holds only its co-ions, as a simple gel's may, with the rest of its composition."""
    if "ions" in stored:
        return stored
    gel, coions = gel_of(statepoint), stored["coions"]
    *_, ions, ionisation = _columns(statepoint["model"], gel, stored["crossing_extension"])
    along = {"ions": np.column_stack([coions + gel.charge, coions]), "ionisation": np.ones(len(coions))}
    return stored | along | {"crossing_ions": ions, "crossing_ionisation": ionisation}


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
        first = ends[0] - _CURVE_REACH
        if "scan_from" in statepoint:
            first, points = min(first, logit(statepoint["scan_from"])), 2 * points
        extensions = expit(np.linspace(first, ends[1] + _CURVE_REACH, points)).round(6)
    overpressure, volume, ions, ionisation = _columns(model, gel, extensions)
    _, crossing_volume, crossing_ions, crossing_ionisation = _columns(model, gel, roots)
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
        "crossing_modulus": np.array([crossing.bulk_modulus for crossing in crossings]),
    }
