"""The measurements, with the model's curve and the fit's band."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gelhpc.fitting import predictions
from gelhpc.fitting.experiment import DataPoint, Experiment
from gelhpc.fitting.parameters import with_value
from gelhpc.keys.declarations import AXES
from gelhpc.report import grouping, style, trust
from gelhpc.report.style import Sketch
from gelhpc.results.columns import error_column
from gelhpc.results.comparisons import column
from gelhpc.results.tables import Tables

#: Of a curve, besides those of the data. A step over `_STEEP` is halved, up to so many times.
_POINTS, _STEEP, _HALVINGS = 7, 1.5, 8
_DATA = {"color": "black", "marker": "o", "linestyle": "none", "markerfacecolor": "white", "label": "measured"}


class Series(NamedTuple):
    """Data that differ in one number; or, without a `key`, the rest."""

    key: str
    entry: str
    data: list[DataPoint]

    @property
    def is_amount(self) -> bool:
        """Amounts of salt span decades, so their axis is logarithmic."""
        return bool(self.entry) or self.key == "salt"

    def number(self, datum: DataPoint) -> Any:
        return dict(datum.values[self.key])[self.entry] if self.entry else datum.values[self.key]


def _series(experiment: Experiment) -> list[Series]:
    groups, rest = defaultdict(list), defaultdict(list)
    names = list(dict.fromkeys(name for datum in experiment.data for name in datum.keys))
    for datum in experiment.data:
        numbers = {("salts", salt): amount for salt, amount in datum.values["salts"]}
        if "salt" in datum.keys and datum.values["salt"]:
            numbers["salt", ""] = datum.values["salt"]
        numbers |= {(name, ""): datum.values[name] for name in names if name not in ("salt", "salts")}
        for place in (place for place, one in numbers.items() if isinstance(one, int | float)):
            groups[place, datum.quantity, repr(numbers | {place: None})].append(datum)
    lines = (Series(*place, data) for (place, *_), data in groups.items())
    found = [one for one in lines if len(set(map(one.number, one.data))) > 1]
    shown = {id(datum) for one in found for datum in one.data}
    for datum in (datum for datum in experiment.data if id(datum) not in shown):
        rest[datum.quantity].append(datum)
    return found + [Series("", "", data) for data in rest.values()]


def _curve(experiment: Experiment, series: Series, model: Any, known: dict[float, Any]) -> Any:
    """Rows of x, y and its error. `known` has these at the data."""
    first, ends = series.data[0], (min(known), max(known))

    def add(x: float) -> None:
        values = with_value(first.values, series.key, series.entry, float(x)) | {"model": model}
        row = trust.shown(predictions.predicted(experiment, values, None))
        known[x] = row[first.quantity], row[error_column(first.quantity)]

    for x in (np.geomspace if series.is_amount else np.linspace)(*ends, _POINTS + 2)[1:-1]:
        add(x)
    for halving in range(_HALVINGS + 1):
        xs, ys, errors = np.array([(x, *known[x]) for x in sorted(known)], dtype=float).T
        steps = np.nan_to_num(np.abs(np.diff(np.log(np.maximum(ys, 1e-9)))))
        if halving == _HALVINGS or steps.max() < np.log(_STEEP):
            break
        add(xs[steps.argmax() :][:2].mean())
    return xs, ys, np.nan_to_num(errors)


def _panel(results: Tables, experiment: Experiment, panel: Any, series: Series) -> None:
    first, rows = series.data[0], {datum.row for datum in series.data}
    xs = [series.number(datum) if series.key else datum.row for datum in series.data]
    panel.errorbar(xs, [one.value for one in series.data], [one.error for one in series.data], **_DATA, zorder=3)
    compared = [row for row in results.measurements if row["row"] in rows and row["quantity"] == first.quantity]
    for model in results.compared_models:
        own = [trust.compared(row) for row in compared if row["model"] == model.name]
        look = style.line_style(model.name, 0) | {"label": f"{model.label}, fitted" if experiment.fit else model.label}
        ys, errors = column(own, "predicted"), np.nan_to_num(column(own, "predicted_error"))
        if not series.key:
            panel.errorbar(xs, ys, errors, **look | {"linestyle": "none"})
            continue
        along, ys, errors = _curve(experiment, series, model, dict(zip(xs, zip(ys, errors, strict=True), strict=True)))
        panel.plot(along, ys, **look | {"marker": ""})
        spread = np.exp(np.minimum(errors / np.abs(ys), 1.0))  # it stays above zero on a logarithmic axis
        panel.fill_between(along, ys / spread, ys * spread, color=look["color"], alpha=0.25, linewidth=0)
    name = next((key.column or key.name for key in AXES if key.name == series.key), "row of the file")
    panel.set(
        xlabel=grouping.axis_label(f"salt:{series.entry or 'NaCl'}" if series.is_amount else name),
        ylabel=style.LABELS[first.quantity],
    )
    if series.is_amount:
        style.log_axis(panel, "x")
    if panel.dataLim.ymin > 0:
        style.log_axis(panel, "y")
    if series.key:
        shared = {f"salt:{salt}": amount for salt, amount in first.values["salts"] if salt != series.entry}
        if series.key != "salt" and "salt" in first.keys:
            shared["salt_M"] = first.values["salt"]
        others = (key for key in AXES if key.name in first.keys and key.name not in ("salt", "salts", series.key))
        grouping.set_title(panel, shared | {key.column or key.name: first.values[key.name] for key in others})
    else:
        panel.locator_params(axis="x", integer=True)


def measurements(results: Tables) -> Iterator[Sketch]:
    if not (experiment := results.campaign.experiment) or experiment.is_pending:
        return iter(())
    caption = "The measurements and the fitted model. The band is one standard error of the fit."
    caption = caption if experiment.fit else "The measurements and the models, with nothing fitted."
    if any(map(trust.lacks_prediction, results.measurements)):
        caption += " The model has no G where its cell is slack; `periodic_gel` has one."
    return style.paged(
        "measurements", caption, _series(experiment), lambda *panel: _panel(results, experiment, *panel), "", ""
    )
