"""The reservoir's composition is described here.

Ions of equal valence and diameter are the same particle to the model, so they are simulated as one *kind*. That
is exact, and lets a scarce ion such as H⁺ share the statistics of Na⁺.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gelhpc.physics.salts import SALTS, VALENCE, neutral_counts
from gelhpc.physics.units import Array

#: Water's pK_w in a campaign without a temperature.
PKW = 14.0
#: Names, each with a number, such as salts with their mol/L.
Amounts = tuple[tuple[str, float], ...]
#: Dissolved species, each with its name, its valence and its mol/L.
Ions = tuple[tuple[str, int, float], ...]


class Liquid(NamedTuple):
    """This is a liquid whose species are known."""

    ph: float
    #: The ionic strength in mol/L.
    strength: float
    ions: Ions


def neutral(ions: Ions) -> Ions:
    """Return the ions with no net charge. The main ion makes up for what rounding, or a dropped trace, has left."""

    def charge_and_name(ion: tuple[str, int, float]) -> tuple[float, str]:
        name, valence, amount = ion
        return abs(valence) * amount, name

    main = ions.index(max(ions, key=charge_and_name))
    before, after = ions[:main], ions[main + 1 :]
    main_name, main_valence, _ = ions[main]
    main_amount = -sum(valence * amount for _, valence, amount in before + after) / main_valence
    return (*before, (main_name, main_valence, float(f"{main_amount:.14e}")), *after)


def pkw_at(kelvin: float | None) -> float:
    """Return −log₁₀ of water's ion product, by the fit in the USGS's table phreeqc.dat. It is 14 without a temperature.

    >>> pkw_at(None), pkw_at(333.15)
    (14.0, 13.015)
    """
    if kelvin is None:
        return PKW
    log_k = 293.29227 + 0.1360833 * kelvin - 10576.913 / kelvin - 123.73158 * math.log10(kelvin)
    return round(-log_k + 6.996455e-5 * kelvin**2, 3)


class Kind(NamedTuple):
    """A kind of ion is all that the model knows of it: its valence, and its diameter in σ."""

    charge: int
    diameter: float = 1.0


ONE_TO_ONE = (Kind(1), Kind(-1))


def neutral_group(kinds: Sequence[Kind], cation: int, anion: int) -> tuple[int, ...]:
    """Return the smallest neutral group of two of these `kinds`, with one index for each of its ions.

    >>> neutral_group([Kind(2), Kind(-1)], 0, 1)
    (0, 1, 1)
    """
    cation_count, anion_count = neutral_counts(kinds[cation].charge, kinds[anion].charge)
    return (cation,) * cation_count + (anion,) * anion_count


def basis_groups(kinds: Sequence[Kind]) -> tuple[tuple[int, ...], ...]:
    """Return neutral groups whose chemical potentials fix those of all others. Cations must come first in `kinds`.

    They pair each cation with the first anion, and the first cation with each further anion.
    """
    first_anion = len([kind for kind in kinds if kind.charge > 0])
    pairs = [(cation, first_anion) for cation in range(first_anion)]
    pairs += [(0, anion) for anion in range(first_anion + 1, len(kinds))]
    return tuple(neutral_group(kinds, cation, anion) for cation, anion in pairs)


def group_matrix(kinds: Sequence[Kind]) -> Array:
    """Return how many ions of each kind (columns) each basis group (rows) holds."""
    return np.array([np.bincount(group, minlength=len(kinds)) for group in basis_groups(kinds)], dtype=float)


def _dissolved(salts: Amounts, molar: float) -> dict[str, float]:
    """Return the density of each ion of these salts. `molar` is 1 mol/L in σ⁻³."""
    densities: dict[str, float] = {}
    for formula, amount in salts:
        for ion, count in SALTS[formula].items():
            densities[ion] = densities.get(ion, 0.0) + count * amount * molar
    return densities


def _setting_ph(ph: float, pkw: float, molar: float) -> dict[str, float]:
    """Return the densities of H⁺ and OH⁻ at this pH, and of the Cl⁻ or Na⁺ that comes with them, if all γ are 1."""
    protons = molar * 10**-ph
    hydroxide = molar * 10 ** (ph - pkw)
    densities = {"H": protons, "OH": hydroxide}
    if ph != pkw / 2:
        partner = "Cl" if protons > hydroxide else "Na"
        densities[partner] = abs(protons - hydroxide)
    return densities


def _cations_first(kind: Kind) -> tuple[bool, int, float]:
    return kind.charge < 0, abs(kind.charge), kind.diameter


class Solution:
    """A solution consists of `salts`, and of the HCl or NaOH that sets its `ph`. Or else `ions` lists all its species.

    `diameters` has those of the ions that differ in size from a bead, and `molar` is 1 mol/L in σ⁻³.

    The methods take `mu_excess`, the excess chemical potentials of the `basis_groups`. Without it, the solution is
    ideal. The activities of single ions need a convention, and ours is γ(H⁺) = γ(OH⁻). In a solution without those,
    the first and the last kind have the same γ.
    """

    def __init__(
        self, salts: Amounts, ph: float | None, diameters: Amounts, ions: Ions, molar: float, pkw: float
    ) -> None:
        #: The densities that are given, and those that the pH adds if all γ are 1.
        self._given: dict[str, float]
        self._from_ph: dict[str, float] = {}
        if ions:
            self._given = {ion: amount * molar for ion, valence, amount in ions if valence}
        else:
            self._given = _dissolved(salts, molar)
            if ph is not None:
                self._from_ph = _setting_ph(ph, pkw, molar)

        self.valence = VALENCE | {ion: valence for ion, valence, _ in ions}
        diameter_of = dict(diameters)
        kind_by_ion = {ion: Kind(self.valence[ion], diameter_of.get(ion, 1.0)) for ion in self._given | self._from_ph}
        self.kinds = tuple(sorted(set(kind_by_ion.values()), key=_cations_first))
        self.charges = np.array([kind.charge for kind in self.kinds], dtype=float)
        #: Each ion's index in `kinds`.
        self.kind_of = {ion: self.kinds.index(kind) for ion, kind in kind_by_ion.items()}

        # The last ion of a kind in this order names it: its commonest species, or else the first that the salts give.
        naming_order = sorted(self.kind_of, key=self._given.__getitem__) if ions else reversed(self.kind_of)
        #: The ion that stands for each kind, by the kind's index.
        self.names = {self.kind_of[ion]: ion for ion in naming_order}
        self._to_single_ions = self._single_ion_matrix()

    def _single_ion_matrix(self) -> Array:
        """Return the matrix that turns the basis groups' μ_ex into each kind's ln γ, by our convention."""
        equal_kinds = [self.kind_of["H"], self.kind_of["OH"]] if "H" in self.kind_of else [0, -1]
        convention = np.zeros(len(self.kinds))
        convention[equal_kinds] = 1, -1
        return np.linalg.inv(np.vstack([group_matrix(self.kinds), convention]))[:, :-1]

    @property
    def group_names(self) -> list[str]:
        """Return a name for each basis group, such as "Ca Cl Cl"."""
        return [" ".join(self.names[kind] for kind in group) for group in basis_groups(self.kinds)]

    def log_coefficients(self, mu_excess: Sequence[float] | Array = ()) -> Array:
        """Return the logarithm of each kind's activity coefficient γ."""
        return self._to_single_ions @ mu_excess if len(mu_excess) else np.zeros(len(self.kinds))

    def concentrations(self, mu_excess: Sequence[float] | Array = ()) -> dict[str, float]:
        """Return the density of each named ion in σ⁻³. The pH fixes the activity of H⁺, so its density goes as 1/γ."""
        scale = math.exp(-self.log_coefficients(mu_excess)[self.kind_of["H"]]) if self._from_ph else 0.0
        return {ion: self._given.get(ion, 0.0) + scale * self._from_ph.get(ion, 0.0) for ion in self.kind_of}

    def densities(self, mu_excess: Sequence[float] | Array = ()) -> Array:
        """Return the density of each kind in σ⁻³."""
        return np.bincount(list(self.kind_of.values()), weights=list(self.concentrations(mu_excess).values()))

    def log_activities(self, mu_excess: Sequence[float] | Array = ()) -> Array:
        """Return ln(γρ) of each kind. An absent kind, such as Na⁺ in pure acid, is a trace that no box will hold."""
        return np.asarray(np.log(np.maximum(self.densities(mu_excess), 1e-60)) + self.log_coefficients(mu_excess))

    def ionic_strength(self, mu_excess: Sequence[float] | Array = ()) -> float:
        """Return the ionic strength in σ⁻³.

        I = ½ Σ ρ z²
        """
        return float(self.densities(mu_excess) @ self.charges**2) / 2


#: This builds a `Solution` once for each set of arguments. Callers share it, and must not change it.
solution_of = lru_cache(maxsize=4096)(Solution)
