"""The rows of the three main tables: equilibria, pressures and reservoirs."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from gelhpc.analysis.curve import Equilibrium
from gelhpc.analysis.series import Sample
from gelhpc.analysis.shear import young_and_poisson
from gelhpc.cases import realisations
from gelhpc.cases.case import Case
from gelhpc.cases.jobs import amounts_text
from gelhpc.measure import caveats, contents, curves, reservoir_values, shear_caveats, verdict
from gelhpc.measure.outcome import Outcome
from gelhpc.physics import buffers
from gelhpc.physics.elasticity import shear_over_bulk
from gelhpc.physics.units import Units
from gelhpc.results.columns import EQUILIBRIA, PRESSURES, RESERVOIRS, STRUCTURE, Row, complete, error_column, state
from gelhpc.systems.observables import OBSERVABLES

_OF_ONE = ("r_eq", "Q_m", "bulk_modulus_kPa", "shear_modulus_kPa", "stress_kPa", "film_stress_kPa")


def _moduli(result: Equilibrium, poisson_ratio: float | None, units: Units) -> dict[str, Sequence[float]]:
    """A Poisson ratio that is given decides G and E. The drained one stays the model's, to compare it with."""
    bulk = result.bulk_modulus
    young, drained = young_and_poisson(bulk, result.shear_modulus)
    moduli: dict[str, Sequence[float]] = {"bulk": bulk, "shear": result.shear_modulus, "young": young}
    if poisson_ratio is not None:
        shares = {"shear": shear_over_bulk(poisson_ratio), "young": 3 * (1 - 2 * poisson_ratio)}
        moduli |= {name: [share * k for k in bulk] for name, share in shares.items()}
    in_kpa = {f"{name}_modulus_kPa": [units.kpa * x for x in pair] for name, pair in moduli.items()}
    return in_kpa | {"bulk_modulus": bulk, "shear_modulus": moduli["shear"], "poisson_ratio_drained": drained}


def _stresses(case: Case, result: Equilibrium) -> dict[str, Sequence[float]]:
    if case.is_deformed:
        name = "film_stress_kPa" if case.bonded_at else "stress_kPa"
        return {name: [case.gel.units.kpa * number for number in result.stress]}
    return {"stress_kPa": (0.0, 0.0)} if result.status == "ok" and not case.load else {}


def _bath(outcome: Outcome) -> Row:
    """What is left of a closed one."""
    if not outcome.case.bath or outcome.equilibrium.status != "ok":
        return {}
    gel, totals = outcome.gel, defaultdict[str, float](float)
    for species, _, amount in gel.ions:
        for component, count in buffers.made_of(species).items():
            totals[component] += count * amount
    salts = buffers.as_salts(totals, bool(outcome.case.gel.ions)) or [("NaCl", 0.0)]
    return {"bath_salts": amounts_text(tuple(salts), "M"), "bath_salt_M": gel.salt, "bath_ph": gel.ph}


def _structure(outcome: Outcome) -> Row:
    """The mean of a random network's realisations, which is known before they run."""
    cases = [one.case for one in outcome.each if one.case.model.is_random]
    found = [network.structure() for case in cases if (network := case.geometry.network(case.gel))]
    row: Row = {"realisations": len(found) or None}
    for name in STRUCTURE:
        if values := [one[name] for one in found if name in one]:
            sample = Sample.of(values, [0.0])
            is_known = len(values) > 1 or outcome.case.gel.network_file
            row |= {name: sample.mean, f"{name}_error": sample.error() if is_known else None}
    return row


def realisation_rows(outcome: Outcome, poisson_ratio: float | None) -> Iterator[Row]:
    for one in outcome.networks if not outcome.case.gel.network_file else ():
        row = equilibrium_row(one, poisson_ratio)
        kept = {name: row[name] for column in _OF_ONE for name in (column, error_column(column))}
        own = {"realisation": realisations.number_of(one.case), "status": row["status"]}
        yield state(one.case) | own | kept | {name: row[name] for name in STRUCTURE}


