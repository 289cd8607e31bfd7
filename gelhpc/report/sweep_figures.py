"""The equilibrium against each key that a campaign varies, with a panel or a line for each value of the others."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gelhpc.analysis.fits import BARRAT
from gelhpc.models import MODELS
from gelhpc.physics.parameters import Gel
from gelhpc.report import grouping, style, trust
from gelhpc.report.figures import draw_series
from gelhpc.report.grouping import Legend
from gelhpc.report.remarks import joined
from gelhpc.report.style import Sketch
from gelhpc.results import comparisons, phases
from gelhpc.results.columns import KEY_OF, Row, error_column
from gelhpc.results.comparisons import column
from gelhpc.results.tables import Tables

#: For each column: how its file's name begins, and its caption.
_QUANTITIES = {
    "r_eq_over_r_max": ("r_eq", "End-to-end distance over contour length"),
    "r_eq_nm": ("r_eq", "End-to-end distance"),
    "Q_m": ("q_m", "Mass of solvent per mass of dry polymer"),
    "bulk_modulus_kPa": ("modulus", "Bulk modulus"),
    "shear_modulus_kPa": ("shear_modulus", "Shear modulus"),
    "volume_per_chain": ("volume", "Volume per chain"),
    "stress_kPa": ("stress", "Force over the free gel's area"),
    "film_stress_kPa": ("film_stress", "Stress in the film's plane, which is negative in compression,"),
    "bound_share": ("bound_share", "Share of the groups that hold an ion"),
    "ionisation": ("ionisation", "Ionisation of the free gel"),
}
_USUAL = (
    "r_eq_over_r_max",
    "Q_m",
    "bulk_modulus_kPa",
    "shear_modulus_kPa",
    "stress_kPa",
    "film_stress_kPa",
    "bound_share",
)
_SHOWN = {"chain_length": ("r_eq_nm", *_USUAL[1:], "volume_per_chain")}
_SHOWN |= dict.fromkeys(("ph", "pka"), (*_USUAL, "ionisation"))
_CAPTIONS = {"ph": "pH", "pka": "pKa", "salts": "the salts of a mixture", "diameter": "an ion's diameter"}
_CAPTIONS |= {"binding": "log K of an ion", "bath": "the bath's volume"}
_CAPTIONS |= {"attraction": "attraction, in the stable state", "bonded_at": "the swelling at which it was bonded"}
_UNSET = {"bonded_at": ["free"], "bath_mL_per_g": ["unlimited bath"], "ph": ["at its own pH"]}
#: The axis of mixtures that differ in several salts at once. They stand side by side, and no line joins them.
_MIXTURE = "mixture"
#: Positive values that span more than this factor get a logarithmic axis.
_WIDE = 20


class Sweep(NamedTuple):
    """One panel."""

    x: str
    shared: Row
    lines: list[list[Row]]
    legend: Legend

    @property
    def rows(self) -> list[Row]:
        return [row for line in self.lines for row in line]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float)


def _along(rows: Sequence[Row], x: str) -> Iterator[Sweep]:
    legend, fixed = Legend(rows, x), [key for key in grouping.state_keys(rows) if key != x]
    for shared, members in grouping.by_panel(rows, fixed):
        lines = grouping.by_line(members, x)
        if any(len({row[x] for row in line if _is_number(row[x])}) > 1 for line in lines):
            yield Sweep(x, shared, lines, legend)


def _side_by_side(rows: Sequence[Row], swept: Sequence[Sweep]) -> Iterator[Sweep]:
    """Gels with a mixture that lies on no sweep of one salt."""
    keys, legend = grouping.state_keys(rows), Legend(rows)
    salts, shown = ["medium", *filter(grouping.is_salt, keys)], {id(row) for sweep in swept for row in sweep.rows}
    for shared, members in grouping.by_panel(rows, [key for key in keys if key not in salts]):
        if any((row["salts"] or row["medium"]) and id(row) not in shown for row in members):
            named = [row | {_MIXTURE: "\n".join(grouping.describe(row, salts))} for row in members]
            yield Sweep(_MIXTURE, shared, grouping.by_line(named, _MIXTURE), legend)


def _sweeps(rows: Sequence[Row]) -> dict[str, list[Sweep]]:
    """By how their files' names end. The keys with the most values come first."""
    keys = [key for key in (*grouping.state_keys(rows), *grouping.setting_keys(rows)) if key != "seed"]
    counts = {key: len({row[key] for row in rows if _is_number(row[key])}) for key in keys}
    found = defaultdict(list)
    for x in sorted((key for key in keys if counts[key] > 1), key=lambda key: -counts[key]):
        for sweep in _along(rows, x):
            name = (KEY_OF[x].name if x in KEY_OF else x.removeprefix("nominal_")).partition(":")[0]
            mixed = grouping.is_salt(x) and any(row["salts"] for row in sweep.rows)
            found["salts" if mixed else name].append(sweep)
    if any(row["salts"] for row in rows) or len({row["medium"] for row in rows}) > 1:
        found["salts"] += list(_side_by_side(rows, found["salts"]))
    return found


