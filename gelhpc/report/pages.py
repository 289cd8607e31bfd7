"""What the report and the dashboard share: templates, images, and tables that fit a narrow window."""

import base64
from collections.abc import Sequence
from typing import Any, NamedTuple

import jinja2

from gelhpc.report import text
from gelhpc.resources import TEMPLATES
from gelhpc.results.columns import Row

MOST_ROWS = 500
#: Columns of a row whose texts become notes below its table, and what their marks say.
_NOTES = {"warning": "warning", "detail": "note"}


class Table(NamedTuple):
    header: Sequence[str]
    body: Sequence[Sequence[str]]
    #: The keys that all rows share, in place of their columns.
    shared: Sequence[tuple[str, str]]
    #: The number of each kind and text of a note, and those of each row.
    notes: dict[tuple[str, str], int]
    marks: Sequence[Sequence[tuple[str, str]]]
    left_out: int


def table(header: Sequence[str], body: Sequence[Sequence[str]], rows: Sequence[Row] = ()) -> Table:
    """The status comes first, where it stays in view. The `rows` behind the body bring their notes."""
    shown = body[:MOST_ROWS]
    columns = sorted(range(len(header or next(iter(body), ()))), key=lambda k: not header or header[k] != "status")
    keys = [k for k, name in enumerate(header) if name in text.SYMBOLS.values()]
    constant = [k for k in keys if len({cells[k] for cells in body}) == 1]
    columns = [k for k in columns if k not in constant]
    marks = [[(kind, row[key]) for key, kind in _NOTES.items() if row.get(key)] for row in rows[:MOST_ROWS]]
    notes = dict.fromkeys(note for own in marks for note in own)
    return Table(
        [header[k] for k in columns] if header else [],
        [[cells[k] for k in columns] for cells in shown],
        [(header[k], body[0][k]) for k in constant if body[0][k]],
        {note: number for number, note in enumerate(notes, 1)},
        marks or [[]] * len(shown),
        len(body) - len(shown),
    )


def equilibria(rows: Sequence[Row]) -> str:
    """The main table on its own, with its symbols explained."""
    return render("table.html.j2", table=table(*text.summary(rows), rows)) + render("symbols.html.j2")


def render(template: str, **values: Any) -> str:
    loader = jinja2.FileSystemLoader(TEMPLATES)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.get_template(template).render(**values)


def data_uri(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()
