"""A fit adds to the results its parameters, the errors that they give each row, and the model beside the data."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gelhpc import models
from gelhpc.cases.case import Case
from gelhpc.cases.columns import state
from gelhpc.cases.grid import Grid
from gelhpc.cases.jobs import amounts_text, conditions
from gelhpc.fitting import ranges
from gelhpc.fitting.caveats import Caveats
from gelhpc.fitting.experiment import SHEAR_MODULUS, DataPoint, Experiment, Fit
from gelhpc.meanfield import solver
from gelhpc.measure import failures, verdict
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import Row, complete, error_column
from gelhpc.models.base import Model
from gelhpc.physics.units import Array

#: A mean-field model has one shear modulus, whose error from the fit also serves for the two of a simulated lattice.
_ERROR_LIKE = {"c_prime": "shear_modulus", "c44": "shear_modulus"}
#: The columns of lengths begin like this. They are a third as uncertain as the volume.
_LENGTHS = ("r_eq", "mean_strand", "radius", "pore")
_LACKS_FIT_ERRORS = "the errors lack the fit's, since the fitted model is at a transition or has no answer here"


@dataclass(frozen=True)
class RowMaker:
    """A row maker tells a prediction how to make a row of ``equilibria.csv``. It comes from `gelhpc.results`."""

    #: This function makes an outcome's complete row.
    row_of: Callable[[Outcome], Row]
    #: The columns of that row.
    columns: Sequence[str]
    #: The columns of the quantities that get an error from the fit.
    predicted: Sequence[str]


def parameters(experiment: Experiment) -> list[Row]:
    """Return the rows of ``fit.csv``, one for each parameter."""
    fit = experiment.fit
    if fit is None:
        return []
    rows = []
    for index, (parameter, value) in enumerate(zip(experiment.parameters, fit.values, strict=True)):
        error = math.sqrt(fit.covariance[index][index])
        if parameter.is_logarithmic:
            error *= value
        remark = fit.remarks[index]
        rows.append(
            {
                "parameter": parameter.name,
                "value": value,
                "error": error or None,  # the fit knows no error of a parameter that keeps its start
                "unit": parameter.unit or None,
                "start": parameter.start,
                "model": experiment.model.name,
                "points": len(experiment.data),
                "chi_squared": fit.chi_squared,
                "widening": fit.widening,
                "assumed_errors": experiment.assumed,
                "warning": f"{parameter.name} {remark}" if remark else "",
            }
        )
    return rows


def _row_near(case: Case, extension: float, liquid: Array | None, maker: RowMaker) -> tuple[Row, Array | None]:
    """Solve a case on the branch of this extension. Return its row, and the liquid that is left in its closed bath.

    The search for that liquid starts from the given one.
    """
    balance = solver.balance_of(case.curve)
    balance.start_from(liquid)
    x = balance.near(float(balance.scale.x(extension)))
    if x is None:
        x = balance.stable()
    solution = solver.at_x(balance, x)
    return maker.row_of(verdict.of_solution(case, solution)), balance.state


def _predicted_numbers(row: Row, maker: RowMaker) -> Array:
    """Return the row's predicted quantities, with NaN for an empty cell."""
    return np.array([row[name] for name in maker.predicted], dtype=float)


def _slopes(experiment: Experiment, fit: Fit, values: Grid, row: Row, liquid: Array | None, maker: RowMaker) -> Array:
    """Return the slopes of the row's predicted quantities, with a line for each parameter's coordinate."""
    case = experiment.at(values)
    here = _predicted_numbers(row, maker)
    slopes = np.zeros((len(experiment.parameters), len(here)))
    for index, parameter in enumerate(experiment.parameters):
        if fit.covariance[index][index] == 0:
            continue
        numbers = list(fit.values)
        coordinate = parameter.coordinate(numbers[index])
        first_step = parameter.slope_step(coordinate)
        # A gel at the edge of its range has an answer on one side only.
        for step in (first_step, -first_step):
            numbers[index] = parameter.value(coordinate + step)
            nearby_case = experiment.at(values, numbers)
            if nearby_case == case:
                continue  # the parameter does not enter this case, or the step would cross its bound
            nearby_row, liquid = _row_near(nearby_case, row["extension"], liquid, maker)
            slopes[index] = (_predicted_numbers(nearby_row, maker) - here) / step
            if nearby_row["status"] == "ok":
                break
    return slopes


