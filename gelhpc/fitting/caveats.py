"""A row warns where it misses a measurement, where the fit is flawed, and where it goes beyond the measurements."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from gelhpc import models, thresholds
from gelhpc.cases.case import Case
from gelhpc.cases.columns import state
from gelhpc.cases.grid import Grid
from gelhpc.errors import UNSOLVABLE
from gelhpc.fitting import remarks
from gelhpc.fitting.experiment import SHEAR_MODULUS, DataPoint, Experiment, Fit
from gelhpc.fitting.misfit import Trials, misfit
from gelhpc.keys.declarations import AXES
from gelhpc.measure.quantity import Row, error_column
from gelhpc.physics import buffers

#: A simulation beside a fit may leave out these keys of the fitted model. Its row then names them in this order.
_MAY_BE_LEFT_OUT = [key.name for key in reversed(AXES) if key.fit.may_be_left_out]
#: An empty cell in these columns stands for this value.
_MEANING_OF_EMPTY = {"temperature_K": 300.0, "bath_mL_per_g": math.inf}
_REFIT = "so delete the campaign's folder `fits` and run it again"


def _ions(case: Case) -> set[str]:
    if case.gel.salts:
        return set(buffers.components(case.gel.salts))
    if case.gel.salt:
        return set(buffers.components([("NaCl", 1.0)]))
    return set()


def _conditions(case: Case) -> tuple[Any, ...]:
    """Return all that decides what the case predicts for a measurement."""
    return case.curve, case.monomer_mass, case.polymer_density


def _errors_apart(point: DataPoint, row: Row) -> float:
    """Return how many errors lie between a row and a measurement, in the logarithm or the value, whichever is more."""
    value = row[point.quantity]
    if value is None:
        return math.inf
    # The emulator's error says how far a simulation may lie, and so does not excuse a miss.
    is_sampled = models.named(row["model"]) not in models.solvable()
    error = math.hypot(point.error, (is_sampled and row[error_column(point.quantity)]) or 0.0)
    return max(abs(misfit(point.value, error, value)), abs(value - point.value) / error)


class _MeasuredRange:
    """The measurements cover a range of conditions, beyond which a fit does not vouch for a row."""

    def __init__(self, measured_cases: list[Case]) -> None:
        self._states = [state(case) for case in measured_cases]
        self._mixtures = [_ions(case) for case in measured_cases]

    def warnings(self, case: Case) -> Iterator[str]:
        ions = _ions(case)
        if unmeasured := sorted(ions.difference(*self._mixtures)):
            yield f"no measurement had {', '.join(unmeasured)}, so the fit does not vouch for this liquid"
        elif not any(ions <= mixture for mixture in self._mixtures):
            yield "no measurement had these ions together, so the fit does not vouch for this mixture"
        cells = state(case)
        columns = (*thresholds.FIT_FAR_FACTORS, *thresholds.FIT_FAR_DIFFERENCES)
        if far := [column for column in columns if self._is_far(column, cells[column])]:
            yield f"{', '.join(far)} is far outside the measured range, where the fit's error says little"
        for column, name in (("monomer", "monomer"), ("comonomer", "comonomer"), ("made_at", "`made_at`")):
            if all(cells[column] != measured[column] for measured in self._states):
                yield f"no measurement had this {name}, so the fit does not vouch for this gel"

    def _is_far(self, column: str, value: float | None) -> bool:
        measured = [cells[column] for cells in self._states]
        if column in _MEANING_OF_EMPTY:
            meaning = _MEANING_OF_EMPTY[column]
            value = meaning if value is None else value
            measured = [meaning if cell is None else cell for cell in measured]
        numbers = [cell for cell in measured if cell is not None]
        if value is None:
            # A free gel is far from measurements that are all of films.
            return column == "bonded_at" and None not in measured
        if not numbers:
            # A film is far from measurements that are all of free gels.
            return column == "bonded_at"
        if column in thresholds.FIT_FAR_DIFFERENCES:
            difference = thresholds.FIT_FAR_DIFFERENCES[column]
            return not min(numbers) - difference <= value <= max(numbers) + difference
        factor = thresholds.FIT_FAR_FACTORS[column]
        return not min(numbers) / factor <= value <= max(numbers) * factor


class _FitFlaws:
    """This class finds what is wrong with a fit, as far as that concerns a row.

    A fit that an earlier release has stored is kept, since simulations may rest on it. That fit may be a bad one.
    """

    def __init__(self, experiment: Experiment, fit: Fit) -> None:
        self._experiment = experiment
        self._fit = fit

    def warnings(self, values: Grid) -> list[str]:
        """Return the warnings for a row that has these values of the keys."""
        return [*self._on_scatter, *dict.fromkeys(self._on_parameters(values))]

    @cached_property
    def _on_scatter(self) -> list[str]:
        # An earlier release may have stored a fit with no degree of freedom.
        widening = replace(self._fit, freedom=max(self._fit.freedom, 1)).widening
        warnings = []
        if widening > 1:
            warnings.append(f"the model misses the measurements by {widening:.3g} times their errors")
            if self._is_worse_than_start():
                warnings.append(f"the stored fit is worse than its starting values, {_REFIT}")
        return warnings

    def _is_worse_than_start(self) -> bool:
        trials = Trials(self._experiment)
        start = trials.with_values(self._experiment.starts)
        is_worse = start.chi_squared + 2 * thresholds.FIT_SAME_CHI_SQUARED < 0.999 * self._fit.chi_squared
        return is_worse and not trials.unanswered(start)

    def _on_parameters(self, values: Grid) -> Iterator[str]:
        for index, (parameter, joined) in enumerate(zip(self._experiment.parameters, self._fit.remarks, strict=True)):
            if not joined:
                continue
            on_parameter = []
            for remark in joined.split(remarks.AND):
                if remark.startswith(remarks.ON_WHOLE_FIT):
                    yield f"the fit {remark}"
                else:
                    on_parameter.append(remark)
            if not on_parameter:
                continue
            concerns_every_row = any(not remark.startswith(remarks.ON_ONE_PARAMETER) for remark in on_parameter)
            if concerns_every_row or self._has_effect(index, values):
                yield f"the fit's {parameter.name} {remarks.AND.join(on_parameter)}"
                if index in self._drifted:
                    yield f"the stored fit has moved {parameter.name}, which enters no measurement, {_REFIT}"

    def _has_effect(self, index: int, values: Grid) -> bool:
        """Return whether the parameter of this index enters the case of these values."""
        parameter = self._experiment.parameters[index]
        numbers = list(self._fit.values)
        step = 1e-3 if numbers[index] < parameter.high else -1e-3
        numbers[index] = parameter.value(parameter.coordinate(numbers[index]) + step)
        try:
            return self._experiment.at(values, numbers) != self._experiment.at(values)
        except UNSOLVABLE:
            return True

    @cached_property
    def _drifted(self) -> list[int]:
        """Return the indices of the parameters that enter no measurement, but that an earlier release has moved."""
        data = self._experiment.data
        moved = [index for index, start in enumerate(self._experiment.starts) if self._fit.values[index] != start]
        return [index for index in moved if not any(self._has_effect(index, point.values) for point in data)]


class Caveats:
    """Caveats are the warnings that an experiment's measurements, and its fit if it has one, add to a row."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        distinct_values = {point.conditions_id: point.values for point in experiment.data}
        cases = {key: experiment.at(values) for key, values in distinct_values.items()}
        self._measured_range = _MeasuredRange(list(cases.values()))
        self._flaws = _FitFlaws(experiment, experiment.fit) if experiment.fit else None
        self._points_at: dict[tuple[Any, ...], list[DataPoint]] = defaultdict(list)
        for point in experiment.data:
            self._points_at[_conditions(cases[point.conditions_id])].append(point)

    def of_row(self, case: Case, row: Row) -> Iterator[str]:
        """Yield the warnings for this case's row, which must be ``ok`` and must not yet hold the fit's errors."""
        assert case.values
        in_fitted_model = case.values | {"model": self._experiment.model, "extension": None}
        yield from self._on_missed_measurements(self._points_like(in_fitted_model), row)
        if self._flaws:
            yield from self._flaws.warnings(in_fitted_model)
            yield from self._measured_range.warnings(case)
            yield from self._on_other_model(case, case.values)

    def _points_like(self, values: Grid) -> list[DataPoint]:
        """Return the measurements that were made at these values of the keys."""
        try:
            counterpart = self._experiment.at(values)
        except UNSOLVABLE:  # a simulation may have no counterpart in the experiment's model
            return []
        return self._points_at.get(_conditions(counterpart), [])

    def _on_missed_measurements(self, points: list[DataPoint], row: Row) -> Iterator[str]:
        for quantity in dict.fromkeys(point.quantity for point in points):
            if quantity == SHEAR_MODULUS and row[quantity] is None:
                continue  # a network has no G unless it is asked for
            repeats = [point for point in points if point.quantity == quantity]
            worst = max(repeats, key=lambda point: _errors_apart(point, row))
            if _errors_apart(worst, row) > thresholds.FIT_MISSED_ERRORS:
                measured = f"{quantity} = {worst.value:.4g} ± {worst.error:.2g}"
                yield f"this misses the measured {measured} in row {worst.row} of {self._experiment.path.name}"

    def _on_other_model(self, case: Case, values: Grid) -> Iterator[str]:
        fitted = self._experiment.model
        if left_out := [f"`{name}`" for name in _MAY_BE_LEFT_OUT if values[name] and name not in case.model.keys]:
            yield f"this model leaves out {' and '.join(left_out)}, so it is not the gel that {fitted.name} fitted"
        elif case.model is not fitted:
            yield f"the parameters were fitted with {fitted.name}, and not with this model"
