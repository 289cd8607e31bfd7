"""A bath is a closed, limited liquid around a gel. Together, the two keep every component and every proton.

The liquid's species follow their components by mass action, at the activity coefficients that they began with:

c_i = c_i⁰ exp(Σ_k n_ik x_k), where species i holds n_ik of component k

The vector x is the bath's *state*. It has the logarithm of each free component over its value at the start, and last
that of H⁺ if the liquid has a pH. *Totals* are numbers of the same components, and of protons. All volumes and
numbers are for one chain.
"""

import math
from collections.abc import Sequence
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
    """This is what a model finds inside the gel, for one chain."""

    volume: float
    #: The number of each kind of ion.
    ions: Array
    #: The share of the groups that is ionised, with those that are bound.
    ionisation: float
    #: The share of the groups that binds an ion.
    bound: float


def counterion(gel: Gel) -> tuple[str, int]:
    """Return the name and the valence of the dry gel's counterion."""
    return ("Na", 1) if gel.bead_charge < 0 else ("Cl", -1)


def species_of(gel: Gel, mu_excess: Sequence[float] | Array = ()) -> Ions:
    """Return the species of the liquid before the gel is added. The gel's counterion is among them, if only with 0."""
    ions = gel.ions
    if not ions:
        densities = gel.solution.concentrations(mu_excess)
        ions = tuple((name, gel.solution.valence[name], densities[name] / gel.units.molar) for name in densities)
    present = tuple((name, valence, molar) for name, valence, molar in ions if molar)
    counterion_name, counterion_valence = counterion(gel)
    brings_counterion = gel.charge and gel.neutralised
    if brings_counterion and all(name != counterion_name for name, _, _ in present):
        return (*present, (counterion_name, counterion_valence, 0.0))
    return present


def with_liquid(gel: Gel, molar: Array, ph: float | None) -> Gel:
    """Return the gel in a liquid that has so many mol/L of each of its `species_of`."""
    ions = tuple(
        (name, valence, float(amount)) for (name, valence, _), amount in zip(species_of(gel), molar, strict=True)
    )
    ionic_strength = sum(valence**2 * amount for _, valence, amount in ions) / 2
    return replace(gel, ions=ions, ph=ph, salt=ionic_strength)


