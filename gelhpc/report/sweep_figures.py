"""These figures show the equilibrium against each key that a campaign varies.

Each quantity that declares a `SweepFigure` is drawn, with a panel or a line for each value of the other keys.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from gelhpc.cases.columns import LABELS
from gelhpc.keys.declarations import BY_NAME
from gelhpc.measure.quantity import Row, SweepFigure, error_column
from gelhpc.measure.tabulate import column, grouped
from gelhpc.models import MODELS
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array
from gelhpc.report import grouping, style, trust
from gelhpc.report.figures import draw_series
from gelhpc.report.remarks import joined
from gelhpc.report.style import Sketch
from gelhpc.report.sweeps import MIXTURE, Sweep, find_sweeps, is_number, on_shared_axes, worth_drawing
from gelhpc.results import comparisons, phases, quantities
from gelhpc.results.tables import Tables

#: Positive values that span more than this factor get a logarithmic axis.
_WIDE = 20


def _has_place(value: Any) -> bool:
    """Say whether a key's value can stand on an axis. An unset key cannot, and neither can ε_r = ∞."""
    return is_number(value) and math.isfinite(value)


def _draw_level(panel: Any, row: Row, x: str, y: str, look: dict[str, Any]) -> None:
    """Draw a row that has no place on the axis as a level across the panel."""
    words = [look["label"]]
    if x not in MODELS[row["model"]].fixed:
        if described := grouping.describe(row, [x]):
            words += described
        elif x in LABELS and LABELS[x].unset:
            words.append(LABELS[x].unset)
    panel.axhline(row[y], xmax=0.97, markevery=[1], **look | {"linestyle": ":", "label": ", ".join(words)})
    if error := row[error_column(y)]:
        panel.axhspan(row[y] - error, row[y] + error, color=look["color"], alpha=0.12, linewidth=0)


def _draw_line(panel: Any, sweep: Sweep, line: Sequence[Row], y: str, look: dict[str, Any]) -> None:
    x = sweep.x
    if x == MIXTURE:
        mixtures = sweep.mixtures
        numbered = [row | {x: mixtures.index(row[x])} for row in line]
        draw_series(panel, numbered, x, y, look | {"linestyle": "none"})
        return
    if points := [row for row in line if _has_place(row[x])]:
        draw_series(panel, sorted(points, key=lambda row: row[x]), x, y, look)
    for row in line:
        if not _has_place(row[x]) and row[y] is not None:
            _draw_level(panel, row, x, y, look)


def _has_logarithmic_x(sweep: Sweep) -> bool:
    if grouping.is_salt(sweep.x):
        return True
    scale = LABELS[sweep.x].scale if sweep.x in LABELS else "linear"
    if scale == "log if wide":
        positive = [row[sweep.x] for row in sweep.rows if row[sweep.x]]
        return bool(max(positive) > _WIDE * min(positive))
    return scale == "log"


def _frame(panel: Any, sweep: Sweep) -> None:
    """Give a panel its x axis and its title."""
    if sweep.x == MIXTURE:
        mixtures = sweep.mixtures
        panel.set_xticks(range(len(mixtures)), mixtures, rotation=90 if len(mixtures) > 2 else 0, fontsize=7)
        panel.set_xlim(-0.5, len(mixtures) - 0.5)
    elif _has_logarithmic_x(sweep):
        style.wide_x_axis(panel, column(sweep.rows, sweep.x))
    elif all(isinstance(row[sweep.x], int) for row in sweep.rows):
        panel.locator_params(axis="x", integer=True)
    panel.set_xlabel(grouping.axis_label(sweep.x))
    grouping.set_title(panel, sweep.shared)


def _draw_henderson_hasselbalch(panel: Any, sweep: Sweep, along: Array) -> None:
    """Draw the ionisation that the groups would have if they did not feel each other."""
    state = sweep.shared | {sweep.x: along}
    if state["pka"] is None:
        return  # a polymer's acids and bases have a figure of their own
    if state["ph"] is None:
        state["ph"] = sweep.rows[0]["outcome"].case.gel.ph
    sign = 1 if state["ionisable_group"] == "base" else -1
    alpha = (1 - np.tanh(sign * (state["ph"] - state["pka"]) * math.log(10) / 2)) / 2
    panel.plot(along, alpha, label="Henderson–Hasselbalch", **style.GUIDE)


