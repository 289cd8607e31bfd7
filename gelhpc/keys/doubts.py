"""Notes on values that are valid as they stand, but that the user may have meant otherwise."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from gelhpc.keys import spellings, values
from gelhpc.keys.declarations import all_keys
from gelhpc.keys.hints import normal_name
from gelhpc.keys.key import refusal

#: The keys that lead from the top of a document to a value.
_Path = tuple[Any, ...]

_FACTORS = values.CONCENTRATION | values.PERCENT | values.LENGTH
_BARE_PERCENT = re.compile(r"\d\s*%(?!\s*(?:\(?[wm]/|wt|of ))")
_FRACTION = re.compile(r"\s*(\d{1,20}\.?\d{0,20})\s*/\s*(\d{1,20}\.?\d{0,20})", re.ASCII)
_CONCENTRATIONS = ("salt", "salts", "feed", "product")
_SHARES = ("chain_length_distribution", *(key.name for key in all_keys() if key.is_share))
_MAPPINGS = [key.name for key in all_keys() if key.is_mapping]
#: The keys that hold no number.
_TEXTS = ("name", "measurements", "network_file", "sequence", "cluster")
#: The keys that hold further keys.
_BLOCKS = ("sweeps", "desalination")
#: A note lists at most so many values.
_MOST_LISTED = 8


class _Written(NamedTuple):
    """A number as it was written, with its unit if it has one."""

    number: float
    unit: str

    @property
    def as_read(self) -> float:
        return self.number * float(_FACTORS.get(self.unit, 1))


def _walk(value: Any, path: _Path = ()) -> Iterator[tuple[_Path, Any]]:
    """Yield every mapping, list and single value of a document, each with its path."""
    yield path, value
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _walk(inner, (*path, name))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _walk(item, path)


def _positive_numbers(series: Any) -> list[_Written]:
    """Return the positive numbers of a list, or those at the ends of a range."""
    items = series
    if isinstance(series, dict):
        items = [item for end in ("from", "to") for name, item in series.items() if normal_name(str(name)) == end]
    numbers = []
    for item in items:
        amounts = spellings.mixture(item)
        parts = values.split(next(iter(amounts.values())) if amounts else item)
        if parts and parts[0] > 0:
            numbers.append(_Written(float(parts[0]), parts[1]))
    return numbers


def _seem_to_share_unit(first: _Written, second: _Written) -> bool:
    """Tell whether only one of two neighbours has a unit, and they would fit together better if both had it."""
    if bool(first.unit) == bool(second.unit):
        return False
    ratio_as_read = second.as_read / first.as_read
    if first.number < second.number and ratio_as_read < 1:
        return True  # the numbers rise, but the values fall
    if first.number == second.number or min(first.number, second.number) < 1:
        return False
    numbers_are_close = 1 / 30 < second.number / first.number < 30
    values_are_close = 1 / 300 < ratio_as_read < 300
    return numbers_are_close and not values_are_close


def _kept_unit(unit: str) -> str:
    if unit in values.CONCENTRATION:
        return " M"
    return " σ" if unit in values.LENGTH else ""


def _missing_units(path: _Path, series: Any, source: str) -> str | None:
    """Return a note on a list or a range such as ``[1, 2, 5 mM]``, whose one unit may be meant for all its values."""
    numbers = _positive_numbers(series)
    for first, second in pairwise(numbers):
        if _seem_to_share_unit(first, second):
            unit = first.unit or second.unit
            listed = numbers[:_MOST_LISTED]
            read = ", ".join(f"{written.as_read:g}{_kept_unit(unit)}" for written in listed)
            meant = ", ".join(f"{written.number:g} {written.unit or unit}" for written in listed)
            key = path[-1] if path else ""
            return str(refusal(source, key, f"is read as {read}; if you mean {meant}, give each value its unit"))
    return None


def _bare_percent(path: _Path, text: str, source: str) -> str | None:
    """Return a note on a concentration such as ``1 %``, which does not say whether it is of a volume or of a mass."""
    if not _BARE_PERCENT.search(text):
        return None
    for key in path:
        if normal_name(str(key)) in _CONCENTRATIONS:
            doubt = "a bare % is read as w/v, so 1 % is 10 g/L; write wt% for a share of the mass"
            return str(refusal(source, key, doubt))
    return None


def _two_values(path: _Path, text: str, source: str) -> str | None:
    """Return a note on a fraction that may be meant as two values, such as ``ph: 6/7``. ``1/8`` is never doubted."""
    match = _FRACTION.match(text)
    if not match:
        return None
    above, below = match.groups()
    key = next((name for name in path if normal_name(str(name)) not in _BLOCKS), path[-1])
    name = spellings.usual_name(str(key))
    is_share = name in _SHARES and above.isdigit() and below.isdigit() and "%" not in text
    if name in _TEXTS or is_share or above == "1" or not float(below):
        return None
    read = f"{above}/{below} is read as {float(above) / float(below):.3g}"
    return str(refusal(source, key, f"{read}; for two values write [{above}, {below}]"))


def _split_mapping(key: Any, items: list[dict[Any, Any]], source: str) -> str | None:
    """Return a note on a list of single names that may be meant as one mapping, as when every salt has a dash."""
    name = spellings.usual_name(str(key))
    pairs = [pair for item in items for pair in item.items()]
    has_one_name_each = len(items) == len(pairs) == len(dict(pairs))
    # Equal amounts of different salts are a comparison.
    is_comparison = name == "salts" and len({str(amount) for _, amount in pairs}) == 1
    if name not in _MAPPINGS or len(items) < 2 or not has_one_name_each or is_comparison:
        return None
    together = ", ".join(f"{entry}: {amount}" for entry, amount in pairs[:2])[:80]
    if len(pairs) > 2:
        together += ", …"
    remedy = f"to have them together, write {{{together}}}"
    return str(refusal(source, key, f"is read as {len(items)} separate cases; {remedy}"))


def _split_mappings(keys: dict[Any, Any], source: str) -> Iterator[str | None]:
    for key, items in keys.items():
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            continue
        if spellings.usual_name(str(key)) == "sweeps":
            for sweep in items:
                yield from _split_mappings(sweep, source)
        else:
            yield _split_mapping(key, items, source)


def notes(document: dict[Any, Any], source: str) -> list[str]:
    """Return the notes on a campaign's keys, as the user wrote them. Notes of one kind stand together."""
    units, percents, fractions = [], [], []
    for path, value in _walk(document):
        if isinstance(value, dict | list | tuple):
            units.append(_missing_units(path, value, source))
        else:
            percents.append(_bare_percent(path, str(value), source))
            fractions.append(_two_values(path, str(value), source))
    return [note for note in (*units, *percents, *fractions, *_split_mappings(document, source)) if note]
