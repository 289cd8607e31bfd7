"""A gel and a limited liquid, which together keep every component and every proton.

The liquid's species follow their components by mass action, at the activity coefficients that they began with.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from gelhpc.errors import SimulationError
from gelhpc.physics import buffers
from gelhpc.physics.parameters import Gel
from gelhpc.physics.solution import Ions
from gelhpc.physics.units import Array


class Held(NamedTuple):
    """What a model puts into one chain's `volume`: each kind of ion, and the shares of its groups."""

    volume: float
    ions: Array
    ionisation: float
    bound: float


def counterion(gel: Gel) -> tuple[str, int]:
    """That of the dry gel."""
    return ("Na", 1) if gel.bead_charge < 0 else ("Cl", -1)


def species_of(gel: Gel) -> Ions:
    """Those of the liquid before the gel is added, and the gel's counterion."""
    named = gel.solution.concentrations().items()
    ions = gel.ions or tuple((ion, gel.solution.valence[ion], density / gel.units.molar) for ion, density in named)
    ions = tuple(ion for ion in ions if ion[2])
    if gel.charge and gel.neutralised and counterion(gel)[0] not in [ion[0] for ion in ions]:
        return (*ions, (*counterion(gel), 0.0))
    return ions


def with_liquid(gel: Gel, molar: Array, ph: float | None) -> Gel:
    """In a liquid with so many mol/L of each of `species_of`."""
    ions = tuple((name, valence, float(c)) for (name, valence, _), c in zip(species_of(gel), molar, strict=True))
    return replace(gel, ions=ions, ph=ph, salt=sum(valence**2 * c for _, valence, c in ions) / 2)


class Bath:
    """A state is the logarithm of each free component over its start, and last that of H⁺ if the liquid has a pH."""

    def __init__(self, gel: Gel) -> None:
        self._gel, (self._names, valences, molar) = gel, zip(*species_of(gel), strict=True)
        self._valences, self._start = np.array(valences), np.array(molar) * gel.units.molar
        made_of = [buffers.made_of(name) for name in self._names]
        self.components = list(dict.fromkeys(component for one in made_of for component in one))
        counts = np.array([[one.get(component, 0) for component in self.components] for one in made_of], dtype=float)
        protons = self._valences - counts @ [buffers.valence(component) for component in self.components]
        self._counts = counts if gel.ph is None else np.column_stack([counts, protons])
        self._base = np.where(self._start > 0, self._start, self._start.max())
        self._strengths = np.array([10 ** dict(gel.binding).get(name, -math.inf) for name in self._names])
        #: What a group that is not charged holds, more than one that is.
        self._uncharged = np.zeros(self._counts.shape[1])
        self._uncharged[-1] -= gel.bead_charge * gel.is_weak
        #: The gel's counterion, if the liquid has none of it.
        self.lacking = [name for name, start in zip(self._names, self._start, strict=True) if not start]
        self.first_state = np.zeros(self._counts.shape[1])

    def filled(self, volume: float) -> Array:
        """The totals of so much liquid, and of one dry chain whose `neutralised` groups are their salt."""
        as_salt = self._gel.charge * self._gel.neutralised
        own = np.where(np.array(self._names) == counterion(self._gel)[0], as_salt, 0.0)
        return np.asarray((self._start * volume + own) @ self._counts + (self._gel.charge - as_salt) * self._uncharged)

    def densities(self, state: Array) -> Array:
        return np.asarray(self._base * np.exp(self._counts @ state))

    def gel_at(self, state: Array) -> Gel:
        ph = None if self._gel.ph is None else self._gel.ph - float(state[-1]) / math.log(10)
        return with_liquid(self._gel, self.densities(state) / self._gel.units.molar, ph)

    def amounts(self, state: Array) -> dict[str, float]:
        """Of each component in the liquid, in mol/L."""
        return dict(zip(self.components, self.densities(state) @ self._counts / self._gel.units.molar, strict=False))

    def _inside(self, state: Array, held: Held) -> tuple[Array, Array, Array]:
        """The species' numbers in the gel; and for each state of a pair of groups, its share and its contents."""
        solution, densities = self.gel_at(state).solution, self.densities(state)
        numbers = held.ions / solution.densities()
        room = np.array(
            [numbers[solution.kind_of[name]] if name in solution.kind_of else held.volume for name in self._names]
        )
        binding = self._strengths * densities
        free = max(1 - held.bound, 1e-300)
        alpha = min(max((held.ionisation - held.bound) / free, 0.0), 1.0) if self._gel.is_weak else 1.0
        shares = [*(free * np.array([alpha**2, 2 * alpha * (1 - alpha), (1 - alpha) ** 2]))]
        shares += [*(held.bound * binding / (binding.sum() or 1.0))]
        return room * densities, np.array(shares), np.vstack([np.outer(range(3), self._uncharged), self._counts])

    def in_gel(self, state: Array, held: Held) -> Array:
        numbers, shares, contents = self._inside(state, held)
        return np.asarray(numbers @ self._counts + self._gel.charge / 2 * shares @ contents)

    def imbalance(self, state: Array, held: Held, liquid: float, totals: Array) -> float:
        """The largest relative error in a total, or in the liquid's neutrality."""
        numbers, outside = self._inside(state, held)[0], liquid * self.densities(state)
        sizes = np.abs(totals) + (numbers + outside) @ np.abs(self._counts) + self._gel.charge * np.abs(self._uncharged)
        errors = np.abs(self.in_gel(state, held) + outside @ self._counts - totals) / sizes
        return max(float(errors.max()), abs(self._valences @ outside) / (np.abs(self._valences) @ outside))

    def balanced(self, state: Array, held: Held, liquid: float, totals: Array) -> Array:
        """The state that would keep the totals, if the gel's contents changed from here on as Donnan's do."""
        numbers, shares, contents = self._inside(state, held)
        sign, z, pairs = self._gel.bead_charge, self._valences, self._gel.charge / 2
        # The last unknown is the change of the gel's potential.
        rows = np.column_stack([np.vstack([self._counts] * 2), np.append(0 * z, -z)])
        states = np.column_stack([contents, np.append([-2 * sign, -sign, 0], 0 * z)])
        weights, change = np.append(liquid * self.densities(state), numbers), np.zeros(len(state) + 1)
        levels = np.where(shares > 0, np.log(np.maximum(shares, 1e-300)), -np.inf)
        for _ in range(400):
            amounts, chances = weights * np.exp(rows @ change), softmax(levels + states @ change)
            mean, outside = chances @ states, amounts[: len(z)]
            excess = amounts @ rows + pairs * mean - np.append(totals, 0)
            slopes = rows.T * amounts @ rows + pairs * (states - mean).T * chances @ (states - mean)
            # If one side is neutral, so is the other. The smaller one's charge would be lost in the other's rounding.
            if np.abs(z) @ outside < np.abs(z) @ amounts[len(z) :]:
                excess[-1], slopes[-1] = z @ outside, z * outside @ rows[: len(z)]
            scale = np.abs(slopes).max(axis=1)
            step = np.linalg.solve(slopes / scale[:, None], -excess / scale)
            change += step / max(1.0, np.abs(step).max() / 2)
            if np.abs(step).max() < 1e-8:
                return np.asarray(state + change[:-1])
        raise SimulationError("no composition of the closed bath keeps its ions")
