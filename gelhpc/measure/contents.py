"""What a gel holds: its ionisation and its ions, along the curve and at equilibrium."""

import itertools
import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gelhpc.analysis import fits
from gelhpc.analysis.series import Estimate, Sample
from gelhpc.measure import curves
from gelhpc.measure.curves import Moved
from gelhpc.measure.outcome import Outcome
from gelhpc.physics.units import Array


class Contents(NamedTuple):
    """`densities` are those of the solution's kinds, in σ⁻³ of the whole gel."""

    extension: float
    volume: float
    ionisation: Moved
    densities: list[Moved]
    #: The share of the groups that hold an ion, if any can.
    bound: Moved | None = None


def _exact(solution: dict[str, Array], prefix: str) -> list[Contents]:
    columns = (solution.get(prefix + name, ()) for name in ("extension", "volume", "ionisation", "ions"))
    exact = partial(Moved, error=0.0, shared=np.zeros(0))
    bound = map(exact, solution[prefix + "bound"]) if "bound" in solution else itertools.repeat(None)
    return [
        Contents(extension, volume, exact(alpha), [exact(number / volume) for number in ions], share)
        for extension, volume, alpha, ions, share in zip(*columns, bound, strict=False)
    ]


def along(outcome: Outcome) -> list[Contents]:
    """At each point of the outcome's curve."""
    case, found = outcome.case, []
    for extension in outcome.curve.extension if outcome.curve else ():
        moved = curves.moved(case, extension, outcome.points[extension], outcome.reservoir)
        volume = case.volume_per_chain(extension)
        box = volume * case.chains
        ions = [moved[f"ions_{kind}"] for kind in range(len(case.gel.solution.kinds))]
        densities = [Moved(number / box, error / box, shared / box) for number, error, shared in ions]
        found.append(Contents(extension, volume, moved["ionisation"], densities, moved.get("bound_share")))
    return found or _exact(outcome.solution, "")


def _complement(share: Moved) -> Moved:
    return Moved(1 - share.value, share.error, -share.shared)


def _between(outcome: Outcome) -> Contents:
    """A stretch is only known as well as the free gel, which moves it along the line between its two boxes."""
    (shares, boxes), result, free = zip(*outcome.blend, strict=True), outcome.equilibrium, outcome.parts[0].equilibrium
    spacing = math.log(boxes[1].case.gel.shape.aspect / boxes[0].case.gel.shape.aspect)
    slip = math.hypot(*(one.volume.error / one.volume.value for one in (free, result))) / (2.5 * spacing)

    def mixed(low: Moved, high: Moved) -> Moved:
        own = math.hypot(shares[0] * low.error, shares[1] * high.error, slip * (high.value - low.value))
        return Moved(
            shares[0] * low.value + shares[1] * high.value, own, shares[0] * low.shared + shares[1] * high.shared
        )

    low, high = filter(None, map(at_equilibrium, boxes))
    densities = list(map(mixed, low.densities, high.densities))
    bound = low.bound and high.bound and mixed(low.bound, high.bound)
    return Contents(result.extension, result.volume.value, mixed(low.ionisation, high.ionisation), densities, bound)


def _averaged(outcome: Outcome) -> Contents:
    """Over a random network's realisations."""

    def mean(*each: Moved) -> Moved:
        values, errors, shared = zip(*each, strict=True)
        sample = Sample.of(values, errors)
        return Moved(sample.mean, sample.error(), np.mean(shared, axis=0))

    found, result = list(filter(None, map(at_equilibrium, outcome.networks))), outcome.equilibrium
    densities = list(map(mean, *(one.densities for one in found)))
    bound = found[0].bound and mean(*(one.bound for one in found if one.bound))
    return Contents(result.extension, result.volume.value, mean(*(one.ionisation for one in found)), densities, bound)


def at_equilibrium(outcome: Outcome) -> Contents | None:
    """The errors include that of where the equilibrium lies."""
    result, fit = outcome.equilibrium, outcome.fit
    if result.status != "ok":
        return None
    if outcome.networks:
        return _averaged(outcome)
    if outcome.blend:
        return _between(outcome)
    if not fit:
        return _exact(outcome.solution, "crossing_")[0]
    points = [point for point in along(outcome) if point.extension in fit.curve.extension[fit.used]]
    offsets = fit.curve.x(np.array([point.extension for point in points])) - fit.curve.x(result.extension)

    def local(series: list[Moved]) -> Moved:
        values, errors, shared = (np.array(column) for column in zip(*series, strict=True))
        common = np.array([np.interp(0, offsets, mode) for mode in shared.T])
        if not np.all((values > 0) & np.isfinite(errors)):
            return Moved(float(np.interp(0, offsets, values)), float(np.interp(0, offsets, errors)), common)
        (value, error), slope = fits.local_value(offsets, values, errors)
        own, moves = fit.root_errors()
        return Moved(value, math.hypot(error, value * slope * own), common + value * slope * moves)

    def share(series: list[Moved]) -> Moved:
        """It is the rarer state of the groups that changes smoothly on a logarithmic scale."""
        flip = _complement if series[0].value > 0.5 else Moved._make
        return flip(local(list(map(flip, series))))

    ionisation = share([point.ionisation for point in points])
    bound = points[0].bound and share([point.bound for point in points if point.bound])
    densities = [local(list(kind)) for kind in zip(*(point.densities for point in points), strict=True)]
    return Contents(result.extension, result.volume.value, ionisation, densities, bound)


def ionisation(contents: Contents | None) -> Estimate:
    if contents is None:
        return Estimate(math.nan, math.nan)
    return _share(contents.ionisation)


def bound_share(contents: Contents | None) -> Estimate:
    return _share(contents.bound) if contents and contents.bound else Estimate(math.nan, math.nan)


def _share(found: Moved) -> Estimate:
    return Estimate(min(max(found.value, 0.0), 1.0), found.total_error)
