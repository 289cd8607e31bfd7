"""P–V curves, and the models against each other."""

import math
from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gelhpc.measure.outcome import Outcome
from gelhpc.models import MODELS
from gelhpc.report import grouping, style
from gelhpc.report.grouping import Group, Legend
from gelhpc.report.style import Sketch
from gelhpc.results import comparisons
from gelhpc.results.columns import Row, error_column
from gelhpc.results.comparisons import column
from gelhpc.results.tables import Tables

_MOST_CURVES = 6


def draw_series(panel: Any, rows: Sequence[Row], x: str, y: str, look: dict[str, Any]) -> None:
    errors = np.nan_to_num(column(rows, error_column(y)))
    panel.errorbar(column(rows, x), column(rows, y), errors if errors.any() else None, **look)


def draw_curve(panel: Any, outcome: Outcome, look: dict[str, Any]) -> None:
    kpa = outcome.case.gel.units.kpa
    if outcome.solution:
        pressures = outcome.solution["overpressure"] * kpa
        panel.plot(outcome.solution["extension"], pressures, **look | ({"marker": ""} if len(pressures) > 3 else {}))
    elif curve := outcome.curve:
        pressures, errors = kpa * np.array([curve.overpressure, curve.total_error])
        panel.errorbar(curve.extension, pressures, np.nan_to_num(errors), **look)
        if outcome.fit:
            used = outcome.fit.curve.extension[outcome.fit.used]
            x = np.linspace(used[0], used[-1], 40)
            fitted = [outcome.fit.overpressure(extension) * kpa for extension in x]
            panel.plot(x, fitted, color=look["color"], linewidth=0.7)


def with_curves(results: Tables) -> list[Row]:
    return [row for row in grouping.rows_of(results) if row["outcome"].solution or row["outcome"].curve]


def pressure_curves(results: Tables) -> Iterator[Sketch]:
    rows = with_curves(results)
    legend, groups = Legend(rows), grouping.by_panel(rows, grouping.state_keys(rows))

    def draw(panel: Any, group: Group) -> None:
        for row in group[1]:
            for one in row["outcome"].each[:_MOST_CURVES]:
                draw_curve(panel, one, legend(row))
        panel.axhline(0, **style.GUIDE)
        grouping.set_title(panel, group[0])
        zoom_on_crossing(panel, [one for row in group[1] for one in row["outcome"].each[:_MOST_CURVES]])

    caption = "P–V curves. The gel is in equilibrium at zero."
    if any(row["load_kPa"] for row in rows):
        caption += " The load is subtracted."
    if any(row["outcome"].case.is_deformed for row in rows):
        caption += " A deformed gel's pressure is that on its free faces."
    if any(len(row["outcome"].networks) > 1 for row in rows):
        caption += f" A random network has one for each of its first {_MOST_CURVES} realisations."
    if any(row["outcome"].fit for row in rows):
        caption += " Thin lines are the local fits."
    return style.paged("pressure_volume", caption, groups, draw, "extension", "overpressure")


def zoom_on_crossing(panel: Any, outcomes: Sequence[Outcome], also: float = math.nan) -> None:
    """Mean-field curves and scans run far beyond the fitted points, whose error bars would vanish.

    A simulated point at the extension `also` stays in view.
    """
    reach = [1.2 * one.equilibrium.bulk_modulus.value for one in outcomes]
    for one in outcomes:
        if curve := one.curve:
            parts = [one.fit.curve.part(one.fit.used) if one.fit else curve, curve.part(curve.extension == also)]
            reach += [size for part in parts for size in np.abs(part.overpressure) + np.nan_to_num(part.total_error)]
    most = 1.2 * outcomes[0].case.gel.units.kpa * max((size for size in reach if size > 0), default=0)
    if most and not any(one.case.extensions for one in outcomes):
        low, high = np.clip(panel.dataLim.intervaly, -most, most)
        panel.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))


def model_comparison(results: Tables) -> Iterator[Sketch]:
    fitted = {row["model"]: row for row in results.model_comparison if not MODELS[row["model"]].is_network}

    def draw_panel(panel: Any, measure: Callable[[Row], tuple[float, float]], slope: str, label: str) -> None:
        pairs, slopes = comparisons.against_periodic_gel(results.equilibria), []
        for model, fit in fitted.items():
            look, name = style.line_style(model, 0) | {"linestyle": "none"}, MODELS[model].label
            good = [[measure(row) for row in pair] for pair in pairs[model] if pair[1]["status"] == "ok"]
            (x, dx), (y, dy) = np.transpose(good, (1, 2, 0))
            panel.errorbar(x, y, dy if dy.any() else None, dx, **look, label=name)
            if failed := [measure(gel)[0] for gel, row in pairs[model] if row["status"] != "ok"]:
                panel.plot(failed, [0] * len(failed), "x", color=look["color"], label=f"{name} fails")
            slopes.append(f"{name}: slope {fit[slope]:.3f}")
        middle = float(np.mean(panel.get_xlim()))
        panel.axline((middle, middle), slope=1, label="exact agreement", **style.GUIDE)
        panel.set(xlabel=f"{label}, periodic gel", ylabel=f"{label}, model", title="\n".join(slopes))

    def draw() -> Figure:
        figure, (left, right) = style.panels(2)
        figure.set_figheight(4.2)
        length = "r_eq_over_r_max"
        draw_panel(left, itemgetter(length, error_column(length)), "slope", style.LABELS[length])
        draw_panel(right, comparisons.size, "size_slope", r"$V_\mathrm{chain}^{1/3}/R_\mathrm{max}$")
        return style.finish(figure, [left, right], "", "")

    if fitted:
        yield Sketch("model_comparison", "Each model against the periodic gel, by R_eq and by the volume.", draw)
