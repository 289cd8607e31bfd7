"""Parsers for the amounts of a synthesis, which a chemist may give by mass: the crosslinker's and the monomers'."""

import re
from decimal import Decimal
from typing import Any

from gelhpc.keys import values
from gelhpc.keys.values import ByMass, Number, RefusalError
from gelhpc.phrasing import shown
from gelhpc.physics.crosslinking import CROSSLINKERS

_BY_MASS = r"wt\.?-?%|%\(?w/w\)?|w/w%|mass%|%wt"
_AMOUNT_AND_NAME = re.compile(rf"(?i)({_BY_MASS}|mol-?%|%)(.*)")
_ALIASES = {"mbaa": "MBA", "mbam": "MBA", "bis": "MBA", "bisacrylamide": "MBA", "divinylbenzene": "DVB"}
_NAMES = {name.lower(): name for name in CROSSLINKERS} | _ALIASES
_MASS_PERCENT = Number(0.1, 100, unit="wt%")
_MOLARITY = Number(0.01, 20, values.CONCENTRATION, unit="mol/L", like="20 wt% or 2.6 M")


def crosslinker_named(text: str) -> str | None:
    """Return the usual name of the crosslinker that this text names, if it is one."""
    return _NAMES.get(text.lower())


def _is_by_mass(unit: str) -> bool:
    return bool(re.match(f"(?i){_BY_MASS}", unit))


class Crosslinker(Number):
    """A parser for mol%, or for wt% with the crosslinker's name. The latter needs the monomer's mass to become mol%."""

    def __call__(self, value: Any) -> Any:
        amount = super().__call__(value)
        parts = values.split(value)
        return ByMass(amount) if parts and _is_by_mass(parts[1]) else amount

    def convert(self, amount: Decimal, unit: str, value: Any) -> Decimal:
        from molmass import Formula

        match = _AMOUNT_AND_NAME.fullmatch(unit)
        if not match or not (match[2] or _is_by_mass(unit)):
            return super().convert(amount, unit, value)
        name = crosslinker_named(match[2])
        if name is None:
            problem = f"{shown(match[2])} is no crosslinker that gelhpc knows" if match[2] else "wt% needs a name"
            remedy = f"write it like 1 wt% MBA, with one of {', '.join(CROSSLINKERS)}, or else like 1 mol%"
            raise RefusalError(f"{problem}; {remedy}", value)
        if not _is_by_mass(unit):
            return amount
        return amount * 100 / Decimal(Formula(CROSSLINKERS[name]).mass)


def parse_made_at(value: Any) -> str:
    """Return the monomers' concentration as a text in wt% or in M, since their mass is not known yet.

    >>> parse_made_at("20wt-%"), parse_made_at("2600 mM")
    ('20 wt%', '2.6 M')
    """
    parts = values.split(values.scalar(value))
    if parts and re.fullmatch(f"(?i){_BY_MASS}", parts[1]):
        return f"{_MASS_PERCENT(parts[0]):.12g} wt%"
    if parts and parts[1].startswith("%"):
        raise RefusalError(f"{shown(value)} may be by mass or by volume; write it like 20 wt% or 2.6 M", value)
    return f"{_MOLARITY(value):.12g} M"
