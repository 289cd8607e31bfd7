"""What the heading of a spreadsheet's column means."""

import re
from functools import lru_cache
from typing import NamedTuple

from gelhpc.formats.sheet import numerals
from gelhpc.keys import concentrations, solutes, values
from gelhpc.keys.declarations import AXES
from gelhpc.keys.spellings import usual_name

QUANTITIES = {"uptake": "uptake", "q_m": "Q_m", "qm": "Q_m"}
QUANTITIES |= dict.fromkeys(("shear_modulus", "g"), "shear_modulus_kPa")
#: The keys that a row may set. The others say how to compute, and not what was measured.
ROW_KEYS = (*(key.name for key in AXES if key.name != "model"), "monomer_mass")
_TEMPERATURES = ("°C", "C", "K", "°F")
_UNITS = [*values.CONCENTRATION, *concentrations.MASS_UNITS, *values.PRESSURE, *values.LIQUID, *values.NANOMETRES]
_UNITS += [*_TEMPERATURES, "mol%", "kg/L", "g/mol", "Da", "-"]
_ERROR = re.compile(r"[\s_.-]+(?:error|err|sd|std|stdev|se|uncertainty)(?![a-z])", re.IGNORECASE)
_FORMS = (r"(.+?)\s*\((.*)\)", r"(.+?)\s*\[(.*)\]", r"(.+?)\s*(?:/|,|\sin\s)\s*(.+)")
_LONGEST = 100


class Heading(NamedTuple):
    """`kind` is quantity, error, key or salt; or salt_name and concentration, which together say a salt."""

    kind: str
    name: str
    unit: str

    @property
    def is_measured(self) -> bool:
        return self.kind in ("quantity", "error")


@lru_cache(maxsize=1024)
def usual_unit(text: str) -> str | None:
    """Return the unit in our letter case, or ``None`` if it is none.

    >>> usual_unit("MM"), usual_unit("g_per_g"), usual_unit("mmol L-1"), usual_unit("mPa")
    ('mM', 'g/g', 'mmol/L', None)
    """
    text = re.sub(r"[ ·⋅.*](\w+)\^?-1$", r"/\1", text).replace("_per_", "/").replace(" ", "")
    alike = (unit for unit in _UNITS if unit.lower() == text.lower() and text != "mPa")
    return text if text in _UNITS else next(alike, None)


def _named(text: str, unit: str) -> Heading | None:
    name = usual_name(text)
    if name == "temp" or (name == "t" and unit in _TEMPERATURES):
        name = "temperature"
    if name in ("c", "conc", "conc.") and unit in (*values.CONCENTRATION, *concentrations.MASS_UNITS):
        name = "concentration"
    if (name, unit) == ("g", "g") or (name == "monomer_mass" and unit.lower() in ("g", "mg", "kg")):
        return None  # the unit g/g, and what was weighed in
    if name in QUANTITIES:
        return Heading("quantity", QUANTITIES[name], unit)
    if name in ("salt_name", "concentration"):
        return Heading(name, name, unit)
    if name in ROW_KEYS:
        return Heading("key", name, unit)
    return Heading("salt", salt, unit) if text.strip() and (salt := solutes.recognised(text)) else None


@lru_cache(maxsize=1024)
def heading(text: str) -> Heading | None:
    """Return what the column holds, or ``None`` if it is not read.

    >>> heading("cacl2 [mM]"), heading("Shear modulus error (Pa)").kind, heading("weighed on")
    (Heading(kind='salt', name='CaCl2', unit='mM'), 'error', None)
    """
    if len(text := numerals.plain_letters(text).lstrip("# ")) > _LONGEST:
        return None
    bare, errors = _ERROR.subn("", text)
    ways = [(bare, "")] + [(m[1], usual_unit(m[2]) or m[2]) for form in _FORMS if (m := re.fullmatch(form, bare))]
    gaps = ((bare[: gap.start()], usual_unit(bare[gap.end() :])) for gap in re.finditer(r"[_\s]", bare))
    ways += [(name, unit) for name, unit in gaps if unit]
    ways += [
        (re.sub(r"(?i)[\s_]+conc(entration|\.)?$|^c\((.+)\)$|^\[(.+)\]$", r"\2\3", name), unit) for name, unit in ways
    ]
    found = next(filter(None, (_named(name, unit.strip("-")) for name, unit in ways)), None)
    if found and errors:
        return found._replace(kind="error") if found.kind == "quantity" else None
    return found
