"""``report.html``: one file that holds its own figures and asks no server for anything."""

import json
import time
from collections import Counter
from collections.abc import Iterator, Sequence

from gelhpc._version import __version__
from gelhpc.config import document
from gelhpc.report import pages, text
from gelhpc.results import documents
from gelhpc.results.columns import KEYS, STRUCTURE, Row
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


def _study(rows: Sequence[Row], columns: Sequence[str]) -> pages.Table:
    """With every key that tells the rows apart."""
    keys = [key for key in KEYS if key in rows[0] and key not in (*columns, *text.in_use(rows))]
    added = text.varying(rows, keys) if "model" in rows[0] else []
    return pages.table(*text.study(rows, [columns[0], *added, *columns[1:]]), rows)


def _warnings(results: Tables) -> Iterator[str]:
    statuses = Counter(row["status"] for row in results.equilibria)
    if statuses["incomplete"]:
        yield f"{statuses['incomplete']} of {len(results.outcomes)} cases are missing: their jobs have not all run."
    yield from (f"Failed: {problem}" for problem in results.problems)
    yield from text.warnings(results.equilibria)
    yield from (f"The fit: {row['warning']}." for row in results.fit if row["warning"])
    yield from (f"Desalination, {row['model']}: {row['detail']}." for row in results.desalination if row["detail"])
    for outcome in results.outcomes:
        name, result = outcome.case.title, outcome.equilibrium
        if result.status not in ("ok", "incomplete", "failed"):
            yield f"{name}: {result.status}, {result.detail}."
        elif outcome.target_met is False:
            yield f"{name}: the target error is not reached."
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


def _provenance(results: Tables) -> dict[str, str]:
    """From one job of each case: a campaign may have run on several versions and machines."""
    seen: dict[str, set[str]] = {}
    errors = []
    for outcome in results.outcomes[: pages.MOST_ROWS]:
        job = outcome.nearest_job() if outcome.points else outcome.jobs[0] if outcome.solution else None
        stored = job and results.campaign.workspace.read(job, samples=False)
        if stored:
            tuning = stored.provenance.get("tuning", {})
            errors.append(tuning.get("force_error", 0.0))
            found = {key: stored.provenance.get(key) for key in ("gelhpc", "python", "numpy", "numba", "machine")}
            found["ESPResSo"] = tuning.get("version")
            found["ESPResSo's P3M ran on"] = tuning.get("p3m") and ("GPU" if tuning["p3m"]["gpu"] else "CPU")
            for key, value in found.items():
                seen.setdefault(key, set()).update([value] if value else [])
    facts = {key: ", ".join(sorted(values)) for key, values in seen.items() if values}
    if any(errors):
        facts["largest force error measured"] = f"{max(errors):.1e} kT/σ"
    return facts | {"report written": f"{time.strftime('%Y-%m-%d %H:%M')} by gelhpc {__version__}"}


def _listed(rows: Sequence[Row], key: str) -> str:
    values = [text.plain(value) for value in sorted({row[key] for row in rows} - {None})]
    return ", ".join(values) if len(values) < 9 else f"{values[0]} to {values[-1]} ({len(values)} values)"


def _random_networks(rows: Sequence[Row]) -> str:
    names = ("strands", "functionality", "strand_lengths", "conversion", "prepared_at", "realisations")
    built = [row for row in rows if row["strands"]]
    listed = "; ".join(f"{name.replace('_', ' ')} {_listed(built, name)}" for name in names)
    return f"Random networks were end-linked with {listed}." * bool(built)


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
    campaign, rows = results.campaign, results.equilibria
    plots = list(_draw(results)) if figures else []
    if figures:
        _remove_outdated(results, plots)
    simulated = [row for row in rows if row["engine"] != "none"]
    warnings = list(_warnings(results))
    page = pages.render(
        "report.html.j2",
        name=campaign.name,
        warnings=warnings[: pages.MOST_ROWS],
        more_warnings=max(len(warnings) - pages.MOST_ROWS, 0),
        summary=pages.table(*text.summary(rows), rows),
        plots=plots,
        studies=[
            (head, _study(found, columns))
            for key, (head, columns) in _STUDIES.items()
            if (found := getattr(results, key))
        ],
        convergence=_convergence(results),
        provenance=pages.table([], list(_provenance(results).items())),
        models=list(dict.fromkeys(case.model.summary for case in campaign.cases)),
        engines=campaign.engines,
        random_networks=_random_networks(rows),
        used={key: _listed(rows, key) for key in ("chain_length", "nominal_charge_fraction", "salt_M", "permittivity")}
        | {key: _listed(rows, key) for key in text.in_use(rows)}
        | {key: _listed(simulated, key) for key in ("time_step", "reservoir_pressure_mode", "estimator")},
        fit=[line for line in text.fit(results.fit, results.measurements) if "\n" not in line],
        buffered=any(case.gel.ions for case in campaign.cases),
        desalination=campaign.desalination,
        source=document.decode(campaign.path.read_bytes())[0],
    )
    atomic.write_bytes(campaign.results_folder / "report.html", page.encode(), durable=False)
