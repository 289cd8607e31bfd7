"""Numbers, units and names from text. Each refusal says what to write instead."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from gelhpc.keys.hints import normal_name, suggestion
from gelhpc.physics.units import SIGMA_NM, ZERO_CELSIUS

_NUMBER = re.compile(
    r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?)(?:\s*/\s*(\d+\.?\d*))?\s*(.*)", re.ASCII | re.DOTALL
)
_INFINITY = {"inf", ".inf", "+inf", "+.inf", "infinity", "infinite", "∞"}
_PREFIXES = {"": "1", "m": "1e-3", "u": "1e-6", "µ": "1e-6", "μ": "1e-6", "n": "1e-9"}
CONCENTRATION = {
    prefix + unit: Decimal(factor)
    for prefix, factor in _PREFIXES.items()
    for unit in ("M", "mol/L", "mol/l", "mol/dm3", "mol/dm³", "molar")
} | dict.fromkeys(("mol/m3", "mol/m³"), Decimal("1e-3"))
PERCENT = {"%": Decimal("0.01")}
TAU = dict.fromkeys(("tau", "τ"), Decimal(1))
MASS = dict.fromkeys(("u", "Da", "g/mol"), Decimal(1))
ENERGY = dict.fromkeys(("kT", "kBT"), Decimal(1))
_PER_NM = 1 / Decimal(str(SIGMA_NM))
LENGTH = {"σ": Decimal(1), "sigma": Decimal(1), "nm": _PER_NM, "Å": _PER_NM / 10, "pm": _PER_NM / 1000}
NANOMETRES = {"nm": Decimal(1), "Å": Decimal("0.1"), "pm": Decimal("1e-3")}
DENSITY = dict.fromkeys(("kg/L", "kg/l", "g/mL", "g/ml", "g/cm3", "g/cm³"), Decimal(1)) | {"kg/m3": Decimal("1e-3")}
#: In mL/g.
LIQUID = dict.fromkeys(("mL/g", "ml/g", "L/kg", "l/kg", "g/g", "µL/mg", "μL/mg"), Decimal(1))
LIQUID |= dict.fromkeys(("L/g", "l/g", "mL/mg", "ml/mg"), Decimal(1000))
#: In kPa.
PRESSURE = {"Pa": Decimal("1e-3"), "hPa": Decimal("0.1"), "kPa": Decimal(1), "MPa": Decimal(1000)}
PRESSURE |= {"mbar": Decimal("0.1"), "bar": Decimal(100), "atm": Decimal("101.325"), "psi": Decimal("6.894757293168")}
PRESSURE |= {"mmHg": Decimal("0.133322387415"), "N/m2": Decimal("1e-3"), "N/m²": Decimal("1e-3")}
PRESSURE |= dict.fromkeys(("g/cm2", "g/cm²"), Decimal("0.0980665"))
_FRACTIONS = str.maketrans({"½": " 1/2", "¼": " 1/4", "¾": " 3/4", "⅛": " 1/8", "\u2044": "/"})


class RefusalError(ValueError):
    """Carries the line of the offending value, where it has one."""

    def __init__(self, message: str, value: Any = None) -> None:
        super().__init__(message)
        self.line = getattr(value, "line", 0)


def scalar(value: Any) -> str:
    if isinstance(value, list | tuple | dict):
        raise RefusalError("takes a single value here; for several, give each a line in `sweeps`")
    if value is None or not str(value).strip():
        raise RefusalError("has no value; give one, or delete the line", value)
    return str(value).strip()


def shown(value: Any) -> str:
    return repr(str(value)[:40])


def split(value: Any) -> tuple[Decimal, str] | None:
    """A number or a fraction, and the unit behind it.

    >>> split("1/8"), split("1_000 mM"), split("many")
    ((Decimal('0.125'), ''), (Decimal('1000'), 'mM'), None)
    """
    match = _NUMBER.fullmatch(re.sub(r"(?<=\d)_(?=\d{3})", "", str(value).translate(_FRACTIONS).strip()))
    if not match or not (below := Decimal(match[2] or 1)):
        return None
    return Decimal(match[1]) / below, match[3].replace(" ", "")


@dataclass(frozen=True, eq=False)
class Number:
    """A parser for one number within bounds. `why` follows the bounds in a refusal."""

    low: float
    high: float
    units: dict[str, Decimal] | None = None
    why: str = ""
    whole: bool = False
    #: How to write it, where any number but 0 needs a unit.
    like: str = ""
    #: Whether a `whole` number may also be a mean of such. The points of a range are whole even then.
    or_mean: bool = False

    def __call__(self, value: Any) -> Any:
        text, bounds = scalar(value), f"{self.low:g} to {self.high:g}"
        if re.search(r"\d,\d", text):
            remedy = "write a decimal point, or a list as [1, 2]"
            raise RefusalError(f"{shown(text)} has a decimal comma or a thousands separator; {remedy}", value)
        if re.match(r"[+-]?0\d", text):
            raise RefusalError(f"{shown(text)} has a leading zero, which YAML reads as octal; drop it", value)
        if text.lower() in _INFINITY:
            result = math.inf
        elif not (parts := split(text)):
            raise RefusalError(f"{shown(text)} is not a number; write one from {bounds}", value)
        elif self.like and (parts[0] or self.low) and not parts[1]:
            raise RefusalError(f"{shown(text)} needs a unit; write it like {self.like}", value)
        else:
            # Decimal arithmetic and 12 digits, so that 10 mM and 0.01 are the same state point.
            result = float(f"{self.convert(*parts, value):.11e}") + 0.0
        if not self.low <= result <= self.high:
            raise RefusalError(f"{text[:40]} is out of range; use {bounds}{self.why}", value)
        if self.whole and result.is_integer():
            return int(result)
        if self.whole and not self.or_mean:
            raise RefusalError(f"{shown(value)} is not a whole number; round it", value)
        return result

    def convert(self, amount: Decimal, unit: str, value: Any) -> Decimal:
        if factor := (self.units or {}).get(unit) if unit else Decimal(1):
            return amount * factor
        known = " or ".join(list(self.units or ["a bare number"])[:8])
        remedy = "write a list as [1, 2]" if unit[0] in ",;" else f"use {known}"
        raise RefusalError(f"{shown(unit)} is not a unit of this key; {remedy}", value)


class InNanometres(float):
    """A length in the paper's σ that was given in nm, and so follows `bead_size`."""