def _error_cells(row: Row, slopes: Array, fit: Fit, maker: RowMaker) -> Row:
    """Return the errors that the fit's covariance gives a row with these slopes, by their columns."""
    variances = np.einsum("ia,ij,ja->a", slopes, np.array(fit.covariance), slopes)
    errors = np.where(np.isnan(_predicted_numbers(row, maker)), np.nan, np.sqrt(np.abs(variances)))
    return dict(zip(map(error_column, maker.predicted), errors, strict=True))


def predicted(experiment: Experiment, values: Grid, maker: RowMaker, extension: float | None = None) -> Row:
    """Solve the mean-field case of these values, and return its row with the fit's errors alone.

    If its equilibrium's `extension` is known already, the solve starts there.
    """
    values = values | {"extension": None}
    try:
        case = experiment.at(values)
        if extension is None:
            row = maker.row_of(verdict.of_solution(case, solver.at_crossings(case.curve)))
            liquid = None
        else:
            row, liquid = _row_near(case, extension, None, maker)
        if experiment.fit and row["status"] == "ok":
            slopes = _slopes(experiment, experiment.fit, values, row, liquid, maker)
            row |= _error_cells(row, slopes, experiment.fit, maker)
    except Exception as error:
        row = {"status": "failed", "detail": failures.explained(error), "warning": ""}
    return complete(row, maker.columns)


def _add_fit_errors(row: Row, case: Case, experiment: Experiment, maker: RowMaker) -> bool:
    """Add the fit's errors to those of the row, and return whether they are known.

    A solved row gets its own. A simulation gets the relative errors that the fitted model has at the same keys.
    """
    assert case.values
    is_solved = case.model in models.solvable()
    if is_solved:
        prediction = predicted(experiment, case.values | {"model": case.model}, maker, row["extension"])
    else:
        prediction = predicted(experiment, case.values | {"model": experiment.model}, maker)
    for name in maker.predicted:
        like = _ERROR_LIKE.get(name, name)
        fit_error = prediction[error_column(like)]
        if row[name] is None or fit_error is None:
            continue
        if not is_solved and prediction[like]:
            fit_error *= row[name] / prediction[like]
        row[error_column(name)] = math.hypot(row[error_column(name)] or 0.0, fit_error)
    return prediction["Q_m_error"] is not None


def _add_range(row: Row, case: Case, experiment: Experiment, maker: RowMaker) -> list[str]:
    """Add the fitted model's range to the row, and return its warnings. Another model's own value widens it."""
    assert case.values
    found = ranges.of(experiment, case.values)
    if found is None or row["uptake"] is None:
        return []
    low, high = min(found.low, row["uptake"]), max(found.high, row["uptake"])
    row["uptake_low"], row["uptake_high"] = low, high
    if not found.open_ions:
        return []
    # The fit's own errors know nothing of these ions.
    relative = max(high - row["uptake"], row["uptake"] - low) / row["uptake"] / ranges.HALF_WIDTH
    for name in maker.predicted:
        if row[name] is not None:
            share = relative / 3 if name.startswith(_LENGTHS) else relative
            row[error_column(name)] = max(row[error_column(name)] or 0.0, share * abs(row[name]))
    return [f"the range spans all that {', '.join(sorted(found.open_ions))} may do, from no binding to a collapse"]


