"""The ladder of extensions from which ``extension: auto`` chooses, and the rungs at which a search begins.

The rungs are evenly spaced in the logit of the extension, in which a P–V curve is nearly straight. All campaigns use
one ladder, so that they can share their jobs.
"""

import math
from functools import cache, lru_cache

from gelhpc import thresholds
from gelhpc.analysis.curve import WHOLE, Scale
from gelhpc.cases import cost
from gelhpc.cases.case import Case
from gelhpc.errors import UNSOLVABLE
from gelhpc.meanfield import solver
from gelhpc.models import donnan, emulator, pb
from gelhpc.models.base import MeanField
from gelhpc.physics.parameters import Gel
from gelhpc.physics.shape import CUBE

#: The distance between two rungs, in logit(extension).
SPACING = 0.1
#: The first volumes stand so many rungs to either side of the guess.
WING = 3
#: A melt's pressure is so steep that it needs steps of this fraction of a rung.
FINE = 0.25
#: The guess is looked for between these rungs, which are the extensions 0.0015 and 0.9975.
_LOWEST_GUESS = -65
_HIGHEST_GUESS = 60


def scale_of(case: Case, largest: float = 0.0) -> Scale:
    """Return the scale of the case's ladder and of its fit, once its volumes go up to the extension `largest`."""
    return case.geometry.scale(case.gel, largest)


def extension_at(rung: float, scale: Scale = WHOLE) -> float:
    """Return a rung's extension. It is rounded, since it enters a job's id."""
    digits = 7 if scale.low else 4
    return float(f"{scale.extension(SPACING * rung):.{digits}g}")


def rung_of(extension: float, scale: Scale = WHOLE) -> float:
    return float(scale.x(extension)) / SPACING


def rung_range(case: Case, scale: Scale, collapsed: bool = False) -> tuple[float, float]:
    """Return the lowest rung at which the box has room, and the highest at which a crossing is looked for."""
    step = FINE if case.gel.well_depth or collapsed else 1
    least = rung_of(case.geometry.least_extension(case.gel, collapsed), scale)
    return step * math.ceil(least / step), math.floor(rung_of(thresholds.MOST_EXTENSION))


def _rounded_up(extension: float) -> float:
    return math.ceil(1000 * extension) / 1000


def least_listed(case: Case) -> float:
    """Return the least value that the key `extension` may list."""
    return _rounded_up(case.geometry.least_extension(case.gel, case.gel.may_collapse))


def has_room(case: Case) -> bool:
    """Say whether there is room for a curve between the case's densest box and its straight chains."""
    least = _rounded_up(case.geometry.least_extension(case.gel))
    straight = case.geometry.straight_extension(case.gel)
    return bool(least <= straight * thresholds.MOST_EXTENSION - 0.1 * min(straight, 1))


def around(case: Case, extension: float, resolution: float = 1.0) -> list[float]:
    """Return up to five extensions that should hold a crossing which is thought to lie at this one."""
    scale = scale_of(case, extension + 0.05)
    low, high = rung_range(case, scale, case.gel.may_collapse)
    centre = round(rung_of(min(extension, 0.99 * scale.high), scale) / FINE)
    rungs = [FINE * (centre + round(wings * WING * resolution / FINE)) for wings in (-2, -1, 0, 1, 2)]
    return sorted({extension_at(min(max(rung, low), high), scale) for rung in rungs})


@cache
def pb_rung(gel: Gel, load: float = 0.0) -> int:
    """Return the rung nearest to the PB model's crossing.

    PB's gel swells less than Donnan's, whose crossing costs nothing to find. So the search walks down from there.
    """
    scale = Scale(min(pb.MODEL.flat_extension(gel), 0.999))

    def overpressure(model: MeanField, rung: int) -> float:
        return model.on_free_faces(gel, extension_at(rung, scale), load).overpressure

    shrinking = (rung for rung in range(_LOWEST_GUESS, _HIGHEST_GUESS) if overpressure(donnan.MODEL, rung) < 0)
    rung = next(shrinking, _HIGHEST_GUESS)
    above = overpressure(pb.MODEL, rung)
    while rung > _LOWEST_GUESS:
        below = overpressure(pb.MODEL, rung - 4)
        if below > 0:
            above = min(above, 0)
            return rung - round(4 * above / (above - below))
        rung -= 4
        above = below
    return rung


def pb_extension(gel: Gel, load: float = 0.0) -> float:
    """Return the PB model's crossing, to the nearest rung."""
    return extension_at(pb_rung(gel, load))


