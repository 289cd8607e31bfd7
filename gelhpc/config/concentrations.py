"""Salts and their amounts as they stand on a bottle."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from gelhpc.config import hints, values
from gelhpc.config.values import Number, RefusalError, shown
from gelhpc.physics import buffers
from gelhpc.physics.salts import SALTS, VALENCE

#: In g/L.
_BY_MASS = {
    f"{grams}/{litre}": Decimal(k) / 10**6
    for grams, k in (("g", 10**6), ("mg", 1000), ("µg", 1), ("μg", 1), ("ug", 1))
    for litre in "Ll"
}
_BY_MASS |= {
    "ppm": Decimal("1e-3"),
    "mg/mL": Decimal(1),
    "mg/ml": Decimal(1),
    "g/100mL": Decimal(10),
    "g/dL": Decimal(10),
}
_BY_MASS |= dict.fromkeys(("%", "%w/v", "%(w/v)", "w/v%", "%m/v"), Decimal(10))
#: Grams in 100 g of the solution.
_BY_WEIGHT = ("wt%", "wt.%", "wt-%", "%w/w", "%(w/w)", "%wt")
MASS_UNITS = (*_BY_MASS, *_BY_WEIGHT)
SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_HYDRATE = re.compile(r"(.+?)\s*[·•∙⋅.*x×]\s*(\d{0,2}(?:\.5)?)\s*H2O")
_ROOM = 298.15


@dataclass(frozen=True, eq=False)
class Concentration(Number):
    """In mol/L, of a salt with so many waters of crystallisation."""

    formula: str = "NaCl"
    waters: float = 0.0

    def __call__(self, value: Any) -> Any:
        if isinstance(value, str) and hints.normal_name(value) in hints.MEDIA:
            raise RefusalError(f"{shown(value)} is no amount; write `medium: {value}`", value)
        return super().__call__(value)

    def convert(self, amount: Decimal, unit: str, value: Any) -> Decimal:
        if unit not in MASS_UNITS:
            if unit and unit[0] not in ",;" and unit not in values.CONCENTRATION:
                raise RefusalError(f"{shown(unit)} is not a unit of this key; use M, mM, µM, g/L, ppm or wt%", value)
            return super().convert(amount, unit, value)
        if self.formula in buffers.UNFORMED:
            raise RefusalError(f"{self.formula} has no one mass; use mM, or name its salt, like Na2HPO4", value)
        mass = buffers.molar_mass(self.formula, self.waters)
        if unit in _BY_MASS:
            return amount * _BY_MASS[unit] / Decimal(mass)
        return Decimal(f"{self._by_weight(float(amount) / 100, mass, value):.5e}")

    def _by_weight(self, share: float, mass: float, value: Any) -> float:
        from gelhpc.physics import speciation

        if not 0 <= share <= 0.3:
            raise RefusalError(f"{shown(value)} is out of range; use 0 to 30 wt%", value)
        moles = 1000 * share / mass  # in a kg of the solution
        molality = moles / (1 - moles * buffers.molar_mass(self.formula) / 1000)
        try:
            return moles * speciation.speciate(((self.formula, molality),), _ROOM).density
        except speciation.SpeciationError:
            raise RefusalError(f"the density of {shown(value)} is unknown; use g/L or M", value) from None


def concentration(low: float = 0.0, formula: str = "NaCl", waters: float = 0.0) -> Concentration:
    return Concentration(low, 5, values.CONCENTRATION, " mol/L", formula=formula, waters=waters)


def salt(value: Any) -> tuple[str, Number]:
    """Its formula without any water, and the parser of its amount."""
    text, waters = values.scalar(value).translate(SUBSCRIPTS), 0.0
    if hydrate := _HYDRATE.fullmatch(text[:80]):
        text, waters = hydrate[1], float(hydrate[2] or 1)
    text = buffers.ALIASES.get(re.sub(r"[-\s·]", "", text.lower()), text)
    if text not in buffers.INGREDIENTS and hints.is_acid_or_base(text):
        raise RefusalError(f"{shown(value)} {hints.ACID_OR_BASE}", value)
    remedy = "write a neutral salt with the same valences, like NaCl, CaCl2, LaCl3, Na2SO4 or MgSO4"
    remedy = f"for that, write `medium: {text}`" if hints.normal_name(text) in hints.MEDIA else remedy
    name = text if text in buffers.INGREDIENTS else _known(value, text, [*SALTS, *buffers.BUFFERS], remedy)
    return name, concentration(formula=name, waters=waters)


def _known(value: Any, text: str, known: list[str], remedy: str) -> str:
    if text in known:
        return text
    spelled = hints.respelled(text[:40], known)
    guess = f"did you mean {spelled}? Otherwise " * bool(spelled)
    raise RefusalError(f"{shown(value)} is unknown; {guess}{remedy}", value)


def ion(value: Any) -> str:
    text, known = values.scalar(value).translate(SUBSCRIPTS), [*VALENCE, *buffers.BUFFER_IONS]
    bare = [re.sub(pattern, "", text) for pattern in (r"[+-]+$", r"\s?\d[+-]$")]  # NH4+ and Ca2+
    return _known(value, next((b for b in bare if b in known), text), known, "name an ion, like Na or SO4")
