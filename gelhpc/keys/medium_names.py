"""Read the names of the media as people write them: ``PBS``, ``10x PBS`` or ``DI water``."""

import re
from typing import NamedTuple

from gelhpc.keys.hints import normal_name

#: The known media. Each has a file of its name in media/.
MEDIA = ("water", "saline", "pbs", "dpbs", "dpbs_ca_mg", "seawater", "hard_water")
_PURE = ("di", "deionised", "deionized", "distilled", "pure", "ultrapure", "milli_q", "milliq", "demineralised")
_OTHER_NAMES = {
    "water": [*(f"{kind}_water" for kind in _PURE), "h2o", "dh2o", "ddh2o", "di", "milli_q", "milliq"],
    "saline": ["normal_saline", "physiological_saline", "isotonic_saline"],
    "seawater": ["sea_water", "artificial_seawater"],
    "pbs": ["phosphate_buffered_saline"],
    "dpbs": [
        "d_pbs",
        "dulbecco's_pbs",
        "dulbecco's_phosphate_buffered_saline",
        "dpbs_without_ca_and_mg",
        "dpbs_without_calcium_and_magnesium",
        "dpbs_/_",
    ],
    "dpbs_ca_mg": ["dpbs_with_ca_and_mg", "dpbs_with_calcium_and_magnesium", "dpbs+/+", "dpbs_+/+", "dpbs++"],
}
ALIASES = {alias: name for name, aliases in _OTHER_NAMES.items() for alias in aliases}
_STRENGTH = r"(?P<strength>\d{1,3}(?:\.\d{1,6})?|\.\d{1,6}) ?[xX×]"
_FORMS = (rf"{_STRENGTH}[ _-]?(?P<name>.+)", rf"(?P<name>.+?)(?:,? |_| ?\(){_STRENGTH}\)?")
_PERCENT = r"(?P<percent>\d{1,3}(?:\.\d{1,6})?) ?%(?: ?\(?w/v\)?)?"
_DILUTIONS = (rf"{_PERCENT} ?(?P<name>.+)", rf"(?P<name>.+?),? \(?{_PERCENT}\)?")
#: Saline is named by its % w/v of NaCl, and any other medium by its share of the liquid.
_SALINE_PERCENT = 0.9


class Named(NamedTuple):
    """A medium as it is named."""

    #: The name in lower case.
    name: str
    #: The factor by which the medium is stronger than its recipe.
    strength: float


def usual(name: str) -> str:
    """Return the name in `MEDIA` for which this one stands. Any other name comes back as it is."""
    return ALIASES.get(name, name)


def split(text: str) -> Named:
    """Return the name and the strength that a text gives.

    >>> split("0.45% saline").strength, split("50 % seawater").strength
    (0.5, 0.5)
    >>> split("10x PBS"), split("PBS (0.1X)").strength, split("DI water")
    (Named(name='pbs', strength=10.0), 0.1, Named(name='di_water', strength=1.0))
    """
    text = text.strip()[:100].replace("’", "'")
    for form in _FORMS:
        if match := re.fullmatch(form, text):
            return Named(normal_name(match["name"]), float(match["strength"]))
    for form in _DILUTIONS:
        if match := re.fullmatch(form, text):
            name = normal_name(match["name"])
            if usual(name) == "saline":
                return Named(name, float(match["percent"]) / _SALINE_PERCENT)
            if usual(name) != "water" and "w/v" not in text:
                return Named(name, float(match["percent"]) / 100)
    return Named(normal_name(text), 1.0)


def is_medium(text: str) -> bool:
    return usual(split(text).name) in MEDIA


def is_water(text: str) -> bool:
    return usual(split(text).name) == "water"


def with_ph(text: str) -> tuple[str, str] | None:
    """Return the medium and the pH, if the text names both.

    >>> with_ph("1x PBS (pH 7.4)"), with_ph("PBS")
    (('1x PBS', '7.4'), None)
    """
    match = re.fullmatch(r"(?i)(.+?)[ ,(]+(?:at )?pH ?=? ?(\d+(?:\.\d+)?)\)?", text.strip()[:100])
    return (match[1], match[2]) if match and is_medium(match[1]) else None
