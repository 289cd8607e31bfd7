"""A mean-field gel with a limited liquid: in a closed bath, or squeezed in the liquid that it gives off."""

import numpy as np

from gelhpc.errors import SimulationError
from gelhpc.models.base import MeanField, MeanFieldPoint
from gelhpc.physics.bath import Bath, Held
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array

#: The number of earlier guesses that Anderson's acceleration uses.
_MEMORY = 5
#: The acceleration forgets those guesses after a longer step than this, and itself moves a guess no further.
_NEAR = 0.3
#: A gel that picks its ions more sharply than Donnan's can throw the guesses to and fro. Shorter steps then follow.
_SHARES_OF_A_STEP = (1.0, 0.3, 0.1)


def held_by(point: MeanFieldPoint) -> Held:
    return Held(point.volume, point.ions, point.ionisation, point.bound)


def bath_of(model: MeanField, gel: Gel) -> Bath:
    return Bath(gel, model.beads_per_chain(gel), model.bulk(gel).mu_excess)


def _accelerated(guesses: list[Array], steps: list[Array]) -> Array:
    """Return the last guess, less the blend of the earlier changes that best cancels its step."""
    shares = np.linalg.lstsq(np.diff(steps, axis=0).T, steps[-1], rcond=1e-9)[0]
    return np.asarray(guesses[-1] - np.clip(shares @ np.diff(guesses, axis=0), -_NEAR, _NEAR))


class Closed:
    """One chain and its liquid in a fixed `volume`, which hold these `totals` or else those of a fresh bath.

    `state` is the liquid's composition. Each search starts from the one that the last search found.
    """

    def __init__(
        self, model: MeanField, gel: Gel, volume: float, totals: Array | None = None, tolerance: float = 1e-11
    ) -> None:
        self._model = model
        self._volume = volume
        self._tolerance = tolerance
        self._bath = bath_of(model, gel)
        self._totals = self._bath.filled(volume) if totals is None else totals
        self.state = self._bath.first_state

    @property
    def gel(self) -> Gel:
        """The gel in the liquid of the present state."""
        return self._bath.gel_at(self.state)

    def at(self, extension: float, load: float = 0.0) -> MeanFieldPoint:
        """Return the point at which every ion is conserved."""
        for share in _SHARES_OF_A_STEP:
            if point := self._searched(extension, load, share):
                return point
        raise SimulationError("the closed bath's composition did not converge")

    def _searched(self, extension: float, load: float, share: float) -> MeanFieldPoint | None:
        """Search by Anderson's acceleration of the bath's own guesses. A long step goes only this share of its way."""
        guesses: list[Array] = []
        steps: list[Array] = []
        for _ in range(100):
            point = self._model.on_free_faces(self.gel, extension, load)
            held = held_by(point)
            liquid_volume = self._volume - point.volume
            if self._bath.imbalance(self.state, held, liquid_volume, self._totals) < self._tolerance:
                return point
            guess = self._bath.balanced(self.state, held, liquid_volume, self._totals)
            step = guess - self.state
            if np.abs(step).max() < _NEAR:
                guesses = [*guesses[-_MEMORY:], guess]
                steps = [*steps[-_MEMORY:], step]
            else:
                guesses = [guess - (1 - share) * step]
                steps = [step]
            self.state = _accelerated(guesses, steps)
        return None
