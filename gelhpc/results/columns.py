"""The columns of the CSV files. They are in reduced units unless their name says otherwise."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gelhpc.cases.case import Case
from gelhpc.cases.jobs import amounts_text
from gelhpc.keys.declarations import AXES
from gelhpc.keys.key import Key
from gelhpc.physics.network import Imported
from gelhpc.systems.observables import OBSERVABLES

Row = dict[str, Any]

#: The keys that span the grid, by their columns.
KEY_OF = {key.column or key.name: key for key in AXES}
STATE = ["model", "engine", "chain_length", "charge_fraction", "salt_M", "permittivity"]
_SETTINGS = ["nominal_charge_fraction", "reservoir_pressure_mode", "diamond_parameter", "monomer_profile"]
_SETTINGS += ["time_step", "seed"]
_CHEMISTRY = ["salts", "ionisable_group", "pka", "ph", "attraction", "ion_diameters"]
# Released columns keep their places, so those of other keys and observables come last.
_LATER = [column for column in KEY_OF if column not in (*STATE, *_SETTINGS, *_CHEMISTRY)]
_BEFORE_NETWORKS = _LATER.index("strands")
#: What a random network is like, once it is washed.
STRUCTURE = ["loop_fraction", "dangling_fraction", "sol_fraction", "mean_strand_length", "strand_dispersity"]
_OBSERVED = [one.name + suffix for one in OBSERVABLES if one.is_number for suffix in ("", "_error")]
_CASE = [*STATE[:4], _SETTINGS[0], *STATE[4:], *_SETTINGS[1:], *_CHEMISTRY, *_LATER]
#: All that tells one row of ``equilibria.csv`` from another.
KEYS = [column for column in _CASE if column not in ("charge_fraction", "crosslinker_mol_percent", "neutralisation")]
#: Empty, or at their defaults, for the paper's gels.
CHEMISTRY = _CHEMISTRY + [column for column in _LATER if KEY_OF[column].describes_gel]
#: The gel and its solution, whichever model describes them.
GEL = ("chain_length", "nominal_charge_fraction", "salt_M", "permittivity", *CHEMISTRY)
EQUILIBRIA = [
    *STATE,
    *("status", "r_eq", "r_eq_error", "extension", "volume_per_chain", "bulk_modulus", "bulk_modulus_error"),
    *("volume_per_chain_error", "r_eq_nm", "r_eq_error_nm", "bulk_modulus_kPa", "bulk_modulus_error_kPa"),
    *("r_eq_over_r_max", "r_eq_over_r_max_error", "monomer_mass"),
    *("Q_m", "Q_m_error", "shear_modulus", "shear_modulus_error", "estimator"),
    *("r_eq_paper", "r_eq_paper_error", "bulk_modulus_paper", "bulk_modulus_paper_error"),
    *_SETTINGS,
    *("target_met", "cpu_seconds", "detail"),
    *_CHEMISTRY,
    *("ionisation", "ionisation_error", "stable_state", "warning"),
    *("shear_modulus_kPa", "shear_modulus_error_kPa", "young_modulus_kPa", "young_modulus_error_kPa"),
    *("poisson_ratio_drained", "poisson_ratio_drained_error", "c_prime", "c_prime_error", "c44", "c44_error"),
    *("shear_status", "stress_kPa", "stress_error_kPa", "film_stress_kPa", "film_stress_error_kPa"),
    *(
        "bound_share",
        "bound_share_error",
        "bath_salts",
        "bath_salt_M",
        "bath_ph",
        "uptake",
        "uptake_error",
        "fitted",
    ),
    *_LATER[:_BEFORE_NETWORKS],
    *("realisations", *(name + suffix for name in STRUCTURE for suffix in ("", "_error"))),
    *_LATER[_BEFORE_NETWORKS:],
]
PRESSURES = [
    *STATE,
    *("extension", "pressure", "pressure_error", "reservoir_pressure", "coions", "coions_error", "end_to_end"),
    *("sampled_time", "cpu_seconds", "pressure_sampling_error", "end_to_end_error", "volume_per_chain", "measured_A"),
    *("axis_distance", "axis_distance_error", "pressure_kPa", "pressure_error_kPa", "end_to_end_nm", "Q_m"),
    *("equilibrated", *_SETTINGS, *_CHEMISTRY, "ionisation", "ionisation_error", "status", "job_ids"),
    *("aspect", "bound_share", "bound_share_error", "uptake", *_LATER[:_BEFORE_NETWORKS]),
    *("realisation", *_LATER[_BEFORE_NETWORKS:]),
]
PRESSURES += [column for column in _OBSERVED if column not in PRESSURES]
PRESSURES += ["coion_partition", "coion_partition_error"]
RESERVOIRS = [
    *("engine", "salt_M", "permittivity", "mu_excess", "mu_excess_error", "excess_pressure"),
    *("excess_pressure_error", "excess_pressure_kPa", "reservoir_pairs", "sampled_time", "cpu_seconds"),
    *("equilibrated", "time_step", "seed", "salts", "ph", "ion_diameters", "group", "ionic_strength_M", "status"),
    *("medium", "temperature_K", "bead_size_nm"),
]


def _cell(case: Case, key: Key) -> Any:
    """Empty where the key means nothing to the model, or to this gel."""
    if not (key.refused or key.name in case.model.keys or key.name in case.model.fixed):
        return None
    value = getattr(case.gel if key.home == "gel" else case.family if key.home == "point" else case, key.name)
    if isinstance(value, Imported):
        return value.name
    value = case.added if key.name == "salts" and case.medium else value
    return (
        None if key.when and not key.when(case.gel) else (amounts_text(value, key.unit) or None) if key.unit else value
    )


def state(case: Case, columns: Sequence[str] = _CASE) -> Row:
    """The columns that tell one case from another."""
    own = {"model": case.model.name, "nominal_charge_fraction": case.nominal_fraction}
    return {column: own[column] if column in own else _cell(case, KEY_OF[column]) for column in columns}


def own_neutralisation(row: Row) -> float | None:
    """Give the neutralisation where it is a key of its own. Unless the gel titrates, it is the charge fraction."""
    return row.get("neutralisation") if row.get("pka") is not None else None


def complete(row: Row, columns: Sequence[str]) -> Row:
    """In the columns' order, with plain numbers and ``None`` for what is unknown."""
    values = (row.get(column) for column in columns)
    plain = (value.item() if isinstance(value, np.generic) else value for value in values)
    return {c: None if isinstance(v, float) and math.isnan(v) else v for c, v in zip(columns, plain, strict=True)}


def error_column(name: str) -> str:
    """
    >>> error_column("r_eq"), error_column("r_eq_nm")
    ('r_eq_error', 'r_eq_error_nm')
    """
    unit = next((unit for unit in ("_nm", "_kPa", "_M", "_J_per_L") if name.endswith(unit)), "")
    return f"{name.removesuffix(unit)}_error{unit}"
