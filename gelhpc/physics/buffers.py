"""The ingredients of a solution are listed here: salts, buffers, and the acids and bases that adjust them.

Each is reduced to *components*, such as Na, PO4 or Tris, which carry none of the protons that a buffer trades. The
protons follow from neutrality. The components keep their amounts at any pH, while the dissolved *species* change.
"""

import re
from collections.abc import Iterable

from gelhpc.physics.salts import SALTS, VALENCE, neutral_counts, written

#: The valence and the atoms of each component that is no ion of `VALENCE`.
ORGANIC = {"Acetate": (-1, "C2H3O2"), "Citrate": (-3, "C6H5O7"), "Tris": (0, "C4H11NO3"), "Hepes": (-1, "C8H17N2O4S")}
#: The components that buffer, each with its uncharged form.
UNCHARGED = {
    "PO4": "H3PO4",
    "CO3": "H2CO3",
    "Acetate": "HAcetate",
    "Citrate": "H3Citrate",
    "Tris": "Tris",
    "Hepes": "HEPES",
}
#: The names of buffers in no particular form, each with its component. The key `ph` then decides the form.
UNFORMED = {"phosphate": "PO4", "carbonate": "CO3", "acetate": "Acetate", "citrate": "Citrate"}
#: A common salt of each of those buffers.
EXAMPLES = {"phosphate": "Na2HPO4", "carbonate": "NaHCO3", "acetate": "NaAcetate", "citrate": "Na3Citrate"}
#: The ions of buffers that a key may name, with their valences.
BUFFER_IONS = {
    "HPO4": -2,
    "H2PO4": -1,
    "HCO3": -1,
    "Acetate": -1,
    "Citrate": -3,
    "HCitrate": -2,
    "H2Citrate": -1,
    "HTris": 1,
    "Hepes": -1,
}
#: The acids and bases that dissociate fully, and bring no ion that could take their proton back.
STRONG = ("HCl", "HBr", "HI", "HNO3", "HClO4", "HSCN", "LiOH", "NaOH", "KOH", "RbOH", "CsOH")
_CATIONS = [ion for ion, charge in VALENCE.items() if charge > 0 and ion != "H"]
#: The component that an element stands for, in the formula of a dissolved species.
_COMPONENT_OF_ELEMENT = {"P": "PO4", "S": "SO4", "C": "CO3", "N": "NH4"}


def _buffers() -> dict[str, dict[str, int]]:
    buffers = {formula: {component: 1} for component, formula in UNCHARGED.items()}
    for name, component in UNFORMED.items():
        buffers[name] = {component: 1}
    for anion, charge in BUFFER_IONS.items():
        if charge > 0:
            continue
        component = re.sub(r"^H\d?(?=[A-Z])", "", anion)  # This takes the protons off H2PO4.
        for cation in _CATIONS:
            cation_count, anion_count = neutral_counts(VALENCE[cation], charge)
            formula = written(cation, cation_count) + written(anion, anion_count).replace("Hepes", "HEPES")
            buffers[formula] = {cation: cation_count, component: anion_count}
    buffers["TrisHCl"] = {"Tris": 1, "Cl": 1}
    return buffers


def _adjusters() -> dict[str, dict[str, int]]:
    hydroxides = {cation + written("OH", VALENCE[cation]): {cation: 1} for cation in _CATIONS}
    anions = [ion for ion, charge in VALENCE.items() if charge < 0 and ion != "OH" and ion not in UNCHARGED]
    acids = {written("H", -VALENCE[anion]) + anion: {anion: 1} for anion in anions}
    return {**hydroxides, **acids}


#: The number of each component by formula: in the buffers, in the hydroxides and acids, and in all ingredients.
BUFFERS = _buffers()
ADJUSTERS = _adjusters()
INGREDIENTS = {**SALTS, **BUFFERS, **ADJUSTERS}
#: The formula for each other name of a buffer. The names are in lower case, and have no spaces or hyphens.
ALIASES = {
    **{formula.lower(): formula for formula in BUFFERS if re.search("[a-z]{3}|HEPES", formula)},
    **dict.fromkeys(("sodiumacetate", "ch3coona", "nach3coo", "naoac", "c2h3nao2", "nac2h3o2"), "NaAcetate"),
    **dict.fromkeys(("potassiumacetate", "ch3cook", "koac"), "KAcetate"),
    **dict.fromkeys(("aceticacid", "ch3cooh", "hoac"), "HAcetate"),
    **dict.fromkeys(("sodiumcitrate", "trisodiumcitrate", "na3c6h5o7", "c6h5na3o7"), "Na3Citrate"),
    **dict.fromkeys(("citricacid", "c6h8o7"), "H3Citrate"),
    "trisbase": "Tris",
    "triscl": "TrisHCl",
    "hepesna": "NaHEPES",
}


