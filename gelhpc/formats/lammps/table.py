"""The rows of one section of a LAMMPS data file are held here as a table of numbers."""

from array import array
from functools import cached_property

import numpy as np

from gelhpc.formats.lammps.lines import LARGEST_NUMBER, LineError, as_number, not_a_number
from gelhpc.physics.units import Array

_MOST_COLUMNS = 24
_MOST_LABELS = 10_000
#: A word such as a type label is held as a multiple of this, which no number reaches.
_LABEL = 2.0**60


class Table:
    """A table holds a section's rows as floats, since a million lists of words would take a gigabyte."""

    def __init__(self) -> None:
        self.width = 0
        #: The line of the file in which each row stands.
        self.lines = array("q")
        self._cells = array("d")
        self._label_codes: dict[str, float] = {}

    def __len__(self) -> int:
        return len(self.lines)

    def add(self, line: int, words: list[str]) -> None:
        """Append a row, which must be as wide as the first."""
        if not self.width:
            self.width = len(words)
        if len(words) > _MOST_COLUMNS:
            raise LineError(line, f"has {len(words)} columns; give each atom and each bond its own line")
        if len(words) != self.width:
            problem = f"has {len(words)} columns, and line {self.lines[0]} has {self.width}"
            raise LineError(line, f"{problem}; make them alike, or copy the file again")
        try:
            cells = list(map(float, words))
        except ValueError:
            cells = [self._number_or_code(line, word) for word in words]
        self._cells.extend(cells)
        self.lines.append(line)

    def _number_or_code(self, line: int, word: str) -> float:
        if word in self._label_codes:
            return self._label_codes[word]
        value = as_number(word)
        if value is not None:
            return value
        if "," in word or len(self._label_codes) == _MOST_LABELS:
            raise not_a_number(line, word)
        code = _LABEL * (len(self._label_codes) + 1)
        self._label_codes[word] = code
        return code

    @cached_property
    def cells(self) -> Array:
        """Return all rows as one array. No row can be added after this."""
        return np.frombuffer(self._cells).reshape(len(self), self.width)

    def word(self, cell: float) -> str:
        """Return a cell as the file has it: as its label, or else as its number."""
        labels = {code: label for label, code in self._label_codes.items()}
        return labels.get(cell, f"{cell:g}")

    def numbers(self, column: int, whole: bool = False) -> Array:
        """Return a column, or refuse its first cell that is no number. With `whole`, the numbers must be ids."""
        values = self.cells[:, column]
        is_good = np.abs(values) < LARGEST_NUMBER
        if whole:
            is_good &= values == np.rint(values)
        if not is_good.all():
            row = int(np.argmin(is_good))
            raise not_a_number(self.lines[row], self.word(values[row]), "an id" if whole else "a number")
        return values
