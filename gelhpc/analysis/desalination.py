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

from gelhpc.analysis.series import Estimate
from gelhpc.physics.units import Array

_DRAWS = 200


@dataclass(frozen=True)
class Isotherm:
    """A gel at rising volumes in one reservoir.

    `errors` holds the independent errors of `overpressure` and `salt` as two rows. `modes` holds, for each of
    those and for `mu` and `pressure`, what the reservoir's independent errors do to it, along the last axis.
    """

    density: float
    mu: float
    pressure: float
    volumes: Array
    overpressure: Array
    salt: Array
    free_volume: Estimate
    errors: Array | None = None
    modes: dict[str, Array] | None = None

    def redrawn(self, rng: np.random.Generator) -> "Isotherm":
        if self.errors is None or self.modes is None:
            return self
        own, common = self.errors * rng.standard_normal(self.errors.shape), rng.standard_normal(2)
        return replace(
            self,
            mu=self.mu + float(self.modes["mu"] @ common),
            pressure=self.pressure + float(self.modes["pressure"] @ common),
            overpressure=self.overpressure + own[0] + self.modes["overpressure"] @ common,
            salt=self.salt * np.exp((own[1] + self.modes["salt"] @ common) / self.salt),
            free_volume=Estimate(rng.normal(*self.free_volume), self.free_volume.error),
        )

    @cached_property
    def _splines(self) -> tuple[CubicSpline, CubicSpline]:
        x = np.log(self.volumes)
        return CubicSpline(x, self.overpressure * self.volumes), CubicSpline(x, np.log(self.salt))

    def salt_at(self, volume: float) -> float:
        return math.exp(self._splines[1](math.log(volume)))

    def work(self, start: float, end: float) -> float:
        """Done on the gel, in contact with the reservoir."""
        return float(self._splines[0].integrate(math.log(end), math.log(start)))


class Cycle(NamedTuple):
    """`work`, `minimum` and `loop` are for each volume of product."""

    compression: float
    recovery: float
    work: float
    minimum: float
    loop: float


def _salt_integral(isotherms: Sequence[Isotherm], volume: float) -> float:
    """∫ n dμ at one volume. Between isotherms it is a Donnan gel whose charge is linear in μ."""
    mu, salt = np.array([(one.mu, one.salt_at(volume)) for one in isotherms]).T
    bulk = np.array([one.density * volume for one in isotherms])
    nodes, weights = np.polynomial.legendre.leggauss(8)
    inner = (mu[1:] + mu[:-1]) / 2 + np.outer(nodes, np.diff(mu) / 2)
    charge, level = np.interp(inner, mu, bulk**2 / salt - salt), np.exp(np.interp(inner, mu, np.log(bulk)))
    return float(weights @ (level**2 / (np.hypot(charge / 2, level) + charge / 2)) @ np.diff(mu) / 2)


def cycle(isotherms: Sequence[Isotherm]) -> Cycle | None:
    """From the product's isotherm up to the feed's. ``None`` if no volume on the curves gives that product."""
    product, feed = isotherms[0], isotherms[-1]
    swollen, least = feed.free_volume.value, max(one.volumes[0] for one in isotherms)
    taken_up = feed.salt_at(swollen)

    def surplus(volume: float) -> float:
        return taken_up - product.salt_at(volume) - product.density * (swollen - volume)

    if not surplus(least) < 0 < surplus(swollen):
        return None
    squeezed = brentq(surplus, least, swollen, rtol=1e-10)
    water, rise = swollen - squeezed, feed.mu - product.mu
    high, low = (_salt_integral(isotherms, volume) for volume in (swollen, squeezed))
    # The free energy is a state function: dilute the swollen gel's bath to the product, then squeeze in it.
    work = product.work(swollen, squeezed) + high - taken_up * rise
    osmotic = feed.pressure - product.pressure
    loop = product.work(swollen, squeezed) - feed.work(swollen, squeezed) + high - low - osmotic * water
    return Cycle(swollen / squeezed, water / swollen, work / water, osmotic - product.density * rise, loop / water)


def with_errors(
    measure: Callable[[Sequence[Isotherm]], Sequence[float] | None], isotherms: Sequence[Isotherm]
) -> list[Estimate] | None:
    """Errors are the scatter over redrawn curves. ``None`` unless nearly all of those have an answer."""
    best, rng = measure(isotherms), np.random.default_rng(0)
    if best is None or all(one.errors is None for one in isotherms):
        return None if best is None else [Estimate(value, 0.0) for value in best]
    draws = [draw for _ in range(_DRAWS) if (draw := measure([one.redrawn(rng) for one in isotherms]))]
    if len(draws) < 0.95 * _DRAWS:
        return None
    return [Estimate(value, float(error)) for value, error in zip(best, np.std(draws, axis=0), strict=True)]
