"""The figures of a campaign, chosen from what it varies."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from gelhpc.analysis.fits import BARRAT
from gelhpc.campaign.outcome import Outcome
from gelhpc.physics import units
from gelhpc.report import studies, style
from gelhpc.report.results import Results
from gelhpc.report.studies import STATE, column
from gelhpc.report.style import Plot
from gelhpc.report.tables import Row, error_column
from gelhpc.report.text import varying

_VARIANTS = [key for key in studies.KEYS if key not in (*STATE, "model")]
_MOST_PAGES = 10
#: File name, x, y and what the caption calls it.
_TRENDS = (
    (
        "r_eq_vs_charge_fraction",
        "nominal_charge_fraction",
        "r_eq_over_r_max",
        "Swelling against charge fraction",
    ),
    ("r_eq_vs_salt", "salt_M", "r_eq_over_r_max", "Swelling against salt"),
    ("r_eq_vs_ph", "ph", "r_eq_over_r_max", "Swelling against pH"),
    ("ionisation_vs_ph", "ph", "ionisation", "Ionisation of the free gel against pH"),
    ("r_eq_vs_attraction", "attraction", "r_eq_over_r_max", "Swelling of the stable state against attraction"),
    ("r_eq_vs_permittivity", "permittivity", "r_eq_over_r_max", "Swelling against permittivity"),
    ("r_eq_vs_chain_length", "chain_length", "r_eq_nm", "End-to-end distance against chain length"),
    ("modulus_vs_chain_length", "chain_length", "bulk_modulus_kPa", "Bulk modulus against chain length"),
    ("volume_vs_chain_length", "chain_length", "volume_per_chain", "Volume per chain against chain length"),
)


def paged(
    name: str, caption: str, groups: Sequence[Any], draw: Callable[[Any, Any], None], x: str, y: str
) -> Iterator[Plot]:
    """One panel for each group."""
    pages = math.ceil(len(groups) / style.PANELS_PER_PAGE)
    for page in range(min(pages, _MOST_PAGES)):
        shown = groups[page * style.PANELS_PER_PAGE :][: style.PANELS_PER_PAGE]
        figure, axes = style.panels(len(shown))
        for panel, group in zip(axes, shown, strict=True):
            draw(panel, group)
        style.finish(figure, axes, x, y)
        part = f" Page {page + 1} of {pages}." + f" Only {_MOST_PAGES} are drawn." * (pages > _MOST_PAGES)
        yield Plot(name + f"_{page + 1}" * (page > 0), caption + part * (pages > 1), figure)


class Legend:
    """Labels and line styles that mean the same in every panel."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self._keys = {model: varying(group, _VARIANTS) for model, group in _by_model(rows).items()}
        self._seen: dict[str, list[str]] = {model: [] for model in self._keys}
        for row in rows:
            self(row)

    def __call__(self, row: Row) -> dict[str, Any]:
        model = row["model"]
        variant = style.describe(row, self._keys[model])
        if variant not in self._seen[model]:
            self._seen[model].append(variant)
        label = style.MODELS[model].name + f" ({variant})" * bool(variant)
        return style.line_style(model, self._seen[model].index(variant)) | {"label": label}


def _by_model(rows: Sequence[Row]) -> dict[str, list[Row]]:
    return {shared["model"]: group for shared, group in studies.grouped(rows, ["model"])}


def set_title(panel: Any, shared: Row) -> None:
    usual = shared.get("permittivity") == units.WATER_PERMITTIVITY
    keys = [key for key in shared if key in STATE and not (usual and key == "permittivity")]
    style.set_title(panel, style.describe(shared, keys))


def by_state(rows: Sequence[Row], keys: Sequence[str]) -> list[tuple[Row, list[Row]]]:
    """Rows that share a panel. Donnan's belong beside those of every permittivity."""
    groups = studies.grouped((row for row in rows if row["model"] != "donnan"), keys)
    others = [key for key in keys if key != "permittivity"]
    homes = defaultdict(list)
    for shared, members in groups:
        homes[tuple(shared[key] for key in others)].append(members)
    for shared, ideal in studies.grouped((row for row in rows if row["model"] == "donnan"), keys):
        beside = homes[tuple(shared[key] for key in others)]
        for members in beside:
            members.extend(ideal)
        if not beside:
            groups.append((shared, ideal))
    return groups


