"""These functions choose the rungs of the ladder that a curve gains under ``extension: auto``."""

import math

import numpy as np

from gelhpc import thresholds
from gelhpc.analysis import coexistence
from gelhpc.analysis.curve import Curve
from gelhpc.analysis.local_fit import LocalFit
from gelhpc.cases import ladder
from gelhpc.measure.outcome import Outcome

#: The longest step towards smaller boxes, in wings of the ladder. A model says how far it may step towards larger ones.
_LONGEST_INWARD_STEP = 3
#: The volumes that may sharpen an answer lie so many steps from the crossing.
_NEARBY_STEPS = (-6, -4, -2, -1, 0, 1, 2, 4, 6)


def further(outcome: Outcome, curve: Curve) -> list[float]:
    """Return the extensions without which the curve has no answer."""
    rungs = [*_widen(outcome, curve), *_close_loop(outcome, curve)]
    extensions = [ladder.extension_at(rung, curve.scale) for rung in rungs] + _follow_collapse(outcome, curve)
    if not extensions and outcome.equilibrium.status == "too_coarse":
        return ladder.around(outcome.case, outcome.equilibrium.near, 0.5)
    return extensions


def _widen(outcome: Outcome, curve: Curve) -> list[float]:
    """Return a rung beyond each end of the curve that is not yet clearly on its own side of the crossing."""
    rungs = [ladder.FINE * round(ladder.rung_of(extension, curve.scale) / ladder.FINE) for extension in curve.extension]
    work = curve.overpressure * curve.volumes
    lowest, highest = ladder.rung_range(outcome.case, curve.scale)
    ends = [(0, -1, lowest, _LONGEST_INWARD_STEP), (-1, 1, highest, outcome.case.geometry.longest_outward_step)]
    new = []
    for end, direction, limit, most_wings in ends:
        has_room = direction * (limit - rungs[end]) > 0
        if _is_clear(outcome, curve, end, direction, rungs[end]) or not has_room:
            continue
        # The step goes two rungs past the place where a straight line through both ends would cross.
        slope = (work[-1] - work[0]) / (rungs[-1] - rungs[0])
        to_crossing = -direction * work[end] / slope if slope < 0 else 2 * ladder.WING
        step = int(np.clip(to_crossing + 2, ladder.WING, most_wings * ladder.WING))
        new.append(rungs[end] + direction * min(step, abs(limit - rungs[end])))
    return new


def _is_clear(outcome: Outcome, curve: Curve, end: int, direction: int, rung: float) -> bool:
    """Say whether this end of the curve lies clearly beyond the crossing, in this direction."""
    if outcome.fit:
        return direction * (rung - outcome.fit.centre / ladder.SPACING) > 1
    errors_beyond = -direction * curve.overpressure[end] / curve.error[end]
    # No sign is ever clear in a run that is too short, so there the search goes by the bare sign.
    needed = 2 if outcome.points[curve.extension[end]].long_enough else 0
    return bool(errors_beyond > needed)


def _close_loop(outcome: Outcome, curve: Curve) -> list[float]:
    """Return two higher rungs, while the swollen one of the two volumes that coexist may lie beyond the curve."""
    if not (outcome.case.gel.well_depth and outcome.phases):
        return []
    swollen = outcome.phases.swollen
    if swollen.value + 2 * swollen.error < curve.volumes[-1]:
        return []
    last = round(ladder.rung_of(curve.extension[-1], curve.scale))
    _, highest = ladder.rung_range(outcome.case, curve.scale)
    return [rung for rung in (last + 2, last + 4) if rung <= highest]


def _follow_collapse(outcome: Outcome, curve: Curve) -> list[float]:
    """Return extensions, half a rung apart, at the crossing of a gel that its counterions pull together.

    They may lie below the room that coils need, since such a gel is as dense as a melt.
    """
    case, index = outcome.case, curve.before_crossing
    if case.gel.well_depth or not case.gel.is_strongly_coupled:
        return []
    rung = math.floor(2 * ladder.rung_of(curve.extension[index], curve.scale) + 0.1) / 2
    if curve.overpressure[index] < 0:  # even the densest box would shrink
        lowest_for_coils, _ = ladder.rung_range(case, curve.scale)
        steps = [-1, -0.5] if rung <= lowest_for_coils else []
    else:
        steps = [-0.5, 0.5, 1] if coexistence.is_condensed(curve, case.gel.charge) else []
    low, high = ladder.rung_range(case, curve.scale, collapsed=True)
    extensions = (ladder.extension_at(rung + step, curve.scale) for step in steps if low <= rung + step <= high)
    return [extension for extension in extensions if extension not in outcome.points]


def nearby(outcome: Outcome, fit: LocalFit) -> set[float]:
    """Return the extensions that could sharpen the answer."""
    curve = fit.curve
    is_dense = curve.resolution == thresholds.DENSE_RESOLUTION
    step = ladder.FINE if is_dense else 1
    low, high = ladder.rung_range(outcome.case, curve.scale, collapsed=is_dense)
    if len(curve.extension) < len(outcome.points):  # the fit is of the stable branch, so stay on that
        low, high = (ladder.rung_of(extension, curve.scale) for extension in curve.extension[[0, -1]])
    centre = round(fit.centre / ladder.SPACING / step)
    rungs = (step * (centre + steps) for steps in _NEARBY_STEPS)
    return {ladder.extension_at(rung, curve.scale) for rung in rungs if low <= rung <= high}
