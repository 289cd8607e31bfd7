"""What a fit adds to the results: its parameters, each row's error from them, and the data beside the model."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gelhpc.config.case import Case
from gelhpc.config.grid import Grid
from gelhpc.config.study import Study
from gelhpc.errors import UNSOLVABLE
from gelhpc.measure import verdict
from gelhpc.measure.outcome import Outcome
from gelhpc.models import meanfield
from gelhpc.physics import buffers
from gelhpc.results import rows
from gelhpc.results.columns import EQUILIBRIA, Row, complete, error_column, state

_STEP = 1e-4
#: All that has an error, apart from the paper's estimator.
_PREDICTED = [name for name in EQUILIBRIA if error_column(name) in EQUILIBRIA and "paper" not in name]
#: How far beyond the measured values a key may lie: as a factor, or as a difference.
_FACTORS = {"salt_M": 3.0, "load_kPa": 3.0, "stretch": 1.3, "chain_length": 1.5, "charge_fraction": 1.5}
_FACTORS |= {"bath_mL_per_g": 3.0, "bonded_at": 2.0}
_DIFFERENCES = {"ph": 1.0, "temperature_K": 15.0}
_POOR = 2.0


def parameters(study: Study) -> list[Row]:
    if not (fit := study.fit):
        return []
    found = []
    for k, (parameter, value) in enumerate(zip(study.parameters, fit.values, strict=True)):
        error = math.sqrt(fit.covariance[k][k]) * (value if parameter.is_logarithmic else 1)
        row: Row = {"parameter": parameter.name, "value": value, "error": error, "unit": parameter.unit or None}
        row |= {"start": parameter.start, "model": study.model.name, "points": len(study.data)}
        row |= {"chi_squared": fit.chi_squared, "widening": fit.widening, "assumed_errors": study.assumed}
        found.append(row | {"warning": fit.remarks[k] and f"{parameter.name} {fit.remarks[k]}"})
    return found


def predicted(study: Study, values: Grid, poisson_ratio: float | None = None, near: float | None = None) -> Row:
    """A mean-field row with the fit's errors alone. `near` is its extension, if that is known."""
    states: list[Any] = [None]

    def row_of(case: Case, guess: float | None) -> Row:
        balance = meanfield.balance_of(case.curve)
        balance.start_from(states[0])
        x = None if guess is None else balance.near(float(balance.scale.x(guess)))
        solution = meanfield.at_balance(case.curve, balance, balance.stable() if x is None else x)
        states[0] = balance.state
        return rows.equilibrium_row(verdict.of_solution(case, solution), poisson_ratio)

    values = values | {"extension": None}
    try:
        row = row_of(study.at(values), near)
        if not (fit := study.fit) or row["status"] != "ok":
            return row
        at, slopes = [one.coordinate(value) for one, value in zip(study.parameters, fit.values, strict=True)], []
        for k, one in enumerate(study.parameters):
            step = _STEP if at[k] + _STEP < one.coordinate(one.high) else -_STEP
            there = row_of(
                study.at(values, [*fit.values[:k], one.value(at[k] + step), *fit.values[k + 1 :]]), row["extension"]
            )
            slopes.append(
                np.diff(np.array([[r[name] for name in _PREDICTED] for r in (row, there)], dtype=float), axis=0)[0]
                / step
            )
    except UNSOLVABLE as error:
        return complete({"status": "failed", "detail": f"{error}; use less extreme values", "warning": ""}, EQUILIBRIA)
    errors = np.sqrt(np.abs(np.einsum("ia,ij,ja->a", slopes, fit.covariance, slopes)))
    return complete(row | dict(zip(map(error_column, _PREDICTED), errors, strict=True)), EQUILIBRIA)


def _ions(case: Case) -> set[str]:
    return set(buffers.components(case.gel.salts or [("NaCl", 1.0)] * bool(case.gel.salt)))


