"""A sheet becomes an experiment. Each row's keys are joined with the campaign's, and are checked like a case's."""

from collections.abc import Iterator, Sequence
from typing import Any

from gelhpc import models
from gelhpc.cases import compatibility, deformation_checks, grid
from gelhpc.cases.case import Case
from gelhpc.cases.grid import Grid
from gelhpc.errors import InputError
from gelhpc.fitting.experiment import SHEAR_MODULUS, DataPoint, Experiment, case_of, solved_models
from gelhpc.fitting.parameters import Parameter
from gelhpc.fitting.sheet.conditions import LIQUID_KEYS
from gelhpc.fitting.sheet.headings import AS_NOTES
from gelhpc.fitting.sheet.table import Table
from gelhpc.formats.sheet.records import rows_named
from gelhpc.keys import liquids, network_file, polymers
from gelhpc.keys.declarations import displaced_by
from gelhpc.keys.key import refusal_of
from gelhpc.models.base import MeanField
from gelhpc.physics.crosslinking import REFERENCE_MOLARITY
from gelhpc.physics.network import Imported

_AMBIGUOUS = "has several values, and the measurements do not say which"


def _place(sheet: Table, row: int) -> str:
    return f"{sheet.path}: row {row}"


def _refuse_keys_that_model_lacks(row_keys: dict[str, Any], model: MeanField, place: str) -> None:
    for name in row_keys:
        if name not in model.keys:
            able = models.solvable(name)
            remedy = f"write `model: {able[0].name}`" if able else f"delete that column, or {AS_NOTES}"
            what = "a salt other than NaCl" if name == "salts" else f"{name}:"
            raise InputError(f"{place}: {what} is not part of the {model.name} model; {remedy}")


def check_rows(sheet: Table, base: dict[Any, Any], source: str) -> None:
    """Refuse, by its number, a row that cannot become one of the campaign's cases."""
    model_key = {key: value for key, value in base.items() if key == "model"}
    for model in solved_models(grid.read(model_key, source)["model"]):
        for row, row_keys, _ in sheet.groups():
            _refuse_keys_that_model_lacks(row_keys, model, _place(sheet, row))


def _gives_salt(row_keys: dict[str, Any]) -> bool:
    return "salt" in row_keys or "salts" in row_keys


def _joined(base: dict[Any, Any], row_keys: dict[str, Any], model: MeanField) -> dict[Any, Any]:
    """Return the row's keys, together with those of the campaign that the model takes and the row does not replace."""
    replaced = {*displaced_by(row_keys, base), "model", "extension"}
    if _gives_salt(row_keys):
        replaced.update(LIQUID_KEYS)
    inherited = {key: value for key, value in base.items() if key not in replaced and key in model.keys}
    return inherited | row_keys | {"model": model.name}


def _refuse_lists(keys: dict[Any, Any], parsed: Grid, base: dict[Any, Any], source: str) -> None:
    """Refuse a key of the campaign that has several values, since a measurement is of one gel in one liquid."""
    for name in keys:
        if name in grid.AXIS_NAMES and len(parsed[name]) > 1:
            in_sheet = "give each row there its liquid" if name in LIQUID_KEYS else "give it a column there"
            remedy = f"{in_sheet}, or one value here and its list in `sweeps`"
            raise refusal_of(source, base, name, f"{_AMBIGUOUS}; {remedy}")


def _refuse_keys_that_network_decides(row_keys: dict[str, Any], network: Imported, place: str) -> None:
    decided = list(network_file.REPLACED)
    if network.charges.any():
        decided += ["charge_fraction", "neutralisation"]
    for name in decided:
        if name in row_keys:
            raise InputError(f"{place}: {name}: is decided by `network_file`; delete that column, or {AS_NOTES}")


def _not_comparable(base: dict[Any, Any], source: str) -> InputError:
    problem = "are compared with a mean-field model, which cannot have these beads or side chains"
    return refusal_of(source, base, "measurements", f"{problem}; delete `measurements` and `fit`")