def _draw_line(panel: Any, sweep: Sweep, line: Sequence[Row], y: str, look: dict[str, Any]) -> None:
    """A row without a place on the axis, such as ε_r = ∞, is a level across the panel."""
    x = sweep.x
    if x == _MIXTURE:
        names = list(dict.fromkeys(row[x] for row in sweep.rows))
        draw_series(panel, [row | {x: names.index(row[x])} for row in line], x, y, look | {"linestyle": "none"})
        return
    placed = [_is_number(row[x]) and math.isfinite(row[x]) for row in line]
    if points := [row for row, has_place in zip(line, placed, strict=True) if has_place]:
        draw_series(panel, sorted(points, key=lambda row: row[x]), x, y, look)
    for row in (row for row, has_place in zip(line, placed, strict=True) if not has_place and row[y] is not None):
        felt = [] if x in MODELS[row["model"]].fixed else grouping.describe(row, [x]) or _UNSET.get(x, [])
        level = look | {"linestyle": ":", "label": ", ".join([look["label"], *felt])}
        panel.axhline(row[y], xmax=0.97, markevery=[1], **level)
        if error := row[error_column(y)]:
            panel.axhspan(row[y] - error, row[y] + error, color=look["color"], alpha=0.12, linewidth=0)


def _spans_decades(sweep: Sweep) -> bool:
    positive = [row[sweep.x] for row in sweep.rows if row[sweep.x]]
    return bool(max(positive) > _WIDE * min(positive))


def _frame(panel: Any, sweep: Sweep) -> None:
    x = sweep.x
    if x == _MIXTURE:
        names = list(dict.fromkeys(row[x] for row in sweep.rows))
        panel.set_xticks(range(len(names)), names, rotation=90 * (len(names) > 2), fontsize=7)
        panel.set_xlim(-0.5, len(names) - 0.5)
    elif (
        x in ("chain_length", "permittivity")
        or grouping.is_salt(x)
        or (x in ("load_kPa", "bath_mL_per_g") and _spans_decades(sweep))
    ):
        style.wide_x_axis(panel, column(sweep.rows, x))
    panel.set_xlabel(grouping.axis_label(x))
    grouping.set_title(panel, sweep.shared)


def _henderson_hasselbalch(panel: Any, sweep: Sweep) -> None:
    left, right = panel.get_xlim()
    along = np.linspace(left, right, 100)
    state = sweep.shared | {sweep.x: along}
    if state["ph"] is None:
        state["ph"] = sweep.rows[0]["outcome"].case.gel.ph
    sign = 1 if state["ionisable_group"] == "base" else -1
    alpha = (1 - np.tanh(sign * (state["ph"] - state["pka"]) * math.log(10) / 2)) / 2
    panel.plot(along, alpha, label="Henderson–Hasselbalch", **style.GUIDE)


def _barrat(panel: Any, rows: Sequence[Row], y: str) -> None:
    salt_free = not rows[0]["salt_M"]
    quantity = "volume_per_chain" if y == "Q_m" else y.removesuffix("_nm").removesuffix("_kPa")
    if quantity not in BARRAT or any(row["load_kPa"] or row["outcome"].case.is_deformed for row in rows):
        return
    exponent = BARRAT[quantity][salt_free] - (y == "Q_m")
    lengths, values = column(rows, "chain_length"), np.abs(column(rows, y))
    ends = np.array([lengths.min(), lengths.max()])
    level = np.exp(np.mean(np.log(values) - exponent * np.log(lengths)))
    label = f"Barrat {'without' if salt_free else 'in'} salt, $N^{{{exponent:g}}}$"
    panel.plot(ends, level * ends**exponent, "-." if salt_free else "-", label=label, **style.GUIDE)


def _mark_left_out(panel: Any, sweep: Sweep, y: str) -> None:
    """Shade the place of each row whose value is left out, and name the model that has one."""
    if not (places := [row[sweep.x] for row in sweep.rows if y in trust.left_out(row)]):
        return
    if sweep.x == _MIXTURE:
        mixtures = list(dict.fromkeys(row[_MIXTURE] for row in sweep.rows))
        places = [mixtures.index(name) for name in places]
    upright = panel.get_xaxis_transform()
    names = joined(MODELS[row["model"]].label for row in sweep.rows if y in trust.left_out(row))
    label = f"{names}: slack, so use periodic_gel"
    for place in {place for place in places if _is_number(place) and math.isfinite(place)}:
        panel.plot([place] * 2, [0, 1], color="0.88", linewidth=6, zorder=0, label=label, transform=upright)