def valence(component: str) -> int:
    return VALENCE[component] if component in VALENCE else ORGANIC[component][0]


def _sets_ph(formula: str) -> bool:
    return formula in BUFFERS or any(ion in UNCHARGED for ion in SALTS.get(formula, {}))


def can_buffer(salts: Iterable[tuple[str, float]]) -> bool:
    """Tell whether any of these ingredients sets a pH in real water, as a buffer does, or a salt such as Na₃PO₄."""
    return any(_sets_ph(formula) for formula, _ in salts)


def has_buffer(salts: Iterable[tuple[str, float]], temperature: float | None) -> bool:
    """Tell whether gelhpc treats these ingredients as a buffer.

    Without a temperature, salts such as Na₃PO₄ are taken as they stand, so that stored jobs keep their ids.
    """
    if temperature:
        return can_buffer(salts)
    return any(formula in BUFFERS for formula, _ in salts)


def components(salts: Iterable[tuple[str, float]]) -> dict[str, float]:
    """Return the amount of each component in these amounts of ingredients.

    >>> components([("Na2HPO4", 0.25), ("NaCl", 1.0)])
    {'Na': 1.5, 'PO4': 0.25, 'Cl': 1.0}
    """
    totals: dict[str, float] = {}
    for formula, amount in salts:
        for component, count in INGREDIENTS[formula].items():
            totals[component] = totals.get(component, 0.0) + count * amount
    return totals


def molar_mass(formula: str, waters: float = 0.0) -> float:
    """Return the mass in g/mol of a formula with so many waters of crystallisation.

    >>> round(molar_mass("CaCl2", 2), 1), round(molar_mass("TrisHCl"), 1), round(molar_mass("HEPES"), 1)
    (147.0, 157.6, 238.3)
    """
    from molmass import Formula

    # On its own, HEPES is the acid. In a salt it is that acid's anion.
    formula = "HHepes" if formula == "HEPES" else formula.replace("HEPES", "Hepes")
    for name, (_, atoms) in ORGANIC.items():
        formula = formula.replace(name, f"({atoms})")
    return float(Formula(formula).mass + waters * Formula("H2O").mass)


def made_of(species: str) -> dict[str, int]:
    """Return the number of each component in a dissolved species.

    >>> made_of("NaHPO4"), made_of("(CO2)2"), made_of("NH4SO4"), made_of("OH")
    ({'Na': 1, 'PO4': 1}, {'CO3': 2}, {'NH4': 1, 'SO4': 1}, {})
    """
    if species in ("H", "OH"):
        return {}
    if species in VALENCE:
        return {species: 1}
    without_brackets = re.sub(r"\((\w+)\)(\d*)", lambda match: match[1] * int(match[2] or 1), species)
    counts: dict[str, int] = {}
    for element, subscript in re.findall(r"(NO3|[A-Z][a-z]*)(\d*)", without_brackets):
        if element not in ("H", "O"):
            component = _COMPONENT_OF_ELEMENT.get(element, element)
            counts[component] = counts.get(component, 0) + int(subscript or 1)
    return counts


def _ions_of_nacl(formula: str) -> int:
    return len(SALTS[formula].keys() & {"Na", "Cl"})


def as_salts(totals: dict[str, float], buffered: bool) -> list[tuple[str, float]]:
    """Return ingredients that hold these amounts of components.

    In a liquid that is not `buffered`, the HCl or NaOH that is left over is left out.

    >>> as_salts({"Na": 0.5, "Ca": 0.25, "Cl": 1.0}, False)
    [('CaCl2', 0.25), ('NaCl', 0.5)]
    """
    ingredients = []
    unassigned = {}
    for component, amount in totals.items():
        if buffered and component in UNCHARGED:
            ingredients.append((UNCHARGED[component], amount))
        else:
            unassigned[component] = amount

    # The rarer ions are paired first, so that Na and Cl make up the rest.
    for formula in sorted(SALTS, key=_ions_of_nacl):
        ions = SALTS[formula]
        if ions.keys() <= unassigned.keys():
            amount = min(unassigned[ion] / count for ion, count in ions.items())
            ingredients.append((formula, amount))
            for ion, count in ions.items():
                unassigned[ion] = unassigned[ion] - count * amount

    if buffered:
        for formula, (ion,) in ADJUSTERS.items():
            ingredients.append((formula, unassigned.get(ion, 0.0)))
    return sorted((formula, amount) for formula, amount in ingredients if amount > 1e-9 * max(totals.values()))
