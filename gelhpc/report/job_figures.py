"""Figures of one job, for the dashboard."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from gelhpc.cases.jobs import Job
from gelhpc.measure import averages, profiles
from gelhpc.measure.outcome import Outcome
from gelhpc.models.reservoir import Reservoir
from gelhpc.report import figures, structure_figures, style
from gelhpc.storage import blocks
from gelhpc.storage.record import Record
from gelhpc.storage.workspace import Workspace


def time_series(job: Job, record: Record) -> Figure | None:
    samples = blocks.uniform(record.samples, 0, record.progress.intervals) if record.state else {}
    if not samples:
        return None
    pressure = averages.stress_series(job.point, samples)[0] * job.point.gel.units.kpa
    if isinstance(job.point, Reservoir):
        shown = {"excess pressure (kPa)": pressure, "Widom factor": samples["widom"][:, 0]}
    else:
        held = averages.composition_series(gel := job.point.gel, samples["counts"])
        shown = {"pressure (kPa)": pressure, "co-ions": held["coions"], "⟨r⟩ (σ)": samples["axis_distance"]}
        shown |= {"ionisation": held["ionisation"]} if gel.is_weak else {}
        shown |= {"bound share": held["bound_share"]} if gel.binding else {}
    measured = averages.measure(job.point, record)
    cut = measured.cut_time if measured else record.progress.equilibration_time
    figure = Figure(figsize=(4.6, 3.6), layout="constrained")
    axes: Any = figure.subplots(len(shown), sharex=True)
    for panel, (label, values) in zip(axes, shown.items(), strict=True):
        panel.plot(np.cumsum(samples["duration"]), values, color="black", linewidth=0.6)
        panel.axvspan(0, cut, color="0.85", label="equilibration, not used")
        panel.set_ylabel(label, fontsize=8)
    axes[-1].set_xlabel("time (τ)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center")
    return figure


def place_on_curve(job: Job, outcome: Outcome) -> Figure | None:
    if not outcome.curve and not outcome.solution:
        return None
    figure, (panel,) = style.panels(1)
    model = outcome.case.model
    figures.draw_curve(panel, outcome, style.line_style(model.name, 0) | {"label": model.label})
    panel.axhline(0, **style.GUIDE)
    if job.point.extension:
        panel.axvline(job.point.extension, color="black", linestyle="--", linewidth=0.8, label="this job")
    figures.zoom_on_crossing(panel, [outcome], job.point.extension)
    return style.finish(figure, [panel], "extension", "overpressure")


def profile(workspace: Workspace, job: Job, record: Record) -> Figure | None:
    if "radial_counts" not in record.samples or not averages.measure(job.point, record):
        return None
    figure, (panel,) = style.panels(1)
    structure_figures.draw_profile(panel, profiles.of_job(workspace, job), job.point.gel.units)
    return style.finish(figure, [panel], *structure_figures.PROFILE_AXES)


def snapshot(job: Job, record: Record) -> Figure | None:
    if not record.state:
        return None
    system, configuration = job.point.system(), record.state.configuration
    folded = system.box.fold(configuration.positions)
    figure, (panel,) = style.panels(1)
    starts = folded[system.bonds[:, 0]]
    ends = starts + system.box.nearest_image(folded[system.bonds[:, 1]] - starts)
    panel.add_collection(LineCollection(list(np.stack([starts, ends], axis=1)[:, :, [2, 0]]), colors="black"))
    size = min(14.0, 300 / system.box.edges[2])
    beads = {"neutral_bead": "0.6", "charged_bead": "black", "ionisable_bead": "0.8", "bound_bead": "#009E73"}
    for kind, species in enumerate(system.species):
        look = {"color": beads[species.name], "marker": "o"} if species.bound else style.other_style(kind + 1)
        if (chosen := configuration.kinds == kind).any():
            label = structure_figures.particle_name(species.name)
            panel.scatter(*folded[chosen][:, [2, 0]].T, size, look["color"], marker=look["marker"], label=label)
    panel.set_aspect("equal")
    return style.finish(figure, [panel], "z (σ)", "x (σ)")
