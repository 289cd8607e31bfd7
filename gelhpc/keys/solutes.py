"""Read the names in `salts` as they stand on a bottle: ``Na2HPO4-7H2O`` or ``calcium chloride``."""

import re
from functools import cache
from typing import NamedTuple

from gelhpc.physics import buffers
from gelhpc.physics.salts import SALTS

SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
#: The common solutes without a charge, with their formulas.
UNCHARGED = {
    **dict.fromkeys(("glucose", "dextrose", "fructose", "galactose"), "C6H12O6"),
    **dict.fromkeys(("sucrose", "lactose", "maltose", "trehalose"), "C12H22O11"),
    **dict.fromkeys(("mannitol", "sorbitol"), "C6H14O6"),
    "urea": "CH4N2O",
    "glycerol": "C3H8O3",
}
#: The usual name for each other name, which is in lower case and has no spaces or hyphens.
_SYNONYMS = {
    **dict.fromkeys(("c6h12o6", "dglucose"), "glucose"),
    "c12h22o11": "sucrose",
    "dmannitol": "mannitol",
    **dict.fromkeys(("ch4n2o", "co(nh2)2", "(nh2)2co"), "urea"),
    **dict.fromkeys(("glycerine", "glycerin"), "glycerol"),
    "phosphoricacid": "H3PO4",
    "hydrochloricacid": "HCl",
    "nitricacid": "HNO3",
    **dict.fromkeys(("sulfuricacid", "sulphuricacid"), "H2SO4"),
    "sodiumhydroxide": "NaOH",
    "potassiumhydroxide": "KOH",
    "calciumhydroxide": "Ca(OH)2",
    **dict.fromkeys(("ammonia", "ammoniumhydroxide"), "NH4OH"),
    "ammoniumacetate": "NH4Acetate",
    "trishydrochloride": "TrisHCl",
    "hepessodiumsalt": "NaHEPES",
}
_CATIONS = {
    "lithium": "Li",
    "sodium": "Na",
    "potassium": "K",
    "ammonium": "NH4",
    "magnesium": "Mg",
    "calcium": "Ca",
    "strontium": "Sr",
    "barium": "Ba",
    "zinc": "Zn",
    "aluminium": "Al",
    "aluminum": "Al",
    "caesium": "Cs",
    "cesium": "Cs",
    "silver": "Ag",
    "nickel": "Ni",
    "lanthanum": "La",
    "copper(ii)": "Cu",
}
#: Phosphate is missing, since its name does not say how many protons it has.
_ANIONS = {
    "fluoride": "F",
    "chloride": "Cl",
    "bromide": "Br",
    "iodide": "I",
    "nitrate": "NO3",
    "carbonate": "CO3",
    "sulfate": "SO4",
    "sulphate": "SO4",
    "thiocyanate": "SCN",
    "perchlorate": "ClO4",
}
_GREEK = {
    "hemi": 0.5,
    "mono": 1,
    "di": 2,
    "tri": 3,
    "tetra": 4,
    "penta": 5,
    "hexa": 6,
    "hepta": 7,
    "octa": 8,
    "nona": 9,
    "deca": 10,
    "dodeca": 12,
}
_AS_WORD = re.compile(rf"(.+?)[\s,_-]+\(?(?:({'|'.join(_GREEK)})-?hydrate|anhydrous)\)?", re.IGNORECASE)
_AS_FORMULA = re.compile(r"(.+?)(?:\s*[·•∙⋅.*x×+–−-]\s*|\s+)(1/2|½|\d{0,2}(?:\.5)?)\s*H2O", re.IGNORECASE)


class Solute(NamedTuple):
    """A solute under its usual name, with its waters of crystallisation."""

    name: str
    waters: float


@cache
def _other_names() -> dict[str, str]:
    """Return the usual name for every name in words, such as ``calciumchloride``."""
    by_ions = {tuple(ions): formula for formula, ions in SALTS.items()}
    spelled = {
        cation_word + anion_word: by_ions[cation, anion]
        for cation_word, cation in _CATIONS.items()
        for anion_word, anion in _ANIONS.items()
    }
    for word, metal in (("sodium", "Na"), ("potassium", "K")):
        monobasic = (f"{word}dihydrogenphosphate", f"mono{word}phosphate", f"{word}phosphatemonobasic")
        dibasic = (f"di{word}hydrogenphosphate", f"di{word}phosphate", f"{word}phosphatedibasic")
        spelled.update(dict.fromkeys((*monobasic, f"monobasic{word}phosphate"), f"{metal}H2PO4"))
        spelled.update(dict.fromkeys((*dibasic, f"dibasic{word}phosphate"), f"{metal}2HPO4"))
        spelled.update(dict.fromkeys((f"{word}hydrogencarbonate", f"{word}bicarbonate"), f"{metal}HCO3"))
    return {**spelled, **{name: name for name in UNCHARGED}, **_SYNONYMS, **buffers.ALIASES}


def _without_water(text: str) -> tuple[str, float]:
    """Return the name of a hydrate without its water, and the number of its waters."""
    if hydrate := _AS_FORMULA.fullmatch(text):
        name, count = hydrate.groups()
        waters = 0.5 if count in ("1/2", "½") else float(count or 1)
        return name, waters
    if hydrate := _AS_WORD.fullmatch(text):
        name, prefix = hydrate.groups()
        waters = float(_GREEK[prefix.lower()]) if prefix else 0.0
        return name, waters
    return text, 0.0


def split(text: str) -> Solute:
    """Return the solute that a text names. A name that is unknown comes back as it is, but without its water.

    >>> [tuple(split(text)) for text in ("Na2HPO4-7H2O", "Calcium chloride dihydrate", "CaSO₄·½H₂O", "D-Glucose")]
    [('Na2HPO4', 7.0), ('CaCl2', 2.0), ('CaSO4', 0.5), ('glucose', 0.0)]
    """
    text = text.strip()[:80].translate(SUBSCRIPTS)
    name, waters = _without_water(re.sub(r"(?i)^anhydrous\s+", "", text))
    compact = re.sub(r"[-\s·,]", "", name.lower())
    return Solute(_other_names().get(compact, name), waters)


@cache
def _in_lower_case() -> dict[str, str]:
    return {formula.lower(): formula for formula in buffers.INGREDIENTS}


def recognised(text: str) -> str | None:
    """Return the name under which `salts` takes a solute in any letter case, or None if the text names none.

    >>> recognised("na2hpo4 7h2o"), recognised("Urea"), recognised("notes")
    ('Na2HPO4·7H2O', 'urea', None)
    """
    name, waters = split(text)
    if name not in buffers.INGREDIENTS and name not in UNCHARGED:
        name = _in_lower_case().get(name.lower(), "")
    if not name:
        return None
    return f"{name}·{waters:g}H2O" if waters else name