class Scope:
    """What the measurements cover."""

    def __init__(self, study: Study) -> None:
        cases = [study.at(values) for values in {id(one.values): one.values for one in study.data}.values()]
        self._study, self._states = study, [state(case) for case in cases]
        self._ions = set[str]().union(*map(_ions, cases))
        self._mixtures = [_ions(case) for case in cases]

    def _is_far(self, name: str, value: float | None) -> bool:
        usual = {"temperature_K": 300.0, "bath_mL_per_g": math.inf}.get(name)
        value, *seen = (usual if one is None else one for one in (value, *(row[name] for row in self._states)))
        if value is None or not (known := [one for one in seen if one is not None]):
            return name == "bonded_at" and (value is None) != (None in seen)
        if name in _DIFFERENCES:
            return not min(known) - _DIFFERENCES[name] <= value <= max(known) + _DIFFERENCES[name]
        return not min(known) / _FACTORS[name] <= value <= max(known) * _FACTORS[name]

    def warnings(self, case: Case) -> Iterator[str]:
        study, own = self._study, state(case)
        if strange := sorted(_ions(case) - self._ions):
            yield f"no measurement had {', '.join(strange)}, so the fit does not vouch for this liquid"
        elif not any(_ions(case) <= one for one in self._mixtures):
            yield "no measurement had these ions together, so the fit does not vouch for this mixture"
        if far := [name for name in (*_FACTORS, *_DIFFERENCES) if self._is_far(name, own[name])]:
            yield f"{', '.join(far)} is far outside the measured range, where the fit's error says little"
        if study.fit and study.fit.widening > _POOR:
            yield f"the model misses the measurements by {study.fit.widening:.2g} times their errors"
        assert case.values
        if left := [f"`{name}`" for name in ("chi", "bath") if case.values[name] and name not in case.model.keys]:
            yield f"this model leaves out {' and '.join(left)}, so it is not the gel that {study.model.name} fitted"
        elif case.model is not study.model:
            yield f"the parameters were fitted with {study.model.name}, and not with this model"


def with_fit(row: Row, outcome: Outcome, study: Study, scope: Scope, poisson_ratio: float | None) -> Row:
    """A simulation gets the relative errors that the fit has in the fitted model."""
    case = outcome.case
    row = row | {"fitted": ", ".join(parameter.name for parameter in study.parameters)}
    if row["status"] != "ok" or not study.fit:
        return row
    assert case.values
    values = case.values | {"model": case.model if case.is_mean_field else study.model}
    twin, said = (
        predicted(study, values, poisson_ratio, row["extension"] if case.is_mean_field else None),
        list(scope.warnings(case)),
    )
    for name in (name for name in _PREDICTED if row[name] is not None):
        like = "shear_modulus" if name in ("c_prime", "c44") else name
        if (error := twin[error_column(like)]) is not None:
            share = 1.0 if case.is_mean_field or not twin[like] else row[name] / twin[like]
            row[error_column(name)] = math.hypot(row[error_column(name)] or 0.0, share * error)
    if twin["Q_m_error"] is None:
        said.append("the errors lack the fit's, since the fitted model is at a transition or has no answer here")
    return row | {"warning": "; ".join(filter(None, (row["warning"], *said)))}


def comparison(study: Study, models: list[Any]) -> list[Row]:
    """Each measurement beside the fitted model, or without a fit beside each mean-field one."""
    found, known = [], dict[tuple[int, str], Row]()
    for model in [] if study.is_pending else [study.model] if study.fit else models:
        for datum in study.data:
            if (key := (id(datum.values), model.name)) not in known:
                known[key] = predicted(study, datum.values | {"model": model})
            ours, row = known[key], state(study.at(datum.values | {"model": model}))
            value, error = ours[datum.quantity], ours[error_column(datum.quantity)]
            row |= {
                "row": datum.row,
                "quantity": datum.quantity,
                "measured": datum.value,
                "measured_error": datum.error,
            }
            row |= {"predicted": value, "predicted_error": error, "ratio": value and value / datum.value}
            found.append(
                row | {"is_fitted": bool(study.fit), **{name: ours[name] for name in ("status", "detail", "warning")}}
            )
    return found
