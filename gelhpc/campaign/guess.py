"""Where to start looking for the crossing, on the lattice of extensions that ``extension: auto`` uses."""

import math
from functools import cache

from scipy.special import expit, logit

from gelhpc.campaign.case import MOST_EXTENSION, Case
from gelhpc.physics.parameters import Gel
from gelhpc.theory import donnan, pb

#: In logit(extension). One lattice for all campaigns lets them share their jobs.
SPACING = 0.1
#: The first volumes stand so many sites to either side of the guess.
WING = 3


def extension_at(site: int) -> float:
    return float(f"{expit(SPACING * site):.4g}")


def site_of(extension: float) -> float:
    return float(logit(extension)) / SPACING


def site_range(case: Case) -> tuple[int, int]:
    return math.ceil(site_of(case.geometry.least_extension(case.gel))), math.floor(site_of(MOST_EXTENSION))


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


def first_extensions(case: Case) -> list[float]:
    if case.extensions:
        return list(case.extensions)
    low, high = site_range(case)
    centre = min(max(pb_site(case.gel), low + WING), high - WING)
    return [extension_at(site) for site in (centre - WING, centre, centre + WING)]


def middle_extension(case: Case) -> float:
    extensions = first_extensions(case)
    return extensions[len(extensions) // 2]
