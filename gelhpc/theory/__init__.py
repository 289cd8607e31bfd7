"""Mean-field models: their P–V curves, and where these meet the reservoir's ideal pressure."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from gelhpc.physics.parameters import Gel
from gelhpc.theory import donnan, katchalsky, pb
from gelhpc.theory.donnan import MeanFieldPoint

MODELS: dict[str, Callable[[Gel, float], MeanFieldPoint]] = {
    "pb": pb.point,
    "donnan": donnan.point,
    "katchalsky": katchalsky.point,
}
#: Only Katchalsky's curve has loops, and only a fine scan finds the narrow ones.
_SCAN_POINTS = {"pb": 16, "donnan": 16, "katchalsky": 800}


@dataclass(frozen=True)
class Crossing:
    """A volume at which P_gel = P_res."""

    extension: float
    bulk_modulus: float


def crossings(model: str, gel: Gel) -> list[Crossing]:
    """All crossings at extensions from 0.001 to 0.9999, the most compressed first.

    >>> gel = Gel(chain_length=64, charge_fraction=0.5, salt=0.01)
    >>> [round(c.extension, 3) for c in crossings("pb", gel)]
    [0.474]
    """

    def overpressure(extension: float) -> float:
        return MODELS[model](gel, extension).overpressure

    scan = expit(np.linspace(-6.9, 9.2, _SCAN_POINTS[model]))
    swells = np.array([overpressure(float(extension)) > 0 for extension in scan])
    roots = [brentq(overpressure, scan[i], scan[i + 1], xtol=1e-13) for i in np.flatnonzero(np.diff(swells))]
    return [Crossing(root, _bulk_modulus(model, gel, root)) for root in roots]


def _bulk_modulus(model: str, gel: Gel, extension: float) -> float:
    step = 2e-4 * extension * (1 - extension)
    low, high = (MODELS[model](gel, extension + sign * step) for sign in (-1, 1))
    return (low.overpressure - high.overpressure) / math.log(high.volume / low.volume)
