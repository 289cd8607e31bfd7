"""These functions say in words how each column of a sheet was read."""

from collections.abc import Iterator, Sequence

from gelhpc.fitting.sheet import quantities
from gelhpc.formats.sheet.columns import Heading
from gelhpc.formats.sheet.layout import Layout

_OF_KINDS = {
    "part": "the dry mass",
    "time": "the time of each weighing",
    "sample": "the name of the gel, each of which is fitted on its own",
    "salt_name": "the name of the salt or the liquid",
    "concentration": "the amount of the salt that the row names",
}


def _words(heading: Heading | None) -> str:
    if heading is None:
        return "not read"
    if heading.kind == "quantity":
        words = quantities.written(heading.name).words
    elif heading.kind == "error":
        words = f"the standard error of {heading.name}"
    elif heading.kind == "salt":
        words = f"the amount of {heading.name}"
    else:
        words = _OF_KINDS.get(heading.kind, f"the key `{heading.name}`")
    unit = heading.unit or ("mol/L unless a cell has a unit" if heading.kind in ("salt", "concentration") else "")
    load = heading.name.removeprefix("AUL").strip() if heading.name.startswith("AUL") else ""
    repeat = (
        f"after {heading.repeat}" if heading.repeat.endswith("h") else heading.repeat and f"repeat {heading.repeat}"
    )
    details = ", ".join(filter(None, [unit, load, repeat, heading.label and f"for {heading.label}"]))
    return f"{words} [{details}]" if details else words


def of_columns(whole: Layout, parts: Sequence[Layout]) -> tuple[str, ...]:
    """Return a line for each column that has a title or is read. The `parts` have found out what further ones hold."""
    lines = []
    for column in whole.columns:
        found = (part.columns[column.position].heading for part in parts)
        heading = column.heading or next(filter(None, found), None)
        if column.title or heading:
            lines.append(f"{column.name}: {_words(heading)}")
    return tuple(lines)


def assumptions(layout: Layout) -> Iterator[str]:
    """Yield a note on each column whose name may mean two things, and on repeats without a heading."""
    for column in layout.columns:
        if column.heading and column.is_quantity:
            place = f"{layout.path}: column {column.name}"
            if column.heading.name in quantities.ASSUMING and column.heading.repeat in ("", "1"):
                yield f"{place}: read as {quantities.written(column.heading.name).words}"
            if not column.title:
                yield f"{place}: has no heading, and is read as a repeat; if it is none, head it like `note: other`"
