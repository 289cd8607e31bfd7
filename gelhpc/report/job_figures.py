"""The dashboard shows these figures of one job. Each function returns ``None`` if the job has nothing for it."""

import itertools
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from gelhpc.cases.jobs import Job
from gelhpc.measure import averages
from gelhpc.measure.outcome import Outcome
from gelhpc.models.point import Point
from gelhpc.models.reservoir import Reservoir
from gelhpc.physics.units import Array
from gelhpc.report import figures, structure_figures, style
from gelhpc.storage import blocks
from gelhpc.storage.record import Record
from gelhpc.storage.workspace import Workspace

_BEAD_COLOURS = {"neutral_bead": "0.6", "charged_bead": "black", "ionisable_bead": "0.8", "bound_bead": "#009E73"}
_NAMED_BEAD_COLOURS = ("black", "0.6", "#009E73", "#CC79A7", "#F0E442", "#56B4E9", "#882255", "#999933")
#: The coordinates that a snapshot shows: z to the right, and x upwards.
_SHOWN_AXES = [2, 0]


def _series_by_label(point: Point, samples: dict[str, Array]) -> dict[str, Array]:
    pressure = averages.stress_series(point, samples)[0] * point.gel.units.kpa
    if isinstance(point, Reservoir):
        return {"excess pressure (kPa)": pressure, "Widom factor": samples["widom"][:, 0]}
    composition = averages.composition_series(point.gel, samples["counts"])
    series = {"pressure (kPa)": pressure, "co-ions": composition["coions"], "⟨r⟩ (σ)": samples["axis_distance"]}
    if point.gel.is_weak:
        series["ionisation"] = composition["ionisation"]
    if averages.NET_CHARGE in composition:
        series["net charge"] = composition[averages.NET_CHARGE]
    if point.gel.binding:
        series["bound share"] = composition["bound_share"]
    return series


def time_series(job: Job, record: Record) -> Figure | None:
    """Draw a simulation's main series against time, and shade the start that its averages leave out."""
    if not record.state:
        return None
    samples = blocks.uniform(record.samples, 0, record.progress.intervals)
    if not samples:
        return None
    series = _series_by_label(job.point, samples)
    means = averages.measure(job.point, record)
    cut_time = means.cut_time if means else record.progress.equilibration_time
    figure = Figure(figsize=(4.6, 3.6), layout="constrained")
    panels: Any = figure.subplots(len(series), sharex=True)
    for panel, (label, values) in zip(panels, series.items(), strict=True):
        panel.plot(np.cumsum(samples["duration"]), values, color="black", linewidth=0.6)
        panel.axvspan(0, cut_time, color="0.85", label="equilibration, not used")
        panel.set_ylabel(label, fontsize=8)
    panels[-1].set_xlabel("time (τ)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center")
    return figure


def place_on_curve(job: Job, outcome: Outcome) -> Figure | None:
    """Draw the P–V curve to which the job belongs, and mark the job's volume on it."""
    if not outcome.curve and not outcome.solution:
        return None
    figure, (panel,) = style.panels(1)
    model = outcome.case.model
    figures.draw_curve(panel, outcome, style.line_style(model.name, 0) | {"label": model.label})
    panel.axhline(0, **style.GUIDE)
    if job.point.extension:
        volume = outcome.case.volume_per_chain(job.point.extension) * job.point.gel.units.nm**3
        panel.axvline(volume, color="black", linestyle="--", linewidth=0.8, label="this job")
    figures.zoom_on_crossing(panel, [outcome], job.point.extension)
    return style.finish(figure, [panel], figures.VOLUME_AXIS, "overpressure")


def profile(workspace: Workspace, job: Job, record: Record) -> Figure | None:
    """Draw the densities around a single chain that has equilibrated."""
    if "radial_counts" not in record.samples or not averages.measure(job.point, record):
        return None
    figure, (panel,) = style.panels(1)
    structure_figures.draw_profile(panel, workspace, job)
    return style.finish(figure, [panel], *structure_figures.PROFILE_AXES)


def snapshot(job: Job, record: Record) -> Figure | None:
    """Draw the particles and bonds of a simulation's checkpoint, as seen along y."""
    if not record.state:
        return None
    system = job.point.system()
    configuration = record.state.configuration
    positions = system.box.fold(configuration.positions)
    figure, (panel,) = style.panels(1)
    # A bond across the box's face is drawn to the nearest image of its second bead.
    starts = positions[system.bonds[:, 0]]
    ends = starts + system.box.nearest_image(positions[system.bonds[:, 1]] - starts)
    segments = np.stack([starts, ends], axis=1)[:, :, _SHOWN_AXES]
    panel.add_collection(LineCollection(list(segments), colors="black"))
    further_colours = itertools.cycle(_NAMED_BEAD_COLOURS)
    size = min(14.0, 300 / system.box.edges[2])
    for kind, species in enumerate(system.species):
        look = style.other_style(kind + 1)
        if species.bound:
            look = {"color": _BEAD_COLOURS.get(species.name) or next(further_colours), "marker": "o"}
        particles = positions[configuration.kinds == kind]
        if len(particles):
            z, x = particles[:, _SHOWN_AXES].T
            label = structure_figures.particle_name(species.name)
            panel.scatter(z, x, size, look["color"], marker=look["marker"], label=label)
    panel.set_aspect("equal")
    return style.finish(figure, [panel], "z (σ)", "x (σ)")
