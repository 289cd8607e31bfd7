"""`measurements` and `fit`: the data with their cases, the parameters, and what a fit has stored of them."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from gelhpc import models
from gelhpc.analysis.series import widening
from gelhpc.cases import compatibility, deformation_checks, grid
from gelhpc.cases.case import Case
from gelhpc.cases.grid import Grid
from gelhpc.cases.jobs import Job
from gelhpc.errors import InputError
from gelhpc.fitting.parameters import Parameter, with_values
from gelhpc.fitting.sheet import measurements
from gelhpc.fitting.sheet.table import Table
from gelhpc.formats.sheet.layout import AS_NOTES, rows_named
from gelhpc.keys import liquids, network_file, recipe
from gelhpc.keys.declarations import takers
from gelhpc.keys.key import refusal_of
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
class Experiment:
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
        return _case_at(with_values(values, self.parameters, numbers) if len(numbers) else values)

    def stored_in(self, root: Path) -> Path:
        """Its name stands for all that decides the fit, so other data or starts never meet an old one."""
        cases = ((self.at(one.values, []), one) for one in self.data)
        points = [(Job.at(case.curve).id, case.monomer_mass, case.polymer_density, *one[3:]) for case, one in cases]
        digest = hashlib.sha256(repr((_METHOD, points, self.parameters)).encode()).hexdigest()[:32]
        return root / "fits" / f"{digest}.json"

    def with_stored_fit(self, root: Path) -> "Experiment":
        """A damaged file is fitted anew."""
        try:
            fit = Fit(**json.loads(self.stored_in(root).read_bytes()))
            return replace(self, fit=fit if len(fit.values) == len(fit.covariance) == len(self.parameters) else None)
        except (OSError, ValueError, TypeError):
            return self


def _case_at(values: Grid) -> Case:
    """A mean-field model knows a file's network by its strands' mean length and its charges."""
    if "network_file" not in values["model"].keys:
        values = values | network_file.implied(values)
    return grid.case_at(values)


def _refuse_lacking(given: dict[str, Any], model: MeanField, place: str) -> None:
    for name in (name for name in given if name not in model.keys):
        able = [one for one in takers(name) if isinstance(one, MeanField)]
        remedy = f"write `model: {able[0].name}`" if able else f"delete that column, or {AS_NOTES}"
        what = "a salt other than NaCl" if name == "salts" else f"{name}:"
        raise InputError(f"{place}: {what} is not part of the {model.name} model; {remedy}")


def check_rows(table: Table, base: dict[Any, Any], source: str) -> None:
    """Refuse by its number a row that cannot become one of the campaign's cases."""
    listed = grid.read({key: value for key, value in base.items() if key == "model"}, source)["model"]
    for model in (one for one in listed if isinstance(one, MeanField)):
        for row, (given, _) in table.rows.items():
            _refuse_lacking(given, model, f"{table.path}: row {row}")


def _values(base: dict[Any, Any], given: dict[str, Any], model: MeanField, source: str, place: str) -> Grid:
    """Return one value of each key: the row's, or else the campaign's. Its `network_file` is opened already."""
    _refuse_lacking(given, model, place)
    replaced = {*given, "model", "extension", *(measurements.LIQUID_KEYS if given.keys() & {"salt", "salts"} else ())}
    replaced |= {one for pair in recipe.TWINS.items() if given.keys() & {*pair} for one in pair}
    keys = {key: value for key, value in base.items() if key not in replaced and key in model.keys}
    read = grid.read(keys := keys | given | {"model": model.name}, place)
    for name in (key for key in keys if key in grid.AXIS_NAMES and len(read[key]) > 1):
        remedy = "give it a column there, or one value here and its list in `sweeps`"
        if name in measurements.LIQUID_KEYS:
            remedy = "give each row there its liquid, or one value here and its list in `sweeps`"
        raise refusal_of(source, base, name, f"has several values, and the measurements do not say which; {remedy}")
    keys = {str(key): value for key, value in keys.items()}
    if network := base.get("network_file"):
        decided = [*network_file.REPLACED, *(("charge_fraction", "neutralisation") if network.charges.any() else ())]
        for name in (name for name in decided if name in given):
            raise InputError(f"{place}: {name}: is decided by `network_file`; delete that column, or {AS_NOTES}")
        keys["network_file"], read["network_file"] = network.name, (network,)
    compatibility.check_keys(read, keys, place, ("network_file",))
    deformation_checks.check_keys(read, keys, place)
    try:
        deformation_checks.check_case(_case_at(values := next(grid.combinations(model, read))), keys, place)
    except liquids.LiquidError as error:
        if error.key == "ph" and "ph" in base and "ph" not in given and "salt" in replaced and "pka" not in keys:
            # That pH belonged to the campaign's buffer, which this row's liquid has replaced.
            return _values({key: value for key, value in base.items() if key != "ph"}, given, model, source, place)
        raise InputError(f"{place}: {error.key}: {error}") from None
    return values


