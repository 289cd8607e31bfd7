"""The pH of salt water with a strong acid or base is computed here. It follows from neutrality, and needs no table.

Amounts are in mol/L. A temperature is in K, and None means that the campaign gives none.
"""

import math

from gelhpc.physics import buffers, salts
from gelhpc.physics.solution import Amounts, Liquid, neutral, pkw_at
from gelhpc.physics.units import TEMPERATURE_K, bjerrum_length, water_permittivity

#: If the pH is this far on the safe side of an ion's pKa, under a hundredth of that ion reacts.
_MARGIN = 2.0


def _activity_coefficient(ionic_strength: float, kelvin: float | None) -> float:
    """Return γ of a monovalent ion in water, by Davies's equation.

    ln γ = −A (√I/(1 + √I) − 0.3 I)
    """
    kelvin = kelvin or TEMPERATURE_K
    bjerrum_nm = bjerrum_length(water_permittivity(kelvin), kelvin, bead_size=1.0)
    # A follows from the limiting law ln γ = −λ_B κ/2, where 1 mol/L is 0.6022 nm⁻³.
    slope = bjerrum_nm / 2 * math.sqrt(8 * math.pi * bjerrum_nm * 0.6022)
    root = math.sqrt(min(ionic_strength, 1.0))  # Beyond 1 mol/L the equation runs away.
    return math.exp(-slope * (root / (1 + root) - 0.3 * root**2))


def _ionic_strength(amounts: dict[str, float]) -> float:
    return sum(salts.VALENCE[ion] ** 2 * amount for ion, amount in amounts.items()) / 2


def _rounded_liquid(amounts: dict[str, float], ph: float) -> Liquid:
    """Return the liquid with these ions. Its numbers are rounded, since they enter the ids of jobs."""
    ions = sorted((ion, salts.VALENCE[ion], float(f"{amount:.6e}")) for ion, amount in amounts.items() if amount)
    return Liquid(ph, float(f"{_ionic_strength(amounts):.5g}"), neutral(tuple(ions)))


def as_mixed(recipe: Amounts, kelvin: float | None) -> Liquid:
    """Return the liquid at the pH that its own acids and bases give it.

    [H⁺] − [OH⁻] cancels the charge of all other ions, and [H⁺][OH⁻] = K_w/γ².

    >>> as_mixed((("HCl", 0.001),), None).ph, as_mixed((("HCl", 0.1), ("NaOH", 0.1)), None).ph
    (3.016, 7.0)
    """
    amounts = buffers.components(recipe)
    excess_acid = -sum(salts.VALENCE[ion] * amount for ion, amount in amounts.items())
    coefficient = _activity_coefficient(_ionic_strength(amounts) + abs(excess_acid) / 2, kelvin)
    ion_product = 10 ** -pkw_at(kelvin) / coefficient**2
    larger = abs(excess_acid) / 2 + math.sqrt(excess_acid**2 / 4 + ion_product)
    smaller = ion_product / larger
    protons, hydroxide = (larger, smaller) if excess_acid > 0 else (smaller, larger)
    ph = round(-math.log10(coefficient * protons), 3)
    return _rounded_liquid({**amounts, "H": protons, "OH": hydroxide}, ph)


def adjusted(recipe: Amounts, kelvin: float | None, ph: float) -> Liquid:
    """Return the liquid with the HCl or NaOH that brings its neutral salts to this pH."""
    unadjusted = buffers.components(recipe)
    amounts = unadjusted
    # What is added changes γ, and γ changes how much must be added.
    for _ in range(20):
        coefficient = _activity_coefficient(_ionic_strength(amounts), kelvin)
        protons = 10**-ph / coefficient
        hydroxide = 10 ** (ph - pkw_at(kelvin)) / coefficient
        partner = "Cl" if protons > hydroxide else "Na"
        partner_amount = unadjusted.get(partner, 0.0) + abs(protons - hydroxide)
        amounts = {**unadjusted, "H": protons, "OH": hydroxide, partner: partner_amount}
    return _rounded_liquid(amounts, ph)


def stays_dissociated(recipe: Amounts, kelvin: float | None) -> bool:
    """Tell whether the recipe's acids and bases are strong, and no ion reacts with them as sulfate or ammonium would.

    >>> [stays_dissociated(((salt, 0.01), ("HCl", 0.01)), None) for salt in ("CaCl2", "Na2SO4", "NH4OH")]
    [True, False, False]
    """
    ph = as_mixed(recipe, kelvin).ph
    is_strong = all(formula in buffers.STRONG or formula in salts.SALTS for formula, _ in recipe)
    return is_strong and not any(salts.protolysis(ion, ph, _MARGIN) for ion in buffers.components(recipe))
