"""The ions that a campaign may name are listed here, with the salts that they form. All are fully dissociated."""

import math
from collections.abc import Iterable

_IONS_BY_VALENCE = {
    1: "H Li Na K Rb Cs Ag NH4",
    2: "Mg Ca Sr Ba Mn Co Ni Cu Zn Cd Pb",
    3: "Al Cr Y La Ce Gd",
    4: "Zr Th",
    -1: "OH F Cl Br I NO3 ClO4 SCN",
    -2: "SO4 CO3",
    -3: "PO4",
    -4: "P2O7",
}
VALENCE = {ion: valence for valence, ions in _IONS_BY_VALENCE.items() for ion in ions.split()}
#: The rounded pKa in water of each anion's protonated form, and of each cation's first loss of a proton.
_PKA = {
    "PO4": 12.3, "CO3": 10.3, "P2O7": 9.4, "F": 3.2, "SO4": 2.0,
    "NH4": 9.2, "Ag": 12,
    "Mg": 11.4, "Ca": 12.8, "Sr": 13.3, "Ba": 13.5,
    "Mn": 10.6, "Co": 9.7, "Ni": 9.9, "Cu": 8, "Zn": 9, "Cd": 10.1, "Pb": 7.7,
    "Al": 5, "Cr": 4, "Y": 7.7, "La": 8.5, "Ce": 8.3, "Gd": 8,
    "Zr": 0, "Th": 3.2,
}  # fmt: skip


def protolysis(ion: str, ph: float, margin: float = 0.5) -> str | None:
    """Say what water does to an ion, if the pH is beyond its pKa or within a `margin` of it.

    At the default margin, a quarter of the ions react.

    >>> protolysis("PO4", 7.4), protolysis("SO4", 7.4), protolysis("Al", 7.4)
    ('is protonated', None, 'loses protons or hydrolyses')
    """
    if ion not in _PKA:
        return None
    if VALENCE[ion] < 0:
        return None if ph - _PKA[ion] > margin else "is protonated"
    return None if _PKA[ion] - ph > margin else "loses protons or hydrolyses"


def neutral_counts(first: int, second: int) -> tuple[int, int]:
    """Return the fewest ions of two valences that carry the same amount of charge.

    >>> neutral_counts(3, -2)
    (2, 3)
    """
    charge = math.lcm(first, second)
    return charge // abs(first), charge // abs(second)


def written(ion: str, count: int) -> str:
    """Write so many of an ion as they stand in a formula.

    >>> written("Na", 1), written("Cl", 2), written("NO3", 2)
    ('Na', 'Cl2', '(NO3)2')
    """
    if count == 1:
        return ion
    capitals = [letter for letter in ion if letter.isupper()]
    needs_brackets = len(capitals) > 1 or len(ion) > 3
    return f"({ion}){count}" if needs_brackets else f"{ion}{count}"


def _salts() -> dict[str, dict[str, int]]:
    cations = [ion for ion, valence in VALENCE.items() if valence > 0 and ion != "H"]
    anions = [ion for ion, valence in VALENCE.items() if valence < 0 and ion != "OH"]
    salts = {}
    for cation in cations:
        for anion in anions:
            cation_count, anion_count = neutral_counts(VALENCE[cation], VALENCE[anion])
            formula = written(cation, cation_count) + written(anion, anion_count)
            salts[formula] = {cation: cation_count, anion: anion_count}
    return salts


#: The number of each ion, by formula: ``SALTS["Ca(NO3)2"]`` is ``{"Ca": 1, "NO3": 2}``.
SALTS = _salts()


def ionic_strength(salts: Iterable[tuple[str, float]]) -> float:
    """Return the ionic strength of these formulas at their concentrations, rounded to 12 digits.

    I = ½ Σ c z²

    >>> ionic_strength([("NaCl", 0.1), ("CaCl2", 0.005)])
    0.115
    """
    total = sum(
        amount * count * VALENCE[ion] ** 2 for formula, amount in salts for ion, count in SALTS[formula].items()
    )
    return float(f"{total / 2:.12g}")
