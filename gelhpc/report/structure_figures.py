"""Figures of what is inside the gel: radial profiles, the chain's width, and distributions of chain lengths."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gelhpc.campaign import profiles
from gelhpc.campaign.case import title
from gelhpc.campaign.outcome import Outcome
from gelhpc.physics import units
from gelhpc.physics.elasticity import WIDTH_COEFFICIENTS
from gelhpc.report import studies, style
from gelhpc.report.figures import paged
from gelhpc.report.results import Results
from gelhpc.report.studies import STATE, column
from gelhpc.report.style import Plot
from gelhpc.report.tables import Row

_COVERED = 0.9
_NAMES = {
    "flory_schulz": "Flory–Schulz",
    "poisson": "Poisson",
    "edgecombe": "Edgecombe",
    "table": "your table",
}


def _place(name: str) -> int:
    """A particle keeps its look in every panel, whichever others are there."""
    usual = ["monomer", "cation", "anion", "cation_2+", "anion_2-", "cation_3+"]
    return usual.index(plain) if (plain := name.partition("_d")[0]) in usual else -1


def draw_profile(panel: Any, profile: profiles.Profile) -> None:
    for name, (density, error) in profile.densities.items():
        colour, marker, dashes = style.OTHERS[_place(name)]
        shown = density > 0
        values = [
            profile.radius[shown] * units.SIGMA_NM,
            density[shown] / units.MOLAR,
            error[shown] / units.MOLAR,
        ]
        panel.errorbar(
            *values, color=colour, marker=marker, linestyle=dashes, markersize=3, label=name.replace("_", " ")
        )
    panel.set_yscale("log")


def radial_profiles(results: Results) -> Iterator[Plot]:
    def draw(panel: Any, outcome: Outcome) -> None:
        job = outcome.nearest_job()
        draw_profile(panel, profiles.of_job(results.campaign.workspace, job))
        style.set_title(panel, title(job.statepoint).removeprefix("single_chain ").replace(" extension=", ", at "))

    cells = [outcome for outcome in results.outcomes if outcome.case.model == "single_chain" and outcome.points]
    caption = "Radial profiles in the single chain's cell, at the extension nearest to equilibrium."
    return paged("radial_profiles", caption, cells, draw, "distance from the axis (nm)", "concentration (mol/L)")


def chain_width(results: Results) -> Iterator[Plot]:
    if not results.chain_width:
        return
    rows = [row for row in results.pressures if row["model"] == "single_chain" and row["equilibrated"]]
    beads = column(rows, "chain_length")
    x, y, error = (column(rows, name) / beads for name in ("end_to_end", "axis_distance", "axis_distance_error"))
    figure, (panel,) = style.panels(1)
    panel.errorbar(x, y, error, **style.line_style("single_chain", 1), label="single chain", zorder=1)
    along = np.linspace(x.min(), x.max(), 50)
    panel.plot(along, np.polyval(column(results.chain_width, "value"), along), color="black", label="refit")
    panel.plot(along, np.polyval(WIDTH_COEFFICIENTS, along), "--", color="0.4", label="the paper's fit")
    style.finish(figure, [panel], r"$R_\mathrm{e}/(N\sigma)$", r"$\langle r\rangle/(N\sigma)$")
    yield Plot("chain_width", "The monomers' mean distance from the end-to-end vector.", figure)


def polydispersity(results: Results) -> Iterator[Plot]:
    covered = [row for row in results.polydispersity if row["coverage"] >= _COVERED]
    if not covered:
        return
    keys = [key for key in studies.KEYS if key != "chain_length"]
    uniform = {tuple(s.values()): rows for s, rows in studies.series_along(results.equilibria, "chain_length")}
    looks = dict(zip(_NAMES, style.OTHERS, strict=False))

    def draw(panel: Any, group: tuple[Row, list[Row]]) -> None:
        shared, rows = group
        same = [
            r for r in uniform[tuple(shared.values())] if r["chain_length"] <= 1.5 * max(column(rows, "mean_length"))
        ]
        panel.plot(column(same, "chain_length"), column(same, "Q_m"), color="black", label="monodisperse")
        for kind, series in studies.grouped(rows, ["distribution"]):
            colour, marker, dashes = looks[kind["distribution"]]
            values = (column(series, name) for name in ("covered_mean_length", "Q_m", "Q_m_error"))
            panel.errorbar(
                *values,
                color=colour,
                marker=marker,
                linestyle=dashes,
                capsize=0,
                label=_NAMES[kind["distribution"]],
            )
        named = style.describe(shared, [key for key in STATE[1:] if key != "permittivity"])
        style.set_title(panel, f"{style.MODELS[shared['model']].name}, {named}")

    caption = f"Q_m of polydisperse gels, where the computed lengths cover {_COVERED:.0%} of the chains or more."
    yield from paged("mass_swelling", caption, studies.grouped(covered, keys), draw, "mean chain length", "Q_m")

    mean = round(float(np.median(column(covered, "mean_length"))))
    tables = {name: make(mean) for name, make in studies.DISTRIBUTIONS.items()}
    if own := results.campaign.options.chain_length_distribution:
        tables["table"] = {length: weight / sum(own.values()) for length, weight in own.items()}
    figure, (panel,) = style.panels(1)
    for name, table in tables.items():
        colour, marker, dashes = looks[name]
        look = {"marker": marker, "linestyle": "none"} if len(table) < 20 else {"linestyle": dashes}
        panel.plot(list(table), list(table.values()), color=colour, label=_NAMES[name], **look)
    panel.set(yscale="log", ylim=(1e-4, 1.5), xlim=(0, max(4 * mean, 1.1 * max(own or [0]))))
    style.finish(figure, [panel], "chain_length", "share of chains $p(N)$")
    yield Plot("distributions", f"The distributions of chain lengths, for a mean of {mean}.", figure)
