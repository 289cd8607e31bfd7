"""``report.html``: one file that holds its own figures and asks no server for anything."""

import json
import time
from collections import Counter
from collections.abc import Iterator, Sequence

from gelhpc._version import __version__
from gelhpc.formats import yaml_text
from gelhpc.report import evidence, methods, pages, terminal, text, trust
from gelhpc.results import comparisons, documents
from gelhpc.results.columns import STRUCTURE, Row
from gelhpc.results.tables import Tables
from gelhpc.storage import atomic

_STATE = ["model", "nominal_charge_fraction", "salt_M", "permittivity"]
_GEL = [*_STATE, "chain_length"]
#: For each study: its heading and the columns shown. A column's error joins it.
_STUDIES = {
    "fit": ("The fitted parameters", ["parameter", "value", "unit", "start"]),
    "measurements": (
        "The measurements beside the model",
        ["model", "row", "salt_M", "quantity", "measured", "predicted", "ratio"],
    ),
    "desalination": (
        "Desalination cycles: the recovery is product per volume of swollen gel, and work is per litre of product",
        text.CYCLE,
    ),
    "realisations": (
        "The realisations of the random networks",
        [*_GEL, "realisation", "status", "Q_m", "shear_modulus_kPa", *STRUCTURE],
    ),
    "coexistence": ("Coexisting volumes per chain (σ³), and the load under which they coexist", text.COEXISTENCE),
    "partitions": ("Partition coefficients at equilibrium", [*_GEL, "ion", "reservoir_M", "inside_M", "partition"]),
    "power_laws": (
        "Power laws in N, beside the exponents of Barrat's scaling theory",
        [*_STATE, "quantity", "exponent", "barrat", "shortest", "longest"],
    ),
    "model_comparison": (
        "Models against the periodic gel",
        ["model", "states", "failures", "slope", "r_squared", "largest_difference", "size_slope"],
    ),
    "chain_width": ("The chain's width, ⟨r⟩/N = C1 (R_e/N)² + C2 R_e/N + C3", ["coefficient", "value", "paper"]),
    "sensitivity": (
        "Sensitivity to the monomer profile and to A, as relative changes",
        [*_GEL, "varied", "monomer_profile", "diamond_parameter", "r_eq_change", "bulk_modulus_change"],
    ),
    "polydispersity": (
        "Polydisperse gels",
        [*_STATE, "distribution", "mean_length", "coverage", "Q_m", "Q_m_monodisperse"],
    ),
    "engine_agreement": ("ESPResSo against the built-in engine", ["point", "quantity", "standard_errors", "disagree"]),
    "reservoirs": (
        "Reservoirs: the excess chemical potential (kT) and pressure (kT/σ³), and the time sampled (τ)",
        ["engine", "salt_M", "permittivity", "group", "mu_excess", "excess_pressure", "sampled_time"],
    ),
}


def _rows_of(results: Tables, name: str) -> list[Row]:
    """Give a further table without what rests on a G that is left out."""
    if name == "power_laws":
        return comparisons.power_laws([trust.shown(row) for row in results.equilibria])
    rows: list[Row] = getattr(results, name)
    return [trust.compared(row) for row in rows] if name == "measurements" else rows


def _studies(results: Tables) -> Iterator[tuple[str, pages.Table]]:
    for name, (heading, columns) in _STUDIES.items():
        if rows := _rows_of(results, name):
            yield heading, pages.table(*text.experiment(rows, columns), rows, f"{name}.csv")


def _warnings(results: Tables, parts: Sequence[pages.Part]) -> Iterator[str]:
    """The notes on the input come first, so that no cut hides them."""
    yield from (f"On the input: {note}." for note in results.campaign.notes)
    statuses = Counter(row["status"] for row in results.equilibria)
    if statuses["incomplete"]:
        yield f"{statuses['incomplete']} of {len(results.outcomes)} cases are missing: their jobs have not all run."
    yield from (sentence for part in parts for sentence in part.table.sentences)
    yield from (f"The fit: {row['warning']}." for row in results.fit if row["warning"])
    if cycles := results.desalination:
        table = pages.table(*text.experiment(cycles, text.CYCLE), cycles, "desalination.csv")
        yield from (f"Desalination: {sentence}" for sentence in table.sentences)
    yield from (f"Failed: {problem}" for problem in results.problems)
    if short := sum(row["target_met"] is False for row in results.equilibria):
        yield f"{short} of {len(results.outcomes)} cases have not reached their target error; see Convergence below."
    for row in results.engine_agreement:
        if row["disagree"]:
            yield f"{row['point']}: the engines differ in {row['quantity']} by {row['standard_errors']:.1f} errors."


