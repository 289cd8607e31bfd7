"""Parsers for the keys `beads`, `sequence`, `junction` and `bond`."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from gelhpc.errors import InputError
from gelhpc.formats import yaml_text
from gelhpc.keys import values
from gelhpc.keys.hints import normal_name, suggestion
from gelhpc.keys.lists import MOST_POINTS, Several
from gelhpc.keys.values import Number, RefusalError, choice, scalar
from gelhpc.phrasing import shown
from gelhpc.physics import sequence
from gelhpc.physics.interactions import KREMER_GREST, Spring

#: Each further kind costs every job its own series, pair correlations and moves.
MOST_KINDS = 12
_LONGEST_TEXT = 10 * sequence.MOST_BEADS
_NAME = re.compile("[A-Za-z0-9][A-Za-z0-9_]{0,19}")
#: Tables and figures use these names themselves.
_RESERVED = re.compile("bead|monomer|all|cation.*|anion.*|(neutral|charged|ionisable|bound)_bead")
_EXAMPLE = "{A: {charge: -1}, K: {pka: 10.5, group: base}}"
_BOND_EXAMPLE = "{stiffness: 30, rest_length: 0, range: 1.5}"
_SIGMA = {unit: values.LENGTH[unit] for unit in ("σ", "sigma")}

Parsers = Mapping[str, Callable[[Any], Any]]
_OF_BEAD: Parsers = {
    "charge": values.integer(-2, 2),
    "pka": Number(-10, 24),
    "group": choice("acid", "base"),
    "diameter": Number(0.7, 2.5, _SIGMA, unit="σ"),
    "mass": Number(1, 1e5, values.MASS, unit="u"),
    "attraction": Number(0, 2, values.ENERGY, unit="kT"),
}
_OF_BOND: Parsers = {
    "stiffness": Number(1, 5000, unit="kT/σ²"),
    "rest_length": Number(0, 4, _SIGMA, unit="σ"),
    "range": Number(0.3, 4, _SIGMA, unit="σ"),
}
_ALIASES = {"ionisable_group": "group", "k": "stiffness", "r0": "rest_length"}


@dataclass(frozen=True)
class Entry:
    """An entry is one kind of bead as the user gave it. What was not given is None."""

    name: str
    charge: int | None = None
    pka: float | None = None
    diameter: float | None = None
    mass: float | None = None
    attraction: float | None = None

    def __str__(self) -> str:
        words = []
        if self.pka is not None:
            words.append(f"{'base' if self.charge == 1 else 'acid'} pKa {self.pka:.10g}")
        elif self.charge is not None:
            words.append(f"charge {self.charge:+d}" if self.charge else "charge 0")
        numbers = {"diameter": self.diameter, "mass": self.mass, "attraction": self.attraction}
        words += [f"{name} {number:.10g}" for name, number in numbers.items() if number is not None]
        return f"{self.name}: {', '.join(words) or 'plain'}"


@dataclass(frozen=True)
class Entries:
    """This is one value of the key `beads`."""

    entries: tuple[Entry, ...]

    def by_name(self) -> dict[str, Entry]:
        return {entry.name: entry for entry in self.entries}

    def __str__(self) -> str:
        return "; ".join(map(str, self.entries))


def _as_mapping(value: Any, example: str) -> dict[Any, Any]:
    """Return a mapping. A flag of the command line has it as text."""
    if isinstance(value, str) and ":" in value:
        text = value.strip()
        try:
            value = yaml_text.parse(text if text.startswith("{") else f"{{{text}}}", "")
        except InputError:
            raise RefusalError(f"{shown(text)} is not a mapping; write it like {example}", value) from None
    if not isinstance(value, dict) or not value:
        raise RefusalError(f"must be a mapping; write it like {example}", value)
    return value


def _combinations(given: dict[Any, Any], parsers: Parsers, owner: str) -> list[dict[str, Any]]:
    """Return each combination of the values of a mapping's fields, any of which may be a list or a range."""
    fields = {}
    for written, value in given.items():
        name = _ALIASES.get(normal_name(str(written)), normal_name(str(written)))
        if name not in parsers:
            is_number = name[:1].isdigit()
            hint = "a decimal comma must be a point" if is_number else suggestion(name, list(parsers))
            raise RefusalError(f"{owner}{shown(written)} is unknown; {hint}", written)
        if name in fields:
            raise RefusalError(f"{owner}{name} stands twice; keep one", written)
        try:
            fields[name] = Several(parsers[name])(value)
        except RefusalError as error:
            raise RefusalError(f"{owner}{name}: {error}", written) from None
    _check_count([len(options) for options in fields.values()], given)
    return [dict(zip(fields, chosen, strict=True)) for chosen in product(*fields.values())]