def _with_network(base: dict[Any, Any], cases: Sequence[Case], source: str) -> dict[Any, Any]:
    """Put the opened network in place of its name. A campaign without a gel of its own may have it from a sweep."""
    if base.keys() & {"chain_length", "crosslinker"}:
        return base | {"network_file": None}
    networks = list(dict.fromkeys(case.gel.network_file for case in cases if case.gel.network_file))
    if own := [one for one in networks if one.name == base.get("network_file")]:
        networks = own
    if len(networks) > 1:
        problem = "has several values, and the measurements do not say which"
        raise refusal_of(source, base, "network_file", f"{problem}; give one here, and its list in `sweeps`")
    return base | {"network_file": networks[0] if networks else None}


def _remarks(experiment: Experiment, solved: Sequence[MeanField], base: dict[Any, Any]) -> Iterator[str]:
    keys = {key for datum in experiment.data for key in datum.keys}
    for model in solved if not experiment.parameters else ():
        if lacking := sorted(keys - model.keys):
            yield f"{experiment.path}: is not compared with {model.name}, which has no `{lacking[0]}`"
    if (
        "ph" in base
        and "ph" in experiment.model.keys
        and (unbuffered := [datum.row for datum in experiment.data if datum.values["ph"] is None])
    ):
        rows = rows_named(unbuffered)
        yield f"{experiment.path}: {rows}: the campaign's `ph` does not hold there, without its buffer"
    if network := experiment.data[0].values["network_file"]:
        length = experiment.at(experiment.data[0].values).gel.chain_length
        yield f"{experiment.path}: is compared with {experiment.model.name}, at the mean N = {length} of {network.name}"


def experiment_of(
    table: Table, base: dict[Any, Any], cases: Sequence[Case], parameters: Sequence[Parameter], source: str
) -> Experiment:
    """Give each measured value its case, in the first mean-field model. The table's notes gain what is to be said."""
    solved = list(dict.fromkeys(case.model for case in cases if isinstance(case.model, MeanField)))
    model, base = solved[0] if solved else models.DEFAULT, _with_network(base, cases, source)
    data, known = [], dict[str, Grid]()
    for row, (given, readings) in table.rows.items():
        if (name := repr(given)) not in known:
            known[name] = _values(base, given, model, source, f"{table.path}: row {row}")
        values = known[name]
        if (values["stretch"] != 1 or values["bonded_at"]) and any("shear" in one.quantity for one in readings):
            key = "bonded_at" if values["bonded_at"] else "stretch"
            raise InputError(f"{table.path}: row {row}: {key}: such a gel has no G; leave the modulus empty")
        data += [Datum(row, values, tuple(given), one.quantity, one.value, one.error_or_assumed) for one in readings]
    assumed = sum(one.error is None for _, readings in table.rows.values() for one in readings)
    experiment = Experiment(table.path, model, tuple(data), tuple(parameters), assumed)
    table.notes.extend(_remarks(experiment, solved, base))
    return experiment
