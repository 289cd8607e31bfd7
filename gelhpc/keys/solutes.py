"""The names of what may stand in `salts`, as they stand on a bottle: ``Na2HPO4-7H2O`` or ``calcium chloride``."""

import re
from functools import cache
from typing import NamedTuple

from gelhpc.physics import buffers
from gelhpc.physics.salts import SALTS

SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
#: Common solutes without a charge, with their formulas.
UNCHARGED = dict.fromkeys(("glucose", "dextrose", "fructose", "galactose"), "C6H12O6")
UNCHARGED |= dict.fromkeys(("sucrose", "lactose", "maltose", "trehalose"), "C12H22O11")
UNCHARGED |= dict.fromkeys(("mannitol", "sorbitol"), "C6H14O6")
UNCHARGED |= {"urea": "CH4N2O", "glycerol": "C3H8O3"}
_SYNONYMS = {"c6h12o6": "glucose", "dglucose": "glucose", "c12h22o11": "sucrose", "dmannitol": "mannitol"}
_SYNONYMS |= dict.fromkeys(("ch4n2o", "co(nh2)2", "(nh2)2co"), "urea")
_SYNONYMS |= {"glycerine": "glycerol", "glycerin": "glycerol", "phosphoricacid": "H3PO4"}
_SYNONYMS |= {"hydrochloricacid": "HCl", "nitricacid": "HNO3", "sulfuricacid": "H2SO4", "sulphuricacid": "H2SO4"}
_SYNONYMS |= {"sodiumhydroxide": "NaOH", "potassiumhydroxide": "KOH", "ammonia": "NH4OH"}
_SYNONYMS |= {"calciumhydroxide": "Ca(OH)2", "ammoniumhydroxide": "NH4OH", "ammoniumacetate": "NH4Acetate"}
_SYNONYMS |= {"trishydrochloride": "TrisHCl", "hepessodiumsalt": "NaHEPES"}
_CATIONS = {"lithium": "Li", "sodium": "Na", "potassium": "K", "ammonium": "NH4", "magnesium": "Mg", "calcium": "Ca"}
_CATIONS |= {"strontium": "Sr", "barium": "Ba", "zinc": "Zn", "aluminium": "Al", "aluminum": "Al"}
_CATIONS |= {"caesium": "Cs", "cesium": "Cs", "silver": "Ag", "nickel": "Ni", "lanthanum": "La", "copper(ii)": "Cu"}
#: Phosphate is missing, since its name does not say how many protons it has.
_ANIONS = {"fluoride": "F", "chloride": "Cl", "bromide": "Br", "iodide": "I", "nitrate": "NO3", "carbonate": "CO3"}
_ANIONS |= {"sulfate": "SO4", "sulphate": "SO4", "thiocyanate": "SCN", "perchlorate": "ClO4"}
_GREEK = {"hemi": 0.5, "mono": 1, "di": 2, "tri": 3, "tetra": 4, "penta": 5, "hexa": 6, "hepta": 7, "octa": 8}
_GREEK |= {"nona": 9, "deca": 10, "dodeca": 12}
_AS_WORD = re.compile(rf"(.+?)[\s,_-]+\(?(?:({'|'.join(_GREEK)})-?hydrate|anhydrous)\)?", re.IGNORECASE)
_AS_FORMULA = re.compile(r"(.+?)(?:\s*[·•∙⋅.*x×+–−-]\s*|\s+)(1/2|½|\d{0,2}(?:\.5)?)\s*H2O", re.IGNORECASE)


class Solute(NamedTuple):
    """Its usual name, and its waters of crystallisation."""

    name: str
    waters: float


@cache
def _other_names() -> dict[str, str]:
    by_ions = {tuple(ions): formula for formula, ions in SALTS.items()}
    spelled = {
        first + second: by_ions[cation, anion]
        for first, cation in _CATIONS.items()
        for second, anion in _ANIONS.items()
    }
    for word, metal in (("sodium", "Na"), ("potassium", "K")):
        monobasic = (f"{word}dihydrogenphosphate", f"mono{word}phosphate", f"{word}phosphatemonobasic")
        dibasic = (f"di{word}hydrogenphosphate", f"di{word}phosphate", f"{word}phosphatedibasic")
        spelled |= dict.fromkeys((*monobasic, f"monobasic{word}phosphate"), f"{metal}H2PO4")
        spelled |= dict.fromkeys((*dibasic, f"dibasic{word}phosphate"), f"{metal}2HPO4")
        spelled |= dict.fromkeys((f"{word}hydrogencarbonate", f"{word}bicarbonate"), f"{metal}HCO3")
    return spelled | {name: name for name in UNCHARGED} | _SYNONYMS | buffers.ALIASES


def split(text: str) -> Solute:
    """A name that is unknown comes back as it is, without its water.

    >>> [tuple(split(text)) for text in ("Na2HPO4-7H2O", "Calcium chloride dihydrate", "CaSO₄·½H₂O", "D-Glucose")]
    [('Na2HPO4', 7.0), ('CaCl2', 2.0), ('CaSO4', 0.5), ('glucose', 0.0)]
    """
    text, waters = text.strip()[:80].translate(SUBSCRIPTS), 0.0
    text = re.sub(r"(?i)^anhydrous\s+", "", text)
    if hydrate := _AS_FORMULA.fullmatch(text):
        text, waters = hydrate[1], 0.5 if hydrate[2] in ("1/2", "½") else float(hydrate[2] or 1)
    elif hydrate := _AS_WORD.fullmatch(text):
        text, waters = hydrate[1], float(_GREEK[hydrate[2].lower()]) if hydrate[2] else 0.0
    return Solute(_other_names().get(re.sub(r"[-\s·,]", "", text.lower()), text), waters)


@cache
def _in_lower_case() -> dict[str, str]:
    return {formula.lower(): formula for formula in buffers.INGREDIENTS}


def recognised(text: str) -> str | None:
    """As `salts` takes it, from any letter case. It is ``None`` if the text names no solute.

    >>> recognised("na2hpo4 7h2o"), recognised("Urea"), recognised("notes")
    ('Na2HPO4·7H2O', 'urea', None)
    """
    name, waters = split(text)
    if name not in buffers.INGREDIENTS and name not in UNCHARGED:
        name = _in_lower_case().get(name.lower(), "")
    if not name:
        return None
    return f"{name}·{waters:g}H2O" if waters else name
