"""What a fit adds to the results: its parameters, each row's error from them, and the data beside the model."""

import math
from typing import Any

import numpy as np

from gelhpc.cases.case import Case
from gelhpc.cases.grid import Grid
from gelhpc.fitting.caveats import Caveats
from gelhpc.fitting.experiment import Experiment
from gelhpc.meanfield import solver
from gelhpc.measure import failures, verdict
from gelhpc.physics.units import Array
from gelhpc.results import main_tables
from gelhpc.results.columns import EQUILIBRIA, Row, complete, error_column, state

_STEP = 1e-4
#: All that has an error, apart from the paper's estimator.
_PREDICTED = [name for name in EQUILIBRIA if error_column(name) in EQUILIBRIA and "paper" not in name]


def parameters(experiment: Experiment) -> list[Row]:
    if not (fit := experiment.fit):
        return []
    found = []
    for k, (parameter, value) in enumerate(zip(experiment.parameters, fit.values, strict=True)):
        # Of a parameter that keeps its start, the fit knows no error.
        error = math.sqrt(fit.covariance[k][k]) * (value if parameter.is_logarithmic else 1) or None
        row: Row = {"parameter": parameter.name, "value": value, "error": error, "unit": parameter.unit or None}
        row |= {"start": parameter.start, "model": experiment.model.name, "points": len(experiment.data)}
        row |= {"chi_squared": fit.chi_squared, "widening": fit.widening, "assumed_errors": experiment.assumed}
        found.append(row | {"warning": fit.remarks[k] and f"{parameter.name} {fit.remarks[k]}"})
    return found


def _row_near(case: Case, extension: float, poisson_ratio: float | None, liquid: Array | None) -> tuple[Row, Any]:
    """Solve a case on the branch of this extension. Return its row, and what is left of its closed bath."""
    balance = solver.balance_of(case.curve)
    balance.start_from(liquid)
    x = balance.near(float(balance.scale.x(extension)))
    solution = solver.at_balance(case.curve, balance, balance.stable() if x is None else x)
    return main_tables.equilibrium_row(verdict.of_solution(case, solution), poisson_ratio), balance.state


def _errors(experiment: Experiment, values: Grid, row: Row, poisson_ratio: float | None, liquid: Array | None) -> Row:
    """The errors that the fit's covariance gives this row, by its slopes along each parameter."""
    assert experiment.fit
    covariance, slopes = np.array(experiment.fit.covariance), np.zeros((len(experiment.parameters), len(_PREDICTED)))
    case, here = experiment.at(values), np.array([row[name] for name in _PREDICTED], dtype=float)
    for k in np.flatnonzero(np.diag(covariance)):
        parameter, numbers = experiment.parameters[k], list(experiment.fit.values)
        at = parameter.coordinate(numbers[k])
        step = _STEP if at + _STEP < parameter.coordinate(parameter.high) else -_STEP
        # A gel at the edge of its range has an answer on one side only.
        for side in (step, -step):
            numbers[k] = parameter.value(at + side)
            if (nudged := experiment.at(values, numbers)) == case:
                continue  # the parameter does not enter this case, or not beyond its bound
            there, liquid = _row_near(nudged, row["extension"], poisson_ratio, liquid)
            slopes[k] = (np.array([there[name] for name in _PREDICTED], dtype=float) - here) / side
            if there["status"] == "ok":
                break
    errors = np.sqrt(np.abs(np.einsum("ia,ij,ja->a", slopes, covariance, slopes)))
    return dict(zip(map(error_column, _PREDICTED), np.where(np.isnan(here), np.nan, errors), strict=True))


def predicted(
    experiment: Experiment, values: Grid, poisson_ratio: float | None = None, near: float | None = None
) -> Row:
    """Solve a mean-field row, with the fit's errors alone. `near` is its extension, if that is known."""
    values, liquid = values | {"extension": None}, None
    try:
        case = experiment.at(values)
        if near is None:
            row = main_tables.equilibrium_row(verdict.of_solution(case, solver.at_crossings(case.curve)), poisson_ratio)
        else:
            row, liquid = _row_near(case, near, poisson_ratio, None)
        if experiment.fit and row["status"] == "ok":
            row |= _errors(experiment, values, row, poisson_ratio, liquid)
    except Exception as error:
        row = {"status": "failed", "detail": failures.explained(error), "warning": ""}
    return complete(row, EQUILIBRIA)


def _add_fit_errors(row: Row, case: Case, experiment: Experiment, poisson_ratio: float | None) -> bool:
    """Return whether they are known. A simulation gets the relative errors that the fit has in the fitted model."""
    assert case.values
    if case.is_mean_field:
        twin = predicted(experiment, case.values | {"model": case.model}, poisson_ratio, row["extension"])
    else:
        twin = predicted(experiment, case.values | {"model": experiment.model}, poisson_ratio)
    for name in (name for name in _PREDICTED if row[name] is not None):
        like = "shear_modulus" if name in ("c_prime", "c44") else name
        if (error := twin[error_column(like)]) is not None:
            share = 1.0 if case.is_mean_field or not twin[like] else row[name] / twin[like]
            row[error_column(name)] = math.hypot(row[error_column(name)] or 0.0, share * error)
    return twin["Q_m_error"] is not None


def with_experiment(row: Row, case: Case, experiment: Experiment, caveats: Caveats, poisson_ratio: float | None) -> Row:
    """Give a row the fit's errors, and the warnings of the fit and of the measurements."""
    row = row | {"fitted": ", ".join(parameter.name for parameter in experiment.parameters) or None}
    if row["status"] != "ok":
        return row
    said = list(caveats.of_row(case, row))
    if experiment.fit and not _add_fit_errors(row, case, experiment, poisson_ratio):
        said.append("the errors lack the fit's, since the fitted model is at a transition or has no answer here")
    return row | {"warning": "; ".join(filter(None, (row["warning"], *said)))}


def comparison(experiment: Experiment, models: list[Any]) -> list[Row]:
    """Each measurement beside the fitted model, or without a fit beside each mean-field one."""
    found, known = [], dict[tuple[int, str], Row]()
    for model in [] if experiment.is_pending else [experiment.model] if experiment.fit else models:
        for datum in experiment.data:
            if (key := (id(datum.values), model.name)) not in known:
                known[key] = predicted(experiment, datum.values | {"model": model})
            ours, row = known[key], state(experiment.at(datum.values | {"model": model}))
            value, error = ours[datum.quantity], ours[error_column(datum.quantity)]
            row |= {
                "row": datum.row,
                "quantity": datum.quantity,
                "measured": datum.value,
                "measured_error": datum.error,
            }
            row |= {"predicted": value, "predicted_error": error, "ratio": value and value / datum.value}
            row["is_fitted"] = bool(experiment.fit)
            found.append(row | {name: ours[name] for name in ("status", "detail", "warning", "shear_status")})
    return found
