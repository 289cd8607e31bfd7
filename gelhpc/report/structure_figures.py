"""Figures of what is inside the gel: radial profiles, the chain's width, and distributions of chain lengths."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gelhpc.measure import profiles
from gelhpc.models import MODELS
from gelhpc.physics.elasticity import WIDTH_COEFFICIENTS
from gelhpc.physics.units import Units
from gelhpc.report import grouping, style, text
from gelhpc.report.grouping import Group
from gelhpc.report.style import Sketch
from gelhpc.results import comparisons
from gelhpc.results.columns import GEL, KEYS, Row
from gelhpc.results.comparisons import column
from gelhpc.results.tables import Tables

_COVERED = 0.9
_NAMES = {"flory_schulz": "Flory–Schulz", "poisson": "Poisson", "edgecombe": "Edgecombe", "table": "your table"}
PROFILE_AXES = "distance from the axis (nm)", "concentration (mol/L)"


def particle_name(name: str) -> str:
    """
    >>> particle_name("cation_2+_d1.2"), particle_name("neutral_bead")
    ('cation 2+, diameter 1.2 σ', 'neutral bead')
    """
    kind, _, diameter = name.partition("_d")
    return kind.replace("_", " ") + (f", diameter {diameter} σ" if diameter else "")


def draw_profile(panel: Any, profile: profiles.Profile, units: Units) -> None:
    """A particle keeps its look in all panels of a figure, whichever others are there."""
    drawn = [label for axes in panel.figure.axes for label in axes.get_legend_handles_labels()[1]]
    seen = {particle_name(name): values for name, values in profile.densities.items() if values[0].any()}
    order = list(dict.fromkeys(["monomer", "cation", "anion", *drawn, *seen]))
    for label, (density, error) in seen.items():
        values = np.array([profile.radius * units.nm, density / units.molar, error / units.molar])
        look = style.other_style(order.index(label))
        panel.errorbar(*values[:, density > 0], **look, markersize=3, capsize=0, label=label)
    style.log_axis(panel, "y")


def radial_profiles(results: Tables) -> Iterator[Sketch]:
    cells = [row for row in grouping.rows_of(results) if MODELS[row["model"]].in_cell and row["outcome"].points]
    keys = [*grouping.state_keys(cells), *text.varying(cells, grouping.setting_keys(cells))]

    def draw(panel: Any, row: Row) -> None:
        job = row["outcome"].nearest_job()
        draw_profile(panel, profiles.of_job(results.campaign.workspace, job), job.point.gel.units)
        grouping.set_title(panel, {key: row[key] for key in keys}, after=[f"extension {job.point.extension:g}"])

    caption = "Radial profiles in the single chain's cell, at the extension nearest to equilibrium."
    return style.paged("radial_profiles", caption, cells, draw, *PROFILE_AXES)


def chain_width(results: Tables) -> Iterator[Sketch]:
    def draw() -> Figure:
        rows = [row for row in results.pressures if MODELS[row["model"]].in_cell and row["equilibrated"]]
        beads = column(rows, "chain_length")
        x, y, error = (column(rows, name) / beads for name in ("end_to_end", "axis_distance", "axis_distance_error"))
        figure, (panel,) = style.panels(1)
        model = MODELS[rows[0]["model"]]
        panel.errorbar(x, y, error, **style.line_style(model.name, 1), label=model.label, zorder=1)
        along = np.linspace(x.min(), x.max(), 50)
        panel.plot(along, np.polyval(column(results.chain_width, "value"), along), color="black", label="refit")
        panel.plot(along, np.polyval(WIDTH_COEFFICIENTS, along), "--", color="0.4", label="the paper's fit")
        return style.finish(figure, [panel], r"$R_\mathrm{e}/(N\sigma)$", r"$\langle r\rangle/(N\sigma)$")

    if results.chain_width:
        yield Sketch("chain_width", "The monomers' mean distance ⟨r⟩ from the end-to-end vector, in all states.", draw)


def _look(distribution: str) -> dict[str, Any]:
    return style.other_style(list(_NAMES).index(distribution)) | {"label": _NAMES[distribution]}


def _distributions(mean: int, own: dict[int, float] | None) -> Figure:
    tables = {name: make(mean) for name, make in comparisons.DISTRIBUTIONS.items()}
    if own:
        tables["table"] = {length: weight / sum(own.values()) for length, weight in own.items()}
    figure, (panel,) = style.panels(1)
    for name, table in tables.items():
        look = _look(name) | ({"linestyle": "none"} if len(table) < 20 else {"marker": ""})
        panel.plot(list(table), list(table.values()), **look)
    panel.set(yscale="log", ylim=(1e-4, 1.5), xlim=(0, max(4 * mean, 1.1 * max(own or [0]))))
    return style.finish(figure, [panel], "chain_length", "share of chains $p(N)$")


def polydispersity(results: Tables) -> Iterator[Sketch]:
    covered = [row for row in results.polydispersity if row["coverage"] >= _COVERED]
    if not covered:
        return
    keys = [key for key in KEYS if key != "chain_length"]
    named = [key for key in grouping.telling(covered, keys) if key in GEL or text.varying(covered, [key])]
    uniform = {tuple(s.values()): rows for s, rows in comparisons.series_along(results.equilibria, "chain_length")}

    def draw(panel: Any, group: Group) -> None:
        shared, rows = group
        longest, model = 1.5 * max(column(rows, "mean_length")), MODELS[shared["model"]]
        same = [row for row in uniform[tuple(shared.values())] if row["chain_length"] <= longest]
        panel.plot(column(same, "chain_length"), column(same, "Q_m"), color="black", label="monodisperse")
        for kind, series in comparisons.grouped(rows, ["distribution"]):
            values = (column(series, name) for name in ("covered_mean_length", "Q_m", "Q_m_error"))
            panel.errorbar(*values, capsize=0, **_look(kind["distribution"]))
        grouping.set_title(panel, {key: shared[key] for key in named if key not in model.fixed}, [model.label])

    caption = f"Q_m of polydisperse gels, where the computed lengths cover {_COVERED:.0%} of the chains or more."
    caption += " Each strand swells on its own here, and a simulated network gains far less."
    yield from style.paged(
        "mass_swelling", caption, comparisons.grouped(covered, keys), draw, "mean chain length", "Q_m"
    )

    mean = round(float(np.median(column(covered, "mean_length"))))
    shapes = partial(_distributions, mean, results.campaign.options.chain_length_distribution)
    yield Sketch("distributions", f"The distributions of chain lengths, for a mean of {mean}.", shapes)
