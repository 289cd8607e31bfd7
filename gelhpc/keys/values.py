"""Parsers for one number, unit or name. Each refusal says what to write instead."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from gelhpc.keys.hints import normal_name, suggestion
from gelhpc.phrasing import shown
from gelhpc.physics.units import SIGMA_NM, ZERO_CELSIUS

_NUMBER = re.compile(
    r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?)(?:\s*/\s*(\d+\.?\d*))?\s*(.*)", re.ASCII | re.DOTALL
)
_INFINITY = {"inf", ".inf", "+inf", "+.inf", "infinity", "infinite", "∞"}
_FRACTIONS = str.maketrans({"½": " 1/2", "¼": " 1/4", "¾": " 3/4", "⅛": " 1/8", "\u2044": "/"})
_PREFIXES = {"": "1", "m": "1e-3", "u": "1e-6", "µ": "1e-6", "μ": "1e-6", "n": "1e-9"}
_MOLAR = ("M", "mol/L", "mol/l", "mol/dm3", "mol/dm³", "molar")
_SIGMAS_PER_NM = 1 / Decimal(str(SIGMA_NM))

# Each table has the units that a user may write, with the factor to the unit that gelhpc keeps.
# A refusal lists the first eight of a table.

#: Concentrations are kept in mol/L.
CONCENTRATION = {
    **{prefix + unit: Decimal(factor) for prefix, factor in _PREFIXES.items() for unit in _MOLAR},
    **dict.fromkeys(("mol/m3", "mol/m³"), Decimal("1e-3")),
}
PERCENT = {"%": Decimal("0.01")}
TAU = dict.fromkeys(("tau", "τ"), Decimal(1))
MASS = dict.fromkeys(("u", "Da", "g/mol"), Decimal(1))
ENERGY = dict.fromkeys(("kT", "kBT"), Decimal(1))
#: The lengths of particles are kept in the paper's σ.
LENGTH = {
    "σ": Decimal(1),
    "sigma": Decimal(1),
    "nm": _SIGMAS_PER_NM,
    "Å": _SIGMAS_PER_NM / 10,
    "pm": _SIGMAS_PER_NM / 1000,
}
NANOMETRES = {"nm": Decimal(1), "Å": Decimal("0.1"), "pm": Decimal("1e-3")}
#: Densities are kept in kg/L.
DENSITY = {
    **dict.fromkeys(("kg/L", "kg/l", "g/mL", "g/ml", "g/cm3", "g/cm³"), Decimal(1)),
    "kg/m3": Decimal("1e-3"),
}
#: The liquid for a mass of dry gel is kept in mL/g.
LIQUID = {
    **dict.fromkeys(("mL/g", "ml/g", "L/kg", "l/kg", "g/g", "µL/mg", "μL/mg"), Decimal(1)),
    **dict.fromkeys(("L/g", "l/g", "mL/mg", "ml/mg"), Decimal(1000)),
}
#: Pressures are kept in kPa.
PRESSURE = {
    "Pa": Decimal("1e-3"),
    "hPa": Decimal("0.1"),
    "kPa": Decimal(1),
    "MPa": Decimal(1000),
    "mbar": Decimal("0.1"),
    "bar": Decimal(100),
    "atm": Decimal("101.325"),
    "psi": Decimal("6.894757293168"),
    "mmHg": Decimal("0.133322387415"),
    **dict.fromkeys(("N/m2", "N/m²"), Decimal("1e-3")),
    **dict.fromkeys(("g/cm2", "g/cm²"), Decimal("0.0980665")),
}


class RefusalError(ValueError):
    """A parser refuses a value. The error carries the value's line in the file, where it has one."""

    def __init__(self, message: str, value: Any = None) -> None:
        super().__init__(message)
        self.line = getattr(value, "line", 0)


def scalar(value: Any) -> str:
    """Return the text of a single value. A list, a mapping or an empty value is refused."""
    if isinstance(value, list | tuple | dict):
        raise RefusalError("takes a single value here; for several, give each a line in `sweeps`")
    if value is None or not str(value).strip():
        raise RefusalError("has no value; give one, or delete the line", value)
    return str(value).strip()


def split(value: Any) -> tuple[Decimal, str] | None:
    """Return the number or fraction with which a value begins and the unit behind it, or None if it has no number.

    >>> split("1/8"), split("1_000 mM"), split("many")
    ((Decimal('0.125'), ''), (Decimal('1000'), 'mM'), None)
    """
    text = str(value).translate(_FRACTIONS).strip()
    match = _NUMBER.fullmatch(re.sub(r"(?<=\d)_(?=\d{3})", "", text))
    if not match:
        return None
    denominator = Decimal(match[2] or 1)
    if not denominator:
        return None
    return Decimal(match[1]) / denominator, match[3].replace(" ", "")


def to_12_digits(number: float | Decimal) -> float:
    """Round a number to the digits that a state point keeps, so that 10 mM and 0.01 are the same state point."""
    return float(f"{number:.11e}") + 0.0  # adding zero takes the sign from −0


