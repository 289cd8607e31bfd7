"""An experiment holds a campaign's measurements, the model that is compared with them, and the parameters to fit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from gelhpc import models, thresholds
from gelhpc.analysis.series import widening
from gelhpc.cases import grid
from gelhpc.cases.case import Case
from gelhpc.cases.grid import Grid
from gelhpc.fitting.parameters import Parameter, with_values
from gelhpc.keys import network_file
from gelhpc.models.approximations import multivalent
from gelhpc.models.base import MeanField, Model

#: The column of the one measured quantity that not every gel has.
SHEAR_MODULUS = "shear_modulus_kPa"
#: A buffer's species that makes up less than this share of the ionic strength does not count.
_TRACE = 1e-4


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

    # A fit that an earlier release has stored lacks the fields from here on.

    #: For each parameter, the values of all at which χ² has risen to the range's level, on either side.
    edges: list[list[list[float]]] = field(default_factory=list)
    #: The half-width in ln(uptake) that the scatter of one measurement adds, and the least one for a new recipe.
    scatter: float = 0.0
    recipe_scatter: float = 0.0
    #: Each measurement as a fit to the others predicts it. With too few of them, the list is empty.
    from_others: list[float | None] = field(default_factory=list)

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
    #: The campaign's keys, their source, and whether the sheet is read as released. A fit makes the cases anew of them.
    origin: tuple[dict[Any, Any], str, bool] = field(repr=False, default=({}, "", False))
    fit: Fit | None = None
    #: The parameters that `fit: auto` leaves at their starts, and its reasons.
    left: tuple[Parameter, ...] = ()
    reasons: tuple[str, ...] = ()
    #: How each column of the sheet was read.
    readings: tuple[str, ...] = ()
    #: The ranges that have been found so far.
    known_ranges: dict[Any, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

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

    @cached_property
    def _measured_cases(self) -> list[Case]:
        return [self.at(values) for values in {point.conditions_id: point.values for point in self.data}.values()]

    @cached_property
    def measured_recipes(self) -> set[tuple[Any, ...]]:
        return set(map(recipe_of, self._measured_cases))

    @cached_property
    def measured_counterions(self) -> frozenset[str]:
        return frozenset().union(*map(multivalent_counterions, self._measured_cases))

    def at(self, values: Grid, numbers: Sequence[float] | None = None) -> Case:
        """Return the case of `values_at`."""
        return case_of(self.values_at(values, numbers))

    def values_at(self, values: Grid, numbers: Sequence[float] | None = None) -> Grid:
        """Return these values of the keys, with these `numbers` for the parameters.

        Without `numbers`, the parameters have their fitted values, or before the fit those in `values`.
        """
        if numbers is None and self.fit:
            numbers = self.fit.values
        return values if numbers is None else with_values(values, self.parameters, numbers)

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


def recipe_of(case: Case) -> tuple[Any, ...]:
    """Return what tells this case's gel from one that was made otherwise."""
    charge = case.neutralisation, case.monomer_mass, None if case.neutralisation else case.nominal_fraction
    return case.sample, case.monomer, case.comonomer, case.gel.chain_length, *charge


def multivalent_counterions(case: Case) -> frozenset[str]:
    """Name the multivalent ions of the case's liquid that its gel attracts."""
    gel = case.gel
    signs = (1, -1) if gel.is_ampholyte else (-gel.bead_charge,)
    return frozenset(ion for sign in signs for ion in multivalent(gel, sign, _TRACE) if gel.charge)