def _values_of_row(base: dict[Any, Any], row_keys: dict[str, Any], model: MeanField, source: str, place: str) -> Grid:
    """Return one value of each key: the row's, or else the campaign's. In `base`, `network_file` is opened already."""
    _refuse_keys_that_model_lacks(row_keys, model, place)
    keys = _joined(base, row_keys, model)
    parsed = grid.read(keys, place)
    _refuse_lists(keys, parsed, base, source)
    # The refusals below name the sheet's row, so the keys must lose their lines in the campaign's file.
    keys = {str(key): value for key, value in keys.items()}
    network = base["network_file"]
    if network:
        _refuse_keys_that_network_decides(row_keys, network, place)
        keys["network_file"] = network.name
    compatibility.check_keys(parsed, keys, place)
    # The network gets its value only after that check, which would refuse it as no part of a mean-field model.
    parsed["network_file"] = (network,)
    deformation_checks.check_keys(parsed, keys, place)
    values = next(grid.combinations(model, parsed))
    try:
        deformation_checks.check_case(case_of(values), keys, place)
    except liquids.LiquidError as error:
        if isinstance(error, polymers.NeedsParticlesError):
            raise _not_comparable(base, source) from None
        inherits_ph = "ph" in base and "ph" not in row_keys
        if error.key == "ph" and inherits_ph and _gives_salt(row_keys) and "pka" not in keys:
            # That pH belonged to the campaign's buffer, which this row's liquid has replaced.
            without_ph = {key: value for key, value in base.items() if key != "ph"}
            return _values_of_row(without_ph, row_keys, model, source, place)
        raise InputError(f"{place}: {error.key}: {error}") from None
    return values


def _measured_network(base: dict[Any, Any], cases: Sequence[Case], source: str) -> Imported | None:
    """Return the opened network of `network_file`, if that is the gel that was measured.

    A campaign without a gel of its own may have the network from a sweep.
    """
    if "chain_length" in base or "crosslinker" in base:
        return None
    if any(case.gel.network_file and case.gel.polymer for case in cases):
        raise _not_comparable(base, source)
    networks = list(dict.fromkeys(case.gel.network_file for case in cases if case.gel.network_file))
    if named_in_base := [network for network in networks if network.name == base.get("network_file")]:
        networks = named_in_base
    if len(networks) > 1:
        raise refusal_of(source, base, "network_file", f"{_AMBIGUOUS}; give one here, and its list in `sweeps`")
    return networks[0] if networks else None


def _data(sheet: Table, base: dict[Any, Any], model: MeanField, source: str) -> Iterator[DataPoint]:
    """Yield each measurement with its conditions. Rows with the same keys share one object of values."""
    values_of: dict[str, Grid] = {}
    for row, row_keys, measurements in sheet.groups():
        place = _place(sheet, row)
        if repr(row_keys) not in values_of:
            values_of[repr(row_keys)] = _values_of_row(base, row_keys, model, source, place)
        values = values_of[repr(row_keys)]
        for measurement in measurements:
            if measurement.quantity == SHEAR_MODULUS and (values["stretch"] != 1 or values["bonded_at"]):
                key = "bonded_at" if values["bonded_at"] else "stretch"
                raise InputError(f"{place}: {key}: such a gel has no G; leave the modulus empty")
            error = measurement.error_or_assumed
            yield DataPoint(row, values, tuple(row_keys), measurement.quantity, measurement.value, error)


def _notes(experiment: Experiment, solved: Sequence[MeanField], base: dict[Any, Any]) -> Iterator[str]:
    """Say where the comparison with the measurements is not the one that the user may expect."""
    path = experiment.path
    if not experiment.parameters:
        for model in solved:
            if lacking := sorted(experiment.measured_keys - model.keys):
                yield f"{path}: is not compared with {model.name}, which has no `{lacking[0]}`"
    if "ph" in base and "ph" in experiment.model.keys:
        unbuffered = [point.row for point in experiment.data if point.values["ph"] is None]
        if unbuffered:
            yield f"{path}: {rows_named(unbuffered)}: the campaign's `ph` does not hold there, without its buffer"
    if lacking := [name for name in ("bending", "bond", "junction") if name in base]:
        yield f"{path}: is compared with {experiment.model.name}, which has no `{lacking[0]}`"
    values = experiment.data[0].values
    if network := values["network_file"]:
        length = experiment.at(values).gel.chain_length
        yield f"{path}: is compared with {experiment.model.name}, at the mean N = {length} of {network.name}"


def experiment_of(
    sheet: Table, base: dict[Any, Any], cases: Sequence[Case], parameters: Sequence[Parameter], source: str
) -> Experiment:
    """Give each measurement its conditions, in the first mean-field model of the campaign's `cases`.

    `base` has the keys that hold for all those cases. What the user must be told is added to the sheet's notes.
    """
    solved = solved_models(case.model for case in cases)
    model = solved[0] if solved else models.DEFAULT
    base = base | {"network_file": _measured_network(base, cases, source)}
    data = tuple(_data(sheet, base, model, source))
    errors = [measurement.error for _, row in sheet.rows for measurement in row.measurements]
    experiment = Experiment(sheet.path, model, data, tuple(parameters), errors.count(None), readings=sheet.readings)
    sheet.notes.extend(_notes(experiment, solved, base))
    lacking = [point.row for point in data if not point.values["made_at"]]
    if lacking and any(case.made_at for case in cases):
        sheet.notes.append(
            f"{sheet.path}: {rows_named(lacking)}: no `made_at` is given, so {REFERENCE_MOLARITY:g} M is taken"
        )
    return experiment
