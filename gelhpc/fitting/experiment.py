"""An experiment holds a campaign's measurements, the model that is compared with them, and the parameters to fit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from gelhpc import models, thresholds
from gelhpc.analysis.series import widening
from gelhpc.cases import grid
from gelhpc.cases.case import Case
from gelhpc.cases.grid import Grid
from gelhpc.fitting.parameters import Parameter, with_values
from gelhpc.keys import network_file
from gelhpc.models.base import MeanField, Model

#: The column of the one measured quantity that not every gel has.
SHEAR_MODULUS = "shear_modulus_kPa"


class DataPoint(NamedTuple):
    """A data point is one measurement, together with the conditions under which it was made."""

    #: The number of its row in the sheet.
    row: int
    #: One value of each key, with the parameters at their starts. Points with the same conditions share this object.
    values: Grid
    #: The names of the keys that its row sets.
    keys: tuple[str, ...]
    #: The column of the results that holds the measured quantity.
    quantity: str
    value: float
    #: The given error, or else the assumed one.
    error: float

    @property
    def conditions_id(self) -> int:
        """Return a number that the points with the same conditions share, so that their gel is solved only once."""
        return id(self.values)


@dataclass(frozen=True)
class Fit:
    """A fit holds the parameters' best values and their errors. Its fields are those of the stored file."""

    #: The value of each parameter.
    values: list[float]
    #: The covariance of the parameters' coordinates, which includes the `widening`.
    covariance: list[list[float]]
    chi_squared: float
    #: The number of degrees of freedom.
    freedom: int
    #: What the user must know of each parameter, in the words of `remarks.py`, or an empty text.
    remarks: list[str]

    @property
    def widening(self) -> float:
        """Return the factor by which the scatter widens the errors. It is 1 if chance explains that scatter."""
        return widening(self.chi_squared, self.freedom, thresholds.FIT_UNLIKELY_SCATTER)


@dataclass(frozen=True)
class Experiment:
    """An experiment is what the keys `measurements` and `fit` describe, with the fit once there is one."""

    #: The file of the measurements.
    path: Path
    #: The model that is fitted.
    model: MeanField
    data: tuple[DataPoint, ...]
    #: The parameters to fit. There are none if the measurements are only compared with the models.
    parameters: tuple[Parameter, ...]
    #: The number of measurements that have no error of their own.
    assumed: int
    #: The campaign's keys and their source, from which its cases are made anew once there is a fit.
    origin: tuple[dict[Any, Any], str] = field(repr=False, default=({}, ""))
    fit: Fit | None = None

    @property
    def is_pending(self) -> bool:
        """Return whether a fit is asked for and has not been made."""
        return bool(self.parameters) and self.fit is None

    @property
    def starts(self) -> list[float]:
        return [parameter.start for parameter in self.parameters]

    @property
    def parameter_names(self) -> str:
        """Return the parameters' names as a message lists them."""
        return ", ".join(parameter.name for parameter in self.parameters)

    @property
    def measured_keys(self) -> set[str]:
        """Return the names of the keys that any row of the sheet sets."""
        return {key for point in self.data for key in point.keys}

    def at(self, values: Grid, numbers: Sequence[float] | None = None) -> Case:
        """Return the case of these values of the keys, with these `numbers` for the parameters.

        Without `numbers`, the parameters have their fitted values, or before the fit those in `values`.
        """
        if numbers is None and self.fit:
            numbers = self.fit.values
        if numbers is not None:
            values = with_values(values, self.parameters, numbers)
        return case_of(values)

    def compared_models(self, cases: Iterable[Case]) -> list[Model]:
        """Return the models that are shown beside the measurements.

        After a fit, that is the fitted model alone. Otherwise each solved model of the cases joins it, if it takes
        all the sheet's keys.
        """
        if self.fit:
            return [self.model]
        measured_keys = self.measured_keys
        solved = solved_models(case.model for case in cases)
        able = [model for model in solved if measured_keys <= model.keys]
        return list(dict.fromkeys([self.model, *able]))


def solved_models(listed: Iterable[Model]) -> list[MeanField]:
    """Return each of these models that is solved at once. Only such a one can be compared with every measurement."""
    solvable = {model.name: model for model in models.solvable()}
    return [solvable[model.name] for model in dict.fromkeys(listed) if model.name in solvable]


def case_of(values: Grid) -> Case:
    """Return the case of one value of each key.

    A model that cannot take a file's network knows it by its strands' mean length and by its charges.
    """
    if "network_file" not in values["model"].keys:
        values = values | network_file.implied(values)
    return grid.case_at(values)
