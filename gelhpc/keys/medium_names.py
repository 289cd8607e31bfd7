"""The names of the media, as people write them: ``PBS``, ``10x PBS`` or ``DI water``."""

import re
from typing import NamedTuple

from gelhpc.keys.hints import normal_name

#: Each has a file of this name in media/.
MEDIA = ("water", "saline", "pbs", "dpbs", "dpbs_ca_mg", "seawater", "hard_water")
_PURE = ("di", "deionised", "deionized", "distilled", "pure", "ultrapure", "milli_q", "milliq", "demineralised")
ALIASES = {f"{kind}_water": "water" for kind in _PURE}
ALIASES |= dict.fromkeys(("h2o", "dh2o", "ddh2o", "di", "milli_q", "milliq"), "water")
ALIASES |= {f"{kind}_saline": "saline" for kind in ("normal", "physiological", "isotonic")}
ALIASES |= {"sea_water": "seawater", "artificial_seawater": "seawater", "phosphate_buffered_saline": "pbs"}
ALIASES |= dict.fromkeys(("d_pbs", "dulbecco's_pbs", "dulbecco's_phosphate_buffered_saline"), "dpbs")
ALIASES |= dict.fromkeys(("dpbs_without_ca_and_mg", "dpbs_without_calcium_and_magnesium", "dpbs_/_"), "dpbs")
ALIASES |= dict.fromkeys(
    ("dpbs_with_ca_and_mg", "dpbs_with_calcium_and_magnesium", "dpbs+/+", "dpbs_+/+", "dpbs++"), "dpbs_ca_mg"
)
_STRENGTH = r"(?P<strength>\d{1,3}(?:\.\d{1,6})?|\.\d{1,6}) ?[xX×]"
_FORMS = (rf"{_STRENGTH}[ _-]?(?P<name>.+)", rf"(?P<name>.+?)(?:,? |_| ?\(){_STRENGTH}\)?")
_PERCENT = r"(?P<percent>\d{1,3}(?:\.\d{1,6})?) ?%(?: ?\(?w/v\)?)?"
_DILUTIONS = (rf"{_PERCENT} ?(?P<name>.+)", rf"(?P<name>.+?),? \(?{_PERCENT}\)?")
#: Saline is named by its % w/v of NaCl, and any other medium by its share of the liquid.
_SALINE_PERCENT = 0.9


class Named(NamedTuple):
    """A name in lower case, and how many times as strong as its recipe the medium is."""

    name: str
    strength: float


def _usual(name: str) -> str:
    return ALIASES.get(name, name)


def split(text: str) -> Named:
    """Part the name from the strength.

    >>> split("0.45% saline").strength, split("50 % seawater").strength
    (0.5, 0.5)
    >>> split("10x PBS"), split("PBS (0.1X)").strength, split("DI water")
    (Named(name='pbs', strength=10.0), 0.1, Named(name='di_water', strength=1.0))
    """
    text = text.strip()[:100].replace("’", "'")
    for form in _FORMS:
        if found := re.fullmatch(form, text):
            return Named(normal_name(found["name"]), float(found["strength"]))
    for form in _DILUTIONS:
        if found := re.fullmatch(form, text):
            name = normal_name(found["name"])
            if _usual(name) == "saline":
                return Named(name, float(found["percent"]) / _SALINE_PERCENT)
            if _usual(name) != "water" and "w/v" not in text:
                return Named(name, float(found["percent"]) / 100)
    return Named(normal_name(text), 1.0)


def is_medium(text: str) -> bool:
    return _usual(split(text).name) in MEDIA


def is_water(text: str) -> bool:
    return _usual(split(text).name) == "water"


def with_ph(text: str) -> tuple[str, str] | None:
    """Return the medium and the pH, if the text names both.

    >>> with_ph("1x PBS (pH 7.4)"), with_ph("PBS")
    (('1x PBS', '7.4'), None)
    """
    found = re.fullmatch(r"(?i)(.+?)[ ,(]+(?:at )?pH ?=? ?(\d+(?:\.\d+)?)\)?", text.strip()[:100])
    return (found[1], found[2]) if found and is_medium(found[1]) else None
