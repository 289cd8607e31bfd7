"""The search for the balance of one mean-field gel, which may lie in a closed bath or have a loop in its curve."""

import math
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from gelhpc import thresholds
from gelhpc.meanfield.closed_bath import Closed
from gelhpc.meanfield.roots import interpolated_root
from gelhpc.models.base import MeanField, MeanFieldPoint
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array

#: The ends of the search in x. They are the shares 0.000001 and 0.9999 of the scale.
LOWEST = -13.8
HIGHEST = 9.2
#: A loop is looked for in steps of this size in x, from the dry gel or `_SCAN_FROM` up to nearly straight chains.
_STEP = 0.4
_SCAN_FROM = -8.0
_SCAN_TO = 1.5
#: Gauss's points crowd at both ends, and so catch the sharp dip of the pressure beside a collapsed gel, which those
#: steps miss.
_GAUSS_POINTS = 20
#: The χ up to which the polymer mixes with water at any share.
_THETA = 0.5


def is_in_poor_solvent(gel: Gel) -> bool:
    """Say whether the gel's χ is so large that its curve may have a loop."""
    return any(chi is not None and chi > _THETA for chi in (gel.chi, gel.chi_bound))


class Balance:
    """The forces on one gel, as a function of its scale's x.

    `bath` is the closed bath's volume for each chain, or 0 in an unlimited reservoir.
    """

    def __init__(
        self, model: MeanField, gel: Gel, load: float = 0.0, bath: float = 0.0, tolerance: float = 1e-11
    ) -> None:
        self.model = model
        self.load = load
        self._gel = gel
        self.scale = model.scale(gel)
        #: The x at which the gel has all but emptied its bath, or else at which its chains are straight.
        self.top = self.x_at(bath * (1 - thresholds.LEAST_LIQUID / 2)) if bath else HIGHEST
        #: True if the bath sets that end.
        self.is_limited = self.top < HIGHEST
        changes_its_liquid = bath and gel.has_reservoir_ions and self.top > LOWEST
        self._closed = Closed(model, gel, bath, tolerance=tolerance) if changes_its_liquid else None

    def x_at(self, volume: float) -> float:
        """Return the x at which a chain has this volume, or else the nearer end of the search."""

        def excess(x: float) -> float:
            return self.model.volume_per_chain(self._gel, float(self.scale.extension(x))) - volume

        if excess(HIGHEST) < 0:
            return HIGHEST
        if excess(LOWEST) > 0:
            return LOWEST
        return float(brentq(excess, LOWEST, HIGHEST, xtol=1e-12))

    @property
    def gel(self) -> Gel:
        """The gel in the liquid of the last point that was computed."""
        return self._closed.gel if self._closed else self._gel

    @property
    def state(self) -> Array | None:
        """The composition of that liquid, or None if the gel cannot change it."""
        return self._closed.state if self._closed else None

    def start_from(self, state: Array | None) -> None:
        """Begin the next search at a similar gel's `state`, if it suits this liquid."""
        if self._closed and state is not None and state.shape == self._closed.state.shape:
            self._closed.state = state

    def at(self, x: float) -> MeanFieldPoint:
        extension = float(self.scale.extension(x))
        if self._closed:
            return self._closed.at(extension, self.load)
        return self.model.on_free_faces(self._gel, extension, self.load)

    def work(self, x: float) -> float:
        """Return the overpressure times the volume, which is nearly straight in x."""
        point = self.at(x)
        return point.overpressure * point.volume

    def _works(self, xs: Array) -> Array:
        if self._closed:
            return np.array([self.work(x) for x in xs])
        columns = self.model.along(self._gel, self.scale.extension(xs), self.load)
        return columns["overpressure"] * columns["volume"]

    def _between(self, first: float, last: float) -> float:
        """Return the balance between two x at which the overpressure has opposite signs."""
        if self.model.is_instant and not self._closed:
            return interpolated_root(self._works, first, last)
        return float(brentq(self.work, first, last, xtol=1e-12))

    def _walk(self, x: float) -> float:
        """Follow the overpressure from this x to the next balance, or to the end of the search."""
        step = 1.0 if self.work(x) > 0 else -1.0
        while (further := min(max(x + step, LOWEST), self.top)) != x:
            if self.work(further) * step <= 0:
                return self._between(x, further)
            x = further
        return x

    def scanned(self) -> Array:
        """Return the x at which a loop is looked for. There is only one if the gel has hardly any room to swell."""
        low = max(self.x_at(1.02 * self._gel.chain_length * self._gel.dry_volume), _SCAN_FROM)
        high = min(_SCAN_TO, self.top)
        if low + _STEP >= high:
            return np.array([min(low, self.top)])
        return np.linspace(low, high, math.ceil((high - low) / _STEP) + 1)

    def _scan(self) -> float:
        """Find every balance from the dry gel on. Return the stable one, which has given off the most work."""
        xs = self.scanned()
        if len(xs) == 1:
            return self._walk(float(xs[0]))
        works = self._works(xs)
        falling = np.flatnonzero((works[:-1] > 0) & (works[1:] <= 0))
        roots = [self._between(xs[k], xs[k + 1]) for k in falling]
        if works[0] <= 0:
            roots.append(self._walk(xs[0]))
        if works[-1] > 0:
            roots.append(self._walk(xs[-1]))
        roots.sort()
        given_off = np.cumsum([0.0, *(self._work_between(first, last) for first, last in pairwise(roots))])
        return roots[int(given_off.argmax())]

    def _work_between(self, first: float, last: float) -> float:
        """Return the work that the gel gives off on its way from one x to the other, by Gauss's rule in ln V."""
        begin = math.log(self.at(first).volume)
        end = math.log(self.at(last).volume)
        places, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
        volumes = np.exp((begin + end) / 2 + (end - begin) / 2 * places)
        return (end - begin) / 2 * float(weights @ self._works(np.array([self.x_at(volume) for volume in volumes])))

    def stable(self) -> float:
        """Return the x of the stable balance, or else the end of the search to which the gel goes.

        A closed bath's liquid is left as it is there.
        """
        x = self._scan() if is_in_poor_solvent(self._gel) else self._walk(min(self.top, 0.0))
        self.at(x)
        return x

    def is_inside(self, x: float) -> bool:
        return LOWEST < x < self.top

    def near(self, x: float, slope: float | None = None, tolerance: float = 1e-9) -> float | None:
        """Return the balance on the branch of this guess, by the secant rule, or None if that branch has ended."""
        if not self.is_inside(x):
            return None
        work = self.work(x)
        step = -work / slope if slope else 1e-4
        for _ in range(12):
            if abs(step) < tolerance:
                return x
            step = min(max(step, -_STEP), _STEP)
            x = x + step
            if not self.is_inside(x):
                return None
            before = work
            work = self.work(x)
            slope = (work - before) / step
            if slope >= 0:
                return None
            step = -work / slope
        return None
