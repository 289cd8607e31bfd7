"""This figure shows the measurements, with the model's curve and the band of the fit's range."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from gelhpc.fitting import predictions
from gelhpc.fitting.experiment import SHEAR_MODULUS, DataPoint, Experiment
from gelhpc.fitting.parameters import with_value
from gelhpc.keys.declarations import AXES, BY_NAME
from gelhpc.keys.values import ByMass
from gelhpc.measure.quantity import Row, error_column
from gelhpc.models.base import Model
from gelhpc.physics.units import Array
from gelhpc.report import grouping, style, trust
from gelhpc.report.style import Sketch
from gelhpc.results.equilibria import row_maker
from gelhpc.results.tables import Tables

#: A curve is solved at so many points besides those of the measurements.
_CURVE_POINTS = 7
#: Its steepest step is halved while the value changes by more than this factor there, but only so many times.
_STEEP = 1.5
_MOST_HALVINGS = 8
_LOOK_OF_DATA = {"color": "black", "marker": "o", "linestyle": "none", "markerfacecolor": "white", "label": "measured"}
_SALT_KEYS = ("salt", "salts")
#: A value, and the two ends of its band.
_Banded = tuple[float | None, float | None, float | None]


class _Axis(NamedTuple):
    """Measurements are drawn along a key, or along one entry of a key's mapping, such as one salt in `salts`."""

    key: str
    entry: str = ""

    @property
    def is_amount(self) -> bool:
        """Return whether this is an amount of salt. Those span decades, so their axis is logarithmic."""
        return self.key in _SALT_KEYS

    def position(self, point: DataPoint) -> Any:
        value = point.values[self.key]
        return dict(value)[self.entry] if self.entry else value

    @property
    def label(self) -> str:
        if self.is_amount:
            return grouping.axis_label(f"salt:{self.entry or 'NaCl'}")
        key = BY_NAME[self.key]
        return grouping.axis_label(key.column or key.name)


class _Series(NamedTuple):
    """A series fills one panel. Its measurements are of one quantity, and differ only along its `axis`.

    The measurements that belong to no such series form one without an axis, and are drawn by their rows.
    """

    axis: _Axis | None
    data: list[DataPoint]


def _positions(point: DataPoint, sheet_keys: list[str]) -> dict[_Axis, Any]:
    """Return the point's amount of each salt that it has, and its value of each other key that the sheet sets."""
    positions = {_Axis("salts", salt): amount for salt, amount in point.values["salts"]}
    if "salt" in point.keys and point.values["salt"]:
        positions[_Axis("salt")] = point.values["salt"]
    for name in sheet_keys:
        if name not in _SALT_KEYS:
            positions[_Axis(name)] = point.values[name]
    return positions


def _series_along_axes(experiment: Experiment) -> Iterator[_Series]:
    """Yield each set of measurements that differ in one number alone. A measurement may be in several."""
    sheet_keys = list(dict.fromkeys(name for point in experiment.data for name in point.keys))
    groups = defaultdict(list)
    for point in experiment.data:
        positions = _positions(point, sheet_keys)
        for axis, position in positions.items():
            if isinstance(position, int | float):
                other_conditions = repr(positions | {axis: None})
                groups[axis, point.quantity, other_conditions].append(point)
    for (axis, _, _), data in groups.items():
        if len({axis.position(point) for point in data}) > 1:
            yield _Series(axis, data)


def _in_mol_percent(experiment: Experiment) -> Experiment:
    """Return the experiment with its crosslinker in the unit of the figure's axes."""
    if not any(isinstance(point.values["crosslinker"], ByMass) for point in experiment.data):
        return experiment
    data = []
    for point in experiment.data:
        data.append(point._replace(values=point.values | {"crosslinker": experiment.at(point.values).crosslinker}))
    return replace(experiment, data=tuple(data))


def _all_series(experiment: Experiment) -> list[_Series]:
    along_axes = list(_series_along_axes(experiment))
    shown = {id(point) for series in along_axes for point in series.data}
    rest_by_quantity = defaultdict(list)
    for point in experiment.data:
        if id(point) not in shown:
            rest_by_quantity[point.quantity].append(point)
    return along_axes + [_Series(None, data) for data in rest_by_quantity.values()]


def _with_band(value: float | None, error: float | None, low: float | None, high: float | None) -> _Banded:
    """Return a value with the ends of its range, or else with those of one error, which stay above zero."""
    if not value:
        return value, value, value
    if low is not None:
        return value, low, high
    factor = math.exp(min((error or 0.0) / abs(value), 1.0))
    return value, value / factor, value * factor


