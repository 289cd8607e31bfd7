"""Where to start looking for the crossing, on the lattice of extensions that ``extension: auto`` uses."""

import math
from dataclasses import replace
from functools import cache, lru_cache

from gelhpc.analysis.curve import WHOLE, Scale
from gelhpc.cases.case import Case
from gelhpc.models import donnan, pb
from gelhpc.models.base import MeanField, Particles
from gelhpc.physics.parameters import Gel

#: Beyond this share of a straight chain's length the bonds themselves stretch, and no crossing is looked for.
MOST_EXTENSION = 0.97
#: In logit(extension). One lattice for all campaigns lets them share their jobs.
SPACING = 0.1
#: The first volumes stand so many sites to either side of the guess.
WING = 3
#: A melt's pressure is so steep that it needs this fraction of a site.
FINE = 0.25


def scale_of(case: Case, largest: float = 0.0) -> Scale:
    """That of the lattice and of the fit, once volumes go up to the extension `largest`.

    A network's strands are straight only beyond 1. That matters near 1 alone; elsewhere all share one lattice.
    """
    if case.model.is_random:
        return Scale(
            case.model.flat_extension(case.gel), max(case.geometry.straight_extension(case.gel), largest / 0.98)
        )
    near_one = max(largest, _least(case.geometry, case.gel) + 0.1) > 0.9
    straight = float(case.geometry.straight_extension(case.gel)) if near_one else 1.0
    return Scale(case.model.flat_extension(case.gel), straight)


@lru_cache(maxsize=4096)
def _least(geometry: Particles, gel: Gel, collapsed: bool = False) -> float:
    return geometry.least_extension(gel, collapsed)


def least_listed(case: Case) -> float:
    """The least that `extension` may hold."""
    return math.ceil(1000 * _least(case.geometry, case.gel, case.gel.may_collapse)) / 1000


def has_room(case: Case) -> bool:
    """For a curve of particles, between its densest box and straight chains."""
    least = math.ceil(1000 * _least(case.geometry, case.gel)) / 1000
    straight = case.geometry.straight_extension(case.gel)
    return bool(least <= straight * MOST_EXTENSION - 0.1 * min(straight, 1))


def extension_at(site: float, scale: Scale = WHOLE) -> float:
    return float(f"{scale.extension(SPACING * site):.{7 if scale.low else 4}g}")


def rung_of(extension: float, scale: Scale = WHOLE) -> float:
    return float(scale.x(extension)) / SPACING


def rung_range(case: Case, scale: Scale, collapsed: bool = False) -> tuple[float, float]:
    step = FINE if case.gel.attraction or collapsed else 1
    least = rung_of(_least(case.geometry, case.gel, collapsed), scale)
    return step * math.ceil(least / step), math.floor(rung_of(MOST_EXTENSION))


def around(case: Case, extension: float, resolution: float = 1.0) -> list[float]:
    """Five volumes that should hold a crossing which is thought to lie at this extension."""
    scale = scale_of(case, extension + 0.05)
    low, high = rung_range(case, scale, case.gel.may_collapse)
    centre = round(rung_of(min(extension, 0.99 * scale.high), scale) / FINE)
    sites = (FINE * (centre + round(k * WING * resolution / FINE)) for k in (-2, -1, 0, 1, 2))
    return sorted({extension_at(min(max(site, low), high), scale) for site in sites})


@cache
def pb_rung(gel: Gel, load: float = 0.0) -> int:
    """The site nearest to the PB model's crossing. It walks down from Donnan's, which costs nothing to find."""
    scale = Scale(min(pb.MODEL.flat_extension(gel), 0.999))

    def overpressure(model: MeanField, site: int) -> float:
        return model.on_free_faces(gel, extension_at(site, scale), load).overpressure

    high = next((site for site in range(-65, 60) if overpressure(donnan.MODEL, site) < 0), 60)
    above = overpressure(pb.MODEL, high)
    while high > -65:
        below = overpressure(pb.MODEL, high - 4)
        if below > 0:
            return high - round(4 * min(above, 0) / (min(above, 0) - below))
        high, above = high - 4, below
    return high


def typical(case: Case) -> Gel:
    """The same for all realisations of a random network."""
    return (
        replace(case.gel, realisation=None, charge_fraction=case.nominal_fraction) if case.model.is_random else case.gel
    )


def _centre(case: Case) -> int:
    low, high = rung_range(case, scale_of(case))
    gel = case.gel.as_cube if case.gel.shape.strain else case.gel
    if case.model.is_random:  # it gets as near to being taut as PB's chain
        share = extension_at(pb_rung(typical(case).as_cube, case.reduced_load))
        guess = round(rung_of(min(case.geometry.likely_share(gel, share), 0.9)))
    else:
        guess = pb_rung(gel, case.reduced_load)
    return min(max(guess, math.ceil(low) + WING), int(high) - WING)


def first_extensions(case: Case) -> list[float]:
    """Three to five around the guess. A poor solvent may have a loop anywhere below, so its whole curve is scanned."""
    if case.extensions:
        return list(case.extensions)
    scale = scale_of(case)
    (low, high), centre = rung_range(case, scale), _centre(case)
    sites: set[float] = {centre - WING, centre, centre + WING}
    if case.gel.attraction:
        sites = {low + 2 * FINE * k for k in range(8)} | {math.ceil(low) + 4 + k for k in range(3)}
        sites |= set(range(centre + WING, math.ceil(low) + 7, -2))
    elif case.scan_from:
        first = max(math.floor(rung_of(min(case.scan_from, 0.999 * scale.high), scale)), int(low))
        sites |= {first, *range(centre - WING, first, -WING)}
    if case.is_wide:
        # In much salt a larger box holds more ions, and would keep all the others waiting.
        inner, outer = (case.family.at(extension_at(centre + k * WING, scale)).interval_seconds() for k in (1, 2))
        sites |= {
            site for site in (centre - 2 * WING, centre + 2 * WING * (outer < 1.2 * inner)) if low <= site <= high
        }
    return [extension_at(site, scale) for site in sorted(sites)]


def middle_extension(case: Case) -> float:
    return (
        case.extensions[len(case.extensions) // 2] if case.extensions else extension_at(_centre(case), scale_of(case))
    )
