"""The report and the dashboard share these templates, images, and tables that fit a narrow window."""

import base64
from collections.abc import Sequence
from typing import Any, NamedTuple

import jinja2

from gelhpc.measure.quantity import Row
from gelhpc.report import listed, remarks, text, trust
from gelhpc.resources import TEMPLATES
from gelhpc.results.tables import Tables

#: A page shows at most so many rows of a table.
MOST_ROWS = 500


class Table(NamedTuple):
    """The template ``table.html.j2`` shows a table from these fields."""

    header: Sequence[str]
    body: Sequence[Sequence[str]]
    #: The keys that all rows share, in place of their columns.
    shared: Sequence[tuple[str, str]]
    #: The warnings and notes of each row.
    marks: Sequence[Sequence[remarks.Remark]]
    #: All warnings and notes, as sentences that name their rows.
    sentences: Sequence[str]
    #: The number of rows beyond `MOST_ROWS`.
    left_out: int


def table(
    header: Sequence[str], body: Sequence[Sequence[str]], rows: Sequence[Row] = (), file: str = "the CSV files"
) -> Table:
    """Lay out a table for a page. The `rows` behind the body bring their remarks, which refer to the `file`.

    The status comes first, where it stays in view. A key that is the same in all rows is named once, above the table.
    """
    keys = [place for place, name in enumerate(header) if name in text.SYMBOLS.values()]
    constant = [place for place in keys if len({cells[place] for cells in body}) == 1]
    statuses = [place for place, name in enumerate(header) if name == "status"]
    order = statuses + [place for place in range(len(header)) if place not in statuses + constant]
    shown = body[:MOST_ROWS]
    if header:
        shown = [[cells[place] for place in order] for cells in shown]
    all_remarks = remarks.of_rows(rows)
    return Table(
        header=[header[place] for place in order],
        body=shown,
        shared=[(header[place], body[0][place]) for place in constant if body[0][place]],
        marks=remarks.by_row(all_remarks, len(body))[:MOST_ROWS],
        sentences=remarks.sentences(all_remarks, text.naming(header, body), file),
        left_out=len(body) - len(shown),
    )


class Part(NamedTuple):
    """A part of a page is a table with its heading, and a sentence on how to read it."""

    heading: str
    table: Table
    caption: str = ""


def _equilibria(rows: Sequence[Row]) -> Part:
    return Part("Equilibria", table(*text.summary(rows), rows, "equilibria.csv"), trust.whose_numbers(rows))


def main_parts(results: Tables) -> list[Part]:
    """Give the equilibria, and the pressures that were asked for."""
    equilibria = listed.equilibria(results)
    pressures = listed.pressures(results)
    parts = []
    if equilibria or not pressures:
        parts.append(_equilibria(equilibria))
    if pressures:
        caption = listed.ONE_EXTENSION if len(equilibria) < len(results.equilibria) else ""
        parts.append(Part(listed.HEADING, table(*listed.table(pressures), pressures, "pressures.csv"), caption))
    return parts


def main_tables(results: Tables) -> str:
    """Render the main tables on their own, with their symbols explained, for a notebook or the dashboard."""
    return render("main.html.j2", parts=main_parts(results))


def render(template: str, **values: Any) -> str:
    """Fill in a template. The values are escaped, so that a user's text stays text."""
    loader = jinja2.FileSystemLoader(TEMPLATES)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.get_template(template).render(**values)


def data_uri(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()
