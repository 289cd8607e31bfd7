"""These figures show what is inside the gel: radial profiles, the chain's width, and distributions of lengths."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gelhpc.cases.columns import GEL, KEYS
from gelhpc.cases.jobs import Job
from gelhpc.measure import profiles
from gelhpc.measure.quantity import Row
from gelhpc.measure.tabulate import column, grouped
from gelhpc.models import MODELS
from gelhpc.models.point import Point
from gelhpc.physics.elasticity import WIDTH_COEFFICIENTS
from gelhpc.report import grouping, style
from gelhpc.report.grouping import Group
from gelhpc.report.style import Sketch
from gelhpc.results import comparisons
from gelhpc.results.tables import Tables
from gelhpc.storage.workspace import Workspace

#: A polydisperse gel is drawn if the computed lengths cover at least this share of its chains.
_LEAST_COVERAGE = 0.9
_DISTRIBUTION_LABELS = {
    "flory_schulz": "Flory–Schulz",
    "poisson": "Poisson",
    "edgecombe": "Edgecombe",
    "table": "your table",
}
#: The labels of a radial profile's two axes.
PROFILE_AXES = "distance from the axis (nm)", "concentration (mol/L)"
_THEORY = "PB"


def particle_name(name: str) -> str:
    """Spell out the name of a species for a legend.

    >>> particle_name("cation_2+_d1.2"), particle_name("neutral_bead")
    ('cation 2+, diameter 1.2 σ', 'neutral bead')
    """
    kind, _, diameter = name.partition("_d") if name.startswith(("cation", "anion")) else (name, "", "")
    words = kind.replace("_", " ")
    return f"{words}, diameter {diameter} σ" if diameter else words


def _draw_theory(panel: Any, point: Point, colours: dict[str, Any]) -> None:
    """Draw the PB model's profile of each particle that has a colour, within the range of the simulation's."""
    theory = profiles.of_theory(point)
    if theory is None:
        return
    units, (bottom, top) = point.gel.units, panel.get_ylim()
    for name, colour in colours.items():
        concentration = theory.densities[name][0] / units.molar
        # The rod's edge is drawn as a drop out of the panel.
        panel.plot(theory.radius * units.nm, np.maximum(concentration, bottom / 2), color=colour, linewidth=1)
        top = max(top, 1.2 * concentration.max())
    panel.plot([], [], color="0.4", linewidth=1, label=_THEORY)
    panel.set_ylim(bottom, top)


def draw_profile(panel: Any, workspace: Workspace, job: Job) -> None:
    """Draw each particle's concentration, under the PB model's. A particle keeps its look in all panels."""
    profile, units = profiles.of_job(workspace, job), job.point.gel.units
    labels = [label for axes in panel.figure.axes for label in axes.get_legend_handles_labels()[1]]
    present = [name for name, (density, _) in profile.densities.items() if density.any()]
    order = ["monomer", "cation", "anion", *(label for label in labels if label != _THEORY)]
    order = list(dict.fromkeys([*order, *map(particle_name, present)]))
    colours = {}
    for name in present:
        density, error = profile.densities[name]
        seen = density > 0
        look = style.other_style(order.index(particle_name(name))) | {"linestyle": "none", "markersize": 3}
        concentrations = density[seen] / units.molar, error[seen] / units.molar
        panel.errorbar(profile.radius[seen] * units.nm, *concentrations, capsize=0, label=particle_name(name), **look)
        colours[name] = look["color"]
    style.log_axis(panel, "y")
    _draw_theory(panel, job.point, colours)


def radial_profiles(results: Tables) -> Iterator[Sketch]:
    # A simulated chain that stands for a network lies along the axis of a cell.
    cells = [row for row in grouping.rows_of(results) if row["outcome"].points and MODELS[row["model"]].stands_for]
    keys = [*grouping.state_keys(cells), *comparisons.varying(cells, grouping.setting_keys(cells))]

    def draw(panel: Any, row: Row) -> None:
        job = row["outcome"].nearest_job()
        draw_profile(panel, results.campaign.workspace, job)
        grouping.set_title(panel, {key: row[key] for key in keys}, after=[f"extension {job.point.extension:g}"])

    caption = "Radial profiles in the single chain's cell nearest to equilibrium, and the PB model's in the same cell."
    return style.paged("radial_profiles", caption, cells, draw, *PROFILE_AXES)


def _draw_chain_width(results: Tables) -> Figure:
    rows = [row for row in results.pressures if comparisons.has_chain_width(row) and row["equilibrated"]]
    beads = column(rows, "chain_length")
    length = column(rows, "end_to_end") / beads
    width, error = column(rows, "axis_distance") / beads, column(rows, "axis_distance_error") / beads
    figure, (panel,) = style.panels(1)
    model = MODELS[rows[0]["model"]]
    panel.errorbar(length, width, error, **style.line_style(model.name, 1), label=model.label, zorder=1)
    along = np.linspace(length.min(), length.max(), 50)
    panel.plot(along, np.polyval(column(results.chain_width, "value"), along), color="black", label="refit")
    panel.plot(along, np.polyval(WIDTH_COEFFICIENTS, along), "--", color="0.4", label="the paper's fit")
    return style.finish(figure, [panel], r"$R_\mathrm{e}/(N\sigma)$", r"$\langle r\rangle/(N\sigma)$")


def chain_width(results: Tables) -> Iterator[Sketch]:
    if results.chain_width:
        caption = "The monomers' mean distance ⟨r⟩ from the end-to-end vector, in all states."
        yield Sketch("chain_width", caption, partial(_draw_chain_width, results))


def _look_of(distribution: str) -> dict[str, Any]:
    place = list(_DISTRIBUTION_LABELS).index(distribution)
    return style.other_style(place) | {"label": _DISTRIBUTION_LABELS[distribution]}


def _draw_distributions(mean: int, users_weights: dict[int, float] | None) -> Figure:
    distributions = {name: make(mean) for name, make in comparisons.DISTRIBUTIONS.items()}
    longest: float = 4 * mean
    if users_weights:
        total = sum(users_weights.values())
        distributions["table"] = {length: weight / total for length, weight in users_weights.items()}
        longest = max(longest, 1.1 * max(users_weights))
    figure, (panel,) = style.panels(1)
    for name, shares in distributions.items():
        points_or_line = {"linestyle": "none"} if len(shares) < 20 else {"marker": ""}
        panel.plot(list(shares), list(shares.values()), **_look_of(name) | points_or_line)
    panel.set(yscale="log", ylim=(1e-4, 1.5), xlim=(0, longest))
    return style.finish(figure, [panel], "chain_length", "share of chains $p(N)$")


def _mass_swelling(results: Tables, covered: Sequence[Row]) -> Iterator[Sketch]:
    """Yield the figure that sets polydisperse gels beside the monodisperse series from which they are mixed."""
    keys = [key for key in KEYS if key != "chain_length"]
    title_keys = [key for key in grouping.telling(covered, keys) if key in GEL or comparisons.varying(covered, [key])]
    series = comparisons.series_along(results.equilibria, "chain_length")
    monodisperse = {tuple(shared.values()): rows for shared, rows in series}

    def draw(panel: Any, group: Group) -> None:
        shared, rows = group
        longest = 1.5 * max(column(rows, "mean_length"))
        uniform = [row for row in monodisperse[tuple(shared.values())] if row["chain_length"] <= longest]
        panel.plot(column(uniform, "chain_length"), column(uniform, "Q_m"), color="black", label="monodisperse")
        for kind, mixed in grouped(rows, ["distribution"]):
            lengths = column(mixed, "covered_mean_length")
            look = _look_of(kind["distribution"])
            panel.errorbar(lengths, column(mixed, "Q_m"), column(mixed, "Q_m_error"), capsize=0, **look)
        model = MODELS[shared["model"]]
        grouping.set_title(panel, {key: shared[key] for key in title_keys if key not in model.fixed}, [model.label])

    caption = (
        f"Q_m of polydisperse gels, where the computed lengths cover {_LEAST_COVERAGE:.0%} of the chains or more."
        " Each strand swells on its own here, and a simulated network gains far less."
    )
    return style.paged("mass_swelling", caption, grouped(covered, keys), draw, "mean chain length", "Q_m")


def polydispersity(results: Tables) -> Iterator[Sketch]:
    covered = [row for row in results.polydispersity if row["coverage"] >= _LEAST_COVERAGE]
    if not covered:
        return
    yield from _mass_swelling(results, covered)
    mean = round(float(np.median(column(covered, "mean_length"))))
    draw = partial(_draw_distributions, mean, results.campaign.options.chain_length_distribution)
    yield Sketch("distributions", f"The distributions of chain lengths, for a mean of {mean}.", draw)
