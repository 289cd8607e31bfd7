"""This module writes ``report.html``, one file that holds its own figures and asks no server for anything."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from gelhpc import origin
from gelhpc.campaign.campaign import Campaign
from gelhpc.cases.columns import CASE
from gelhpc.formats import encoding
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import Row, error_column
from gelhpc.report import evidence, methods, pages, terminal, text, trust
from gelhpc.results import comparisons, documents
from gelhpc.results.quantities import STRUCTURE
from gelhpc.results.tables import Tables, tables_of_kinds
from gelhpc.storage import atomic

_STATE = ["model", "nominal_charge_fraction", "salt_M", "permittivity"]
_GEL = [*_STATE, "chain_length"]
#: The report's heading for each comparison, and the columns that it shows, each with its error.
_COMPARISONS = {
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


def _shown_rows(results: Tables, name: str) -> list[Row]:
    """Give the rows of a further table, without what rests on a G that is left out."""
    if name == "power_laws":
        return comparisons.power_laws([trust.shown(row) for row in results.equilibria])
    if name == "measurements":
        return [trust.compared(row) for row in results.measurements]
    rows: list[Row] = getattr(results, name)
    return rows


def _value_columns(row: Row) -> list[str]:
    """List a row's columns without the case's keys and the errors, which `text.headlines` adds where they matter."""
    errors = {error_column(column) for column in row}
    return [column for column in row if column == "model" or (column not in CASE and column not in errors)]


def _comparisons(results: Tables) -> Iterator[tuple[str, pages.Table]]:
    """Yield each comparison that has rows, and then the tables of the kinds of row, each with its heading."""
    of_kinds = {name: (table.heading, list(table.shown)) for name, table in tables_of_kinds().items() if table.heading}
    for name, (heading, columns) in (_COMPARISONS | of_kinds).items():
        if rows := _shown_rows(results, name):
            header, body = text.headlines(rows, columns or _value_columns(rows[0]))
            yield heading, pages.table(header, body, rows, f"{name}.csv")


def _warnings(results: Tables, parts: Sequence[pages.Part]) -> Iterator[str]:
    """Yield the report's warnings. The notes on the input come first, so that no cut hides them."""
    for note in results.campaign.notes:
        yield f"On the input: {note}."
    cases = len(results.outcomes)
    if missing := sum(row["status"] == "incomplete" for row in results.equilibria):
        yield f"{missing} of {cases} cases are missing: their jobs have not all run."
    for part in parts:
        yield from part.table.sentences
    for row in results.fit:
        if row["warning"]:
            yield f"The fit: {row['warning']}."
    if cycles := results.desalination:
        for sentence in pages.table(*text.headlines(cycles, text.CYCLE), cycles, "desalination.csv").sentences:
            yield f"Desalination: {sentence}"
    for problem in results.problems:
        yield f"Failed: {problem}"
    if short := sum(row["target_met"] is False for row in results.equilibria):
        yield f"{short} of {cases} cases have not reached their target error; see Convergence below."
    for row in results.engine_agreement:
        if row["disagree"]:
            yield f"{row['point']}: the engines differ in {row['quantity']} by {row['standard_errors']:.1f} errors."


def _without_places(sentence: str, campaign: Campaign) -> str:
    """Name files as the campaign does, so that the report is the same wherever its folder lies."""
    for place, name in campaign.names_of_places.items():
        sentence = sentence.replace(f"{place}:", f"{name}:")
    return sentence.replace(f"{campaign.workspace.root}/workspace/", "workspace/")


def _relative_error(row: Row, column: str) -> str:
    return f"{row[error_column(column)] / row[column]:.2%}" if row[column] else ""


def _convergence_cells(outcome: Outcome, row: Row) -> list[str]:
    """Say how far a case has been sampled. There are no cells if it has no simulated volumes."""
    points = [point for curve in outcome.per_realisation for point in curve.points.values()]
    if not points:
        return []
    return [
        outcome.case.title,
        f"{sum(point.equilibrated for point in points)} of {len(points)}",
        f"{sum(point.sampled_time for point in points):,.0f}",
        "" if outcome.case.sampling_time else f"{outcome.case.target_error:.2%}",
        _relative_error(row, "r_eq"),
        _relative_error(row, "bulk_modulus"),
        text.duration(outcome.cpu_seconds),
    ]


