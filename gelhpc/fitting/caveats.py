"""What a row must say of the measurements and of their fit: where they are missed, and what they do not cover."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from gelhpc.cases.case import Case
from gelhpc.cases.grid import Grid
from gelhpc.errors import UNSOLVABLE
from gelhpc.fitting import uncertainty
from gelhpc.fitting.experiment import Datum, Experiment
from gelhpc.fitting.misfit import Misfits, misfit
from gelhpc.fitting.search import SAME_CHI_SQUARED
from gelhpc.physics import buffers
from gelhpc.results.columns import Row, error_column, state

#: How far beyond the measured values a key may lie: as a factor, or as a difference.
_FACTORS = {"salt_M": 3.0, "load_kPa": 3.0, "stretch": 1.3, "chain_length": 1.5, "charge_fraction": 1.5}
_FACTORS |= {"bath_mL_per_g": 3.0, "bonded_at": 2.0}
_DIFFERENCES = {"ph": 1.0, "temperature_K": 15.0}
#: A row that is more errors than this from a measurement at its conditions says so.
_MISSED = 2.0
#: These remarks are about one parameter alone, so they do not concern a row that it has no effect on.
_ON_ITSELF = (uncertainty.UNDETERMINED, uncertainty.HELD, uncertainty.TWINNED)
#: These stand beside every parameter, and a row says them once.
_ON_THE_FIT = (uncertainty.UNSETTLED, uncertainty.AT_EDGE, uncertainty.UNANSWERED, uncertainty.SLACK)
_REFIT = "so delete the campaign's folder `fits` and run it again"


def _ions(case: Case) -> set[str]:
    plain = [("NaCl", 1.0)] if case.gel.salt else []
    return set(buffers.components(case.gel.salts or plain))


def _conditions(case: Case) -> tuple[Any, ...]:
    return case.curve, case.monomer_mass, case.polymer_density


def _errors_apart(datum: Datum, row: Row) -> float:
    if (value := row[datum.quantity]) is None:
        return math.inf
    error = math.hypot(datum.error, row[error_column(datum.quantity)] or 0.0)
    return max(abs(misfit(datum.value, error, value)), abs(value - datum.value) / error)


class Caveats:
    """The warnings that a experiment's measurements, and its fit if it has one, add to a row."""

    def __init__(self, experiment: Experiment) -> None:
        self._study = experiment
        distinct = {id(datum.values): datum.values for datum in experiment.data}
        cases = {key: experiment.at(values) for key, values in distinct.items()}
        self._states = [state(case) for case in cases.values()]
        self._mixtures = [_ions(case) for case in cases.values()]
        self._data_at: dict[tuple[Any, ...], list[Datum]] = defaultdict(list)
        for datum in experiment.data:
            self._data_at[_conditions(cases[id(datum.values)])].append(datum)

    def of_row(self, case: Case, row: Row) -> Iterator[str]:
        """The `row` is ``ok``, and its errors do not yet hold the fit's."""
        assert case.values
        values, twin = case.values | {"model": self._study.model, "extension": None}, None
        with contextlib.suppress(*UNSOLVABLE):  # a simulation may have no counterpart in the experiment's model
            twin = self._study.at(values)
        if twin:
            yield from self._missed(twin, row)
        if self._study.fit:
            yield from self._on_the_whole
            yield from dict.fromkeys(self._on_parameters(values))
            yield from self._beyond_the_data(case)

    def _missed(self, twin: Case, row: Row) -> Iterator[str]:
        data = self._data_at.get(_conditions(twin), [])
        for quantity in dict.fromkeys(datum.quantity for datum in data):
            if quantity == "shear_modulus_kPa" and row[quantity] is None:
                continue  # a network has no G unless it is asked for
            worst = max((one for one in data if one.quantity == quantity), key=lambda one: _errors_apart(one, row))
            if _errors_apart(worst, row) > _MISSED:
                measured = f"{quantity} = {worst.value:.4g} ± {worst.error:.2g}"
                yield f"this misses the measured {measured} in row {worst.row} of {self._study.path.name}"

    @cached_property
    def _on_the_whole(self) -> list[str]:
        """A fit that an earlier release has stored is kept, since simulations may rest on it. It may be a bad one."""
        experiment, fit, said = self._study, self._study.fit, []
        assert fit
        if (widening := replace(fit, freedom=max(fit.freedom, 1)).widening) > 1:
            said.append(f"the model misses the measurements by {widening:.3g} times their errors")
            misfits = Misfits(experiment)
            start = misfits.with_values([one.start for one in experiment.parameters])
            if start.chi_squared + 2 * SAME_CHI_SQUARED < 0.999 * fit.chi_squared and not misfits.unanswered(start):
                said.append(f"the stored fit is worse than its starting values, {_REFIT}")
        return said

    def _has_effect(self, k: int, values: Grid) -> bool:
        """Whether the parameter of this number enters the case of these values."""
        assert self._study.fit
        parameter, numbers = self._study.parameters[k], list(self._study.fit.values)
        step = 1e-3 if numbers[k] < parameter.high else -1e-3
        numbers[k] = parameter.value(parameter.coordinate(numbers[k]) + step)
        with contextlib.suppress(*UNSOLVABLE):
            return self._study.at(values, numbers) != self._study.at(values)
        return True

    @cached_property
    def _drifted(self) -> list[int]:
        """The parameters that enter no measurement, and which an earlier release has moved all the same."""
        experiment = self._study
        assert experiment.fit
        moved = [k for k, one in enumerate(experiment.parameters) if experiment.fit.values[k] != one.start]
        return [k for k in moved if not any(self._has_effect(k, datum.values) for datum in experiment.data)]

    def _on_parameters(self, values: Grid) -> Iterator[str]:
        experiment = self._study
        assert experiment.fit
        for k, (parameter, remark) in enumerate(zip(experiment.parameters, experiment.fit.remarks, strict=True)):
            parts = remark.split(uncertainty.AND) if remark else []
            yield from (f"the fit {part}" for part in parts if part.startswith(_ON_THE_FIT))
            own = [part for part in parts if not part.startswith(_ON_THE_FIT)]
            if own and (not all(part.startswith(_ON_ITSELF) for part in own) or self._has_effect(k, values)):
                yield f"the fit's {parameter.name} {uncertainty.AND.join(own)}"
                if k in self._drifted:
                    yield f"the stored fit has moved {parameter.name}, which enters no measurement, {_REFIT}"

    def _is_far(self, name: str, value: float | None) -> bool:
        usual = {"temperature_K": 300.0, "bath_mL_per_g": math.inf}.get(name)
        value, *seen = (usual if one is None else one for one in (value, *(row[name] for row in self._states)))
        if value is None or not (known := [one for one in seen if one is not None]):
            return name == "bonded_at" and (value is None) != (None in seen)
        if name in _DIFFERENCES:
            return not min(known) - _DIFFERENCES[name] <= value <= max(known) + _DIFFERENCES[name]
        return not min(known) / _FACTORS[name] <= value <= max(known) * _FACTORS[name]

    def _beyond_the_data(self, case: Case) -> Iterator[str]:
        model, own = self._study.model, state(case)
        if strange := sorted(_ions(case).difference(*self._mixtures)):
            yield f"no measurement had {', '.join(strange)}, so the fit does not vouch for this liquid"
        elif not any(_ions(case) <= one for one in self._mixtures):
            yield "no measurement had these ions together, so the fit does not vouch for this mixture"
        if far := [name for name in (*_FACTORS, *_DIFFERENCES) if self._is_far(name, own[name])]:
            yield f"{', '.join(far)} is far outside the measured range, where the fit's error says little"
        if all(own["monomer"] != one["monomer"] for one in self._states):
            yield "no measurement had this monomer, so the fit does not vouch for this gel"
        assert case.values
        if left := [f"`{name}`" for name in ("chi", "bath") if case.values[name] and name not in case.model.keys]:
            yield f"this model leaves out {' and '.join(left)}, so it is not the gel that {model.name} fitted"
        elif case.model is not model:
            yield f"the parameters were fitted with {model.name}, and not with this model"
