"""The rows of the main tables: equilibria, realisations, pressures and reservoirs.

The numbers with errors come from `quantities`. This module adds the keys, the statuses and the cost of each row.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from gelhpc.cases.columns import state
from gelhpc.cases.jobs import amounts_text
from gelhpc.measure import (
    caveats,
    contents,
    curves,
    pressure_parts,
    reservoir_values,
    shear_caveats,
    solved_values,
    verdict,
)
from gelhpc.measure.averages import Averages
from gelhpc.measure.outcome import Outcome
from gelhpc.measure.quantity import CurvePoint, Row, ValueAndError, complete, error_column
from gelhpc.physics import buffers
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array
from gelhpc.results import columns, quantities
from gelhpc.systems.observables import OBSERVABLES


def _put(row: Row, column: str, pair: ValueAndError) -> None:
    if pair is not None:
        row[column], row[error_column(column)] = pair


def _left_in_bath(outcome: Outcome) -> Row:
    """Return the salts and the pH of the liquid that the gel has left in its bath."""
    if not outcome.case.bath or not outcome.is_ok:
        return {}
    gel = outcome.gel
    totals: dict[str, float] = defaultdict(float)
    for species, _, amount in gel.ions:
        for component, count in buffers.made_of(species).items():
            totals[component] += count * amount
    salts = buffers.as_salts(totals, bool(outcome.case.gel.ions)) or [("NaCl", 0.0)]
    return {"bath_salts": amounts_text(tuple(salts), "M"), "bath_ph": gel.ph}


def equilibrium_row(outcome: Outcome, poisson_ratio: float | None = None) -> Row:
    """Return an outcome's row of ``equilibria.csv``. A `poisson_ratio` that is given decides G and E."""
    case, result = outcome.case, outcome.equilibrium
    has_estimator = "estimator" in case.model.keys or "estimator" in case.model.fixed
    row = state(case) | {
        "status": result.status,
        "detail": result.detail,
        "extension": result.extension,
        "estimator": case.estimator if has_estimator else None,
        "monomer_mass": case.monomer_mass,
        "target_met": outcome.target_met,
        "cpu_seconds": round(outcome.cpu_seconds, 3),
        "shear_status": shear_caveats.shear_status(outcome, poisson_ratio),
        "stable_state": outcome.phases.stable if outcome.phases else None,
        "warning": "; ".join(caveats.warnings(outcome, poisson_ratio)),
        "realisations": len(quantities.network_structures(outcome)) or None,
        **_left_in_bath(outcome),
    }
    for quantity in quantities.declared():
        if poisson_ratio is not None and quantity.with_poisson_ratio:
            _put(row, quantity.column, quantity.with_poisson_ratio(outcome, poisson_ratio))
        elif quantity.of_outcome:
            _put(row, quantity.column, quantity.of_outcome(outcome))
    return complete(row, columns.equilibria())


def realisation_rows(outcome: Outcome, poisson_ratio: float | None) -> Iterator[Row]:
    """Yield a row for each realisation of a random network. A network from a file has only its row of equilibria."""
    if not outcome.realisations or outcome.case.gel.network_file:
        return
    names = [quantity.column for quantity in quantities.declared() if quantity.in_realisations]
    kept = ["status", *(column for name in names for column in (name, error_column(name))), *quantities.STRUCTURE]
    for realisation in outcome.realisations:
        row = equilibrium_row(realisation, poisson_ratio)
        number = {"realisation": realisation.case.realisation}
        yield state(realisation.case) | number | {column: row[column] for column in kept}


def _simulated_points(outcome: Outcome, gel: Gel, reservoir_pressure: float) -> Iterator[tuple[CurvePoint, Row]]:
    """Yield each volume of a simulated curve, with the cells that say how it was sampled."""
    case, curve = outcome.case, outcome.curve
    if curve is None:
        return
    job_ids = defaultdict(list)
    for job in outcome.jobs:
        job_ids[job.point.extension].append(job.id)
    along = zip(curve.extension, curve.overpressure, curve.error, curve.volumes, strict=True)
    for extension, overpressure, sampling_error, volume in along:
        averages = outcome.points[extension]
        error = curves.moved(case, extension, averages, outcome.reservoir)["pressure"].total_error
        pressure = overpressure + reservoir_pressure + case.reduced_load
        coions, end_to_end = averages.values["coions"], averages.values["end_to_end"]
        point = CurvePoint(
            outcome, gel, extension, volume, (pressure, error), coions, end_to_end, case.chains, averages
        )
        point.parts = pressure_parts.simulated(averages, pressure)
        cells = {
            "pressure_sampling_error": sampling_error,
            "measured_A": end_to_end.value**3 / volume,
            "sampled_time": averages.sampled_time,
            "cpu_seconds": round(averages.cpu_seconds, 3),
            "equilibrated": averages.equilibrated,
            "status": verdict.volume_status(averages, outcome.reservoir),
            "job_ids": " ".join(job_ids[extension]) or None,
        }
        for observable in OBSERVABLES:
            _put(cells, observable.name, averages.values.get(observable.name))
        yield point, cells


