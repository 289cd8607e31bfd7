"""The rows of the three main tables: equilibria, pressures and reservoirs."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from gelhpc.analysis.curve import Equilibrium
from gelhpc.analysis.shear import young_and_poisson
from gelhpc.config.case import Case
from gelhpc.measure import bath, caveats, contents, curves, verdict
from gelhpc.measure.outcome import Outcome
from gelhpc.physics import units
from gelhpc.physics.elasticity import shear_over_bulk
from gelhpc.results.columns import EQUILIBRIA, PRESSURES, RESERVOIRS, Row, complete, error_column, state
from gelhpc.systems.observables import OBSERVABLES


def mass_swelling(case: Case, volume_per_chain: float) -> float:
    return units.mass_swelling(volume_per_chain, case.beads_per_chain, case.monomer_mass)


def _moduli(result: Equilibrium, poisson_ratio: float | None) -> dict[str, Sequence[float]]:
    """A Poisson ratio that is given decides G and E. The drained one stays the model's, to compare it with."""
    bulk = result.bulk_modulus
    young, drained = young_and_poisson(bulk, result.shear_modulus)
    moduli: dict[str, Sequence[float]] = {"bulk": bulk, "shear": result.shear_modulus, "young": young}
    if poisson_ratio is not None:
        shares = {"shear": shear_over_bulk(poisson_ratio), "young": 3 * (1 - 2 * poisson_ratio)}
        moduli |= {name: [share * k for k in bulk] for name, share in shares.items()}
    in_kpa = {f"{name}_modulus_kPa": [units.PRESSURE_KPA * x for x in pair] for name, pair in moduli.items()}
    return in_kpa | {"bulk_modulus": bulk, "shear_modulus": moduli["shear"], "poisson_ratio_drained": drained}


def _stresses(case: Case, result: Equilibrium) -> dict[str, Sequence[float]]:
    if case.is_deformed:
        name = "film_stress_kPa" if case.bonded_at else "stress_kPa"
        return {name: [units.PRESSURE_KPA * number for number in result.stress]}
    return {"stress_kPa": (0.0, 0.0)} if result.status == "ok" and not case.load else {}


def equilibrium_row(outcome: Outcome, poisson_ratio: float | None = None) -> Row:
    case, result = outcome.case, outcome.equilibrium
    paper = outcome.interpolated if outcome.interpolated and result.status == "ok" else Equilibrium("")
    moduli = {"bulk_modulus_paper": paper.bulk_modulus, "c_prime": result.c_prime, "c44": result.c44}
    strong = (1.0, 0.0) if result.status == "ok" else (math.nan, math.nan)
    row = state(case) | {
        "status": result.status,
        "extension": result.extension,
        "r_eq_nm": result.r_eq.value * units.SIGMA_NM,
        "r_eq_error_nm": result.r_eq.error * units.SIGMA_NM,
        "estimator": None if case.is_mean_field else case.estimator,
        "monomer_mass": case.monomer_mass,
        "target_met": outcome.target_met,
        "cpu_seconds": round(outcome.cpu_seconds, 3),
        "detail": result.detail,
        "shear_status": result.shear_status,
        "stable_state": outcome.phases and outcome.phases.stable,
        "warning": "; ".join(caveats.warnings(outcome, poisson_ratio)),
    }
    for name, (value, error) in {
        "r_eq": result.r_eq,
        "r_eq_over_r_max": [length / case.gel.contour_length for length in result.r_eq],
        "volume_per_chain": result.volume,
        **({} if case.is_deformed else moduli | _moduli(result, poisson_ratio)),
        **_stresses(case, result),
        "Q_m": [mass_swelling(case, volume) for volume in result.volume],
        "r_eq_paper": paper.r_eq,
        "ionisation": contents.ionisation(contents.at_equilibrium(outcome)) if case.gel.is_weak else strong,
    }.items():
        row |= {name: value, error_column(name): error}
    return complete(row, EQUILIBRIA)