def equilibrium_row(outcome: Outcome, poisson_ratio: float | None = None) -> Row:
    case, result, units = outcome.case, outcome.equilibrium, outcome.case.gel.units
    inside = contents.at_equilibrium(outcome) if case.gel.is_weak or case.gel.binding else None
    paper = outcome.interpolated if outcome.interpolated and result.status == "ok" else Equilibrium("")
    moduli = {"bulk_modulus_paper": paper.bulk_modulus, "c_prime": result.c_prime, "c44": result.c44}
    uptake = case.uptake(case.mass_swelling(result.volume.value))
    strong = (1.0, 0.0) if result.status == "ok" else (math.nan, math.nan)
    row = state(case) | {
        "status": result.status,
        "extension": result.extension,
        "r_eq_nm": result.r_eq.value * units.nm,
        "r_eq_error_nm": result.r_eq.error * units.nm,
        "estimator": None if case.is_mean_field else case.estimator,
        "monomer_mass": case.monomer_mass,
        "target_met": outcome.target_met,
        "cpu_seconds": round(outcome.cpu_seconds, 3),
        "detail": result.detail,
        "shear_status": shear_caveats.shear_status(outcome, poisson_ratio),
        "stable_state": outcome.phases and outcome.phases.stable,
        "warning": "; ".join(caveats.warnings(outcome, poisson_ratio)),
    }
    for name, (value, error) in {
        "r_eq": result.r_eq,
        "r_eq_over_r_max": [length / case.gel.contour_length for length in result.r_eq],
        "volume_per_chain": result.volume,
        **({} if case.is_deformed else moduli | _moduli(result, poisson_ratio, units)),
        **_stresses(case, result),
        "Q_m": [case.mass_swelling(volume) for volume in result.volume],
        "uptake": (uptake, case.mass_swelling(result.volume.error)) if uptake > 0 else (math.nan, math.nan),
        "r_eq_paper": paper.r_eq,
        "ionisation": contents.ionisation(inside) if case.gel.is_weak else strong,
        "bound_share": contents.bound_share(inside) if case.gel.binding else (0 * strong[0], strong[1]),
    }.items():
        row |= {name: value, error_column(name): error}
    return complete(row | _bath(outcome) | _structure(outcome), EQUILIBRIA)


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


def _coion_partition(outcome: Outcome, point: Row) -> Row:
    """Give the density of all co-ions in the gel over that in the reservoir, if it has any."""
    case, gel = outcome.case, outcome.gel
    if not gel.has_reservoir_ions or not (case.is_mean_field or outcome.reservoir):
        return {}
    densities = gel.solution.densities(curves.mu_of(outcome.reservoir))
    volume = point["volume_per_chain"] * (1 if case.is_mean_field else case.chains)
    if not (outside := volume * densities[gel.solution.charges * gel.bead_charge > 0].sum()):
        return {}
    return {"coion_partition": point["coions"] / outside, "coion_partition_error": point["coions_error"] / outside}


def pressure_rows(outcome: Outcome) -> Iterator[Row]:
    case, gel, units = outcome.case, outcome.gel, outcome.case.gel.units
    outside = curves.reservoir_pressure(case, outcome.reservoir, gel)
    points = list((_mean_field_points if case.is_mean_field else _simulated_points)(outcome))
    held = contents.along(outcome) if gel.is_weak or gel.binding else [None] * len(points)
    ids = defaultdict(list)
    for job in outcome.jobs:
        ids[job.point.extension].append(job.id)
    for point, inside in zip(points, held, strict=True):
        ionisation, ionisation_error = contents.ionisation(inside) if gel.is_weak else (1.0, 0.0)
        bound, bound_error = contents.bound_share(inside) if gel.binding else (0.0, 0.0)
        pressure = point["overpressure"] + outside + case.reduced_load
        derived = {
            "pressure": pressure,
            "reservoir_pressure": outside,
            "pressure_kPa": pressure * units.kpa,
            "pressure_error_kPa": point["pressure_error"] * units.kpa,
            "end_to_end_nm": point["end_to_end"] * units.nm,
            "Q_m": case.mass_swelling(point["volume_per_chain"]),
            "uptake": max(case.uptake(case.mass_swelling(point["volume_per_chain"])), 0) or None,
            "ionisation": ionisation,
            "ionisation_error": ionisation_error,
            "bound_share": bound,
            "bound_share_error": bound_error,
            "aspect": gel.shape.aspect_of(point["volume_per_chain"]),
            "realisation": realisations.number_of(case),
            "job_ids": " ".join(ids[0.0 if case.is_mean_field else point["extension"]]) or None,
        }
        yield complete(state(case) | point | derived | _coion_partition(outcome, point), PRESSURES)


def reservoir_rows(outcomes: Iterable[Outcome]) -> list[Row]:
    """One row for each solution and each neutral group whose μ_ex it needs."""
    rows = {}
    for outcome in outcomes:
        if reservoir := outcome.reservoir:
            units = outcome.case.gel.units
            row = state(outcome.case) | {
                "ionic_strength_M": outcome.case.gel.solution.ionic_strength(curves.mu_of(reservoir)) / units.molar,
                "excess_pressure_kPa": reservoir.values["excess_pressure"].value * units.kpa,
                "reservoir_pairs": outcome.case.family.reservoir_pairs,
                "sampled_time": reservoir.sampled_time,
                "cpu_seconds": round(reservoir.cpu_seconds, 3),
                "equilibrated": reservoir.equilibrated,
                "status": verdict.reservoir_status(reservoir),
            }
            row["excess_pressure"], row["excess_pressure_error"] = reservoir.values["excess_pressure"]
            for name, group in zip(
                reservoir_values.mu_names(reservoir.values), outcome.case.gel.solution.group_names, strict=True
            ):
                row["group"], (row["mu_excess"], row["mu_excess_error"]) = group, reservoir.values[name]
                done = complete(row, RESERVOIRS)
                rows[tuple(done.values())] = done
    return list(rows.values())
