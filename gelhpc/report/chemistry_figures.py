"""These figures show coexisting volumes, and desalination cycles."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gelhpc.analysis.coexistence import Coexistence
from gelhpc.cases.columns import GEL, KEYS
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import Row
from gelhpc.models import MODELS
from gelhpc.models.key_groups import NO_ENGINE
from gelhpc.physics.units import Array
from gelhpc.report import figures, grouping, style
from gelhpc.report.grouping import Legend
from gelhpc.report.style import Sketch
from gelhpc.results.tables import Tables

_SALT = ["salt_M", "salts"]
#: A desalination cycle runs through several salts, so the other keys tell cycles apart.
_GEL_BUT_SALT = [key for key in GEL if key not in _SALT]
_KEYS_BUT_SALT = [key for key in KEYS if key not in _SALT]


def _whole_curve(outcome: Outcome) -> tuple[Array, Array, Array]:
    """Return a curve's volumes, its overpressures, and their errors."""
    if curve := outcome.curve:
        return curve.volumes, curve.overpressure, np.nan_to_num(curve.total_error)
    return outcome.solution["volume"], outcome.solution["overpressure"], np.zeros(1)


def _draw_maxwell_line(panel: Any, phases: Coexistence, volumes: Array, kilopascal: float) -> None:
    """Join the two volumes that coexist. Where one is unknown, the line runs to the end of the curve."""
    ends = np.array([phases.collapsed.value, phases.swollen.value])
    level = np.full(2, phases.overpressure.value * kilopascal)
    panel.plot(np.where(np.isnan(ends), volumes[[0, -1]], ends), level, "--k", zorder=3, label="Maxwell construction")
    panel.plot(ends, level, "|k", markersize=9)


def _draw_loop(legend: Legend, keys: Sequence[str], panel: Any, row: Row) -> None:
    outcome = row["outcome"]
    kilopascal = outcome.case.gel.units.kpa
    volumes, pressures, errors = _whole_curve(outcome)
    look = legend(row) | {"linestyle": "-"}
    panel.errorbar(volumes, pressures * kilopascal, errors * kilopascal, **look, linewidth=0.6)
    if outcome.phases:
        _draw_maxwell_line(panel, outcome.phases, volumes, kilopascal)
    if row["status"] == "ok":
        panel.plot(row["volume_per_chain"], 0, "*k", markersize=9, zorder=3, label="free gel")
    panel.axhline(0, **style.GUIDE)
    panel.set_xscale("log")
    # The melt's pressure is a thousand times that of the loop's swollen end, so only the loop is drawn linearly.
    loop_height = max(np.abs(pressures[-3:]).max(), -pressures.min()) * kilopascal
    panel.set_yscale("symlog", linthresh=10 * style.decade(loop_height), linscale=2)
    panel.autoscale_view()
    grouping.set_title(panel, {key: row[key] for key in keys})


def coexistence(results: Tables) -> Iterator[Sketch]:
    rows = [row for row in figures.with_curves(results) if row["outcome"].case.gel.well_depth or row["outcome"].phases]
    draw = partial(_draw_loop, Legend(rows), grouping.state_keys(rows))
    caption = (
        "Whole P–V curves. Where there is a loop, the dashed line joins the two volumes that coexist."
        " The pressure's axis is linear up to its first ticks, and logarithmic beyond."
    )
    return style.paged("coexistence", caption, rows, draw, r"volume per chain ($\sigma^3$)", "overpressure")


def _is_closed(cycle: Row) -> bool:
    """Say whether this cycle squeezes the gel in the liquid that it gives off."""
    return "product_salts" in cycle


def _draw_squeezing(salt_panel: Any, work_panel: Any, steps: Sequence[Row], cycle: Row, look: dict[str, Any]) -> None:
    """Draw the salt and the work against the compression. `steps` are the rows of ``compression.csv``."""
    steps = [row for row in steps if all(row[key] == cycle[key] for key in _KEYS_BUT_SALT)]

    def draw(salt: float, salt_column: str, line_look: dict[str, Any]) -> None:
        in_this_salt = [row for row in steps if row["salt_M"] == salt]
        figures.draw_series(salt_panel, in_this_salt, "compression", salt_column, line_look)
        figures.draw_series(work_panel, in_this_salt, "compression", "work_J_per_L", line_look)

    if steps and "liquid_M" in steps[0]:
        draw(cycle["feed_M"], "liquid_M", look | {"marker": ""})
        return
    if cycle["engine"] == NO_ENGINE:
        look = look | {"marker": ""}  # a solved curve has too many points to mark
    for liquid, opacity in (("feed", 1.0), ("product", 0.4)):
        salt = cycle[f"{liquid}_M"]
        draw(salt, "salt_inside_M", look | {"alpha": opacity, "label": f"{look['label']} in the {liquid}, {salt:g} M"})


def _draw_cost(panel: Any, place: int, cycle: Row, look: dict[str, Any]) -> None:
    """Draw the work of a whole cycle beside its thermodynamic minimum, or else the cycle's status."""
    if cycle["status"] == "ok":
        figures.draw_series(panel, [cycle | {"x": place}], "x", "work_J_per_L", look | {"label": None})
        panel.hlines(cycle["minimum_J_per_L"], place - 0.3, place + 0.3, "k", label="thermodynamic minimum")
    else:
        words = cycle["status"].replace("_", " ")
        panel.text(place, 0.5, words, transform=panel.get_xaxis_transform(), rotation=90, ha="center", va="center")


def _draw_cycles(results: Tables, legend: Legend, shared: Row, cycles: Sequence[Row]) -> Figure:
    figure, (salt, work, cost) = style.panels(3)
    for place, cycle in enumerate(cycles):
        _draw_squeezing(salt, work, results.compression, cycle, legend(cycle))
        _draw_cost(cost, place, cycle, legend(cycle))
    salt.set_ylabel("expelled liquid (mol/L)" if _is_closed(cycles[0]) else "salt in the gel (mol/L)")
    work.set_ylabel("work (J per L of swollen gel)")
    style.log_axis(salt, "x")
    style.log_axis(work, "x")
    names = [MODELS[cycle["model"]].label for cycle in cycles]
    cost.set_xticks(range(len(cycles)), names, rotation=90 if len(cycles) > 3 else 0)
    cost.set(xlabel="one whole cycle", ylabel="work (J per L of product)", xlim=(-0.5, len(cycles) - 0.5))
    cost.set_ylim(0, 1.08 * cost.get_ylim()[1])
    grouping.set_title(work, shared)
    return style.finish(figure, [salt, work, cost], r"compression $V_\mathrm{eq}/V$", "")


def desalination(results: Tables) -> Iterator[Sketch]:
    cycles = [row for row in results.desalination if row["status"] != "incomplete"]
    if any(map(_is_closed, cycles)):
        # Each of these cycles has a feed of its own.
        keys = _GEL_BUT_SALT + _SALT
        where = "the liquid that it gives off"
    else:
        keys = _GEL_BUT_SALT
        where = "the feed and in the product"
    legend = Legend(cycles)
    groups = grouping.by_panel(cycles, grouping.telling(cycles, keys))
    pages = [partial(_draw_cycles, results, legend, shared, members) for shared, members in groups]
    return style.numbered("desalination", f"The gel squeezed in {where}, and the work of the whole cycle.", pages)
