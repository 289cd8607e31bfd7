"""Each table has a text file beside it, which gives the unit and the meaning of its columns."""

from collections.abc import Sequence

from gelhpc.cases.columns import KEY_OF
from gelhpc.measure.averages import ionisation_name
from gelhpc.measure.quantity import error_column
from gelhpc.results import quantities
from gelhpc.results.meanings import GENERAL, SPECIAL, Meaning
from gelhpc.systems.observables import OBSERVABLES

SUFFIX = ".columns.txt"
UNKNOWN = Meaning("", "No description.")
_UNITS = (
    "σ is a bead's diameter, which is 0.355 nm unless `bead_size_nm` says otherwise. kT is the thermal energy.\n"
    "τ = σ√(m/kT) is the unit of time, with a bead's mass m. An empty cell has no value."
)


def _declared(column: str) -> Meaning | None:
    """Return what a key, a quantity or an observable says of itself."""
    if column in KEY_OF:
        return Meaning("", KEY_OF[column].help)
    own = [(quantity.column, quantity.unit, quantity.label) for quantity in quantities.declared()]
    own += [(observable.name, observable.unit, observable.description) for observable in OBSERVABLES]
    return next((Meaning(unit, f"The {words}.") for name, unit, words in own if name == column and words), None)


def meaning(table: str, column: str, columns: Sequence[str]) -> Meaning:
    """Return the meaning of one of a table's `columns`."""
    if listed := SPECIAL.get((table, column)) or GENERAL.get(column):
        return listed
    if value := next((other for other in columns if error_column(other) == column), None):
        return Meaning(meaning(table, value, columns).unit, f"One standard error of `{value}`.")
    if column.startswith(ionisation_name("")):
        return Meaning("", f"The ionised share of the beads {column.removeprefix(ionisation_name(''))}.")
    reduced, _, unit = column.rpartition("_")
    if unit in ("nm", "kPa") and (listed := SPECIAL.get((table, reduced)) or GENERAL.get(reduced)):
        return listed._replace(unit=unit)
    return _declared(column) or UNKNOWN


def text(table: str, columns: Sequence[str]) -> str:
    lines = [("column", "unit", "meaning")]
    for column in columns:
        unit, words = meaning(table, column, columns)
        lines.append((column, unit or "-", words))
    name_width, unit_width = (max(len(line[place]) for line in lines) for place in (0, 1))
    body = "\n".join(f"{name:{name_width}}  {unit:{unit_width}}  {words}" for name, unit, words in lines)
    return f"The columns of {table}.csv\n\n{body}\n\n{_UNITS}\n"
