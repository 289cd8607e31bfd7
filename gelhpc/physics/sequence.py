"""A sequence lists a strand's beads, as in ``N3 (A K)2 H[N2] N3``. It is read and written here.

A number repeats the bead or the round bracket before it. A square bracket is a side chain on the bead before it.
"""

import itertools
import re
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

MOST_BEADS = 100_000
MOST_DEPTH = 10
#: More side chains find no room around one bead.
_MOST_SIDE_CHAINS = 4
_TOKEN = re.compile(r"[A-Za-z_]+|[0-9]+|\S")
_CLOSING = {"(": ")", "[": "]"}


class Unit(NamedTuple):
    """A unit is one bead of a chain, with the side chains that it bears."""

    name: str
    sides: tuple["Chain", ...] = ()


Chain = tuple[Unit, ...]


class SequenceError(ValueError):
    """A sequence has a mistake. The message names its position, which is counted in characters from 1."""

    def __init__(self, text: str, index: int, problem: str) -> None:
        around = " ".join(text[max(index - 12, 0) : index + 13].split())
        super().__init__(f"at position {index + 1}, in {around!r}: {problem}")


class _Reader:
    """A reader goes through one text, and counts the beads before it makes them."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = _TOKEN.finditer(text)
        #: The next token, which is empty at the end, and the index of its first character.
        self._token, self._index = "", 0
        self._advance()

    def _advance(self) -> None:
        match = next(self._tokens, None)
        self._token, self._index = (match[0], match.start()) if match else ("", len(self._text))

    def _error(self, problem: str, index: int | None = None) -> SequenceError:
        return SequenceError(self._text, self._index if index is None else index, problem)

    def whole(self) -> Chain:
        chain, _ = self._chain(0)
        if self._token:
            raise self._error(f"{self._token} closes no bracket; delete it, or open one before it")
        if not chain:
            raise self._error("there is no bead; write one like `N3 A6 N3`")
        return chain

    def _chain(self, depth: int) -> tuple[Chain, int]:
        """Read up to a closing bracket or the end. Return the units, and their beads with those of side chains."""
        units: list[Unit] = []
        beads = 0
        while self._token and self._token not in _CLOSING.values():
            start = self._index
            item, size = self._item(depth)
            repeats = self._repeats()
            beads += size * repeats
            self._check_size(beads, start)
            units += item * repeats
            while self._token == "[":
                start = self._index
                side, size = self._bracket(depth)
                beads += size
                self._check_size(beads, start)
                if len(units[-1].sides) == _MOST_SIDE_CHAINS:
                    raise self._error(f"a bead has room for {_MOST_SIDE_CHAINS} side chains; delete this one", start)
                units[-1] = Unit(units[-1].name, (*units[-1].sides, side))
                if self._token.isdigit():
                    raise self._error("a number cannot follow a side chain; repeat it with its bead, like `(N[A2])3`")
        return tuple(units), beads

    def _check_size(self, beads: int, index: int) -> None:
        if beads > MOST_BEADS:
            raise self._error(f"the sequence grows beyond {MOST_BEADS:,} beads; use a shorter one", index)

    def _item(self, depth: int) -> tuple[Chain, int]:
        token = self._token
        if token == "(":
            return self._bracket(depth)
        if token == "[":
            raise self._error("a side chain needs a bead before it; write it like `N[A2]`")
        if token.isascii() and token.isdigit():
            raise self._error("a number needs a bead before it; write three beads like `A3`")
        if not is_name(token):
            raise self._error(f"{token!r} has no meaning here; use names, numbers, brackets and spaces")
        self._advance()
        return (Unit(token),), 1

    def _bracket(self, depth: int) -> tuple[Chain, int]:
        opening, start = self._token, self._index
        if depth == MOST_DEPTH:
            raise self._error(f"brackets are nested over {MOST_DEPTH} deep; use fewer")
        self._advance()
        chain, beads = self._chain(depth + 1)
        if self._token != _CLOSING[opening]:
            raise self._error(f"this {opening} is not closed; add {_CLOSING[opening]}", start)
        if not chain:
            raise self._error("these brackets are empty; put beads into them, or delete them", start)
        self._advance()
        return chain, beads

    def _repeats(self) -> int:
        if not (self._token.isascii() and self._token.isdigit()):
            return 1
        if self._text[self._index - 1].isspace():
            raise self._error("a number stands right behind what it repeats; write three beads like `A3`")
        digits = self._token.lstrip("0")
        if not digits:
            raise self._error("nothing is repeated 0 times; delete it")
        self._advance()
        return int(digits[:9])  # any more are over the limit anyway


def is_name(text: str) -> bool:
    """Tell whether a sequence can hold this name. Digits would be read as a count."""
    return bool(re.fullmatch("[A-Za-z_]+", text))


@lru_cache(maxsize=256)
def parse(text: str) -> Chain:
    """Return the backbone's units.

    >>> [unit.name for unit in parse("N2 (A K)2")]
    ['N', 'N', 'A', 'K', 'A', 'K']
    """
    return _Reader(text).whole()


def written(chain: Chain) -> str:
    """Return a text that `parse` reads as this chain.

    >>> written(parse("N N (A[N N])2"))
    'N2 A[N2] A[N2]'
    """
    words = []
    for unit, alike in itertools.groupby(chain):
        count = len(list(alike))
        if unit.sides:
            words += [unit.name + "".join(f"[{written(side)}]" for side in unit.sides)] * count
        else:
            words.append(f"{unit.name}{count}" if count > 1 else unit.name)
    return " ".join(words)


def shortest_repeat(chain: Chain) -> Chain:
    """Return the shortest chain of which this one is whole copies."""
    length = len(chain)
    sizes = (size for size in range(1, length + 1) if length % size == 0)
    return next(chain[:size] for size in sizes if chain[size:] == chain[:-size])


def fitted(chain: Chain, length: int) -> Chain:
    """Return the chain, repeated or cut to this length."""
    return tuple(itertools.islice(itertools.cycle(chain), length))


def census(chain: Chain) -> Counter[str]:
    """Count the beads of each name, with those of the side chains."""
    counts: Counter[str] = Counter()
    for unit, copies in Counter(chain).items():
        counts[unit.name] += copies
        for side in unit.sides:
            counts.update({name: copies * count for name, count in census(side).items()})
    return counts


def neighbours(chain: Chain) -> set[tuple[str, str]]:
    """Return the names of the beads that are bonded to each other, within the chain and its side chains."""
    pairs = {(first.name, second.name) for first, second in itertools.pairwise(chain)}
    for unit in set(chain):
        for side in unit.sides:
            pairs |= {(unit.name, side[0].name)} | neighbours(side)
    return pairs


def position_of(name: str, text: str) -> int:
    """Return the index of the first character of the first bead with this name."""
    return next(match.start() for match in _TOKEN.finditer(text) if match[0] == name)
