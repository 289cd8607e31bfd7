"""Where one mean-field gel is in balance, in a closed bath too, and also if its curve has a loop."""

import math
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from gelhpc.analysis.curve import Scale
from gelhpc.meanfield.closed_bath import LEAST_LIQUID, Closed
from gelhpc.models.base import MeanField, MeanFieldPoint
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array

#: The ends of the `Scale`'s x, and the steps in which a loop is looked for up to nearly straight chains.
_LOWEST, _HIGHEST, _STEP, _TAUT = -13.8, 9.2, 0.4, 1.5
#: They crowd at both ends, and so catch the sharp dip of the pressure beside a collapsed gel, which those steps miss.
_GAUSS_POINTS = 20
#: Up to it the polymer mixes with water at any share.
THETA = 0.5


class Balance:
    """Its coordinate is the `Scale`'s x. `bath` is the volume for each chain, or 0 in an unlimited reservoir."""

    def __init__(
        self, model: MeanField, gel: Gel, load: float = 0.0, bath: float = 0.0, tolerance: float = 1e-11
    ) -> None:
        self.model, self._gel, self._load, self.scale = model, gel, load, Scale(model.flat_extension(gel))
        #: Where the gel has all but emptied its bath, or its chains are straight.
        self.top = self.x_at(bath * (1 - LEAST_LIQUID / 2)) if bath else _HIGHEST
        self.is_limited = self.top < _HIGHEST
        is_closed = bath and gel.has_reservoir_ions and self.top > _LOWEST
        self._closed = Closed(model, gel, bath, tolerance=tolerance) if is_closed else None

    def x_at(self, volume: float) -> float:
        def excess(x: float) -> float:
            return self.model.volume_per_chain(self._gel, float(self.scale.extension(x))) - volume

        if excess(_HIGHEST) < 0 or excess(_LOWEST) > 0:
            return _HIGHEST if excess(_HIGHEST) < 0 else _LOWEST
        return float(brentq(excess, _LOWEST, _HIGHEST, xtol=1e-12))

    @property
    def gel(self) -> Gel:
        """In the liquid of the last point."""
        return self._closed.dish.gel_at(self._closed.state) if self._closed else self._gel

    @property
    def state(self) -> Array | None:
        return self._closed.state if self._closed else None

    def start_from(self, state: Array | None) -> None:
        if self._closed and state is not None and state.shape == self._closed.state.shape:
            self._closed.state = state

    def at(self, x: float) -> MeanFieldPoint:
        extension = float(self.scale.extension(x))
        if self._closed:
            return self._closed.at(extension, self._load)
        return self.model.on_free_faces(self._gel, extension, self._load)

    def work(self, x: float) -> float:
        point = self.at(x)
        return point.overpressure * point.volume

    def _walk(self, x: float) -> float:
        step = 1.0 if self.work(x) > 0 else -1.0
        while (further := min(max(x + step, _LOWEST), self.top)) != x:
            if self.work(further) * step <= 0:
                return float(brentq(self.work, x, further, xtol=1e-12))
            x = further
        return x

    def _scan(self) -> float:
        """From the dry gel on. Of several balances, the one that has given off the most work is the stable one."""
        low = max(self.x_at(1.02 * self._gel.chain_length * self._gel.dry_volume), -8.0)
        if low + _STEP >= (high := min(_TAUT, self.top)):
            return self._walk(min(low, self.top))
        xs = np.linspace(low, high, math.ceil((high - low) / _STEP) + 1)
        works = np.array([self.work(x) for x in xs])
        falling = np.flatnonzero((works[:-1] > 0) & (works[1:] <= 0))
        roots = [float(brentq(self.work, xs[k], xs[k + 1], xtol=1e-12)) for k in falling]
        roots += [self._walk(xs[end]) for end, beyond in ((0, works[0] <= 0), (-1, works[-1] > 0)) if beyond]
        roots.sort()
        given_off = np.cumsum([0.0, *(self._work_between(*pair) for pair in pairwise(roots))])
        return roots[int(given_off.argmax())]

    def _work_between(self, first: float, last: float) -> float:
        """The work that the gel gives off on its way from one x to the other, by Gauss's rule in ln V."""
        begin, end = (math.log(self.at(x).volume) for x in (first, last))
        places, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
        volumes = np.exp((begin + end) / 2 + (end - begin) / 2 * places)
        return (end - begin) / 2 * float(weights @ [self.work(self.x_at(volume)) for volume in volumes])

    def stable(self) -> float:
        """The balance, or else the end of the scale to which the gel goes. The liquid is left as it is there."""
        x = self._scan() if (self._gel.chi or 0) > THETA else self._walk(min(self.top, 0.0))
        self.at(x)
        return x

    def is_inside(self, x: float) -> bool:
        return _LOWEST < x < self.top

    def near(self, x: float, slope: float | None = None, tolerance: float = 1e-9) -> float | None:
        """The balance on the branch of this guess, by the secant rule; ``None`` if that branch has ended."""
        if not self.is_inside(x):
            return None
        work = self.work(x)
        step = -work / slope if slope else 1e-4
        for _ in range(12):
            if abs(step) < tolerance:
                return x
            step = min(max(step, -_STEP), _STEP)
            if not self.is_inside(x := x + step):
                return None
            before, work = work, self.work(x)
            if (slope := (work - before) / step) >= 0:
                return None
            step = -work / slope
        return None
