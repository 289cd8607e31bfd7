"""Which volumes to add, on the lattice of ``extension: auto``."""

import math

import numpy as np

from gelhpc.analysis import coexistence
from gelhpc.analysis.curve import Curve
from gelhpc.analysis.local_fit import LocalFit
from gelhpc.cases import ladder
from gelhpc.measure.outcome import Outcome


def further(outcome: Outcome, curve: Curve) -> list[float]:
    """Those without which the curve has no answer."""
    if new := _widen(outcome, curve) + _close_loop(outcome, curve) + _follow_collapse(outcome, curve):
        return new
    coarse = outcome.equilibrium.status == "too_coarse"
    return ladder.around(outcome.case, outcome.equilibrium.near, 0.5) if coarse else []


def _widen(outcome: Outcome, curve: Curve) -> list[float]:
    """A volume beyond each end that is not yet clearly on its own side of the crossing."""
    sites = [ladder.FINE * round(ladder.rung_of(extension, curve.scale) / ladder.FINE) for extension in curve.extension]
    z, work = curve.overpressure / curve.error, curve.overpressure * curve.volumes
    new = []
    for end, outward, limit in zip((0, -1), (-1, 1), ladder.rung_range(outcome.case, curve.scale), strict=True):
        if outcome.fit:
            clear = outward * (sites[end] - outcome.fit.centre / ladder.SPACING) > 1
        else:  # no sign is ever clear in a run that is too short
            clear = -outward * z[end] > 2 * outcome.points[curve.extension[end]].long_enough
        if clear or outward * (sites[end] - limit) >= 0:
            continue
        slope = (work[-1] - work[0]) / (sites[-1] - sites[0])
        beyond = -outward * work[end] / slope if slope < 0 else 2 * ladder.WING
        may_tear = outcome.case.model.is_random and outward > 0
        step = int(np.clip(beyond + 2, ladder.WING, (1 if may_tear else 3) * ladder.WING))
        new.append(sites[end] + outward * min(step, abs(limit - sites[end])))
    return [ladder.extension_at(site, curve.scale) for site in new]


def _close_loop(outcome: Outcome, curve: Curve) -> list[float]:
    """Larger volumes, while the swollen one of the two that coexist may lie beyond the curve."""
    phases = outcome.phases if outcome.case.gel.attraction else None
    if not phases or phases.swollen.value + 2 * phases.swollen.error < curve.volumes[-1]:
        return []
    last, limit = (
        round(ladder.rung_of(curve.extension[-1], curve.scale)),
        ladder.rung_range(outcome.case, curve.scale)[1],
    )
    return [ladder.extension_at(site, curve.scale) for site in (last + 2, last + 4) if site <= limit]


def _follow_collapse(outcome: Outcome, curve: Curve) -> list[float]:
    """Half sites at the crossing of a gel that its counterions pull together, even beyond the room that coils need."""
    case, point = outcome.case, curve.before_crossing
    if case.gel.attraction or not case.gel.is_strongly_coupled:
        return []
    site = math.floor(2 * ladder.rung_of(curve.extension[point], curve.scale) + 0.1) / 2
    if curve.overpressure[point] < 0:
        steps = [-1, -0.5] * (site <= ladder.rung_range(case, curve.scale)[0])
    else:
        steps = [-0.5, 0.5, 1] * coexistence.is_condensed(curve, case.gel.charge)
    low, high = ladder.rung_range(case, curve.scale, collapsed=True)
    found = (ladder.extension_at(site + step, curve.scale) for step in steps if low <= site + step <= high)
    return [extension for extension in found if extension not in outcome.points]


def nearby(outcome: Outcome, fit: LocalFit) -> set[float]:
    """Those that could sharpen the answer."""
    curve = fit.curve
    step = ladder.FINE if curve.resolution == coexistence.DENSE_RESOLUTION else 1
    low, high = ladder.rung_range(outcome.case, curve.scale, collapsed=step < 1)
    centre = round(fit.centre / ladder.SPACING / step)
    if len(curve.extension) < len(outcome.points):  # stay on the stable branch
        low, high = (ladder.rung_of(extension, curve.scale) for extension in curve.extension[[0, -1]])
    sites = (step * (centre + k) for k in (-6, -4, -2, -1, 0, 1, 2, 4, 6))
    return {ladder.extension_at(site, curve.scale) for site in sites if low <= site <= high}