@lru_cache(maxsize=16)  # a forecast asks for it many times in a row
def _rung_of_theory(case: Case, nominal_fraction: float) -> float:
    """Return the rung at which the model expects the crossing.

    `nominal_fraction` is the case's own. It stands apart since equal cases can differ in it.
    """
    gel = case.gel.as_cube if case.gel.shape.strain else case.gel
    return rung_of(case.geometry.first_guess(gel, nominal_fraction, lambda gel: pb_extension(gel, case.reduced_load)))


@cache
def _emulated_extension(gel: Gel, load: float, has_ideal_reservoir: bool) -> float | None:
    """Return the emulator's crossing, or None unless it has one that it can vouch for."""
    model = emulator.MODEL
    try:
        if has_ideal_reservoir:  # what P_res then lacks presses on the gel
            load -= model.bulk(gel).excess_pressure
        roots = solver.crossings(model, gel, load)
    except UNSOLVABLE:
        return None
    return roots[0] if len(roots) == 1 else None


def _of_other_chains(case: Case) -> float | None:
    """Return a guess for the periodic gel of stiff or bulky strands, which may lie beyond an extension of 1."""
    if case.model.name != emulator.MODEL.fitted_to or case.guess or case.gel.shape != CUBE:
        return None
    return extension_at(_rung_of_theory(case, case.nominal_fraction)) * case.geometry.straight_extension(case.gel)


def _emulated(case: Case) -> float | None:
    """Return the crossing of the very network that the emulator is fitted to. It knows no gel that may collapse."""
    if not case.gel.has_usual_chains:
        return _of_other_chains(case)
    if case.model.name != emulator.MODEL.fitted_to or case.starts_from_pb or case.guess or case.gel.may_collapse:
        return None
    gel = case.gel.as_cube if case.gel.shape.strain else case.gel
    return _emulated_extension(gel, case.reduced_load, not case.measures_reservoir_pressure)


def _centre(case: Case) -> tuple[int, Scale]:
    """Return the rung of the first guess, moved so that both wings have room, and the scale of its ladder."""
    emulated = _emulated(case)
    scale = scale_of(case, emulated + 0.05 if emulated else 0.0)
    low, high = rung_range(case, scale)
    if guess := case.guess or emulated:
        rung = rung_of(min(max(guess, extension_at(low, scale)), extension_at(high, scale)), scale)
    else:
        rung = _rung_of_theory(case, case.nominal_fraction)
    return min(max(round(rung), math.ceil(low) + WING), int(high) - WING), scale


def first_extensions(case: Case) -> list[float]:
    """Return the extensions with which a curve begins: the listed ones, or three to five around the guess."""
    if case.extensions:
        return list(case.extensions)
    centre, scale = _centre(case)
    low, high = rung_range(case, scale)
    rungs: set[float] = {centre - WING, centre, centre + WING}
    if case.gel.well_depth:
        # A poor solvent may have a loop anywhere below, so the whole curve is scanned, most finely at its dense end.
        rungs = {low + 2 * FINE * step for step in range(8)}
        rungs.update(math.ceil(low) + step for step in (4, 5, 6))
        rungs.update(range(centre + WING, math.ceil(low) + 7, -2))
    elif case.scan_from:
        first = max(math.floor(rung_of(min(case.scan_from, 0.999 * scale.high), scale)), int(low))
        rungs.update([first, *range(centre - WING, first, -WING)])
    if case.is_wide:
        rungs.update(rung for rung in _outer_rungs(case, centre, scale) if low <= rung <= high)
    return [extension_at(rung, scale) for rung in sorted(rungs)]


def _outer_rungs(case: Case, centre: int, scale: Scale) -> list[int]:
    """Return the rungs that a wide schedule adds, in case the guess is off."""

    def seconds_at(rung: int) -> float:
        return cost.interval_seconds(case.family.at(extension_at(rung, scale)))

    # In much salt a larger box holds more ions, and would keep all the others waiting.
    is_affordable = seconds_at(centre + 2 * WING) < 1.2 * seconds_at(centre + WING)
    return [centre - 2 * WING, centre + 2 * WING if is_affordable else centre]


def middle_extension(case: Case) -> float:
    """Return the extension that stands for the whole curve in a forecast."""
    if case.extensions:
        return case.extensions[len(case.extensions) // 2]
    return extension_at(*_centre(case))
