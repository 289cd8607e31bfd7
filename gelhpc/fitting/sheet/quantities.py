"""These are the quantities that laboratories write down, and how each becomes one that a model predicts."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from gelhpc.keys import values
from gelhpc.keys.values import Number

SWOLLEN_MASS, DRY_MASS = "swollen mass", "dry mass"
MASS_UNITS = {"g": Decimal(1), "mg": Decimal("1e-3"), "kg": Decimal(1000)} | dict.fromkeys(
    ("μg", "ug"), Decimal("1e-6")
)
MASS = Number(1e-12, 1e12, MASS_UNITS)
_SWELLING = Number(1e-3, 1e7, dict.fromkeys(("g/g", "mL/g", "ml/g"), Decimal(1)) | values.PERCENT, unit="g/g")
_SHARE = Number(1e-3, 0.99999, dict.fromkeys(("%", "wt%"), Decimal("0.01")), why=", or give % in the heading")
_MODULUS = Number(1e-6, 1e7, values.PRESSURE, unit="kPa", like="12 kPa")
_UPTAKE = "grams of liquid for each gram of dry gel"


class Written(NamedTuple):
    """This says how a quantity of a sheet is read."""

    #: The names that a heading may give it, in lower case with underscores. `headings.py` has those of the results.
    names: str
    #: The column of the results that it becomes.
    quantity: str
    parser: Number
    #: Of two columns that give the swelling, or two that give the modulus, that of the lower rank is read.
    rank: int
    words: str
    #: This turns the written value into that of the results, and returns it with its slope.
    convert: Callable[[float], tuple[float, float]] = lambda value: (value, 1.0)

    def has_name(self, name: str) -> bool:
        return bool(self.names and re.fullmatch(self.names, name))


def _mass_of(states: str) -> str:
    """Return the pattern of names such as m_dry, dry_weight and mass_of_the_dry_gel."""
    before = "(?:initial_|final_|equilibrium_)?(?:(?:mass|weight|wt\\.?|m|w)_?(?:of_)?(?:the_)?)?"
    return f"{before}(?:{states})(?:_(?:gel|hydrogel|sample|polymer))?(?:_(?:mass|weight|wt\\.?))?"


_EQUILIBRIUM = "(?:equilibrium_|eq\\.?_)?"
WRITTEN = {
    "uptake": Written("", "uptake", _SWELLING, 0, f"the uptake, in {_UPTAKE}"),
    "Q_m": Written("", "Q_m", _SWELLING, 0, "Q_m, the uptake with the polymer's own volume as liquid"),
    "CRC": Written("crc|centrifuge_retention(?:_capacity)?", "uptake", _SWELLING, 0, "the uptake without a load"),
    "AUL": Written(
        "aul|aap|aup|absor(?:bency|ption)_(?:under|against)_(?:load|pressure)",
        "uptake",
        _SWELLING,
        0,
        "the uptake under a load",
    ),
    "absorbency": Written(
        f"{_EQUILIBRIUM}(?:(?:water|liquid)_)?(?:uptake|absorbency|absorption)(?:_capacity)?|fsc|free_swell(?:ing)?"
        "(?:_capacity)?|swelling_capacity|wac",
        "uptake",
        _SWELLING,
        1,
        f"the uptake, in {_UPTAKE}",
    ),
    SWOLLEN_MASS: Written(
        _mass_of("swollen|swelled|wet|hydrated|after_swelling") + "|[mw]_?(?:s|sw|eq|t)",
        "uptake",
        MASS,
        2,
        "the swollen mass, which gives the uptake as (swollen − dry)/dry",
    ),
    "mass ratio": Written(
        "mass_ratio",
        "uptake",
        _SWELLING,
        3,
        "the swollen over the dry mass, which is the uptake plus 1",
        lambda ratio: (ratio - 1, 1.0),
    ),
    "Q": Written(
        f"q(?:_?(?:e|eq|w))?|e?sr|eds|{_EQUILIBRIUM}(?:(?:mass|weight)_)?"
        "(?:swelling(?:_(?:ratio|degree|index))?|degree_of_swelling)",
        "uptake",
        _SWELLING,
        4,
        "(swollen − dry)/dry, the uptake; if it is swollen/dry, head it `mass ratio`",
    ),
    "water content": Written(
        f"{_EQUILIBRIUM}water_(?:content|fraction)|ewc",
        "uptake",
        _SHARE,
        5,
        "the liquid's share of the swollen mass; if it is a share of the dry mass, head it `uptake`",
        lambda share: (share / (1 - share), (1 - share) ** -2),
    ),
    "shear_modulus_kPa": Written("", "shear_modulus_kPa", _MODULUS, 0, "the shear modulus G of the swollen gel"),
    "G′": Written(
        "g_?['′’]|storage_modulus(?:_g['′’])?",
        "shear_modulus_kPa",
        _MODULUS,
        1,
        "G of the gel swollen in the row's liquid; if it is of the gel as it was made, put `note:` before its heading",
    ),
    "E": Written(
        "e|e_modulus|young(?:['’]?s)?_modulus(?:_e)?|compress(?:ive|ion)_modulus",
        "shear_modulus_kPa",
        _MODULUS,
        2,
        "Young's modulus of the swollen gel in a test too quick for water to move, so that G = E/3",
        lambda modulus: (modulus / 3, 1 / 3),
    ),
}
#: These quantities rest on an assumption, which a note repeats.
ASSUMING = ("Q", "water content", "G′", "E")
DRY_NAMES = _mass_of("dry|(?:freeze_|oven_)?dried|lyophili[sz]ed|xerogel|after_drying") + "|[mw]_?[0d]"


def written(name: str) -> Written:
    """Return how a heading of this name is read. That of an AUL goes on with its load."""
    return WRITTEN["AUL" if name.startswith("AUL") else name]