class Diameter(Number):
    """The bounds in σ are checked once `bead_size` is known."""

    def __call__(self, value: Any) -> Any:
        found, parts = super().__call__(value), split(value)
        return InNanometres(found) if parts and parts[1] in NANOMETRES else found


class Temperature(Number):
    """In K."""

    def convert(self, amount: Decimal, unit: str, value: Any) -> Decimal:
        scale = re.sub("°|º|deg(rees)?", "", unit.replace("℃", "C").lower())
        if scale in ("k", "kelvin"):
            return amount
        if scale not in ("c", "celsius", "f"):
            raise RefusalError(f"{shown(unit)} is not a unit of this key; use °C or K", value)
        return ((amount - 32) * 5 / 9 if scale == "f" else amount) + Decimal(str(ZERO_CELSIUS))


def integer(low: int, high: int, why: str = "") -> Number:
    return Number(low, high, why=why, whole=True)


def choice(*options: str, **aliases: str) -> Callable[[Any], str]:
    def parse(value: Any) -> str:
        name = normal_name(scalar(value))
        if name not in options and name not in aliases:
            raise RefusalError(f"{shown(value)} is unknown; {suggestion(name, options)}", value)
        return aliases.get(name, name)

    return parse


def line_of_text(value: Any) -> str:
    text = scalar(value)
    if len(text) > 500 or not re.sub("[\u200c\u200d]", "", text).isprintable():  # joiners shape Persian and emoji
        raise RefusalError("must be one line of at most 500 printable characters", value)
    return text


def seconds(value: Any) -> float:
    """A walltime: ``90s``, ``30m``, ``1h30m``, ``2d``, or Slurm's ``MM:SS``, ``HH:MM:SS`` and ``D-HH:MM:SS``.

    >>> seconds("1h30m"), seconds("1-00:00:30"), seconds("90")
    (5400.0, 86430.0, 90.0)
    """
    text, total = scalar(value).lower().replace(" ", ""), 0.0
    units = {"d": 86400, "h": 3600, "m": 60, "s": 1}
    part = r"(\d{1,9}(?:\.\d*)?)(d|h|m|s)(?:ays?|ours?|in(?:utes?)?|ec(?:onds?)?)?"
    if re.fullmatch(r"\d{1,9}(\.\d*)?", text, re.ASCII):
        total = float(text)
    elif re.fullmatch(f"(?:{part})+", text, re.ASCII):
        total = sum(float(amount) * units[unit] for amount, unit in re.findall(part, text))
    elif clock := re.fullmatch(r"(?:(?:(\d{1,4})-)?(\d{1,5}):)?(\d{1,5}):(\d\d)", text, re.ASCII):
        total = sum(float(amount or 0) * unit for amount, unit in zip(clock.groups(), units.values(), strict=True))
    if total <= 0:
        raise RefusalError(f"{shown(value)} is not a time span; write it like 45m, 12h or 12:00:00", value)
    return total
