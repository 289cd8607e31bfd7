"""What the heading of a spreadsheet's column means."""

import re
from functools import cache
from typing import NamedTuple

from gelhpc.config import concentrations, values
from gelhpc.config.keys import AXES
from gelhpc.config.wording import usual_name
from gelhpc.physics import buffers
from gelhpc.physics.salts import SALTS

QUANTITIES = {"uptake": "uptake", "q_m": "Q_m", "qm": "Q_m"}
QUANTITIES |= dict.fromkeys(("shear_modulus", "g"), "shear_modulus_kPa")
_UNITS = [*values.CONCENTRATION, *concentrations.MASS_UNITS, *values.PRESSURE, *values.LIQUID, *values.NANOMETRES]
_UNITS += ["°C", "C", "K", "°F", "mol%", "kg/L", "-"]
_ERROR = re.compile(r"[\s_.-]+(?:error|err|sd|std|stdev|se|uncertainty)(?![a-z])", re.IGNORECASE)
_FORMS = (r"(.+?)\s*\((.*)\)", r"(.+?)\s*\[(.*)\]", r"(.+?)\s*(?:/|,|\sin\s)\s*(.+)")


class Heading(NamedTuple):
    """`kind` is quantity, error, key or salt; or salt_name and concentration, which together say a salt."""

    kind: str
    name: str
    unit: str


def usual_unit(text: str) -> str | None:
    """In our letter case.

    >>> usual_unit("MM"), usual_unit("g_per_g"), usual_unit("mPa")
    ('mM', 'g/g', None)
    """
    text = text.replace("_per_", "/").replace(" ", "")
    alike = (unit for unit in _UNITS if unit.lower() == text.lower() and text != "mPa")
    return text if text in _UNITS else next(alike, None)


@cache
def _formulas() -> dict[str, str]:
    return {formula.lower(): formula for formula in buffers.INGREDIENTS}


def formula(text: str) -> str | None:
    """As `salts` takes it, from any letter case."""
    bare, *water = re.split(
        r"(?i)(\s*[·•∙⋅.*x×]\s*[\d.]*\s*H2O)$", text.strip().translate(concentrations.SUBSCRIPTS), maxsplit=1
    )
    known = _formulas().get(bare.lower()) or buffers.ALIASES.get(re.sub(r"[-\s·]", "", bare.lower()))
    known = bare if bare in buffers.INGREDIENTS else known
    return known and known + "".join(water).upper().replace("X", "·")


def _named(text: str, unit: str) -> Heading | None:
    name = usual_name(text)
    if name in QUANTITIES:
        return Heading("quantity", QUANTITIES[name], unit)
    if name in ("salt_name", "concentration"):
        return Heading(name, name, unit)
    if name in [key.name for key in AXES if key.name != "model"]:
        return Heading("key", name, unit)
    return Heading("salt", salt, unit) if text.strip() and (salt := formula(text)) else None


def is_amount(text: str) -> bool:
    """Whether a heading that is not understood names a concentration, and so cannot be passed over as a note."""
    words = re.split(r"[\s_,\[\]]+|\((?=\S*\)$)|\)$", text.strip()[:100])
    units = [*values.CONCENTRATION, "g/L", "mg/L", "ppm", "wt%"]
    return any(usual_unit(word) in units or word in SALTS for word in words if len(word) > 1 or word == "M")


def heading(text: str) -> Heading | None:
    """``None`` for a column of notes.

    >>> heading("cacl2 [mM]"), heading("Shear modulus error (Pa)").kind, heading("weighed on")
    (Heading(kind='salt', name='CaCl2', unit='mM'), 'error', None)
    """
    bare, errors = _ERROR.subn("", text.strip()[:100])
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