def _convergence(results: Tables) -> pages.Table:
    header = ["case", "volumes equilibrated", "sampled (τ)", "target", "error of R_eq", "of K", "CPU time"]
    body = map(_convergence_cells, results.outcomes, results.equilibria)
    return pages.table(header, [cells for cells in body if cells])


def _origin(run: evidence.Run) -> dict[str, str | None]:
    """Return the versions and the machine with which a job ran, as far as they are known."""
    versions = {name: run.provenance.get(name) for name in ("gelhpc", "commit", "python", "numpy", "numba", "machine")}
    device = None
    if p3m := run.tuning.get("p3m"):
        device = "GPU" if p3m["gpu"] else "CPU"
    return versions | {"ESPResSo": run.tuning.get("version"), "ESPResSo's P3M ran on": device}


def _provenance(runs: Sequence[evidence.Run]) -> pages.Table:
    """List all versions and machines, of which a campaign may have used several."""
    seen: dict[str, set[str | None]] = defaultdict(set)
    for run in runs:
        for name, value in _origin(run).items():
            seen[name].add(value)
    facts = []
    for name, values in seen.items():
        if known := sorted(value for value in values if value):
            facts.append([name, ", ".join(known)])
    if error := max((run.tuning.get("force_error", 0.0) for run in runs), default=0.0):
        facts.append(["largest force error measured", f"{error:.1e} kT/σ"])
    facts.append(["report written by", origin.described()])
    return pages.table([], facts)


def _write_figures(results: Tables) -> list[dict[str, str]]:
    """Write each figure as PNG and PDF, and return what the report's template needs of it."""
    from gelhpc.report import gallery, style  # Matplotlib is slow to import

    folder = results.campaign.results_folder
    plots = []
    for plot in gallery.draw(results):
        png = style.rendered(plot.figure, "png")
        plot.figure.set_layout_engine("none")  # the first rendering has laid it out
        pdf = style.rendered(plot.figure, "pdf")
        atomic.write_bytes(folder / f"{plot.name}.png", png, durable=False)
        atomic.write_bytes(folder / f"{plot.name}.pdf", pdf, durable=False)
        width = f"{plot.figure.get_figwidth() * 100:.0f}"
        plots.append({"name": plot.name, "caption": plot.caption, "source": pages.data_uri(png), "width": width})
    _remove_outdated_figures(folder, [plot["name"] for plot in plots])
    return plots


def _remove_outdated_figures(folder: Path, names: list[str]) -> None:
    """Remove the figures that an earlier analysis drew and that are not among these. The user's own files stay."""
    index = folder / ".figures.json"
    try:
        outdated = set(json.loads(index.read_bytes())).difference(names)
    except (OSError, ValueError, TypeError):
        outdated = set()
    for path in folder.iterdir():
        if path.stem in outdated and path.suffix in (".png", ".pdf"):
            path.unlink(missing_ok=True)
    atomic.write_json(index, names, durable=False)


def write(results: Tables, figures: bool = True) -> None:
    """Write all that an analysis leaves: the tables, the jobs' documents, the report, and the figures."""
    results.write_tables()
    documents.write(results)
    campaign = results.campaign
    parts = pages.main_parts(results)
    what_ran = evidence.gather(results)
    plots = _write_figures(results) if figures else []
    warnings = [_without_places(warning, campaign) for warning in _warnings(results, parts)]
    page = pages.render(
        "report.html.j2",
        name=campaign.name,
        errors=terminal.meaning_of_errors(results),
        warnings=warnings[: pages.MOST_ROWS],
        more_warnings=max(len(warnings) - pages.MOST_ROWS, 0),
        parts=parts,
        plots=plots,
        comparisons=list(_comparisons(results)),
        convergence=_convergence(results),
        methods=methods.paragraphs(results, what_ran),
        not_run=len(results.outcomes) - len(what_ran.cases),
        citations=list(methods.citations(what_ran)),
        provenance=_provenance(what_ran.runs),
        source=encoding.decode(campaign.path.read_bytes())[0],
    )
    atomic.write_bytes(campaign.results_folder / "report.html", page.encode(), durable=False)
