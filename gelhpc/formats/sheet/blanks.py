"""People have many ways to leave a cell without a value of its own: a dash, "n.d." or a ditto mark."""

import re

from gelhpc.errors import InputError
from gelhpc.formats.sheet.layout import Layout
from gelhpc.formats.sheet.records import Record

_DASH = re.compile(r"[-–—]{1,9}")
#: What stands in a measured column for a value that is missing. The last two are a spreadsheet's failed formulas.
_NOT_MEASURED = re.compile(r"(?i)n[./ ]? ?[adm]\.?|nan|null|none|not (measured|determined)|\?|#n/a|#[a-z/0]+[!?]")
_DITTO = re.compile(r"""(?i)[- ]*(?:["”“„″〃]|'')[- ]*|ditto""")


def is_dash(cell: str) -> bool:
    return bool(_DASH.fullmatch(cell))


def is_filled(cell: str) -> bool:
    """Tell whether the cell is neither empty nor a dash."""
    return bool(cell) and not is_dash(cell)


def is_value(cell: str) -> bool:
    """Tell whether a cell in a measured column is filled, and does not say that nothing was measured."""
    return is_filled(cell) and not _NOT_MEASURED.fullmatch(cell)


def without_dittos(layout: Layout) -> Layout:
    """Return the table in which each ditto mark is replaced by the cell above it."""
    body = []
    above = Record(0, [])
    for record in layout.body:
        cells = list(record.cells)
        for column, cell in zip(layout.columns, record.cells, strict=False):
            is_ditto = len(cell) < 10 and _DITTO.fullmatch(cell)
            if not is_ditto:
                continue
            if cell_above := above.cell(column.position):
                cells[column.position] = cell_above
            elif column.heading:
                problem = "is a ditto mark with nothing above it"
                raise InputError(f"{layout.place(record.row, column)}: {problem}; write the value")
        above = Record(record.row, cells)
        body.append(above)
    return layout._replace(body=body)