def _in_laboratory_words(case: Case) -> str:
    """Name a case by what a chemist would choose, and not by what was fitted."""
    gel = case.gel
    # What is done to the gel is written like load=2 kPa, and comes last.
    treatments = [condition for condition in conditions(case) if "=" in condition]
    words = [" ".join(["the gel", *(condition for condition in conditions(case) if condition not in treatments)])]
    if case.crosslinker:
        words.append(f"{case.crosslinker:.3g} mol% crosslinker")
    elif not case.sample:
        words.append(f"N = {gel.chain_length:.3g}")
    words.append(f"f = {case.nominal_fraction:.3g}")
    salt = f"{gel.salt:.3g} M NaCl" if gel.salt else "water"
    words.append(f"in {case.liquid or amounts_text(gel.salts, 'M') or salt}")
    if gel.ph is not None and "ph" not in case.implied:
        words.append(f"at pH {gel.ph:.3g}")
    if gel.temperature:
        words.append(f"at {gel.temperature:.4g} K")
    return ", ".join(words + treatments)


def name_next_measurement(rows: list[Row], cases: Sequence[Case], experiment: Experiment) -> None:
    """Fill in `measure_next` for the one row whose measurement would narrow the ranges most."""
    pairs = [(row, case) for row, case in zip(rows, cases, strict=True) if row["uptake_low"] is not None]
    found = [ranges.of(experiment, case.values or {}) for _, case in pairs]
    if experiment.fit and pairs:
        row, case = pairs[ranges.most_telling([one for one in found if one], experiment.fit.scatter)]
        row["measure_next"] = _in_laboratory_words(case)


def range_of(experiment: Experiment, values: Grid, quantity: str) -> tuple[float | None, float | None]:
    """Return the range of a quantity that can be measured. The modulus has none."""
    found = ranges.of(experiment, values) if quantity != SHEAR_MODULUS else None
    if found is None:
        return None, None
    own_volume = 1 / experiment.at(values).polymer_density if quantity == "Q_m" else 0.0
    return found.low + own_volume, found.high + own_volume


def with_experiment(row: Row, case: Case, experiment: Experiment, caveats: Caveats, maker: RowMaker) -> Row:
    """Return the row with the fit's errors, and with the warnings of the fit and of the measurements."""
    row = row | {"fitted": experiment.parameter_names or None}
    if row["status"] != "ok":
        return row
    warnings = [row["warning"], *caveats.of_row(case, row)]
    if experiment.fit:
        are_errors_known = _add_fit_errors(row, case, experiment, maker)
        if not are_errors_known:
            warnings.append(_LACKS_FIT_ERRORS)
        warnings += _add_range(row, case, experiment, maker)
    return row | {"warning": "; ".join(warning for warning in warnings if warning)}


def _comparison_cells(point: DataPoint, prediction: Row, is_fitted: bool) -> Row:
    value = prediction[point.quantity]
    return {
        "row": point.row,
        "quantity": point.quantity,
        "measured": point.value,
        "measured_error": point.error,
        "predicted": value,
        "predicted_error": prediction[error_column(point.quantity)],
        "ratio": None if value is None else value / point.value,
        "is_fitted": is_fitted,
        "status": prediction["status"],
        "detail": prediction["detail"],
        "warning": prediction["warning"],
        "shear_status": prediction["shear_status"],
    }


def comparison(experiment: Experiment, compared: Sequence[Model], maker: RowMaker) -> list[Row]:
    """Return the rows of ``measurements.csv``, which put each measurement beside each of the `compared` models.

    There are none while the fit is pending.
    """
    if experiment.is_pending:
        return []
    rows = []
    from_others = (experiment.fit and experiment.fit.from_others) or [None] * len(experiment.data)
    for model in compared:
        prediction_at: dict[int, Row] = {}
        for point, left_out in zip(experiment.data, from_others, strict=True):
            values = point.values | {"model": model}
            if point.conditions_id not in prediction_at:
                prediction_at[point.conditions_id] = predicted(experiment, values, maker)
            cells = _comparison_cells(point, prediction_at[point.conditions_id], is_fitted=bool(experiment.fit))
            cells["predicted_low"], cells["predicted_high"] = range_of(experiment, values, point.quantity)
            cells["ratio_from_others"] = None if left_out is None else left_out / point.value
            rows.append(state(experiment.at(values)) | cells)
    return rows