def draw_curve(panel: Any, outcome: Outcome, look: dict[str, Any]) -> None:
    if outcome.solution:
        pressures = outcome.solution["overpressure"] * units.PRESSURE_KPA
        panel.plot(outcome.solution["extension"], pressures, **look | ({"marker": ""} if len(pressures) > 3 else {}))
    elif curve := outcome.curve:
        pressures, errors = units.PRESSURE_KPA * np.array([curve.overpressure, curve.total_error])
        panel.errorbar(curve.extension, pressures, np.nan_to_num(errors), **look)
        if outcome.fit:
            used = outcome.fit.curve.extension[outcome.fit.used]
            x = np.linspace(used[0], used[-1], 40)
            fitted = [outcome.fit.overpressure(extension) * units.PRESSURE_KPA for extension in x]
            panel.plot(x, fitted, color=look["color"], linewidth=0.7)


def with_curves(results: Results) -> list[Row]:
    """The rows of ``equilibria.csv`` that have a curve, each with its ``outcome``."""
    pairs = zip(results.equilibria, results.outcomes, strict=True)
    return [row | {"outcome": outcome} for row, outcome in pairs if outcome.solution or outcome.curve]


def pressure_curves(results: Results) -> Iterator[Plot]:
    rows = with_curves(results)
    legend, groups = Legend(rows), by_state(rows, STATE)

    def draw(panel: Any, group: tuple[Row, list[Row]]) -> None:
        for row in group[1]:
            draw_curve(panel, row["outcome"], legend(row))
        panel.axhline(0, color="0.6", linewidth=0.6, zorder=0)
        set_title(panel, group[0])
        _zoom_on_crossing(panel, group[1])

    caption = "P–V curves. The gel is in equilibrium at zero; thin lines are the local fits."
    return paged("pressure_volume", caption, groups, draw, "extension", "overpressure")


def _zoom_on_crossing(panel: Any, rows: Sequence[Row]) -> None:
    """Mean-field curves and scans run far beyond the fitted points, whose error bars would vanish."""
    outcomes = [row["outcome"] for row in rows if row["outcome"].curve]
    curves = [one.fit.curve.part(one.fit.used) if one.fit else one.curve for one in outcomes]
    reach = [row["bulk_modulus_kPa"] * 1.2 for row in rows if row["bulk_modulus_kPa"]]
    reach += [units.PRESSURE_KPA * np.nanmax(np.abs(c.overpressure) + np.nan_to_num(c.total_error)) for c in curves]
    if reach and not any(row["outcome"].case.extensions for row in rows):
        low, high = panel.get_ylim()
        panel.set_ylim(max(low, -1.2 * max(reach)), min(high, 1.2 * max(reach)))


def log_axis(panel: Any, axis: str) -> None:
    panel.set(**{f"{axis}scale": "log"})
    low, high = getattr(panel, f"get_{axis}lim")()
    ticks = getattr(panel, f"{axis}axis")
    if high < 300 * low:
        ticks.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 5 * low else (1, 1.5, 2, 3, 4, 5, 6, 8)))
        ticks.set_major_formatter(StrMethodFormatter("{x:g}"))
    ticks.set_minor_formatter(NullFormatter())


def decade(value: float) -> float:
    """The power of ten below, and a hair more, so that no tick falls inside an axis's linear part."""
    return float(1.0001 * 10 ** np.floor(np.log10(value)))


def wide_x_axis(panel: Any, values: units.Array) -> None:
    """Logarithmic, with a place for zero."""
    if values.min() > 0:
        log_axis(panel, "x")
    elif values.max() > 0:
        least = decade(values[values > 0].min())
        panel.set_xscale("symlog", linthresh=least, linscale=0.5)
        panel.set_xlim(-0.3 * least, 1.5 * values.max())


