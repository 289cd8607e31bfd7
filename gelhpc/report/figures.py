"""These figures show the P–V curves, and the models against each other."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gelhpc import thresholds
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import Row, error_column
from gelhpc.measure.tabulate import column
from gelhpc.models import MODELS, REFERENCE
from gelhpc.report import grouping, style
from gelhpc.report.grouping import Group, Legend
from gelhpc.report.style import Sketch
from gelhpc.results import comparisons
from gelhpc.results.tables import Tables

VOLUME_AXIS = "volume per chain (nm$^3$)"
#: A panel has the curves of at most so many realisations of a random network. Later ones may have only one volume.
_MOST_CURVES = thresholds.GUIDING_REALISATIONS


def draw_series(panel: Any, rows: Sequence[Row], x: str, y: str, look: dict[str, Any]) -> None:
    """Draw one column against another, with error bars if it has errors."""
    errors = np.nan_to_num(column(rows, error_column(y)))
    if y in ("Q_m", "uptake") and any(row.get("uptake_low") is not None for row in rows):
        uptakes = column(rows, "uptake")
        reaches = np.array([uptakes - column(rows, "uptake_low"), column(rows, "uptake_high") - uptakes])
        errors = np.where(np.isnan(reaches), errors, reaches)
    panel.errorbar(column(rows, x), column(rows, y), errors if errors.any() else None, **look)


def draw_curve(panel: Any, outcome: Outcome, look: dict[str, Any]) -> None:
    """Draw a P–V curve: a solved one as a line, and a simulated one as points with their local fit.

    It is drawn against the volume, since one extension means another volume in each model.
    """
    kpa, cubic_nm = outcome.case.gel.units.kpa, outcome.case.gel.units.nm**3
    if outcome.solution:
        pressures = outcome.solution["overpressure"] * kpa
        if len(pressures) > 3:
            look = look | {"marker": ""}
        panel.plot(outcome.solution["volume"] * cubic_nm, pressures, **look)
    elif curve := outcome.curve:
        errors = np.nan_to_num(kpa * curve.total_error)
        panel.errorbar(curve.volumes * cubic_nm, kpa * curve.overpressure, errors, **look)
        if outcome.fit:
            used = outcome.fit.curve.extension[outcome.fit.used]
            along = np.linspace(used[0], used[-1], 40)
            fitted = [outcome.fit.overpressure(extension) * kpa for extension in along]
            volumes = [outcome.case.volume_per_chain(extension) * cubic_nm for extension in along]
            panel.plot(volumes, fitted, color=look["color"], linewidth=0.7)


def with_curves(results: Tables) -> list[Row]:
    """Return those rows from `grouping.rows_of` that have a curve to draw."""
    return [row for row in grouping.rows_of(results) if row["outcome"].solution or row["outcome"].curve]


def _draw_curves(legend: Legend, panel: Any, group: Group) -> None:
    shared, rows = group
    drawn = []
    for row in rows:
        for outcome in row["outcome"].per_realisation[:_MOST_CURVES]:
            draw_curve(panel, outcome, legend(row))
            drawn.append(outcome)
    panel.axhline(0, **style.GUIDE)
    grouping.set_title(panel, shared)
    zoom_on_crossing(panel, drawn)


def pressure_curves(results: Tables) -> Iterator[Sketch]:
    rows = with_curves(results)
    caption = "P–V curves. The gel is in equilibrium at zero."
    if any(row["load_kPa"] for row in rows):
        caption += " The load is subtracted."
    if any(row["outcome"].case.is_deformed for row in rows):
        caption += " A deformed gel's pressure is that on its free faces."
    if any(len(row["outcome"].realisations) > 1 for row in rows):
        caption += f" A random network has one for each of its first {_MOST_CURVES} realisations."
    if any(row["outcome"].fit for row in rows):
        caption += " Thin lines are the local fits."
    groups = grouping.by_panel(rows, grouping.state_keys(rows))
    draw = partial(_draw_curves, Legend(rows))
    return style.paged("pressure_volume", caption, groups, draw, VOLUME_AXIS, "overpressure")


def _pressures_in_view(outcome: Outcome, also: float) -> Iterator[float]:
    """Yield the sizes of the overpressures that a panel must show of this curve."""
    yield 1.2 * outcome.equilibrium.bulk_modulus.value
    if curve := outcome.curve:
        fitted = outcome.fit.curve.part(outcome.fit.used) if outcome.fit else curve
        for part in (fitted, curve.part(curve.extension == also)):
            yield from np.abs(part.overpressure) + np.nan_to_num(part.total_error)


def zoom_on_crossing(panel: Any, outcomes: Sequence[Outcome], also: float = math.nan) -> None:
    """Make the volume's axis logarithmic, and limit the pressure's to the equilibrium, unless extensions were listed.

    Mean-field curves and scans run far beyond the fitted points, whose error bars would vanish. A simulated point at
    the extension `also` stays in view.
    """
    style.log_axis(panel, "x")
    sizes = [size for outcome in outcomes for size in _pressures_in_view(outcome, also) if size > 0]
    limit = 1.2 * outcomes[0].case.gel.units.kpa * max(sizes, default=0)
    if limit and not any(outcome.case.extensions for outcome in outcomes):
        low, high = np.clip(panel.dataLim.intervaly, -limit, limit)
        margin = 0.05 * (high - low)
        panel.set_ylim(low - margin, high + margin)


def _draw_agreement(
    panel: Any, results: Tables, slopes: dict[str, float], size_of: Callable[[Row], tuple[float, float]], label: str
) -> None:
    """Draw each model's size against the periodic gel's. `slopes` has the models, and `size_of` a row's size."""
    pairs = comparisons.against_periodic_gel(results.equilibria)
    for model in slopes:
        name = MODELS[model].label
        look = style.line_style(model, 0) | {"linestyle": "none"}
        good = [(size_of(reference), size_of(row)) for reference, row in pairs[model] if row["status"] == "ok"]
        (x, x_error), (y, y_error) = np.transpose(good, (1, 2, 0))
        panel.errorbar(x, y, y_error if y_error.any() else None, x_error, **look, label=name)
        if failed := [size_of(reference)[0] for reference, row in pairs[model] if row["status"] != "ok"]:
            panel.plot(failed, np.zeros(len(failed)), "x", color=look["color"], label=f"{name} fails")
    middle = float(np.mean(panel.get_xlim()))
    panel.axline((middle, middle), slope=1, label="exact agreement", **style.GUIDE)
    title = "\n".join(f"{MODELS[model].label}: slope {slope:.3f}" for model, slope in slopes.items())
    panel.set(xlabel=f"{label}, periodic gel", ylabel=f"{label}, model", title=title)


def _draw_model_comparison(results: Tables, compared: Sequence[Row]) -> Figure:
    figure, (left, right) = style.panels(2)
    figure.set_figheight(4.2)
    length = "r_eq_over_r_max"
    slopes = {row["model"]: row["slope"] for row in compared}
    _draw_agreement(left, results, slopes, itemgetter(length, error_column(length)), style.label(length))
    slopes = {row["model"]: row["size_slope"] for row in compared}
    _draw_agreement(right, results, slopes, comparisons.size, r"$V_\mathrm{chain}^{1/3}/R_\mathrm{max}$")
    return style.finish(figure, [left, right], "", "")


def model_comparison(results: Tables) -> Iterator[Sketch]:
    if compared := [row for row in results.model_comparison if row["model"] != REFERENCE.name]:
        caption = "Each model against the periodic gel, by R_eq and by the volume."
        yield Sketch("model_comparison", caption, partial(_draw_model_comparison, results, compared))