def _check_count(counts: list[int], value: Any) -> None:
    if math.prod(counts) > MOST_POINTS:
        raise RefusalError(f"has over {MOST_POINTS:,} combinations; split it", value)


def parse_name(value: Any) -> str:
    name = scalar(value)
    if not _NAME.fullmatch(name):
        raise RefusalError(f"{shown(name)} cannot name a bead; use up to 20 letters, like A or Lys", value)
    if _RESERVED.fullmatch(name):
        raise RefusalError(f"{shown(name)} has a meaning of its own in the results; use another name, like A", value)
    return name


def _entry(name: str, fields: dict[str, Any], written: Any) -> Entry:
    group = fields.pop("group", None)
    if "pka" not in fields:
        if group:
            raise RefusalError(f"{name}: `group` needs `pka`; add that, or give a strong bead a `charge`", written)
        return Entry(name, **fields)
    sign = {"acid": -1, "base": 1, None: fields.get("charge", -1)}[group]
    if abs(sign) != 1 or fields.setdefault("charge", sign) != sign:
        problem = "an acid ionises to a charge of −1, and a base to +1"
        raise RefusalError(f"{name}: {problem}; delete `charge`, and write `group: acid` or `group: base`", written)
    return Entry(name, **fields)


def _entries(value: Any) -> tuple[Entries, ...]:
    given = _as_mapping(value, _EXAMPLE)
    if len(given) > MOST_KINDS:
        raise RefusalError(f"has {len(given)} kinds of bead; use at most {MOST_KINDS}", value)
    options = {}
    for written, fields in given.items():
        name = parse_name(written)
        if not isinstance(fields, dict):
            raise RefusalError(f"{name} needs a mapping; write it like {name}: {{charge: -1}}", written)
        options[name] = [_entry(name, one, written) for one in _combinations(fields, _OF_BEAD, f"{name}: ")]
    _check_count([len(entries) for entries in options.values()], value)
    return tuple(Entries(chosen) for chosen in product(*(options[name] for name in sorted(options))))


def parse_beads(value: Any) -> tuple[Entries, ...]:
    return tuple(dict.fromkeys(entries for group in Several(_entries)(value) for entries in group))


def parse_sequence(value: Any) -> str:
    """Return the sequence as it was written, with single spaces."""
    text = scalar(value)
    if len(text) > _LONGEST_TEXT:
        raise RefusalError(f"is over {_LONGEST_TEXT:,} characters long; use a shorter one", value)
    try:
        sequence.parse(text)
    except sequence.SequenceError as error:
        raise RefusalError(str(error), value) from None
    return " ".join(text.split())


def _springs(value: Any) -> tuple[Spring, ...]:
    combinations = _combinations(_as_mapping(value, _BOND_EXAMPLE), _OF_BOND, "")
    if "stiffness" not in combinations[0]:
        raise RefusalError(f"needs `stiffness`; write it like {_BOND_EXAMPLE}, which is the usual bond", value)
    springs = (Spring(**fields) for fields in combinations)
    return tuple(KREMER_GREST if spring == KREMER_GREST else spring for spring in springs)


def parse_bond(value: Any) -> tuple[Spring, ...]:
    return tuple(dict.fromkeys(spring for group in Several(_springs)(value) for spring in group))