def _simulated_points(outcome: Outcome) -> Iterator[Row]:
    if (curve := outcome.curve) is None:
        return
    columns = (curve.extension, curve.overpressure, curve.error, curve.volumes)
    for extension, overpressure, error, volume in zip(*columns, strict=True):
        point = outcome.points[extension]
        row = {"extension": extension, "overpressure": overpressure, "volume_per_chain": volume}
        for name in point.values.keys() & {"coions", *(one.name for one in OBSERVABLES)}:
            row[name], row[f"{name}_error"] = point.values[name]
        yield row | {
            "pressure_error": curves.moved(outcome.case, extension, point, outcome.reservoir)["pressure"].total_error,
            "pressure_sampling_error": error,
            "measured_A": row["end_to_end"] ** 3 / volume,
            "sampled_time": point.sampled_time,
            "cpu_seconds": round(point.cpu_seconds, 3),
            "equilibrated": point.equilibrated,
            "status": verdict.volume_status(point, outcome.reservoir),
        }


def _mean_field_points(outcome: Outcome) -> Iterator[Row]:
    columns = [outcome.solution.get(name, ()) for name in ("extension", "overpressure", "volume", "coions")]
    for extension, overpressure, volume, coions in zip(*columns, strict=True):
        yield {
            "extension": extension,
            "overpressure": overpressure,
            "volume_per_chain": volume,
            "coions": coions,
            "end_to_end": extension * outcome.case.gel.contour_length,
            "cpu_seconds": round(outcome.cpu_seconds / len(columns[0]), 4),
            "status": "ok",
            **dict.fromkeys(("pressure_error", "pressure_sampling_error", "coions_error", "sampled_time"), 0.0),
        }


def pressure_rows(outcome: Outcome) -> Iterator[Row]:
    case = outcome.case
    outside = curves.reservoir_pressure(case, outcome.reservoir)
    points = list((_mean_field_points if case.is_mean_field else _simulated_points)(outcome))
    weak = map(contents.ionisation, contents.along(outcome)) if case.gel.is_weak else [(1.0, 0.0)] * len(points)
    ids = defaultdict(list)
    for job in outcome.jobs:
        ids[job.point.extension].append(job.id)
    for point, (ionisation, ionisation_error) in zip(points, weak, strict=True):
        pressure = point["overpressure"] + outside + case.reduced_load
        derived = {
            "pressure": pressure,
            "reservoir_pressure": outside,
            "pressure_kPa": pressure * units.PRESSURE_KPA,
            "pressure_error_kPa": point["pressure_error"] * units.PRESSURE_KPA,
            "end_to_end_nm": point["end_to_end"] * units.SIGMA_NM,
            "Q_m": mass_swelling(case, point["volume_per_chain"]),
            "ionisation": ionisation,
            "ionisation_error": ionisation_error,
            "aspect": verdict.solved_shape(case, outcome.solution).aspect_of(point["volume_per_chain"]),
            "job_ids": " ".join(ids[0.0 if case.is_mean_field else point["extension"]]) or None,
        }
        yield complete(state(case) | point | derived, PRESSURES)


def reservoir_rows(outcomes: Iterable[Outcome]) -> list[Row]:
    """One row for each solution and each neutral group whose μ_ex it needs."""
    rows = {}
    for outcome in outcomes:
        if reservoir := outcome.reservoir:
            row = state(outcome.case) | {
                "ionic_strength_M": outcome.case.gel.solution.ionic_strength(curves.mu_of(reservoir)) / units.MOLAR,
                "excess_pressure_kPa": reservoir.values["excess_pressure"].value * units.PRESSURE_KPA,
                "reservoir_pairs": outcome.case.family.reservoir_pairs,
                "sampled_time": reservoir.sampled_time,
                "cpu_seconds": round(reservoir.cpu_seconds, 3),
                "equilibrated": reservoir.equilibrated,
                "status": verdict.reservoir_status(reservoir),
            }
            row["excess_pressure"], row["excess_pressure_error"] = reservoir.values["excess_pressure"]
            for name, group in zip(bath.mu_names(reservoir.values), outcome.case.gel.solution.group_names, strict=True):
                row["group"], (row["mu_excess"], row["mu_excess_error"]) = group, reservoir.values[name]
                done = complete(row, RESERVOIRS)
                rows[tuple(done.values())] = done
    return list(rows.values())