def _convergence(results: Tables) -> pages.Table:
    body = []
    for outcome, row in zip(results.outcomes, results.equilibria, strict=True):
        if points := [point for one in outcome.each for point in one.points.values()]:
            reached = (f"{row[f'{k}_error'] / row[k]:.2%}" if row[k] else "" for k in ("r_eq", "bulk_modulus"))
            target = "" if outcome.case.sampling_time else f"{outcome.case.target_error:.2%}"
            settled = f"{sum(point.equilibrated for point in points)} of {len(points)}"
            sampled = f"{sum(point.sampled_time for point in points):,.0f}"
            body.append([outcome.case.title, settled, sampled, target, *reached, text.duration(outcome.cpu_seconds)])
    return pages.table(
        ["case", "volumes equilibrated", "sampled (τ)", "target", "error of R_eq", "of K", "CPU time"], body
    )


def _provenance(runs: Sequence[evidence.Run]) -> dict[str, str]:
    """A campaign may have run on several versions and machines."""
    seen: dict[str, set[str]] = {}
    for run in runs:
        found = {key: run.provenance.get(key) for key in ("gelhpc", "python", "numpy", "numba", "machine")}
        found["ESPResSo"] = run.tuning.get("version")
        found["ESPResSo's P3M ran on"] = run.tuning.get("p3m") and ("GPU" if run.tuning["p3m"]["gpu"] else "CPU")
        for key, value in found.items():
            seen.setdefault(key, set()).update([value] if value else [])
    facts = {key: ", ".join(sorted(values)) for key, values in seen.items() if values}
    if error := max((run.tuning.get("force_error", 0.0) for run in runs), default=0.0):
        facts["largest force error measured"] = f"{error:.1e} kT/σ"
    return facts | {"report written": f"{time.strftime('%Y-%m-%d %H:%M')} by gelhpc {__version__}"}


def _draw(results: Tables) -> Iterator[dict[str, str]]:
    from gelhpc.report import gallery, style

    for plot in gallery.draw(results):
        png = style.rendered(plot.figure, "png")
        plot.figure.set_layout_engine("none")  # the first rendering has laid it out
        for kind, content in (("png", png), ("pdf", style.rendered(plot.figure, "pdf"))):
            atomic.write_bytes(results.campaign.results_folder / f"{plot.name}.{kind}", content, durable=False)
        width = f"{plot.figure.get_figwidth() * 100:.0f}"
        yield {"name": plot.name, "caption": plot.caption, "source": pages.data_uri(png), "width": width}


def _remove_outdated(results: Tables, plots: Sequence[dict[str, str]]) -> None:
    """Only figures that an earlier analysis drew: the user's own files in results/ stay."""
    index, names = results.campaign.results_folder / ".figures.json", [plot["name"] for plot in plots]
    try:
        before = set(json.loads(index.read_bytes()))
    except (OSError, ValueError, TypeError):
        before = set()
    for path in index.parent.iterdir():
        if path.stem in before.difference(names) and path.suffix in (".png", ".pdf"):
            path.unlink(missing_ok=True)
    atomic.write_json(index, names, durable=False)


def write(results: Tables, figures: bool = True) -> None:
    """All that an analysis writes: the tables, the jobs' documents, the report, and the figures as PDF and PNG."""
    results.write_tables()
    documents.write(results)
    campaign, parts, found = results.campaign, pages.main_parts(results), evidence.gather(results)
    plots = list(_draw(results)) if figures else []
    if figures:
        _remove_outdated(results, plots)
    warnings = list(_warnings(results, parts))
    page = pages.render(
        "report.html.j2",
        name=campaign.name,
        errors=terminal.meaning_of_errors(results),
        warnings=warnings[: pages.MOST_ROWS],
        more_warnings=max(len(warnings) - pages.MOST_ROWS, 0),
        parts=parts,
        plots=plots,
        studies=list(_studies(results)),
        convergence=_convergence(results),
        methods=methods.paragraphs(results, found),
        not_run=len(results.outcomes) - len(found.cases),
        citations=list(methods.citations(found)),
        provenance=pages.table([], list(_provenance(found.runs).items())),
        source=yaml_text.decode(campaign.path.read_bytes())[0],
    )
    atomic.write_bytes(campaign.results_folder / "report.html", page.encode(), durable=False)
