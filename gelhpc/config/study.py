"""`measurements` and `fit`: the data with their cases, the parameters, and what a fit has stored of them."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from gelhpc import models
from gelhpc.analysis.series import widening
from gelhpc.config import compatibility, grid, holding, liquids, readout, recipe, sheet
from gelhpc.config.case import Case
from gelhpc.config.grid import Grid
from gelhpc.config.jobs import Job
from gelhpc.config.parameters import Parameter, with_values
from gelhpc.config.reading import refusal_of
from gelhpc.errors import InputError
from gelhpc.models.base import MeanField

#: It changes when the same data would be fitted otherwise, so that older fits are made anew.
_METHOD = 1
#: The chance of a scatter that widens the errors.
_UNLIKELY = 0.05


class Datum(NamedTuple):
    row: int
    #: One value of each key, with the parameters at their starts; and the names of the keys that the row sets.
    values: Grid
    keys: tuple[str, ...]
    quantity: str
    value: float
    error: float


@dataclass(frozen=True)
class Fit:
    """The covariance is that of the parameters' coordinates, and includes the widening by the scatter."""

    values: list[float]
    covariance: list[list[float]]
    chi_squared: float
    freedom: int
    #: For each parameter.
    remarks: list[str]

    @property
    def widening(self) -> float:
        """Widening for every χ² above its mean would make true errors too large."""
        return widening(self.chi_squared, self.freedom, _UNLIKELY)


@dataclass(frozen=True)
class Study:
    path: Path
    model: MeanField
    data: tuple[Datum, ...]
    parameters: tuple[Parameter, ...]
    #: How many of the data have no error of their own.
    assumed: int
    #: The campaign's keys and their source, from which its cases are made anew once there is a fit.
    origin: tuple[dict[Any, Any], str] = field(repr=False, default=({}, ""))
    fit: Fit | None = None

    @property
    def is_pending(self) -> bool:
        return bool(self.parameters) and not self.fit

    def at(self, values: Grid, numbers: Sequence[float] | None = None) -> Case:
        """With these numbers for the parameters, or else with the fitted ones."""
        numbers = (self.fit.values if self.fit else []) if numbers is None else numbers
        return grid.case_at(with_values(values, self.parameters, numbers) if len(numbers) else values)

    def stored_in(self, root: Path) -> Path:
        """Its name stands for all that decides the fit, so other data or starts never meet an old one."""
        cases = ((self.at(one.values, []), one) for one in self.data)
        points = [(Job.at(case.curve).id, case.monomer_mass, case.polymer_density, *one[3:]) for case, one in cases]
        digest = hashlib.sha256(repr((_METHOD, points, self.parameters)).encode()).hexdigest()[:32]
        return root / "fits" / f"{digest}.json"

    def with_stored_fit(self, root: Path) -> "Study":
        """A damaged file is fitted anew."""
        try:
            fit = Fit(**json.loads(self.stored_in(root).read_bytes()))
            return replace(self, fit=fit if len(fit.values) == len(fit.covariance) == len(self.parameters) else None)
        except (OSError, ValueError, TypeError):
            return self


class Table(NamedTuple):
    """The rows that hold a measurement, by their number."""

    path: Path
    rows: dict[int, tuple[dict[str, Any], list[readout.Reading]]]
    notes: list[str]


def read_table(path: Path) -> Table:
    found = sheet.read(path)
    has_liquid = any(one.kind in ("salt", "salt_name") or one.name in readout.LIQUID_KEYS for one in found.headings)
    rows = {}
    for row, cells in found.rows.items():
        if readings := readout.readings(cells):
            given = readout.conditions(cells)
            rows[row] = ({"salt": 0} if has_liquid and "salts" not in given else {}) | given, readings
    if not rows:
        raise InputError(f"{path}: holds no measurement; give a row under the headings")
    if empty := [str(row) for row, cells in found.rows.items() if cells and row not in rows]:
        found.notes.append(f"{path}: these rows hold no measurement, and are left out: {', '.join(empty[:20])}")
    if assumed := sum(one.error is None for _, readings in rows.values() for one in readings):
        found.notes.append(
            f"{path}: {assumed} values have no error, so {readout.ASSUMED_ERROR:.0%} is assumed".replace("%", " %")
        )
    return Table(path, rows, found.notes)


def _values(base: dict[Any, Any], given: dict[str, Any], model: MeanField, source: str, place: str) -> Grid:
    replaced = {*given, "model", "extension", *(readout.LIQUID_KEYS if given.keys() & {"salt", "salts"} else ())}
    replaced |= {one for pair in recipe.TWINS.items() if given.keys() & {*pair} for one in pair}
    keys = {key: value for key, value in base.items() if key not in replaced and key in model.keys}
    read = grid.read(keys := keys | given | {"model": model.name}, place)
    for name in (key for key in keys if key in grid.AXIS_NAMES and len(read[key]) > 1):
        remedy = "give it a column there, or one value here and its list in `sweeps`"
        raise refusal_of(source, base, name, f"has several values, and the measurements do not say which; {remedy}")
    if lacking := [name for name in given if name not in model.keys]:
        raise InputError(f"{place}: {lacking[0]}: is not part of the {model.name} model; delete that column")
    compatibility.check_keys(read, keys := {str(key): value for key, value in keys.items()}, place)
    holding.check_keys(read, keys, place)
    try:
        holding.check_case(grid.case_at(values := next(grid.combinations(model, read))), keys, place)
    except liquids.LiquidError as error:
        raise InputError(f"{place}: {error.key}: {error}") from None
    return values


def study_of(
    table: Table, base: dict[Any, Any], listed: Sequence[models.Model], parameters: Sequence[Parameter], source: str
) -> Study:
    model = next((one for one in listed if isinstance(one, MeanField)), models.DEFAULT)
    data, known = [], dict[str, Grid]()
    for row, (given, readings) in table.rows.items():
        if (name := repr(given)) not in known:
            known[name] = _values(base, given, model, source, f"{table.path}: row {row}")
        values = known[name]
        if (values["stretch"] != 1 or values["bonded_at"]) and any("shear" in one.quantity for one in readings):
            key = "bonded_at" if values["bonded_at"] else "stretch"
            raise InputError(f"{table.path}: row {row}: {key}: such a gel has no G; leave the modulus empty")
        data += [
            Datum(row, values, tuple(given), q, value, error or readout.ASSUMED_ERROR * value)
            for q, value, error in readings
        ]
    assumed = sum(one.error is None for _, readings in table.rows.values() for one in readings)
    return Study(table.path, model, tuple(data), tuple(parameters), assumed)
