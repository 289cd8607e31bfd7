"""A gel at one stretch, from the free gel and two boxes of fixed aspect whose sides are free."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from gelhpc.analysis.series import Estimate
from gelhpc.physics.shape import Shape
from gelhpc.physics.units import Array

#: What a straight line misses of the work, relatively, for each ln(aspect) squared and over 1 − extension.
#: It bounds that of Donnan's gels.
_BEND = 0.6


class Anchor(NamedTuple):
    """One of the three. `shear` is (P_x − P_z)/`Shape.anisotropy`: G in a free cell, and NaN in a free network."""

    log_aspect: float
    extension: float
    r_eq: Estimate
    volume: Estimate
    shear: Estimate
    #: As from `shear.moves`. The estimates' errors include them.
    moves: Array


class Stretched(NamedTuple):
    log_aspect: float
    extension: float
    r_eq: Estimate
    volume: Estimate
    #: The force over the free gel's area.
    stress: Estimate


def stretch_of(anchor: Anchor, free: Anchor) -> float:
    return float(math.exp(2 * anchor.log_aspect / 3) * (anchor.volume.value / free.volume.value) ** (1 / 3))


def _values(stretch: float, at: Array, known: Array) -> Array:
    """ln(aspect), ln R_e, ln V and the stress. `known` has rows of the last three, with `shear` for the stress."""
    radius, volume = (Polynomial.fit(at, row, 2).convert() for row in known[:2])
    excess = (Polynomial([0, 2]) + volume - known[1, 0]) / 3 - math.log(stretch)
    middle, slope = at[1:].mean(), excess.deriv()
    rising = [root.real for root in excess.trim(1e-12).roots() if not root.imag and slope(root.real) > 0]
    if not rising:  # far off, which a straight line tells as well
        rising = [middle - excess(middle) / max(slope(middle), 0.2)]
    u = float(np.clip(rising[0], middle - 1, middle + 1))
    # The strands' tension times their length, which changes more evenly than the modulus.
    seen = np.isfinite(known[2])
    work = Polynomial.fit(at[seen], (known[2] * np.exp(known[1]))[seen], seen.sum() - 1)(u)
    return np.array(
        [u, radius(u), volume(u), work * Shape(math.exp(u)).anisotropy(0) / math.exp(known[1, 0]) / stretch]
    )


def _modes(anchors: Sequence[Anchor]) -> list[Array]:
    """What one standard error of each independent kind does to the known values."""
    shared, own = np.zeros((anchors[0].moves.shape[1] - 1, 3, 3)), np.zeros((3, 2, 3, 3))
    for k, (_, _, r_eq, volume, shear, moves) in enumerate(anchors):
        spread, common = volume.error / volume.value, moves[:, 1:]
        along = np.array([r_eq.error / r_eq.value / spread, 1])
        shared[:, :2, k], shared[:, 2, k] = np.outer(common[0], along), common[1]
        own[k, 0, :2, k] = along * math.sqrt(max(spread**2 - common[0] @ common[0], 0.0))
        own[k, :, 2, k] = moves[1, 0], math.sqrt(max(shear.error**2 - moves[1] @ moves[1], 0.0))
    return [*shared, *own.reshape(-1, 3, 3)]


def interpolate(stretch: float, anchors: Sequence[Anchor]) -> Stretched:
    """The free gel comes first. The stress's error includes what so few boxes leave open."""
    at = np.array([one.log_aspect for one in anchors])
    known = np.array([[math.log(one.r_eq.value), math.log(one.volume.value), one.shear.value] for one in anchors]).T
    u, *best = _values(stretch, at, known)
    moves = [(_values(stretch, at, known + m / 2) - _values(stretch, at, known - m / 2))[1:] for m in _modes(anchors)]
    errors, (r_eq, volume) = np.linalg.norm(moves, axis=0), np.exp(best[:2])
    extension = float(Polynomial.fit(at, [one.extension for one in anchors], 2)(u))
    bend = best[2] * (u - at[1]) * (u - at[2]) * _BEND / max(1 - extension, 0.1)
    bend *= min(abs(u) + 0.1, 1.0) if np.isfinite(known[2, 0]) else 1.0
    estimates = (r_eq, r_eq * errors[0]), (volume, volume * errors[1]), (best[2], math.hypot(errors[2], bend))
    return Stretched(float(u), extension, *(Estimate(float(value), float(error)) for value, error in estimates))