def _henderson_hasselbalch(panel: Any, state: Row) -> None:
    low, high = panel.get_xlim()
    ph, sign = np.linspace(low, high, 100), 1 if state["ionisable_group"] == "base" else -1
    alpha = 1 / (1 + 10 ** (sign * (ph - state["pka"])))
    panel.plot(ph, alpha, color="0.75", linewidth=0.8, zorder=0, label="Henderson–Hasselbalch")


def _trend(rows: Sequence[Row], name: str, x: str, y: str, caption: str) -> Iterator[Plot]:
    legend, fixed = Legend(rows), [key for key in STATE if key != x]
    groups = by_state([row for row in rows if row["status"] == "ok" and row[x] is not None], fixed)
    most = [max(len(series) for _, series in studies.series_along(group, x, least=1)) for _, group in groups]
    groups = [group for group, points in zip(groups, most, strict=True) if points >= min(3, max(2, *most))]

    def draw(panel: Any, group: tuple[Row, list[Row]]) -> None:
        for _, series in studies.series_along(group[1], x, least=1):
            look, finite = legend(series[0]), [row for row in series if math.isfinite(row[x])]
            if finite:
                errors = column(finite, error_column(y))
                panel.errorbar(column(finite, x), column(finite, y), errors if errors.any() else None, **look)
            for row in series[len(finite) :]:
                label = look["label"] + r", $\varepsilon_r=\infty$" * (row["model"] != "donnan")
                panel.axhline(row[y], color=look["color"], linestyle=":", label=label)
        if x == "chain_length":
            _barrat(panel, group[1], y)
            log_axis(panel, "y")
        if y == "ionisation":
            _henderson_hasselbalch(panel, group[0])
        if x in ("chain_length", "salt_M", "permittivity"):
            wide_x_axis(panel, column(group[1], x))
        set_title(panel, group[0])

    return paged(name, f"{caption}. States without a single crossing are left out.", groups, draw, x, y)


def _barrat(panel: Any, rows: Sequence[Row], y: str) -> None:
    exponent = BARRAT[y.removesuffix("_nm").removesuffix("_kPa")][not rows[0]["salt_M"]]
    lengths, values = column(rows, "chain_length"), np.abs(column(rows, y))
    ends = np.array([lengths.min(), lengths.max()])
    level = np.exp(np.mean(np.log(values) - exponent * np.log(lengths)))
    panel.plot(
        ends,
        level * ends**exponent,
        color="0.6",
        linewidth=0.8,
        zorder=0,
        label=f"Barrat, $N^{{{exponent:g}}}$",
    )


def trends(results: Results) -> Iterator[Plot]:
    for name, x, y, caption in _TRENDS:
        if studies.series_along(results.equilibria, x):
            yield from _trend(results.equilibria, name, x, y, caption)


def model_comparison(results: Results) -> Iterator[Plot]:
    fitted = {row["model"]: row for row in results.model_comparison if row["model"] != "periodic_gel"}
    if not fitted:
        return
    figure, (panel,) = style.panels(1)
    for model, pairs in studies.against_periodic_gel(results.equilibria).items():
        if model not in fitted:
            continue
        look, good = (
            style.line_style(model, 0) | {"linestyle": "none"},
            [p for p in pairs if p[1]["status"] == "ok"],
        )
        (x, dx), (y, dy) = (
            [column(side, f"r_eq_over_r_max{e}") for e in ("", "_error")] for side in zip(*good, strict=True)
        )
        panel.errorbar(x, y, dy, dx, **look, label=f"{style.MODELS[model].name}, slope {fitted[model]['slope']:.3f}")
        if failed := [gel["r_eq_over_r_max"] for gel, row in pairs if row["status"] != "ok"]:
            panel.plot(failed, [0] * len(failed), "x", color=look["color"], label=f"{style.MODELS[model].name} fails")
    panel.axline((0.5, 0.5), slope=1, color="0.6", linewidth=0.8, zorder=0)
    name = style.LABELS["r_eq_over_r_max"]
    style.finish(figure, [panel], f"{name}, periodic gel", f"{name}, model")
    yield Plot("model_comparison", "Each model against the periodic gel. The grey line is exact agreement.", figure)