def _curve(experiment: Experiment, model: Model, axis: _Axis, like: DataPoint, at_data: dict[float, _Banded]) -> Array:
    """Return the positions and the values of a model's curve along this axis, and the two ends of its band.

    `at_data` has those at each measured position. The point `like` gives the other conditions.
    """
    maker = row_maker()
    known = dict(at_data)

    def solve_at(x: float) -> None:
        values = with_value(like.values, axis.key, axis.entry, float(x)) | {"model": model}
        row = trust.shown(predictions.predicted(experiment, values, maker))
        ends = predictions.range_of(experiment, values, like.quantity)
        known[x] = _with_band(row[like.quantity], row[error_column(like.quantity)], *ends)

    def in_order() -> Array:
        return np.array([(x, *known[x]) for x in sorted(known)], dtype=float).T

    spaced = np.geomspace if axis.is_amount else np.linspace
    for x in spaced(min(at_data), max(at_data), _CURVE_POINTS + 2)[1:-1]:
        solve_at(x)
    for _ in range(_MOST_HALVINGS):
        xs, ys, *_band = in_order()
        steps = np.nan_to_num(np.abs(np.diff(np.log(np.maximum(ys, 1e-9)))))
        steepest = steps.argmax()
        if steps[steepest] < np.log(_STEEP):
            break
        solve_at((xs[steepest] + xs[steepest + 1]) / 2)
    return in_order()


def _draw_model(
    panel: Any, experiment: Experiment, model: Model, series: _Series, xs: list[float], compared: list[Row]
) -> None:
    """Draw a model's curve with its band, or its single values if the series has no axis.

    `compared` has the model's rows of ``measurements.csv`` for this series, whose points lie at `xs`.
    """
    label = f"{model.label}, fitted" if experiment.fit else model.label
    look = style.line_style(model.name, 0) | {"label": label}
    banded = [_with_band(*(row[f"predicted{part}"] for part in ("", "_error", "_low", "_high"))) for row in compared]
    if series.axis is None:
        ys, lows, highs = np.array(banded, dtype=float).T
        panel.errorbar(xs, ys, np.nan_to_num(np.abs([ys - lows, highs - ys])), **(look | {"linestyle": "none"}))
        return
    at_data = dict(zip(xs, banded, strict=True))
    along, ys, lows, highs = _curve(experiment, model, series.axis, series.data[0], at_data)
    panel.plot(along, ys, **(look | {"marker": ""}))
    panel.fill_between(along, lows, highs, color=look["color"], alpha=0.25, linewidth=0)


def _shared_conditions(axis: _Axis, point: DataPoint) -> Row:
    """Return the conditions that the sheet sets for this point, without the one along the axis."""
    shared = {f"salt:{salt}": amount for salt, amount in point.values["salts"] if salt != axis.entry}
    if axis.key != "salt" and "salt" in point.keys:
        shared["salt:NaCl"] = point.values["salt"]
    for key in AXES:
        if key.name in point.keys and key.name not in (*_SALT_KEYS, axis.key):
            name = "nominal_charge_fraction" if key.name == "charge_fraction" else key.column or key.name
            shared[name] = point.values[key.name]
    return shared


def _label(panel: Any, series: _Series) -> None:
    axis, first = series.axis, series.data[0]
    panel.set(xlabel=axis.label if axis else "row of the file", ylabel=style.label(first.quantity))
    if axis and axis.is_amount:
        style.log_axis(panel, "x")
    if panel.dataLim.ymin > 0:
        style.log_axis(panel, "y")
    if axis:
        grouping.set_title(panel, _shared_conditions(axis, first))
    else:
        panel.locator_params(axis="x", integer=True)


def _draw_series(results: Tables, experiment: Experiment, panel: Any, series: _Series) -> None:
    data = series.data
    xs = [series.axis.position(point) if series.axis else point.row for point in data]
    panel.errorbar(xs, [point.value for point in data], [point.error for point in data], **_LOOK_OF_DATA, zorder=3)
    # The table has all measurements for one model after the other. A row of the sheet may hold several.
    shown = {id(point) for point in data}
    of_series = [row for row, point in zip(results.measurements, cycle(experiment.data)) if id(point) in shown]
    for model in results.compared_models:
        compared = [trust.compared(row) for row in of_series if row["model"] == model.name]
        _draw_model(panel, experiment, model, series, xs, compared)
    _label(panel, series)


def measurements(results: Tables) -> Iterator[Sketch]:
    """Yield the pages of the figure. There are none without measurements, or while their fit is pending."""
    experiment = results.campaign.experiment
    if experiment is None or experiment.is_pending:
        return
    if experiment.fit:
        caption = "The measurements and the fitted model. The band is meant to hold nine in ten weighings."
        if any(point.quantity == SHEAR_MODULUS for point in experiment.data):
            caption += " For G it is one standard error of the fit."
    else:
        caption = "The measurements and the models, with nothing fitted."
    if any(trust.lacks_prediction(row) for row in results.measurements):
        caption += " The model has no G where its cell is slack; `periodic_gel` has one."
    experiment = _in_mol_percent(experiment)
    draw = partial(_draw_series, results, experiment)
    yield from style.paged("measurements", caption, _all_series(experiment), draw, "", "")