@dataclass(frozen=True, eq=False)
class Number:
    """A parser for one number within bounds."""

    low: float
    high: float
    #: The units that the user may write, each with its factor.
    units: dict[str, Decimal] | None = None
    #: The words that follow the bounds and their unit in a refusal.
    why: str = ""
    whole: bool = False
    #: An example for the user. If there is one, every number but 0 needs a unit.
    like: str = ""
    #: True if a `whole` number may also be a mean of whole numbers. The points of a range are whole even then.
    or_mean: bool = False
    #: The unit of the bounds and of the result, as refusals and the results of a fit name it.
    unit: str = ""

    def __call__(self, value: Any) -> Any:
        text = scalar(value)
        number = self._read(text, value)
        if not self.low <= number <= self.high:
            bounds = f"{self._bounds} {self.unit}" if self.unit else self._bounds
            raise RefusalError(f"{text[:40]} is out of range; use {bounds}{self.why}", value)
        if self.whole and number.is_integer():
            return int(number)
        if self.whole and not self.or_mean:
            raise RefusalError(f"{shown(value)} is not a whole number; round it", value)
        return number

    @property
    def _bounds(self) -> str:
        return f"{self.low:g} to {self.high:g}"

    def _read(self, text: str, value: Any) -> float:
        if re.search(r"\d,\d", text):
            remedy = "write a decimal point, or a list as [1, 2]"
            raise RefusalError(f"{shown(text)} has a decimal comma or a thousands separator; {remedy}", value)
        if re.match(r"[+-]?0\d", text):
            raise RefusalError(f"{shown(text)} has a leading zero, which YAML reads as octal; drop it", value)
        if text.lower() in _INFINITY:
            return math.inf
        parts = split(text)
        if not parts:
            raise RefusalError(f"{shown(text)} is not a number; write one from {self._bounds}", value)
        amount, unit = parts
        is_valid_zero = amount == 0 and self.low == 0
        if self.like and not unit and not is_valid_zero:
            raise RefusalError(f"{shown(text)} needs a unit; write it like {self.like}", value)
        return to_12_digits(self.convert(amount, unit, value))

    def convert(self, amount: Decimal, unit: str, value: Any) -> Decimal:
        """Return the amount in the unit that gelhpc keeps. The arithmetic is decimal, so that 10 mM is exactly 0.01."""
        if not unit:
            return amount
        if self.units and unit in self.units:
            return amount * self.units[unit]
        known = " or ".join(list(self.units or ["a bare number"])[:8])
        remedy = "write a list as [1, 2]" if unit[0] in ",;" else f"use {known}"
        raise RefusalError(f"{shown(unit)} is not a unit of this key; {remedy}", value)


class InNanometres(float):
    """A length in the paper's σ that was given in nm, and so follows `bead_size`."""


class ByMass(float):
    """A crosslinker that was given in wt%. The number is its mol% beside a monomer of 100 u."""


class Diameter(Number):
    """A parser for an ion's diameter. Its true bounds are in σ, and are checked once `bead_size` is known."""

    def __call__(self, value: Any) -> Any:
        diameter = super().__call__(value)
        parts = split(value)
        return InNanometres(diameter) if parts and parts[1] in NANOMETRES else diameter


class Temperature(Number):
    """A parser for a temperature in K, °C or °F, which returns it in K."""

    def convert(self, amount: Decimal, unit: str, value: Any) -> Decimal:
        scale = re.sub("°|º|deg(rees)?", "", unit.replace("℃", "C").lower())
        if scale in ("k", "kelvin"):
            return amount
        if scale not in ("c", "celsius", "f"):
            raise RefusalError(f"{shown(unit)} is not a unit of this key; use °C or K", value)
        celsius = (amount - 32) * 5 / 9 if scale == "f" else amount
        return celsius + Decimal(str(ZERO_CELSIUS))


def integer(low: int, high: int, why: str = "") -> Number:
    return Number(low, high, why=why, whole=True)


def choice(*options: str, **aliases: str) -> Callable[[Any], str]:
    """Return a parser for one of these options. Each alias is another name for the option that is its value."""

    def parse(value: Any) -> str:
        name = normal_name(scalar(value))
        if name not in options and name not in aliases:
            raise RefusalError(f"{shown(value)} is unknown; {suggestion(name, options)}", value)
        return aliases.get(name, name)

    return parse


def line_of_text(value: Any) -> str:
    text = scalar(value)
    without_joiners = re.sub("[\u200c\u200d]", "", text)  # they are not printable, but shape Persian and emoji
    if len(text) > 500 or not without_joiners.isprintable():
        raise RefusalError("must be one line of at most 500 printable characters", value)
    return text


_SECONDS_OF = {"d": 86400, "h": 3600, "m": 60, "s": 1}
_TIME_WITH_UNIT = r"(\d{1,9}(?:\.\d*)?)(d|h|m|s)(?:ays?|ours?|in(?:utes?)?|ec(?:onds?)?)?"
_CLOCK = r"(?:(?:(\d{1,4})-)?(\d{1,5}):)?(\d{1,5}):(\d\d)"


def seconds(value: Any) -> float:
    """Return the seconds of a time span: ``90s``, ``1h30m``, ``2d``, or Slurm's ``MM:SS`` to ``D-HH:MM:SS``.

    >>> seconds("1h30m"), seconds("1-00:00:30"), seconds("90")
    (5400.0, 86430.0, 90.0)
    """
    text = scalar(value).lower().replace(" ", "")
    total = 0.0
    if re.fullmatch(r"\d{1,9}(\.\d*)?", text, re.ASCII):
        total = float(text)
    elif re.fullmatch(f"(?:{_TIME_WITH_UNIT})+", text, re.ASCII):
        total = sum(float(amount) * _SECONDS_OF[unit] for amount, unit in re.findall(_TIME_WITH_UNIT, text))
    elif clock := re.fullmatch(_CLOCK, text, re.ASCII):
        amounts = [float(amount or 0) for amount in clock.groups()]
        total = sum(amount * unit for amount, unit in zip(amounts, _SECONDS_OF.values(), strict=True))
    if total <= 0:
        raise RefusalError(f"{shown(value)} is not a time span; write it like 45m, 12h or 12:00:00", value)
    return total
