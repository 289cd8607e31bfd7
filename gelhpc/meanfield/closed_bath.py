"""A mean-field gel with a limited liquid: in a closed bath, or squeezed in the liquid that it gives off."""

import numpy as np

from gelhpc.errors import SimulationError
from gelhpc.models.base import MeanField, MeanFieldPoint
from gelhpc.physics.bath import Bath, Held
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array

#: A gel that leaves less than this share of its bath is not covered.
LEAST_LIQUID = 1e-4
_MEMORY = 5


def held_by(point: MeanFieldPoint) -> Held:
    return Held(point.volume, point.ions, point.ionisation, point.bound)


class Closed:
    """One chain and its liquid in a fixed `volume`. Each search starts from the `state` that the last one found."""

    def __init__(
        self, model: MeanField, gel: Gel, volume: float, totals: Array | None = None, tolerance: float = 1e-11
    ) -> None:
        self._model, self._volume, self._tolerance, self.dish = model, volume, tolerance, Bath(gel)
        self._totals, self.state = self.dish.filled(volume) if totals is None else totals, self.dish.first_state

    def at(self, extension: float, load: float = 0.0) -> MeanFieldPoint:
        """By Anderson's acceleration of the dish's own guesses."""
        tried: list[tuple[Array, Array]] = []
        for _ in range(100):
            point = self._model.on_free_faces(self.dish.gel_at(self.state), extension, load)
            problem = self.state, held_by(point), self._volume - point.volume, self._totals
            if self.dish.imbalance(*problem) < self._tolerance:
                return point
            guess = self.dish.balanced(*problem)
            is_near = np.abs(guess - self.state).max() < 0.3
            tried = tried[-_MEMORY:] if is_near else []
            tried.append((guess, guess - self.state))
            guesses, steps = (np.array(column) for column in zip(*tried, strict=True))
            shares = np.linalg.lstsq(np.diff(steps, axis=0).T, steps[-1], rcond=1e-9)[0]
            self.state = guess - np.clip(shares @ np.diff(guesses, axis=0), -0.3, 0.3)
        raise SimulationError("the closed bath's composition did not converge")
