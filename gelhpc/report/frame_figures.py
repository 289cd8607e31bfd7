"""These figures show the structure in a trajectory's frames, with a panel for each row and listed extension."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from gelhpc.measure import structure_values
from gelhpc.measure.quantity import Row
from gelhpc.measure.structure_values import Structure
from gelhpc.measure.tabulate import column, grouped
from gelhpc.measure.trajectory import Trajectory
from gelhpc.models import MODELS
from gelhpc.report import grouping, style
from gelhpc.report.structure_figures import particle_name
from gelhpc.report.style import Sketch
from gelhpc.results import comparisons
from gelhpc.results.tables import Tables
from gelhpc.structure.pairs import ALL_BEADS
from gelhpc.structure.strands import AT_TWO_DIAMETERS, DISTANCES

#: A rarer ion than this share of all particles has a g(r) that is mostly noise, and is left to the table.
_RAREST_DRAWN = 0.005
#: So is a g(r) whose relative error is larger than this at most distances.
_NOISIEST_DRAWN = 0.2
#: g(r) is drawn down to this value.
_LOWEST_G = 0.03


def _draw_band(panel: Any, x: Any, y: Any, error: Any, label: str | None, **look: Any) -> None:
    """Draw a line in a band of one standard error. A label keeps its look in all panels of a figure."""
    drawn = [name for axes in panel.figure.axes for name in axes.get_legend_handles_labels()[1]]
    place = list(dict.fromkeys([*drawn, label])).index(label)
    look = style.other_style(place + 3) | {"marker": "", "linestyle": style.dashes(place)} | look
    panel.plot(x, y, label=label, **look)
    error = np.nan_to_num(error)
    panel.fill_between(x, y - error, y + error, color=look["color"], alpha=0.25, linewidth=0)


def _draw_column(panel: Any, rows: Sequence[Row], x: str, y: str, label: str | None = None, **look: Any) -> None:
    _draw_band(panel, column(rows, x), column(rows, y), column(rows, f"{y}_error"), label, **look)


def _common_types(trajectory: Trajectory, structure: Structure) -> set[str]:
    """Name all beads together, and each type of ion that is not rare."""
    names = [species.name for species in trajectory.first_job.point.system().species]
    numbers = structure["structure_factor"].weight.sum(axis=1)
    shares = zip([*names, ALL_BEADS], numbers / numbers.sum(), strict=True)
    return {name for name, share in shares if share >= _RAREST_DRAWN}


def _draw_pairs(panel: Any, trajectory: Trajectory, structure: Structure) -> None:
    common = _common_types(trajectory, structure)
    rows = [row for row in structure_values.pair_rows(trajectory, structure) if {row["first"], row["second"]} <= common]
    for pair, series in sorted(grouped(rows, ["first", "second"]), key=lambda group: group[0]["first"] != ALL_BEADS):
        is_known = column(series, "g_error") < _NOISIEST_DRAWN * column(series, "g")
        is_beads = pair["second"] == ALL_BEADS
        if is_beads or (pair["first"] != pair["second"] and is_known.mean() > 0.5):
            _draw_column(panel, series, "distance_nm", "g", "–".join(map(particle_name, pair.values())))
    panel.axhline(1, **style.GUIDE)
    panel.set_xlim(0.6 * trajectory.first_job.point.gel.units.nm, column(rows, "distance_nm").max())
    panel.set_ylim(_LOWEST_G, 2 * column(rows, "g").max())
    style.log_axis(panel, "x")
    style.log_axis(panel, "y")


def _draw_scattering(panel: Any, trajectory: Trajectory, structure: Structure) -> None:
    common = _common_types(trajectory, structure)
    for shared, series in grouped(structure_values.scattering_rows(trajectory, structure), ["species"]):
        if shared["species"] in common:
            _draw_column(panel, series, "q_per_nm", "S", particle_name(shared["species"]), marker=".", linewidth=0.6)
    panel.axhline(1, **style.GUIDE)
    style.log_axis(panel, "x")
    style.log_axis(panel, "y")


def _draw_gyration(panel: Any, trajectory: Trajectory, structure: Structure) -> None:
    rows = list(structure_values.gyration_rows(trajectory, structure))
    nm = trajectory.first_job.point.gel.units.nm
    density, error = column(rows, "probability_density") / nm, column(rows, "probability_density_error") / nm
    _draw_band(panel, column(rows, "radius_nm"), density, error, "strands")
    panel.axvline(float(structure["radius_of_gyration"].value) * nm, label="mean", **style.GUIDE)
    panel.set_ylim(bottom=0)


def _draw_condensation(panel: Any, trajectory: Trajectory, structure: Structure) -> None:
    rows = list(structure_values.condensation_rows(trajectory, structure))
    _draw_column(panel, rows, "distance_nm", "condensed_share", "ions")
    panel.axvline(DISTANCES[AT_TWO_DIAMETERS] * trajectory.first_job.point.gel.units.nm, label="2σ", **style.GUIDE)
    panel.set_xlim(left=0)
    panel.set_ylim(bottom=0)


def _draw_pores(panel: Any, trajectory: Trajectory, structure: Structure) -> None:
    rows = list(structure_values.pore_rows(trajectory, structure))
    _draw_column(panel, rows, "radius_nm", "partition", "partition coefficient of a solute")
    _draw_column(panel, rows, "radius_nm", "pore_share", "free volume in pores at least so large")
    panel.set(xlim=(0, None), ylim=(0, 1.03))


class _View(NamedTuple):
    name: str
    #: The heading of the dashboard's card, and the figure's caption.
    heading: str
    caption: str
    draw: Callable[[Any, Trajectory, Structure], None]
    x: str
    y: str
    #: The measurement without which there is nothing to draw.
    needs: str


_VIEWS = (
    _View(
        "pair_correlations",
        "Pair correlations",
        "Pair correlations of the beads, and between unlike ions. pair_correlations.csv also has the noisy ones.",
        _draw_pairs,
        "distance $r$ (nm)",
        "$g(r)$",
        needs="pair_correlation",
    ),
    _View(
        "structure_factors",
        "Structure factors",
        "Structure factors at the box's own wave vectors. A diamond's has Bragg peaks, and a cell's is along its axis.",
        _draw_scattering,
        "wave number $q$ (1/nm)",
        "$S(q)$",
        needs="structure_factor",
    ),
    _View(
        "gyration",
        "Radii of gyration",
        "The distribution of the strands' radii of gyration.",
        _draw_gyration,
        r"$R_\mathrm{g}$ (nm)",
        "probability density (1/nm)",
        needs="radius_of_gyration",
    ),
    _View(
        "condensation",
        "Condensed ions",
        "The net charge of the ions within a distance of the nearest bead, over the gel's charge.",
        _draw_condensation,
        "distance from a bead (nm)",
        "condensed share",
        needs="condensed_share",
    ),
    _View(
        "pores",
        "Pores",
        "How much of the gel an inert sphere can reach, and how large the pores are.",
        _draw_pores,
        "radius (nm)",
        "share of the volume",
        needs="partition",
    ),
)


def _draw_panel(view: _View, keys: Sequence[str], panel: Any, group: tuple[Row, Trajectory, Structure]) -> None:
    row, trajectory, structure = group
    view.draw(panel, trajectory, structure)
    after = [f"extension {trajectory.listed:g}"] if trajectory.listed else []
    grouping.set_title(panel, {key: row[key] for key in keys}, [MODELS[row["model"]].label], after)


def structure(results: Tables) -> Iterator[Sketch]:
    if not any(outcome.trajectories for outcome in results.outcomes):
        return
    rows = [row for row in grouping.rows_of(results) if row["outcome"].trajectories]
    keys = [*grouping.state_keys(rows), *comparisons.varying(rows, grouping.setting_keys(rows))]
    groups = [(row, *found) for row in rows for found in structure_values.surveyed(row["outcome"])]
    for view in _VIEWS:
        drawn = [group for group in groups if group[2][view.needs].weight.any()]
        caption = f"{view.caption} A band is one standard error."
        yield from style.paged(view.name, caption, drawn, partial(_draw_panel, view, keys), view.x, view.y)


def of_trajectory(trajectory: Trajectory) -> dict[str, Figure]:
    """Draw each view of one trajectory as a figure of its own, by its heading."""
    means = trajectory.structure
    if not isinstance(means, dict):
        return {}
    figures: dict[str, Figure] = {}
    for view in _VIEWS:
        if means[view.needs].weight.any():
            figure, (panel,) = style.panels(1)
            view.draw(panel, trajectory, means)
            figures[view.heading] = style.finish(figure, [panel], view.x, view.y)
    return figures
