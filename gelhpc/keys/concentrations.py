"""Parsers for salts and their amounts, as they stand on a bottle."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from gelhpc.keys import hints, medium_names, remembered_liquids, solutes, values
from gelhpc.keys.values import Number, RefusalError
from gelhpc.phrasing import shown
from gelhpc.physics import buffers, density, speciation
from gelhpc.physics.salts import SALTS, VALENCE

_GRAMS = {"g": Decimal(1), "mg": Decimal("1e-3"), **dict.fromkeys(("µg", "μg", "ug"), Decimal("1e-6"))}
#: The units of a mass in a volume, each with its factor to g/L.
_BY_MASS = {
    **{f"{unit}/{litre}": factor for unit, factor in _GRAMS.items() for litre in ("L", "l")},
    "ppm": Decimal("1e-3"),
    **dict.fromkeys(("mg/mL", "mg/ml"), Decimal(1)),
    **dict.fromkeys(("g/100mL", "g/dL", "%", "%w/v", "%(w/v)", "w/v%", "%m/v"), Decimal(10)),
}
#: The units that mean grams in 100 g of the solution.
BY_WEIGHT = ("wt%", "wt.%", "wt-%", "%w/w", "%(w/w)", "%wt")
MASS_UNITS = (*_BY_MASS, *BY_WEIGHT)
_SOLVENTS = ("ethanol", "etoh", "methanol", "meoh", "isopropanol", "2-propanol", "acetone", "dmso", "dmf", "thf")
#: The common buffers for which gelhpc has no constants.
_OTHER_BUFFERS = {
    *("mes", "mops", "pipes", "taps", "ches", "caps", "bis-tris", "tricine", "bicine", "glycine", "borate"),
    *("borax", "boric acid", "histidine", "imidazole", "succinate", "formate", "lactate", "phthalate"),
}
#: The temperature in K at which a solution is taken to have been made up.
_ROOM = 298.15
#: Up to this share of the mass, a density from guessed volumes is right within about 1 %.
_SAFE_GUESS = 0.02
#: Up to this share of the mass, a density from fitted volumes is as good.
_SAFE_FIT = 0.15
#: The relative difference between our density of an unpaired salt and PHREEQC's.
_AGREEMENT = 2e-8


def _density(formula: str, molality: float) -> float:
    """Return a solution's density. PHREEQC knows ion pairs, so its value wins if it has one within 1 % of ours."""
    ours = density.of_solution(formula, molality)
    lacks_volume = buffers.INGREDIENTS[formula].keys() & {*speciation.LACKING, *speciation.BORROWED, *buffers.ORGANIC}
    if lacks_volume:
        return ours
    try:
        theirs = speciation.speciate(((formula, molality),), _ROOM).density
    except speciation.SpeciationError:
        return ours
    return theirs if abs(theirs / ours - 1) < 0.01 else ours


def _by_weight(formula: str, mass: float, share: float) -> float:
    """Return the mol/L of a salt that has this `share` of the mass. The `mass` of a mole includes its water."""
    moles = 1000 * share / mass  # in a kg of the solution
    dry_share = moles * buffers.molar_mass(formula) / 1000
    molality = moles / (1 - dry_share)
    if density.is_unpaired(formula):
        molar = moles * density.of_solution(formula, molality)
        # On the edge between two roundings, only PHREEQC can say which of them a stored job has.
        if f"{molar * (1 - _AGREEMENT):.5e}" == f"{molar * (1 + _AGREEMENT):.5e}":
            return molar
    elif dry_share > (_SAFE_FIT if density.is_measured(formula) else _SAFE_GUESS):
        remembered_liquids.note(
            f"the density of {formula} in so many wt% is only known to a few per cent; give it in g/L or M"
        )
    return remembered_liquids.current().molarity(formula, molality, lambda: moles * _density(formula, molality))