def _barrat_exponent(y: str, is_salt_free: bool) -> float | None:
    if y == "Q_m":  # it is the volume per chain over N
        of_volume = comparisons.barrat_exponent("volume_per_chain", is_salt_free)
        return None if of_volume is None else of_volume - 1
    return comparisons.barrat_exponent(y.removesuffix("_nm").removesuffix("_kPa"), is_salt_free)


def _draw_barrat(panel: Any, rows: Sequence[Row], y: str) -> None:
    """Draw the power of N that Barrat's theory gives a free gel, through the middle of the rows."""
    is_salt_free = not rows[0]["salt_M"]
    exponent = _barrat_exponent(y, is_salt_free)
    if exponent is None or any(row["load_kPa"] or row["outcome"].case.is_deformed for row in rows):
        return
    lengths, values = column(rows, "chain_length"), np.abs(column(rows, y))
    ends = np.array([lengths.min(), lengths.max()])
    prefactor = np.exp(np.mean(np.log(values) - exponent * np.log(lengths)))
    label = f"Barrat {'without' if is_salt_free else 'in'} salt, $N^{{{exponent:g}}}$"
    panel.plot(ends, prefactor * ends**exponent, "-." if is_salt_free else "-", label=label, **style.GUIDE)


def _mark_left_out(panel: Any, sweep: Sweep, y: str) -> None:
    """Shade the place of each row whose value is left out, and name the model that has one."""
    slack = [row for row in sweep.rows if y in trust.left_out(row)]
    if not slack:
        return
    places = [row[sweep.x] for row in slack]
    if sweep.x == MIXTURE:
        places = [sweep.mixtures.index(name) for name in places]
    upright = panel.get_xaxis_transform()
    label = f"{joined(MODELS[row['model']].label for row in slack)}: slack, so use periodic_gel"
    for place in set(filter(_has_place, places)):
        panel.plot([place, place], [0, 1], color="0.88", linewidth=6, zorder=0, label=label, transform=upright)


def _draw_quantity(y: str, figure: SweepFigure, panel: Any, sweep: Sweep) -> None:
    lines = [[trust.shown(row) for row in line] for line in sweep.lines]
    for line in lines:
        if any(row[y] is not None for row in line):
            _draw_line(panel, sweep, line, y, sweep.look(line[0]))
    _mark_left_out(panel, sweep, y)
    if sweep.x == "chain_length":
        for has_salt in (True, False):
            if rows := [row for row in sweep.rows if bool(row["salt_M"]) == has_salt]:
                _draw_barrat(panel, rows, y)
    if y == "ionisation":
        left, right = panel.get_xlim()
        along = np.linspace(left, right, 100)
        for one_gel in sweep.joined or [sweep]:
            _draw_henderson_hasselbalch(panel, one_gel, along)
    values = column([row for line in lines for row in line if row[y] is not None], y)
    if not len(values):
        panel.set_yticks([])
    elif figure.may_be_logarithmic and values.min() > 0:
        is_wide = values.max() > _WIDE * values.min()
        if is_wide or sweep.x == "chain_length":
            style.log_axis(panel, "y")
    if figure.marks_zero:
        panel.axhline(0, **style.GUIDE)
    _frame(panel, sweep)


def _with_charge(ion: str, valence: int) -> str:
    size = abs(valence) if abs(valence) > 1 else ""
    sign = "+" if valence > 0 else "-"
    return f"{grouping.formula(ion)}$^{{{size}{sign}}}$"


def _main_ions(gel: Gel) -> list[str]:
    """List the ions that are drawn. A buffer has dozens of species, and those of one valence partition alike."""
    return list(gel.solution.names.values() if gel.ions else gel.solution.kind_of)


def _draw_partition(ions: Sequence[str], panel: Any, sweep: Sweep) -> None:
    """Draw each ion's partition. The colour tells the ion, and the marker and the dashes tell the model."""
    for line in sweep.lines:
        ion_rows = [row | ion_row for row in line for ion_row in phases.partitions([row["outcome"]])]
        drawn = [row for row in ion_rows if row["ion"] in ions and row["partition"]]
        for shared, series in grouped(drawn, ["ion"]):
            look = sweep.legend(line[0])
            is_filled = look["markerfacecolor"] == look["color"]
            look["color"] = style.other_style(ions.index(shared["ion"]))["color"]
            look["markerfacecolor"] = look["color"] if is_filled else "white"
            look["label"] = f"{_with_charge(shared['ion'], series[0]['valence'])}, {look['label']}"
            _draw_line(panel, sweep, series, "partition", look)
    panel.axhline(1, **style.GUIDE)
    style.log_axis(panel, "y")
    _frame(panel, sweep)


