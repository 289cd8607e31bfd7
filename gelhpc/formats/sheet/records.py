"""The bytes of a CSV file are split here into records, each of which is one row of cells."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from gelhpc.errors import InputError
from gelhpc.formats.encoding import decode

MOST_ROWS = 10_000
MOST_BYTES = 10_000_000
#: A spreadsheet may save all of its 1,048,576 lines, however few are filled.
_MOST_LINES = 1_100_000
_LONGEST_LINE = 50_000
#: The number of runs of rows that one note names.
_MOST_NAMED_RUNS = 100
#: The first bytes of a zip archive such as .xlsx, of an .xls workbook, and of a gzip archive.
_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")
#: Text between quote marks, in which a quote mark is doubled.
_QUOTED = re.compile(r' *+"((?:[^"]++|"")*+)"')


class Record(NamedTuple):
    """A record is one row of a sheet. Its cells are stripped of white space."""

    #: The row's number as a spreadsheet counts, from 1.
    row: int
    cells: list[str]
    #: The columns whose cells had a line break, even if it stood at an end and was stripped.
    broken: tuple[int, ...] = ()

    def cell(self, column: int) -> str:
        """Return the cell in this column, which is empty if the row ends before it."""
        return self.cells[column] if column < len(self.cells) else ""


def rows_named(rows: Iterable[int]) -> str:
    """Name these rows for a note.

    >>> rows_named([7]), rows_named([2, 3, 4, 7])
    ('row 7', 'rows 2–4, 7')
    """
    ordered = sorted(set(rows))
    runs: list[list[int]] = []
    for row in ordered:
        if runs and runs[-1][-1] == row - 1:
            runs[-1].append(row)
        else:
            runs.append([row])
    named = ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:_MOST_NAMED_RUNS])
    unnamed_count = sum(len(run) for run in runs[_MOST_NAMED_RUNS:])
    if unnamed_count:
        named += f" and {unnamed_count:,} more"
    return f"rows {named}" if len(ordered) > 1 else f"row {named}"


def too_many_rows(path: Path) -> InputError:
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
    if content.startswith(_ARCHIVES):
        raise InputError(f"{path}: is an archive, or a workbook of another kind than .xlsx; save it as CSV or .xlsx")
    if len(content) > MOST_BYTES:
        raise InputError(f"{path}: is over {MOST_BYTES:,} bytes; give at most {MOST_ROWS:,} rows")
    return content


def text_of(path: Path) -> tuple[str, list[str]]:
    """Return the file's text, and a note if its encoding is a guess. A file that would be slow to read is refused."""
    text, encoding_note = decode(_content(path))
    if text.count("\n") > _MOST_LINES:
        raise InputError(f"{path}: has over {_MOST_LINES:,} lines; delete the empty ones")
    for row, line in enumerate(text.split("\n"), 1):
        if len(line) > _LONGEST_LINE:
            remedy = "shorten its longest cell, which may be full of spaces"
            raise InputError(f"{path}: row {row}: is over {_LONGEST_LINE:,} characters long; {remedy}")
    notes = [f"{path}: {encoding_note}"] if encoding_note else []
    return text.replace("\0", ""), notes


def _encloses(inside: str, after: str, delimiter: str) -> bool:
    """Tell whether two quote marks enclose a cell.

    `inside` is the text between them, and `after` runs from the second to the next delimiter. If they enclose no cell,
    the first is a ditto mark or a slip, and the second belongs to another cell.
    """
    inside = inside.strip(" ")
    has_text_after = bool(after.strip())
    cell_ends = (delimiter, "\n")
    if inside.startswith(cell_ends) and inside.endswith(cell_ends):
        return False
    if inside.startswith(delimiter) and (has_text_after or re.search(r'[\d"]', inside)):
        return False
    if "\n" in inside:
        return not has_text_after and not inside.endswith(delimiter)
    return not (has_text_after and inside.endswith(delimiter))


def _quoted_row(text: str, start: int, delimiter: str) -> tuple[list[str], int]:
    """Return the cells of a row that has quote marks, and where it ends. The `text` must end in a line break."""
    unquoted = re.compile(f"[^{re.escape(delimiter)}\n]*")

    def end_of_cell(position: int) -> int:
        match = unquoted.match(text, position)
        return match.end() if match else position

    def cell_at(position: int) -> tuple[str, int]:
        if quoted := _QUOTED.match(text, position):
            end = end_of_cell(quoted.end())
            after = text[quoted.end() : end]
            if _encloses(quoted[1], after, delimiter):
                return quoted[1].replace('""', '"') + after, end
        end = end_of_cell(position)
        return text[position:end], end

    cells = []
    while True:
        cell, end = cell_at(start)
        cells.append(cell)
        if text[end] == "\n":
            return cells, end
        start = end + 1


def split(text: str, delimiter: str) -> Iterator[Record]:
    r"""Yield the rows that are not empty.

    The `csv` module takes all between two ditto marks as one cell, even when it is strict, and so loses rows.

    >>> [record.cells for record in split('10,"a, b"\n20,"\n30,"\n40,"broke', ",")]
    [['10', 'a, b'], ['20', '"'], ['30', '"'], ['40', '"broke']]
    """
    text += "\n"
    empty_lines = re.compile(rf"(?:[ \t{re.escape(delimiter)}]*+\n)++")
    start = 0
    row = 1
    while start < len(text):
        if empty := empty_lines.match(text, start):
            start = empty.end()
            row += empty[0].count("\n")
            continue
        end = text.index("\n", start)
        line = text[start:end]
        if '"' in line:
            cells, end = _quoted_row(text, start, delimiter)
        else:
            cells = line.split(delimiter)
        stripped = [cell.strip() for cell in cells]
        if any(stripped):
            broken = tuple(column for column, cell in enumerate(cells) if "\n" in cell)
            yield Record(row, stripped, broken)
        start = end + 1
        row += 1
