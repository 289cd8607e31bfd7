"""What a gel holds: its ionisation and its ions, along the curve and at equilibrium."""

import math
from typing import NamedTuple

import numpy as np

from gelhpc.analysis import fits
from gelhpc.analysis.series import Estimate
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


def _exact(solution: dict[str, Array], prefix: str) -> list[Contents]:
    columns = (solution.get(prefix + name, ()) for name in ("extension", "volume", "ionisation", "ions"))
    none = np.zeros(0)
    return [
        Contents(extension, volume, Moved(alpha, 0.0, none), [Moved(number / volume, 0.0, none) for number in ions])
        for extension, volume, alpha, ions in zip(*columns, strict=True)
    ]


def along(outcome: Outcome) -> list[Contents]:
    """At each point of the outcome's curve."""
    case, found = outcome.case, []
    for extension in outcome.curve.extension if outcome.curve else ():
        moved = curves.moved(case, extension, outcome.points[extension], outcome.reservoir)
        volume = case.volume_per_chain(extension)
        box = volume * case.geometry.chains
        ions = [moved[f"ions_{kind}"] for kind in range(len(case.gel.solution.kinds))]
        densities = [Moved(number / box, error / box, shared / box) for number, error, shared in ions]
        found.append(Contents(extension, volume, moved["ionisation"], densities))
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
    return Contents(result.extension, result.volume.value, mixed(low.ionisation, high.ionisation), densities)


def at_equilibrium(outcome: Outcome) -> Contents | None:
    """The errors include that of where the equilibrium lies."""
    result, fit = outcome.equilibrium, outcome.fit
    if result.status != "ok":
        return None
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

    # It is the rarer state of the groups that changes smoothly on a logarithmic scale.
    flip = _complement if points[0].ionisation.value > 0.5 else Moved._make
    ionisation = flip(local([flip(point.ionisation) for point in points]))
    densities = [local(list(kind)) for kind in zip(*(point.densities for point in points), strict=True)]
    return Contents(result.extension, result.volume.value, ionisation, densities)


def ionisation(contents: Contents | None) -> Estimate:
    if contents is None:
        return Estimate(math.nan, math.nan)
    return Estimate(min(max(contents.ionisation.value, 0.0), 1.0), contents.ionisation.total_error)
