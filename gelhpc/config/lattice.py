"""Where to start looking for the crossing, on the lattice of extensions that ``extension: auto`` uses."""

import math
from functools import cache

from scipy.special import expit, logit

from gelhpc.config.case import Case
from gelhpc.models import donnan, pb
from gelhpc.physics.parameters import Gel

#: Beyond this share of a straight chain's length the bonds themselves stretch, and no crossing is looked for.
MOST_EXTENSION = 0.97
#: In logit(extension). One lattice for all campaigns lets them share their jobs.
SPACING = 0.1
#: The first volumes stand so many sites to either side of the guess.
WING = 3
#: A melt's pressure is so steep that it needs this fraction of a site.
FINE = 0.25


def reach(case: Case, largest: float = 0.0) -> float:
    """The extension that the lattice and the fit take for straight chains, once volumes go up to `largest`.

    A network's strands are straight only beyond 1. That matters near 1 alone; elsewhere all share one lattice.
    """
    near_one = max(largest, case.geometry.least_extension(case.gel) + 0.1) > 0.9
    return float(case.geometry.straight_extension(case.gel)) if near_one else 1.0


def extension_at(site: float, reach: float = 1.0) -> float:
    return float(f"{reach * expit(SPACING * site):.4g}")


def site_of(extension: float, reach: float = 1.0) -> float:
    return float(logit(extension / reach)) / SPACING


def site_range(case: Case, reach: float) -> tuple[float, float]:
    step = FINE if case.gel.attraction else 1
    least = site_of(case.geometry.least_extension(case.gel), reach)
    return step * math.ceil(least / step), math.floor(site_of(MOST_EXTENSION))


def around(case: Case, extension: float, resolution: float = 1.0) -> list[float]:
    """Five volumes that should hold a crossing which is thought to lie at this extension."""
    straight = reach(case, extension + 0.05)
    (low, high), centre = site_range(case, straight), round(site_of(min(extension, 0.99 * straight), straight) / FINE)
    sites = (FINE * (centre + round(k * WING * resolution / FINE)) for k in (-2, -1, 0, 1, 2))
    return sorted({extension_at(min(max(site, low), high), straight) for site in sites})


@cache
def pb_site(gel: Gel) -> int:
    """The site nearest to the PB model's crossing. It walks down from Donnan's, which costs nothing to find."""
    high = next((s for s in range(-65, 60) if donnan.point(gel, extension_at(s)).overpressure < 0), 60)
    above = pb.point(gel, extension_at(high)).overpressure
    while high > -65:
        below = pb.point(gel, extension_at(high - 4)).overpressure
        if below > 0:
            return high - round(4 * min(above, 0) / (min(above, 0) - below))
        high, above = high - 4, below
    return high


def _centre(case: Case) -> int:
    low, high = site_range(case, reach(case))
    return min(max(pb_site(case.gel), math.ceil(low) + WING), int(high) - WING)


def first_extensions(case: Case) -> list[float]:
    """Three to five around the guess. A poor solvent may have a loop anywhere below, so its whole curve is scanned."""
    if case.extensions:
        return list(case.extensions)
    (low, high), centre = site_range(case, reach(case)), _centre(case)
    sites: set[float] = {centre - WING, centre, centre + WING}
    if case.gel.attraction:
        sites = {low + 2 * FINE * k for k in range(8)} | {math.ceil(low) + 4 + k for k in range(3)}
        sites |= set(range(centre + WING, math.ceil(low) + 7, -2))
    elif case.scan_from:
        first = max(math.floor(site_of(case.scan_from, reach(case))), int(low))
        sites |= {first, *range(centre - WING, first, -WING)}
    if case.is_wide:
        # In much salt a larger box holds more ions, and would keep all the others waiting.
        inner, outer = (case.family.at(extension_at(centre + k * WING, reach(case))).stretch_seconds() for k in (1, 2))
        sites |= {
            site for site in (centre - 2 * WING, centre + 2 * WING * (outer < 1.2 * inner)) if low <= site <= high
        }
    return [extension_at(site, reach(case)) for site in sorted(sites)]


def middle_extension(case: Case) -> float:
    return case.extensions[len(case.extensions) // 2] if case.extensions else extension_at(_centre(case), reach(case))