def _solved_points(outcome: Outcome, gel: Gel, reservoir_pressure: float) -> Iterator[tuple[CurvePoint, Row]]:
    """Yield each point of a mean-field curve, with the cells that all of them share."""
    case, solution = outcome.case, outcome.solution
    if not len(solution.get("extension", ())):
        return
    cells = {
        "pressure_sampling_error": 0.0,
        "sampled_time": 0.0,
        "cpu_seconds": round(outcome.cpu_seconds / len(solution["extension"]), 4),
        "status": "ok",
        "job_ids": " ".join(job.id for job in outcome.jobs) or None,
    }
    pressures = solution["overpressure"] + reservoir_pressure + case.reduced_load
    is_coion = gel.solution.charges * gel.bead_charge > 0
    coion_errors = solved_values.errors_of(solution, "ions")[:, is_coion].sum(axis=1)
    along = zip(
        solution["extension"].tolist(),
        solution["volume"].tolist(),
        _pairs(pressures, solved_values.errors_of(solution, "overpressure")),
        _pairs(solution["coions"], coion_errors),
        _pairs(*solved_values.end_to_end(case, solution)),
        strict=True,
    )
    for extension, volume, pressure, coions, end_to_end in along:
        parts = pressure_parts.solved(outcome, gel, extension, volume, pressure[0])
        yield CurvePoint(outcome, gel, extension, volume, pressure, coions, end_to_end, chains=1, parts=parts), cells


def _pairs(values: Array, errors: Array) -> Iterator[tuple[float, float]]:
    return zip(values.tolist(), errors.tolist(), strict=True)


def pressure_rows(outcome: Outcome) -> Iterator[Row]:
    """Yield the rows of ``pressures.csv`` for one curve."""
    case, gel = outcome.case, outcome.gel
    reservoir_pressure = curves.reservoir_pressure(case, outcome.reservoir, gel)
    find_points = _solved_points if outcome.solution else _simulated_points
    points = list(find_points(outcome, gel, reservoir_pressure))
    if gel.is_weak or gel.binding:
        for (point, _), held in zip(points, contents.along(outcome), strict=True):
            point.contents = held
    shared = state(case) | {"reservoir_pressure": reservoir_pressure, "realisation": case.realisation}
    of_points = [(quantity.column, quantity.of_point) for quantity in quantities.declared() if quantity.of_point]
    all_columns = columns.pressures()
    for point, cells in points:
        row = shared | cells | {"extension": point.extension, "aspect": gel.shape.aspect_of(point.volume)}
        for column, of_point in of_points:
            _put(row, column, of_point(point))
        row["box_length"] = case.model.box_length(gel, point.extension)
        for name, part in point.parts.items():
            _put(row, f"pressure_{name}", part)
        yield complete(row, all_columns)


def _reservoir_rows_of(outcome: Outcome, reservoir: Averages) -> Iterator[Row]:
    gel = outcome.case.gel
    excess_pressure = reservoir.values["excess_pressure"]
    row = state(outcome.case) | {
        "ionic_strength_M": gel.solution.ionic_strength(curves.mu_of(reservoir)) / gel.units.molar,
        "excess_pressure_kPa": excess_pressure.value * gel.units.kpa,
        "reservoir_pairs": outcome.case.family.reservoir_pairs,
        "sampled_time": reservoir.sampled_time,
        "cpu_seconds": round(reservoir.cpu_seconds, 3),
        "equilibrated": reservoir.equilibrated,
        "status": verdict.reservoir_status(reservoir),
    }
    _put(row, "excess_pressure", excess_pressure)
    for name, group in zip(reservoir_values.mu_names(reservoir.values), gel.solution.group_names, strict=True):
        row["group"] = group
        _put(row, "mu_excess", reservoir.values[name])
        yield complete(row, columns.RESERVOIRS)


def reservoir_rows(outcomes: Iterable[Outcome]) -> list[Row]:
    """Return one row for each solution and each neutral group whose μ_ex it needs. Cases may share such a row."""
    distinct = {}
    for outcome in outcomes:
        if outcome.reservoir:
            for row in _reservoir_rows_of(outcome, outcome.reservoir):
                distinct[tuple(row.values())] = row
    return list(distinct.values())
