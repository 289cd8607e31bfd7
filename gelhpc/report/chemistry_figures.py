"""Figures of mixed salt, of coexisting volumes, and of desalination."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gelhpc.physics import units
from gelhpc.physics.salts import VALENCE
from gelhpc.report import figures, phase_tables, studies, style
from gelhpc.report.figures import Legend, paged
from gelhpc.report.results import Results
from gelhpc.report.studies import STATE, column
from gelhpc.report.style import Plot
from gelhpc.report.tables import Row, error_column

_Group = tuple[Row, list[Row]]
_ANY_SALT = [key for key in STATE if key not in ("salt_M", "salts")]
_SERIES = [key for key in studies.KEYS if key not in ("salt_M", "salts")]
_MOST_CYCLES = 10


def _draw(panel: Any, rows: Sequence[Row], x: str, y: str, look: dict[str, Any]) -> None:
    errors = np.nan_to_num(column(rows, error_column(y)))
    panel.errorbar(column(rows, x), column(rows, y), errors if errors.any() else None, **look)


def _by_composition(panel: Any, rows: Sequence[Row]) -> list[Row]:
    """In the order of ``x``: the one salt that varies, or else the ionic strength."""
    gels = [row["outcome"].case.gel for row in rows]
    amounts = [dict(gel.salts or [("NaCl", gel.salt)]) for gel in gels]
    varied = [name for name in set().union(*amounts) if len({one.get(name, 0.0) for one in amounts}) > 1]
    x = [one.get(varied[0], 0.0) for one in amounts] if len(varied) == 1 else [gel.salt for gel in gels]
    panel.set_xlabel(f"{varied[0] if len(varied) == 1 else 'ionic strength'} (mol/L)")
    return sorted((row | {"x": value} for row, value in zip(rows, x, strict=True)), key=lambda row: row["x"])


def _charged(ion: str) -> str:
    valence = VALENCE[ion]
    return f"{ion}$^{{{abs(valence) if abs(valence) > 1 else ''}{'+' if valence > 0 else '-'}}}$"


def mixed_salt(results: Results) -> Iterator[Plot]:
    rows = [row for row in figures.with_curves(results) if row["status"] == "ok" and row["salt_M"]]
    groups = [group for group in figures.by_state(rows, _ANY_SALT) if any(row["salts"] for row in group[1])]
    legend = Legend(rows)

    def swelling(panel: Any, group: _Group) -> None:
        ordered = _by_composition(panel, group[1])
        for _, series in studies.grouped(ordered, _SERIES):
            _draw(panel, series, "x", "r_eq_over_r_max", legend(series[0]))
        figures.wide_x_axis(panel, column(ordered, "x"))
        figures.set_title(panel, group[0])

    def partition(panel: Any, group: _Group) -> None:
        ordered = _by_composition(panel, group[1])
        ions = [ion | {"x": row["x"]} for row in ordered for ion in phase_tables.partitions([row["outcome"]])]
        ions = [ion for ion in ions if ion["partition"] > 0 and ion["ion"] not in ("H", "OH")]
        for _, series in studies.grouped(ions, [*_SERIES, "ion"]):
            _draw(panel, series, "x", "partition", legend(series[0]))
        for shared, series in studies.grouped(ions, ["ion"]):
            first = series[0]["x"], max(row["partition"] for row in series if row["x"] == series[0]["x"])
            panel.annotate(_charged(shared["ion"]), first, xytext=(0, 5), textcoords="offset points", ha="center")
        panel.axhline(1, color="0.6", linewidth=0.6, zorder=0)
        panel.set_yscale("log")
        panel.margins(0.1, 0.12)
        figures.wide_x_axis(panel, column(ordered, "x"))
        figures.set_title(panel, group[0])

    yield from paged("r_eq_vs_salts", "Swelling in mixed salt.", groups, swelling, "", "r_eq_over_r_max")
    caption = "Each ion's concentration in the free gel over that in the reservoir."
    yield from paged("partition", caption, groups, partition, "", "partition coefficient")


def coexistence(results: Results) -> Iterator[Plot]:
    rows = [row for row in figures.with_curves(results) if row["attraction"] or row["outcome"].phases]
    legend = Legend(rows)

    def draw(panel: Any, row: Row) -> None:
        outcome, look = row["outcome"], legend(row)
        if curve := outcome.curve:
            volumes, pressures, errors = curve.volumes, curve.overpressure, np.nan_to_num(curve.total_error)
        else:
            volumes, pressures, errors = outcome.solution["volume"], outcome.solution["overpressure"], np.zeros(1)
        kilopascal = units.PRESSURE_KPA
        panel.errorbar(volumes, pressures * kilopascal, errors * kilopascal, **look | {"linestyle": "-"}, linewidth=0.6)
        if phases := outcome.phases:
            ends = np.array([phases.collapsed.value, phases.swollen.value])
            load = [phases.overpressure.value * kilopascal] * 2
            panel.plot(np.where(np.isnan(ends), volumes[[0, -1]], ends), load, "--k", label="Maxwell construction")
            panel.plot(ends, load, "|k", markersize=9)
        if row["status"] == "ok":
            panel.plot(row["volume_per_chain"], 0, "*k", markersize=9, zorder=3, label="free gel")
        panel.axhline(0, color="0.6", linewidth=0.6, zorder=0)
        panel.set_xscale("log")
        # The melt's pressure is a thousand times that of the loop's swollen end.
        panel.set_yscale("symlog", linthresh=figures.decade(np.abs(pressures[-3:]).max() * kilopascal))
        panel.autoscale_view()
        figures.set_title(panel, {key: row[key] for key in STATE})

    caption = "Whole P–V curves. Where there is a loop, the dashed line joins the two volumes that coexist."
    return paged("coexistence", caption, rows, draw, r"volume per chain ($\sigma^3$)", "overpressure")


def _squeezing(axes: Sequence[Any], rows: Sequence[Row], cycle: Row, look: dict[str, Any]) -> None:
    for salt, style_of_salt in ((cycle["feed_M"], {}), (cycle["product_M"], {"alpha": 0.45, "label": None})):
        series = [row for row in rows if row["salt_M"] == salt and all(row[key] == cycle[key] for key in _SERIES)]
        for panel, y in zip(axes, ("salt_inside_M", "work_J_per_L"), strict=True):
            _draw(
                panel,
                series,
                "compression",
                y,
                look | style_of_salt | ({"marker": ""} if cycle["engine"] == "none" else {}),
            )


def desalination(results: Results) -> Iterator[Plot]:
    cycles = [row | {"salt_M": None} for row in results.desalination if row["status"] != "incomplete"]
    legend = Legend(cycles)
    for page, (shared, rows) in enumerate(figures.by_state(cycles, _ANY_SALT)[:_MOST_CYCLES]):
        figure, (salt, work, cost) = style.panels(3)
        for place, row in enumerate(rows):
            _squeezing((salt, work), results.compression, row, legend(row))
            if row["status"] == "ok":
                _draw(cost, [row | {"x": place}], "x", "work_J_per_L", legend(row) | {"label": None})
                cost.hlines(row["minimum_J_per_L"], place - 0.3, place + 0.3, "k", label="thermodynamic minimum")
        for panel, label in ((salt, "salt in the gel (mol/L)"), (work, "work (J per L of swollen gel)")):
            panel.set_ylabel(label)
            figures.log_axis(panel, "x")
        cost.set_xticks(range(len(rows)), [style.MODELS[row["model"]].name for row in rows])
        cost.set(
            xlabel="one whole cycle",
            ylabel="work (J per L of product)",
            xlim=(-0.5, len(rows) - 0.5),
            ylim=(0, None),
        )
        figures.set_title(work, shared)
        style.finish(figure, [salt, work, cost], r"compression $V_\mathrm{eq}/V$", "")
        feed, product = rows[0]["feed_M"], rows[0]["product_M"]
        caption = f"The gel squeezed in the feed, {feed:g} M, and (pale) in the product, {product:g} M; and the cycle."
        yield Plot("desalination" + f"_{page + 1}" * (page > 0), caption, figure)