class Bath:
    """This class does the bookkeeping between a gel and its bath, for any state. It holds no state itself.

    The gel's groups are counted in pairs. A pair has none, one or two uncharged groups, or else it binds one of the
    species. Those are its *forms*, in this order.

    A chain has N or so many `beads`. The liquid's `mu_excess` says how much acid or base its pH has needed.
    """

    def __init__(self, gel: Gel, beads: float | None = None, mu_excess: Sequence[float] | Array = ()) -> None:
        self._gel = gel
        self._groups = gel.charge_fraction * (beads or gel.chain_length)
        self._names, valences, molar = zip(*species_of(gel, mu_excess), strict=True)
        self._valences = np.array(valences)
        self._first_densities = np.array(molar) * gel.units.molar
        #: The densities c⁰ at a state of 0. A species that the liquid lacks gets that of the commonest one.
        self._reference_densities = np.where(
            self._first_densities > 0, self._first_densities, self._first_densities.max()
        )
        #: The gel's counterion, if the liquid has none of it.
        self.lacking = [name for name, density in zip(self._names, self._first_densities, strict=True) if not density]

        formulas = [buffers.made_of(name) for name in self._names]
        self.components = list(dict.fromkeys(component for formula in formulas for component in formula))
        #: The matrix n, with a row for each species and a column for each of the totals.
        self._counts = np.array(
            [[formula.get(component, 0) for component in self.components] for formula in formulas], dtype=float
        )
        if gel.ph is not None:
            protons = self._valences - self._counts @ [buffers.valence(component) for component in self.components]
            self._counts = np.column_stack([self._counts, protons])
        self.first_state = np.zeros(self._counts.shape[1])

        #: What an uncharged group holds more than a charged one: an acid has a proton more, and a base one less.
        self._uncharged_group = np.zeros_like(self.first_state)
        if gel.is_weak:
            self._uncharged_group[-1] = -gel.bead_charge
        #: What a pair of groups holds in each of its forms.
        self._form_contents = np.vstack([np.outer(range(3), self._uncharged_group), self._counts])
        log_constants = dict(gel.binding)
        self._binding_constants = np.array([10 ** log_constants.get(name, -math.inf) for name in self._names])

    def filled(self, volume: float) -> Array:
        """Return the totals of so much fresh liquid, and of one dry chain whose `neutralised` groups are salt."""
        groups_as_salt = self._groups * self._gel.neutralised
        counterion_name, _ = counterion(self._gel)
        brought = np.where(np.array(self._names) == counterion_name, groups_as_salt, 0.0)
        in_species = (self._first_densities * volume + brought) @ self._counts
        return np.asarray(in_species + (self._groups - groups_as_salt) * self._uncharged_group)

    def densities(self, state: Array) -> Array:
        """Return the density of each species in the liquid, in σ⁻³."""
        return np.asarray(self._reference_densities * np.exp(self._counts @ state))

    def gel_at(self, state: Array) -> Gel:
        """Return the gel in a reservoir that has the liquid's composition in this state."""
        ph = None if self._gel.ph is None else self._gel.ph - float(state[-1]) / math.log(10)
        return with_liquid(self._gel, self.densities(state) / self._gel.units.molar, ph)

    def amounts(self, state: Array) -> dict[str, float]:
        """Return the concentration of each component in the liquid, in mol/L."""
        molar = self.densities(state) @ self._counts / self._gel.units.molar
        return dict(zip(self.components, molar, strict=False))  # The protons, which come last, are left out.

    def _species_inside(self, state: Array, held: Held) -> Array:
        """Return the number of each species in the gel. Ions of one kind enter alike, and uncharged species freely."""
        solution = self.gel_at(state).solution
        # This is the volume of liquid that holds as many of a kind as the gel does.
        volume_by_kind = held.ions / solution.densities()
        volumes = [
            volume_by_kind[solution.kind_of[name]] if name in solution.kind_of else held.volume for name in self._names
        ]
        return np.asarray(np.array(volumes) * self.densities(state))

    def _form_shares(self, state: Array, held: Held) -> Array:
        """Return the share of the pairs that is in each form."""
        unbound = max(1 - held.bound, 1e-300)
        alpha = 1.0
        if self._gel.is_weak:
            alpha = min(max((held.ionisation - held.bound) / unbound, 0.0), 1.0)
        unbound_shares = unbound * np.array([alpha**2, 2 * alpha * (1 - alpha), (1 - alpha) ** 2])
        strengths = self._binding_constants * self.densities(state)
        bound_shares = held.bound * strengths / (strengths.sum() or 1.0)
        return np.concatenate([unbound_shares, bound_shares])

    def _totals_inside(self, species_inside: Array, form_shares: Array) -> Array:
        pair_count = self._groups / 2
        return np.asarray(species_inside @ self._counts + (pair_count * form_shares) @ self._form_contents)

    def in_gel(self, state: Array, held: Held) -> Array:
        """Return the totals inside the gel: in its liquid, and on its groups."""
        return self._totals_inside(self._species_inside(state, held), self._form_shares(state, held))

    def imbalance(self, state: Array, held: Held, liquid_volume: float, totals: Array) -> float:
        """Return the largest relative error in any of the totals, or in the liquid's neutrality."""
        inside = self._species_inside(state, held)
        outside = liquid_volume * self.densities(state)
        errors = self._totals_inside(inside, self._form_shares(state, held)) + outside @ self._counts - totals
        on_groups = self._groups * np.abs(self._uncharged_group)
        sizes = np.abs(totals) + (inside + outside) @ np.abs(self._counts) + on_groups
        relative_charge = abs(self._valences @ outside) / (np.abs(self._valences) @ outside)
        return max(float((np.abs(errors) / sizes).max()), relative_charge)

    def balanced(self, state: Array, held: Held, liquid_volume: float, totals: Array) -> Array:
        """Return the state that would keep the totals, if the gel's contents changed from here on as Donnan's do.

        Newton's method finds the change of the state and, as a last unknown, that of the gel's potential. Its equations
        are that each total is kept, and that the gel is neutral.
        """
        valences = self._valences
        species_count = len(valences)
        pair_count = self._groups / 2
        # Each species stands twice here: outside the gel, and then inside.
        first_numbers = np.append(liquid_volume * self.densities(state), self._species_inside(state, held))
        first_shares = self._form_shares(state, held)
        log_shares = np.where(first_shares > 0, np.log(np.maximum(first_shares, 1e-300)), -np.inf)
        species_rates, form_rates = self._logarithmic_rates()

        change = np.zeros(len(state) + 1)
        for _ in range(400):
            numbers = first_numbers * np.exp(species_rates @ change)
            shares = softmax(log_shares + form_rates @ change)
            mean_rates = shares @ form_rates
            deviations = form_rates - mean_rates
            residuals = numbers @ species_rates + pair_count * mean_rates - np.append(totals, 0)
            jacobian = (species_rates.T * numbers) @ species_rates + (pair_count * deviations.T * shares) @ deviations

            # If one side is neutral, so is the other. The smaller one's charge would be lost in the other's rounding.
            outside, inside = numbers[:species_count], numbers[species_count:]
            if np.abs(valences) @ outside < np.abs(valences) @ inside:
                residuals[-1] = valences @ outside
                jacobian[-1] = (valences * outside) @ species_rates[:species_count]

            row_sizes = np.abs(jacobian).max(axis=1)
            step = np.linalg.solve(jacobian / row_sizes[:, None], -residuals / row_sizes)
            change += step / max(1.0, np.abs(step).max() / 2)  # No unknown moves by more than 2 at once.
            if np.abs(step).max() < 1e-8:
                return np.asarray(state + change[:-1])
        raise SimulationError("no composition of the closed bath keeps its ions")

    def _logarithmic_rates(self) -> tuple[Array, Array]:
        """Return how the logarithms of the species' numbers, and of the forms' weights, change with the unknowns.

        With the state they change by what they hold. With the potential they change by minus their charge, if they are
        inside the gel.
        """
        sign = self._gel.bead_charge
        zeros = np.zeros_like(self._valences)
        species_rates = np.column_stack([np.vstack([self._counts, self._counts]), np.append(zeros, -self._valences)])
        form_rates = np.column_stack([self._form_contents, np.append([-2 * sign, -sign, 0], zeros)])
        return species_rates, form_rates