def _quantity(y: str, panel: Any, sweep: Sweep) -> None:
    lines = [[trust.shown(row) for row in line] for line in sweep.lines]
    values = column([row for line in lines for row in line if row[y] is not None], y)
    for line in lines:
        if any(row[y] is not None for row in line):
            _draw_line(panel, sweep, line, y, sweep.legend(line[0]))
    _mark_left_out(panel, sweep, y)
    if sweep.x == "chain_length":
        _barrat(panel, sweep.rows, y)
    if y == "ionisation":
        _henderson_hasselbalch(panel, sweep)
    elif not len(values):
        panel.set_yticks([])
    elif values.min() > 0 and (sweep.x == "chain_length" or values.max() > _WIDE * values.min()):
        style.log_axis(panel, "y")
    if "stress" in y:
        panel.axhline(0, **style.GUIDE)
    _frame(panel, sweep)


def _charged(ion: str, valence: int) -> str:
    charge = f"{abs(valence) if abs(valence) > 1 else ''}{'+' if valence > 0 else '-'}"
    return f"{grouping.formula(ion)}$^{{{charge}}}$"


def _main_ions(gel: Gel) -> list[str]:
    """A buffer has dozens of species, and those of one valence partition alike."""
    return list(gel.solution.names.values() if gel.ions else gel.solution.kind_of)


def _partition(ions: Sequence[str], panel: Any, sweep: Sweep) -> None:
    """The colour tells the ion, and the marker and the dashes tell the model."""
    for line in sweep.lines:
        held = [row | ion for row in line for ion in phases.partitions([row["outcome"]])]
        for shared, series in comparisons.grouped(
            (row for row in held if row["ion"] in ions and row["partition"]), ["ion"]
        ):
            look, colour = sweep.legend(line[0]), style.other_style(ions.index(shared["ion"]))["color"]
            face = colour if look["markerfacecolor"] == look["color"] else "white"
            look |= {
                "color": colour,
                "markerfacecolor": face,
                "label": f"{_charged(shared['ion'], series[0]['valence'])}, {look['label']}",
            }
            _draw_line(panel, sweep, series, "partition", look)
    panel.axhline(1, **style.GUIDE)
    style.log_axis(panel, "y")
    _frame(panel, sweep)


def _having(y: str, panels: Sequence[Sweep]) -> list[Sweep]:
    """Not every row has moduli, or a stress. A panel stays if what is left still makes a line."""
    found = []
    for sweep in panels:
        lines = [kept for line in sweep.lines if (kept := [row for row in line if row[y] is not None])]
        is_line = sweep.x == _MIXTURE or any(len(line) > 1 for line in lines)
        if is_line and any(row[y] or y not in ("stress_kPa", "bound_share") for line in lines for row in line):
            found.append(sweep._replace(lines=lines))
    return found


def sweeps(results: Tables) -> Iterator[Sketch]:
    rows = [row for row in grouping.rows_of(results) if row["status"] == "ok"]
    by_name = _sweeps(rows)
    on_lines = {
        id(row["outcome"]) for found in by_name.values() for one in found if one.x != _MIXTURE for row in one.rows
    }
    for name, found in by_name.items():
        # One mixture alone says nothing that a line through it has not said.
        telling = [
            one
            for one in found
            if len({row[one.x] for row in one.rows}) > 1 or not {id(row["outcome"]) for row in one.rows} <= on_lines
        ]
        against = _CAPTIONS.get(name, name.replace("_", " "))
        left_out = " Rows whose status is not ok are left out." if len(rows) < len(results.equilibria) else ""
        for y in _SHOWN.get(name, _USUAL):
            prefix, what = _QUANTITIES[y]
            panels = _having(y, telling)
            drawn = [row for panel in panels for row in panel.rows]
            caption = f"{what} against {against}.{left_out}"
            if any(y in trust.left_out(row) for row in drawn):
                caption += " A grey bar stands where a cell is slack, and gives no value; `periodic_gel` has one."
            footnote = trust.footnote([row for row in drawn if y not in trust.left_out(row)], y)
            yield from style.paged(f"{prefix}_vs_{name}", caption, panels, partial(_quantity, y), "", y, footnote)
        if name == "salts":
            ions = sorted({ion for row in rows for ion in _main_ions(row["outcome"].gel)} - {"H", "OH"})
            caption = f"Each ion's concentration in the free gel over that in the reservoir.{left_out}"
            yield from style.paged("partition", caption, found, partial(_partition, ions), "", "partition")
