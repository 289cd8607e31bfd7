"""From the bytes of a CSV file to its rows of cells."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gelhpc.errors import InputError
from gelhpc.formats import yaml_text

MOST_ROWS, MOST_BYTES = 10_000, 10_000_000
#: A spreadsheet may save all of its 1,048,576 lines, however few are filled.
_MOST_LINES, _LONGEST_LINE = 1_100_000, 50_000
_QUOTED = re.compile(r' *+"((?:[^"]++|"")*+)"')


class Record(NamedTuple):
    #: As a spreadsheet counts them, from 1.
    row: int
    cells: list[str]
    #: The columns whose cells had a line break, perhaps at an end that is now stripped.
    broken: tuple[int, ...] = ()

    def cell(self, column: int) -> str:
        """A row may end before its last empty cells."""
        return self.cells[column] if column < len(self.cells) else ""


def too_long(path: Path) -> InputError:
    return InputError(f"{path}: has over {MOST_ROWS:,} rows; average the repeats, or split it")


def _content(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise OSError(0, "it is no file" if path.exists() else "No such file")
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot read ({reason}); give its path from the campaign's folder") from None
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{path}: is a workbook or an archive; save it as CSV")
    if len(content) > MOST_BYTES:
        raise InputError(f"{path}: is over {MOST_BYTES:,} bytes; give at most {MOST_ROWS:,} rows")
    return content


def text_of(path: Path) -> tuple[str, list[str]]:
    """Return the file's text, and a note if its encoding is a guess. A file that would be slow to read is refused."""
    text, guessed = yaml_text.decode(_content(path))
    if text.count("\n") > _MOST_LINES:
        raise InputError(f"{path}: has over {_MOST_LINES:,} lines; delete the empty ones")
    for row, line in enumerate(text.split("\n"), 1):
        if len(line) > _LONGEST_LINE:
            remedy = "shorten its longest cell, which may be full of spaces"
            raise InputError(f"{path}: row {row}: is over {_LONGEST_LINE:,} characters long; {remedy}")
    return text.replace("\0", ""), [f"{path}: {guessed}"] if guessed else []


def _encloses(inside: str, after: str, delimiter: str) -> bool:
    """Tell whether two quote marks enclose a cell, with the text `after` them up to the next delimiter.

    If not, the first is a ditto mark or a slip, and the second belongs to another cell.
    """
    inside, ends = inside.strip(" "), (delimiter, "\n")
    if inside.startswith(ends) and inside.endswith(ends):
        return False
    if inside.startswith(delimiter) and (after.strip() or re.search(r'[\d"]', inside)):
        return False
    if "\n" in inside:
        return not after.strip() and not inside.endswith(delimiter)
    return not (after.strip() and inside.endswith(delimiter))


def _quoted_row(text: str, start: int, delimiter: str) -> tuple[list[str], int]:
    """Return the cells of a row that has quote marks, and where it ends. The `text` ends in a line break."""
    plain, cells = re.compile(f"[^{re.escape(delimiter)}\n]*"), []

    def end_of_cell(start: int) -> int:
        return found.end() if (found := plain.match(text, start)) else start

    while True:
        quoted = _QUOTED.match(text, start)
        after = text[quoted.end() : end_of_cell(quoted.end())] if quoted else ""
        if quoted and _encloses(quoted[1], after, delimiter):
            end = quoted.end() + len(after)
            cells.append(quoted[1].replace('""', '"') + after)
        else:
            end = end_of_cell(start)
            cells.append(text[start:end])
        if text[end] == "\n":
            return cells, end
        start = end + 1


def records(text: str, delimiter: str) -> Iterator[Record]:
    r"""Yield the rows that are not empty.

    The `csv` module takes all between two ditto marks as one cell, even when it is strict, and so loses rows.

    >>> [one.cells for one in records('10,"a, b"\n20,"\n30,"\n40,"broke', ",")]
    [['10', 'a, b'], ['20', '"'], ['30', '"'], ['40', '"broke']]
    """
    text, start, row = text + "\n", 0, 1
    empty_lines = re.compile(rf"(?:[ \t{re.escape(delimiter)}]*+\n)++")
    while start < len(text):
        if empty := empty_lines.match(text, start):
            start, row = empty.end(), row + empty[0].count("\n")
            continue
        end = text.index("\n", start)
        if '"' in (line := text[start:end]):
            cells, end = _quoted_row(text, start, delimiter)
        else:
            cells = line.split(delimiter)
        if any(stripped := [cell.strip() for cell in cells]):
            yield Record(row, stripped, tuple(k for k, cell in enumerate(cells) if "\n" in cell))
        start, row = end + 1, row + 1
