"""The open desalination cycle of an instant model, which is solved at every volume and salt that the cycle passes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from gelhpc import thresholds
from gelhpc.analysis import desalination
from gelhpc.analysis.desalination import Isotherm
from gelhpc.analysis.series import Estimate
from gelhpc.cases.case import Case
from gelhpc.measure import solved_values
from gelhpc.measure.outcome import Outcome
from gelhpc.models.base import Columns
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array

#: Gauss's rule has so many points along ln V, and along the logarithm of the salt.
_GAUSS_POINTS = 24
#: dμ/d ln c is the slope between the salts that lie so far in ln c to either side.
_SALT_STEP = 1e-4


def _gauss(start: float, end: float) -> tuple[Array, Array]:
    """Return the places and the weights of an integral over the logarithm, from `start` to `end`."""
    places, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    half = math.log(end / start) / 2
    return start * np.exp(half * (1 + places)), half * weights


def _columns(case: Case, gel: Gel, volumes: Sequence[float] | Array) -> Columns:
    model = case.family.mean_field
    scale = model.scale(gel)

    def extension_of(volume: float) -> float:
        return float(brentq(lambda at: model.volume_per_chain(gel, at) - volume, scale.low + 1e-9, scale.high))

    return model.along(gel, np.array([extension_of(volume) for volume in volumes]), case.reduced_load)


def _salt(case: Case, gel: Gel, volume: float) -> float:
    """Return the pairs of salt in the gel, which are as many as its co-ions."""
    is_coion = gel.solution.charges * gel.bead_charge > 0
    return float(_columns(case, gel, [volume])["ions"][0] @ is_coion)


@dataclass(frozen=True, kw_only=True)
class _Solved(Isotherm):
    """An isotherm that asks its model, where any other interpolates."""

    case: Case

    @property
    def gel(self) -> Gel:
        return replace(self.case.gel, salt=self.density / self.case.gel.units.molar)

    def salt_at(self, volume: float) -> float:
        return _salt(self.case, self.gel, volume)

    def work(self, start: float, end: float) -> float:
        volumes, weights = _gauss(end, start)
        return float(weights @ (_columns(self.case, self.gel, volumes)["overpressure"] * volumes))


def estimates(feed: Outcome, in_product: Isotherm, in_feed: Isotherm) -> list[Estimate] | None:
    """Return the cycle between two isotherms of this gel, or None if no volume on them gives the product."""
    case = feed.case

    def mu(salt: float) -> float:
        gel = replace(case.gel, salt=salt)
        return float(gel.solution.log_activities(case.model.bulk(gel).mu_excess).sum())

    def salt_integral(isotherms: Sequence[Isotherm], volume: float) -> float:
        salts, weights = _gauss(*(isotherm.density / case.gel.units.molar for isotherm in isotherms))
        total = 0.0
        for salt, weight in zip(salts.tolist(), weights.tolist(), strict=True):
            slope = (mu(salt * math.exp(_SALT_STEP)) - mu(salt * math.exp(-_SALT_STEP))) / (2 * _SALT_STEP)
            total += weight * slope * _salt(case, replace(case.gel, salt=salt), volume)
        return total

    fields = Isotherm.__dataclass_fields__
    solved = [_Solved(**{name: getattr(end, name) for name in fields}, case=case) for end in (in_product, in_feed)]
    cycle = desalination.cycle(solved, salt_integral)
    if cycle is None:
        return None
    return [Estimate(*pair) for pair in zip(cycle, [*errors(feed, *cycle[:-1]), 0.0], strict=True)]


def errors(feed: Outcome, compression: float, recovery: float, work: float, minimum: float) -> list[float]:
    """Return the errors of these results of a cycle, from those of the gel in its feed.

    The squeeze that gives the product depends on how well the gel keeps salt out, and the work also on its K.
    """
    of_ions = solved_values.exchange_error(feed.solution)
    of_work = math.hypot(solved_values.modulus_error(feed.solution), of_ions)
    of_compression = of_ions * compression * math.log(compression)
    of_minimum = thresholds.EMULATOR_LIQUID_ERROR if of_ions else 0.0
    return [of_compression, of_compression * (1 - recovery) / compression, of_work * work, of_minimum * minimum]
