"""The work to squeeze a gel, and a swell-and-squeeze cycle. docs/models.md states the cycle.

Salt is counted in pairs for each chain, work in kT, and μ is that of a pair.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from gelhpc import thresholds
from gelhpc.analysis.series import Estimate
from gelhpc.physics.units import Array


@dataclass(frozen=True)
class Isotherm:
    """A gel at rising volumes in one reservoir."""

    #: The reservoir's density of salt, its μ and its pressure.
    density: float
    mu: float
    pressure: float
    #: The gel's volumes, with its overpressure and its salt at each.
    volumes: Array
    overpressure: Array
    salt: Array
    free_volume: Estimate
    #: The independent errors of `overpressure` and of `salt`, as two rows. An exact curve has none.
    errors: Array | None = None
    #: The shifts by each of the reservoir's independent errors, along the last axis, for the fields
    #: ``overpressure``, ``salt``, ``mu`` and ``pressure``.
    modes: dict[str, Array] | None = None

    def redrawn(self, rng: np.random.Generator) -> "Isotherm":
        """Return the isotherm with values that are drawn within its errors."""
        if self.errors is None or self.modes is None:
            return self
        overpressure_noise, salt_noise = self.errors * rng.standard_normal(self.errors.shape)
        common = rng.standard_normal(2)
        return replace(
            self,
            mu=self.mu + float(self.modes["mu"] @ common),
            pressure=self.pressure + float(self.modes["pressure"] @ common),
            overpressure=self.overpressure + overpressure_noise + self.modes["overpressure"] @ common,
            salt=self.salt * np.exp((salt_noise + self.modes["salt"] @ common) / self.salt),
            free_volume=Estimate(rng.normal(*self.free_volume), self.free_volume.error),
        )

    @cached_property
    def _work_spline(self) -> CubicSpline:
        return CubicSpline(np.log(self.volumes), self.overpressure * self.volumes)

    @cached_property
    def _log_salt_spline(self) -> CubicSpline:
        return CubicSpline(np.log(self.volumes), np.log(self.salt))

    def salt_at(self, volume: float) -> float:
        return math.exp(self._log_salt_spline(math.log(volume)))

    def work(self, start: float, end: float) -> float:
        """Return the work that is done on the gel between two volumes, in contact with the reservoir."""
        return float(self._work_spline.integrate(math.log(end), math.log(start)))


class Cycle(NamedTuple):
    """One cycle's results. The three works are for each volume of product."""

    #: The swollen volume over the squeezed one.
    compression: float
    #: The product's volume over the swollen gel's.
    recovery: float
    #: The work of squeezing the gel in the liquid that it gives off.
    work: float
    #: The least work that any process needs to draw this product from the feed.
    minimum: float
    #: The work around the closed path between the two volumes and the two salts. It must be zero, so it is a check.
    loop: float


def _salt_integral(isotherms: Sequence[Isotherm], volume: float) -> float:
    """Return ∫ n dμ at one volume. Between isotherms the gel is a Donnan gel whose charge is linear in μ."""
    mu, salt = np.array([(isotherm.mu, isotherm.salt_at(volume)) for isotherm in isotherms]).T
    bulk_salt = np.array([isotherm.density * volume for isotherm in isotherms])
    places, weights = np.polynomial.legendre.leggauss(8)
    mu_between = (mu[1:] + mu[:-1]) / 2 + np.outer(places, np.diff(mu) / 2)
    charge = np.interp(mu_between, mu, bulk_salt**2 / salt - salt)
    bulk_between = np.exp(np.interp(mu_between, mu, np.log(bulk_salt)))
    salt_between = bulk_between**2 / (np.hypot(charge / 2, bulk_between) + charge / 2)
    return float(weights @ salt_between @ np.diff(mu) / 2)


def cycle(
    isotherms: Sequence[Isotherm], salt_integral: Callable[[Sequence[Isotherm], float], float] = _salt_integral
) -> Cycle | None:
    """Return the cycle, or None if no volume on the curves gives its product.

    The isotherms run from the product's up to the feed's. `salt_integral` gives ∫ n dμ along them at one volume.
    """
    product, feed = isotherms[0], isotherms[-1]
    swollen = feed.free_volume.value
    smallest = max(isotherm.volumes[0] for isotherm in isotherms)
    taken_up = feed.salt_at(swollen)

    def surplus_salt(volume: float) -> float:
        return taken_up - product.salt_at(volume) - product.density * (swollen - volume)

    if not surplus_salt(smallest) < 0 < surplus_salt(swollen):
        return None
    squeezed = brentq(surplus_salt, smallest, swollen, rtol=1e-10)
    water = swollen - squeezed
    mu_rise = feed.mu - product.mu
    pressure_rise = feed.pressure - product.pressure
    swollen_integral = salt_integral(isotherms, swollen)
    squeezed_integral = salt_integral(isotherms, squeezed)
    in_product = product.work(swollen, squeezed)
    # The free energy is a state function: dilute the swollen gel's reservoir to the product, then squeeze in that.
    work = in_product + swollen_integral - taken_up * mu_rise
    loop = in_product - feed.work(swollen, squeezed) + swollen_integral - squeezed_integral - pressure_rise * water
    return Cycle(
        compression=swollen / squeezed,
        recovery=water / swollen,
        work=work / water,
        minimum=pressure_rise - product.density * mu_rise,
        loop=loop / water,
    )


def with_errors(
    measure: Callable[[Sequence[Isotherm]], Sequence[float] | None], isotherms: Sequence[Isotherm]
) -> list[Estimate] | None:
    """Return what `measure` gives, with its scatter over redrawn curves as the errors.

    The result is None unless the curves themselves and nearly all redrawn ones have an answer.
    """
    values = measure(isotherms)
    if values is None:
        return None
    if all(isotherm.errors is None for isotherm in isotherms):
        return [Estimate(value, 0.0) for value in values]
    rng = np.random.default_rng(0)
    draws = [measure([isotherm.redrawn(rng) for isotherm in isotherms]) for _ in range(thresholds.DESALINATION_DRAWS)]
    answers = [draw for draw in draws if draw]
    if len(answers) < thresholds.LEAST_ANSWERED_DRAWS * len(draws):
        return None
    return [Estimate(value, float(error)) for value, error in zip(values, np.std(answers, axis=0), strict=True)]
