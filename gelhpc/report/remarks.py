"""The warnings and notes of a table's rows become remarks: each text once, with a number and with its rows."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gelhpc.measure.quantity import Row

#: Rows are named by at most so many values of a key. A longer list names them no better than their marks do.
_MOST_VALUES = 4
#: At most so many texts that differ only in their numbers are spelled out. A note's numbers are its remedy.
_MOST_ALIKE = {"warning": 3, "note": 20}


class Remark(NamedTuple):
    """A remark is one text that some rows of a table have."""

    #: A row's `warning` gives a ``warning``, and the `detail` of its status a ``note``.
    kind: str
    #: The number with which its rows are marked.
    number: int
    words: str
    #: The places of its rows in the table.
    rows: list[int]


def _texts_of(row: Row) -> list[tuple[str, str]]:
    """List the kind and the words of each remark that a row has."""
    texts = []
    if row.get("detail"):
        texts.append(("note", f"{row['status']}, {row['detail']}"))
    if row.get("warning"):
        texts += [("warning", words) for words in row["warning"].split("; ") if words]
    return texts


def _without_numbers(words: str) -> str:
    return re.sub(r"[-+−]?\d[\d.,]*(e[-+]?\d+)?", "#", words)


def of_rows(rows: Sequence[Row]) -> list[Remark]:
    """Collect the rows' remarks, numbered so that those which differ only in their numbers follow each other."""
    places: dict[tuple[str, str], list[int]] = defaultdict(list)
    for place, row in enumerate(rows):
        for kind, words in dict.fromkeys(_texts_of(row)):
            places[kind, words].append(place)
    alike: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for kind, words in places:
        alike[_without_numbers(words)].append((kind, words))
    ordered = [text for texts in alike.values() for text in texts]
    return [Remark(kind, number, words, places[kind, words]) for number, (kind, words) in enumerate(ordered, 1)]


def by_row(remarks: Sequence[Remark], count: int) -> list[list[Remark]]:
    """List the remarks of each of a table's `count` rows."""
    of_each_row: list[list[Remark]] = [[] for _ in range(count)]
    for remark in remarks:
        for place in remark.rows:
            of_each_row[place].append(remark)
    return of_each_row


def joined(words: Iterable[str], last: str = "and") -> str:
    """Join the distinct words as a sentence lists them.

    >>> joined(["a", "b", "a", "c"]), joined(["a"])
    ('a, b and c', 'a')
    """
    *first, final = dict.fromkeys(words)
    return f"{', '.join(first)} {last} {final}" if first else final


def _selection(places: Sequence[int], keys: dict[str, list[str]], count: int) -> dict[str, list[str]] | None:
    """Find the fewest keys whose values pick out just these rows, if there are any."""

    def picks_just_them(chosen: dict[str, list[str]]) -> bool:
        picked = (all(keys[name][place] in values for name, values in chosen.items()) for place in range(count))
        return sum(picked) == len(places)

    chosen = {}
    for name, cells in keys.items():
        values = list(dict.fromkeys(cells[place] for place in places))
        if name == "model" or len(values) <= _MOST_VALUES:
            chosen[name] = values
    if not picks_just_them(chosen):
        return None
    for name in reversed(list(chosen)):
        fewer = {other: values for other, values in chosen.items() if other != name}
        if name != "model" and picks_just_them(fewer):
            chosen = fewer
    return chosen


def which(remark: Remark, keys: dict[str, list[str]]) -> str:
    """Name a remark's rows by the cells of the table's `keys`, or else by their mark.

    >>> keys = {"model": ["pb", "pb", "donnan", "donnan"], "N": ["20", "40", "20", "40"]}
    >>> which(Remark("warning", 7, "", [1, 3]), keys), which(Remark("warning", 7, "", [0, 3]), keys)
    ('pb and donnan with N = 40', 'the 2 rows marked 7')
    """
    count = max(map(len, keys.values()), default=0)
    chosen = _selection(remark.rows, keys, count)
    if not chosen:
        rows = f"{len(remark.rows):,} rows" if len(remark.rows) > 1 else "row"
        return f"the {rows} marked {remark.number}"
    models = joined(chosen.pop("model", ["the rows"]))
    conditions = [f"{name} = {joined((cell or 'none' for cell in cells), 'or')}" for name, cells in chosen.items()]
    if conditions:
        return f"{models} with {', '.join(conditions)}"
    return f"every row of {models}" if len(remark.rows) > 1 else models


def sentences(remarks: Sequence[Remark], keys: dict[str, list[str]], file: str) -> list[str]:
    """Spell out each remark with its rows. If many differ only in their numbers, refer to the `file` for the rest."""
    totals = Counter(_without_numbers(remark.words) for remark in remarks)
    seen: Counter[str] = Counter()
    lines = []
    for remark in remarks:
        pattern = _without_numbers(remark.words)
        seen[pattern] += 1
        most = _MOST_ALIKE[remark.kind]
        kind = remark.kind.capitalize()
        # A single further remark takes no more room than the sentence that would stand for it.
        if seen[pattern] <= most or totals[pattern] == most + 1:
            lines.append(f"{kind} {remark.number}, for {which(remark, keys)}: {remark.words}.")
        elif seen[pattern] == most + 1:
            numbers = f"{remark.number} to {remark.number + totals[pattern] - seen[pattern]}"
            lines.append(f"{kind}s {numbers} say the same of the rows so marked, with other numbers: see {file}.")
    return lines
