"""The headings that a sheet of measurements may have are recognised here, with their units."""

import re
from functools import lru_cache

from gelhpc.formats.sheet import numerals
from gelhpc.formats.sheet.columns import Heading, Vocabulary
from gelhpc.keys import concentrations, solutes, values
from gelhpc.keys.declarations import AXES, LIMITS
from gelhpc.keys.spellings import usual_name

#: The quantities that may be measured, by each name that a heading may give them.
QUANTITIES = {
    "uptake": "uptake",
    "q_m": "Q_m",
    "qm": "Q_m",
    "shear_modulus": "shear_modulus_kPa",
    "g": "shear_modulus_kPa",
}
#: The keys that a row may set. The others say how to compute, and not what was measured.
ROW_KEYS = (
    *(key.name for key in AXES if key.name != "model" and key.sheet.is_read),
    *(key.name for key in LIMITS if key.sheet.tells_gels_apart),
)
#: The end of a remedy, for a column that the user wants to keep although it is not read.
AS_NOTES = "put `note:` before its heading"

_KEY_BY_ALIAS = {alias: key.name for key in (*AXES, *LIMITS) for alias in key.sheet.aliases}
_TEMPERATURE_UNITS = ("°C", "C", "K", "°F")
_AMOUNT_UNITS = (*values.CONCENTRATION, *concentrations.MASS_UNITS)
#: All units that a heading may have. Among those that differ only in their case, the first is the usual one.
_UNITS = (
    *_AMOUNT_UNITS,
    *values.PRESSURE,
    *values.LIQUID,
    *values.NANOMETRES,
    *_TEMPERATURE_UNITS,
    "mol%",
    "kg/L",
    "g/mol",
    "Da",
    "-",
)
#: The word that makes a quantity's heading into that of its error.
ERROR = re.compile(r"[\s_.-]+(?:error|err|sd|std|stdev|se|uncertainty)(?![a-z])", re.IGNORECASE)
#: A name with its unit, as in "load (kPa)", in "load [kPa]", and in "load / kPa", "load, kPa" or "load in kPa".
_NAME_AND_UNIT = (r"(.+?)\s*\((.*)\)", r"(.+?)\s*\[(.*)\]", r"(.+?)\s*(?:/|,|\sin\s)\s*(.+)")
#: The ways to say that a salt's concentration is meant: "NaCl conc.", "c(NaCl)" and "[NaCl]".
_CONCENTRATION_OF = re.compile(r"(?i)[\s_]+conc(entration|\.)?$|^c\((.+)\)$|^\[(.+)\]$")
LONGEST_TITLE = 100


@lru_cache(maxsize=1024)
def usual_unit(text: str) -> str | None:
    """Return the unit as gelhpc spells it, or None if the text is no unit.

    >>> usual_unit("MM"), usual_unit("g_per_g"), usual_unit("mmol L-1"), usual_unit("mPa")
    ('mM', 'g/g', 'mmol/L', None)
    """
    text = re.sub(r"[ ·⋅.*](\w+)\^?-1$", r"/\1", text).replace("_per_", "/").replace(" ", "")
    if text in _UNITS:
        return text
    if text == "mPa":  # It must not pass for MPa.
        return None
    return next((unit for unit in _UNITS if unit.lower() == text.lower()), None)


def names_and_units(title: str) -> list[tuple[str, str]]:
    """Return each way to take a title as a name and a unit, the most literal first."""
    splits = [(title, "")]
    for pattern in _NAME_AND_UNIT:
        if match := re.fullmatch(pattern, title):
            splits.append((match[1], usual_unit(match[2]) or match[2]))
    # Behind a mere space or underscore, only a known unit counts as one.
    for gap in re.finditer(r"[_\s]", title):
        if unit := usual_unit(title[gap.end() :]):
            splits.append((title[: gap.start()], unit))
    return splits + [(_CONCENTRATION_OF.sub(r"\2\3", name), unit) for name, unit in splits]


def _meaning(text: str, unit: str) -> Heading | None:
    name = usual_name(text)
    name = _KEY_BY_ALIAS.get(name, name)
    if name == "t" and unit in _TEMPERATURE_UNITS:
        name = "temperature"
    if name in ("c", "conc", "conc.") and unit in _AMOUNT_UNITS:
        name = "concentration"
    if name == "g" and unit == "g":
        return None  # This is the unit g/g.
    if name == "monomer_mass" and unit.lower() in ("g", "mg", "kg"):
        return None  # This is how much monomer was weighed in.
    if name in QUANTITIES:
        return Heading("quantity", QUANTITIES[name], unit)
    if name in ("salt_name", "concentration"):
        return Heading(name, name, unit)
    if name in ROW_KEYS:
        return Heading("key", name, unit)
    if text.strip() and (formula := solutes.recognised(text)):
        return Heading("salt", formula, unit)
    return None


@lru_cache(maxsize=1024)
def heading(title: str) -> Heading | None:
    """Return what a column with this title holds, or None if it is not read.

    A heading's kind is "quantity", "error", "key" or "salt". Two more kinds give a salt together: "salt_name" and
    "concentration".

    >>> heading("cacl2 [mM]"), heading("Shear modulus error (Pa)").kind, heading("weighed on")
    (Heading(kind='salt', name='CaCl2', unit='mM', repeat='', label=''), 'error', None)
    """
    title = numerals.plain_letters(title).lstrip("# ")
    if len(title) > LONGEST_TITLE:
        return None
    title, error_words = ERROR.subn("", title)
    for name, unit in names_and_units(title):
        meaning = _meaning(name, unit.strip("-"))
        if meaning is None:
            continue
        if not error_words:
            return meaning
        return meaning._replace(kind="error") if meaning.is_quantity else None
    return None


VOCABULARY = Vocabulary(
    heading=heading,
    unit=usual_unit,
    quantities="uptake, Q_m or shear_modulus_kPa",
    example_header="NaCl (mM),uptake",
    example_error="uptake_error",
)
