"""A gel at one stretch, interpolated from the free gel and two boxes of fixed aspect whose sides are free."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from gelhpc import thresholds
from gelhpc.analysis.series import Estimate
from gelhpc.physics.shape import Shape
from gelhpc.physics.units import Array

#: The rows of the table of known values, which has a column for each anchor.
_LOG_RADIUS, _LOG_VOLUME, _SHEAR = range(3)


class Anchor(NamedTuple):
    """The free gel or one of the two boxes, at its crossing."""

    log_aspect: float
    extension: float
    r_eq: Estimate
    volume: Estimate
    #: (P_x − P_z)/`Shape.anisotropy`. That is G in a free cell, and NaN in a free network.
    shear: Estimate
    #: The result of `shear.moves`. The errors of the estimates above include these moves.
    moves: Array


class Stretched(NamedTuple):
    log_aspect: float
    extension: float
    r_eq: Estimate
    volume: Estimate
    #: The force over the free gel's area.
    stress: Estimate


def stretch_of(anchor: Anchor, free: Anchor) -> float:
    """Return a box's length along z over the free gel's."""
    return float(math.exp(2 * anchor.log_aspect / 3) * (anchor.volume.value / free.volume.value) ** (1 / 3))


def _rising_root(excess: Polynomial, middle: float) -> float:
    """Return where this parabola rises through zero, within a distance of 1 from `middle`."""
    slope = excess.deriv()
    rising = [root.real for root in excess.trim(1e-12).roots() if not root.imag and slope(root.real) > 0]
    # Without such a root the stretch lies far off, which a straight line tells as well.
    root = rising[0] if rising else middle - excess(middle) / max(slope(middle), 0.2)
    return float(np.clip(root, middle - 1, middle + 1))


def _at_stretch(stretch: float, log_aspects: Array, known: Array) -> Array:
    """Return ln(aspect), ln R_e, ln V and the stress at this stretch, from the table of known values."""
    log_radius = Polynomial.fit(log_aspects, known[_LOG_RADIUS], 2).convert()
    log_volume = Polynomial.fit(log_aspects, known[_LOG_VOLUME], 2).convert()
    free_log_volume = known[_LOG_VOLUME, 0]
    # The cube of the stretch is the aspect squared times the volume over the free one.
    log_stretch = (Polynomial([0, 2]) + log_volume - free_log_volume) / 3
    log_aspect = _rising_root(log_stretch - math.log(stretch), log_aspects[1:].mean())
    # The work is the strands' tension times their length, which changes more evenly than the modulus.
    has_shear = np.isfinite(known[_SHEAR])
    works = known[_SHEAR] * np.exp(known[_LOG_VOLUME])
    work = Polynomial.fit(log_aspects[has_shear], works[has_shear], has_shear.sum() - 1)(log_aspect)
    stress = work * Shape(math.exp(log_aspect)).anisotropy(0) / math.exp(free_log_volume) / stretch
    return np.array([log_aspect, log_radius(log_aspect), log_volume(log_aspect), stress])


def _error_modes(anchors: Sequence[Anchor]) -> list[Array]:
    """List what one standard error of each independent kind does to the table of known values.

    The reservoir's errors move all anchors. Each also has the error of its crossing, and the rest of its shear's.
    """
    shared = np.zeros((anchors[0].moves.shape[1] - 1, 3, 3))
    own = []
    for column, anchor in enumerate(anchors):
        volume_error = anchor.volume.error / anchor.volume.value
        volume_moves, shear_moves = anchor.moves
        shared_volume = volume_moves[1:]
        # R_e moves along with the volume, in the ratio of their relative errors.
        along = np.array([anchor.r_eq.error / anchor.r_eq.value / volume_error, 1])
        shared[:, :_SHEAR, column] = np.outer(shared_volume, along)
        shared[:, _SHEAR, column] = shear_moves[1:]

        of_crossing = np.zeros((3, 3))
        of_crossing[:_SHEAR, column] = along * math.sqrt(max(volume_error**2 - shared_volume @ shared_volume, 0.0))
        of_crossing[_SHEAR, column] = shear_moves[0]
        of_shear = np.zeros((3, 3))
        of_shear[_SHEAR, column] = math.sqrt(max(anchor.shear.error**2 - shear_moves @ shear_moves, 0.0))
        own += [of_crossing, of_shear]
    return [*shared, *own]


def _missed_stress(stress: float, log_aspect: float, extension: float, anchors: Sequence[Anchor]) -> float:
    """Return a bound on what an interpolation through so few boxes misses of the stress."""
    free, first, second = anchors
    slack = max(1 - extension, thresholds.STRETCH_LEAST_SLACK)
    missed = (
        stress * (log_aspect - first.log_aspect) * (log_aspect - second.log_aspect) * thresholds.STRETCH_BEND / slack
    )
    if math.isfinite(free.shear.value):
        missed *= min(abs(log_aspect) + thresholds.STRETCH_PARABOLA_SHARE, 1.0)
    return missed


def interpolate(stretch: float, anchors: Sequence[Anchor]) -> Stretched:
    """Return the gel at this stretch, from three anchors of which the free gel is the first."""
    log_aspects = np.array([anchor.log_aspect for anchor in anchors])
    known = np.array(
        [[math.log(anchor.r_eq.value), math.log(anchor.volume.value), anchor.shear.value] for anchor in anchors]
    ).T
    log_aspect, log_r_eq, log_volume, stress = _at_stretch(stretch, log_aspects, known)
    r_eq, volume = np.exp([log_r_eq, log_volume])
    extension = float(Polynomial.fit(log_aspects, [anchor.extension for anchor in anchors], 2)(log_aspect))

    moves = [
        _at_stretch(stretch, log_aspects, known + mode / 2) - _at_stretch(stretch, log_aspects, known - mode / 2)
        for mode in _error_modes(anchors)
    ]
    _, log_r_eq_error, log_volume_error, stress_error = np.linalg.norm(moves, axis=0)
    missed = _missed_stress(stress, log_aspect, extension, anchors)
    return Stretched(
        float(log_aspect),
        extension,
        r_eq=Estimate(float(r_eq), float(r_eq * log_r_eq_error)),
        volume=Estimate(float(volume), float(volume * log_volume_error)),
        stress=Estimate(float(stress), math.hypot(stress_error, missed)),
    )