def _draw_ionisations(names: Sequence[str], panel: Any, sweep: Sweep) -> None:
    """Draw the ionisation of each named acid and base, in the manner of `_draw_partition`."""
    for line in sweep.lines:
        bead_rows = [
            bead_row | row | _ionised(bead_row) for row in line for bead_row in phases.ionisations([row["outcome"]])
        ]
        for shared, series in grouped(bead_rows, ["bead"]):
            look = sweep.legend(line[0])
            look["color"] = look["markerfacecolor"] = style.other_style(names.index(shared["bead"]))["color"]
            look["label"] = f"{shared['bead']}, {look['label']}"
            _draw_line(panel, sweep, series, "ionisation", look)
    _frame(panel, sweep)


def _ionised(row: Row) -> Row:
    return {name: row[name] for name in ("ionisation", "ionisation_error")}


def _ionisations_figure(sweeps: Sequence[Sweep], remark: str) -> Iterator[Sketch]:
    names_of = [{row["bead"] for row in phases.ionisations(row["outcome"] for row in sweep.rows)} for sweep in sweeps]
    panels = [sweep for sweep, names in zip(sweeps, names_of, strict=True) if names]
    draw = partial(_draw_ionisations, sorted(set().union(*names_of)))
    return style.paged(
        "ionisations_vs_ph", f"Each acid's and base's ionisation against pH.{remark}", panels, draw, "", "ionisation"
    )


def _panels_with(y: str, figure: SweepFigure, sweeps: Sequence[Sweep]) -> list[Sweep]:
    """Drop the rows that lack the column `y`, and then the panels in which no line is left."""
    panels = []
    for sweep in sweeps:
        lines = [[row for row in line if row[y] is not None and figure.draws(row)] for line in sweep.lines]
        panel = sweep._replace(lines=[line for line in lines if line])
        shortest_line = 1 if sweep.x == MIXTURE else 2
        has_line = any(len(line) >= shortest_line for line in lines)
        if has_line and (not figure.needs_nonzero or any(row[y] for row in panel.rows)):
            panels.append(panel)
    return panels


def _in_caption(key_name: str) -> str:
    key = BY_NAME.get("ion_diameters" if key_name == "diameter" else key_name)
    return key.labels.caption if key and key.labels.caption else key_name.replace("_", " ")


def _quantity_figure(
    y: str, figure: SweepFigure, key_name: str, sweeps: Sequence[Sweep], remark: str
) -> Iterator[Sketch]:
    panels = on_shared_axes(_panels_with(y, figure, sweeps))
    rows = [row for panel in panels for row in panel.rows]
    drawn = [row for row in rows if y not in trust.left_out(row)]
    caption = f"{figure.caption} against {_in_caption(key_name)}.{remark}"
    if len(drawn) < len(rows):
        caption += " A grey bar stands where a cell is slack, and gives no value; `periodic_gel` has one."
    if y == "Q_m" and any(row["uptake_low"] is not None for row in rows):
        caption += " Each bar is meant to hold nine in ten measurements."
    draw = partial(_draw_quantity, y, figure)
    return style.paged(f"{figure.name}_vs_{key_name}", caption, panels, draw, "", y, trust.footnote(drawn, y))


def _partition_figure(rows: Sequence[Row], sweeps: Sequence[Sweep], remark: str) -> Iterator[Sketch]:
    ions = sorted({ion for row in rows for ion in _main_ions(row["outcome"].gel)} - {"H", "OH"})
    caption = f"Each ion's concentration in the free gel over that in the reservoir.{remark}"
    return style.paged("partition", caption, sweeps, partial(_draw_partition, ions), "", "partition")


def against_keys(results: Tables) -> Iterator[Sketch]:
    """Yield the figure of each quantity against each key that varies, and that of a mixture's partitions."""
    rows = [row for row in grouping.rows_of(results) if row["status"] == "ok"]
    remark = " Rows whose status is not ok are left out." if len(rows) < len(results.equilibria) else ""
    sweeps = find_sweeps(rows)
    for key_name, telling in worth_drawing(sweeps).items():
        for quantity in quantities.declared():
            if quantity.figure and quantity.figure.is_drawn_against(key_name):
                yield from _quantity_figure(quantity.column, quantity.figure, key_name, telling, remark)
        if key_name == "ph":
            yield from _ionisations_figure(telling, remark)
        if key_name == "salts":
            yield from _partition_figure(rows, sweeps[key_name], remark)