@dataclass(frozen=True, eq=False)
class Concentration(Number):
    """A parser for the amount of one salt, which returns it in mol/L."""

    formula: str = "NaCl"
    #: The waters of crystallisation that are weighed in with each formula unit.
    waters: float = 0.0

    def __call__(self, value: Any) -> Any:
        if isinstance(value, str) and medium_names.is_medium(value):
            raise RefusalError(f"{shown(value)} is no amount; write `medium: {value}`", value)
        return super().__call__(value)

    def convert(self, amount: Decimal, unit: str, value: Any) -> Decimal:
        if unit == "N" and self.formula in buffers.ADJUSTERS:  # the normality of an acid or a base
            (partner,) = buffers.ADJUSTERS[self.formula]
            return amount / abs(VALENCE[partner])
        if unit in MASS_UNITS:
            return self._from_mass(amount, unit, value)
        if unit and unit[0] not in ",;" and unit not in values.CONCENTRATION:
            raise RefusalError(f"{shown(unit)} is not a unit of this key; use M, mM, µM, g/L, ppm or wt%", value)
        return super().convert(amount, unit, value)

    def _from_mass(self, amount: Decimal, unit: str, value: Any) -> Decimal:
        if self.formula in buffers.UNFORMED:
            example = buffers.EXAMPLES[self.formula]
            raise RefusalError(f"{self.formula} has no one mass; use mM, or name its salt, like {example}", value)
        mass = buffers.molar_mass(solutes.UNCHARGED.get(self.formula, self.formula), self.waters)
        if unit in _BY_MASS:
            return amount * _BY_MASS[unit] / Decimal(mass)
        if self.formula in solutes.UNCHARGED:
            return amount * 10 / Decimal(mass)  # it is left out, so its density is of no use
        if not 0 <= amount <= 30:
            raise RefusalError(f"{shown(value)} is out of range; use 0 to 30 wt%", value)
        molar = _by_weight(self.formula, mass, float(amount) / 100)
        if molar > self.high:
            raise RefusalError(f"{shown(value)} is {molar:.3g} mol/L; use {self.high:g} M at most", value)
        return Decimal(f"{molar:.5e}")


def concentration(low: float = 0.0, formula: str = "NaCl", waters: float = 0.0) -> Concentration:
    most = 20 if formula in solutes.UNCHARGED else 5
    return Concentration(low, most, values.CONCENTRATION, unit="mol/L", formula=formula, waters=waters)


def salt(value: Any) -> tuple[str, Number]:
    """Return the formula of the named salt without any water, and the parser of its amount."""
    text = values.scalar(value)
    if medium_names.is_medium(text):
        raise RefusalError(f"{shown(value)} is no salt; write `medium: {text}`", value)
    name, waters = solutes.split(text)
    if name == "NH3":
        raise RefusalError(f"{shown(value)} is written NH4OH here, with its amount in mM", value)
    if name.lower() in _SOLVENTS:
        problem = f"{shown(value)} is a second solvent, and the models have only water"
        raise RefusalError(f"{problem}; delete it, and let `permittivity` and `chi` stand for the mixture", value)
    if name.lower() in _OTHER_BUFFERS:
        remedy = "write NaCl of its ionic strength in its place, and keep `ph` only for a weak gel"
        raise RefusalError(f"{shown(value)} is a buffer that gelhpc has no constants for; {remedy}", value)
    if name not in buffers.INGREDIENTS and name not in solutes.UNCHARGED:
        remedy = "delete it if it has no charge, or else write a neutral salt with the same valences, like NaCl, "
        remedy += "CaCl2, LaCl3, Na2SO4 or MgSO4"
        name = _known(value, name, [*SALTS, *buffers.BUFFERS, *buffers.ADJUSTERS], remedy)
    return name, concentration(formula=name, waters=waters)


def _known(value: Any, text: str, known: list[str], remedy: str) -> str:
    """Return the text if it is a known name, and otherwise refuse the value that it came from."""
    if text in known:
        return text
    spelled = hints.respelled(text[:40], known)
    guess = f"did you mean {spelled}? Otherwise " if spelled else ""
    raise RefusalError(f"{shown(value)} is unknown; {guess}{remedy}", value)


def ion(value: Any) -> str:
    """Return the name of an ion without its charge.

    >>> ion("NH4+"), ion("Ca2+"), ion("SO₄")
    ('NH4', 'Ca', 'SO4')
    """
    text = values.scalar(value).translate(solutes.SUBSCRIPTS)
    known = [*VALENCE, *buffers.BUFFER_IONS]
    for charge in (r"[+-]+$", r"\s?\d[+-]$"):
        bare = re.sub(charge, "", text)
        if bare in known:
            return bare
    return _known(value, text, known, "name an ion, like Na or SO4")
