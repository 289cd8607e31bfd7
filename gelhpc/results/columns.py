"""The columns of the three main CSV files. They are in reduced units unless their name says otherwise.

Users' scripts rely on the places of the released columns, so those are listed here. A key, a quantity or an observable
that is not listed needs no entry: its columns come after the released ones.
"""

from collections.abc import Iterable, Sequence

from gelhpc.cases.columns import KEY_OF
from gelhpc.measure import pressure_parts
from gelhpc.measure.quantity import error_column
from gelhpc.results import quantities
from gelhpc.systems.observables import OBSERVABLES

_RELEASED_EQUILIBRIA = [
    "model", "engine", "chain_length", "charge_fraction", "salt_M", "permittivity", "status", "r_eq", "r_eq_error",
    "extension", "volume_per_chain", "bulk_modulus", "bulk_modulus_error", "volume_per_chain_error", "r_eq_nm",
    "r_eq_error_nm", "bulk_modulus_kPa", "bulk_modulus_error_kPa", "r_eq_over_r_max", "r_eq_over_r_max_error",
    "monomer_mass", "Q_m", "Q_m_error", "shear_modulus", "shear_modulus_error", "estimator", "r_eq_paper",
    "r_eq_paper_error", "bulk_modulus_paper", "bulk_modulus_paper_error", "nominal_charge_fraction",
    "reservoir_pressure_mode", "diamond_parameter", "monomer_profile", "time_step", "seed", "target_met", "cpu_seconds",
    "detail", "salts", "ionisable_group", "pka", "ph", "attraction", "ion_diameters", "ionisation", "ionisation_error",
    "stable_state", "warning", "shear_modulus_kPa", "shear_modulus_error_kPa", "young_modulus_kPa",
    "young_modulus_error_kPa", "poisson_ratio_drained", "poisson_ratio_drained_error", "c_prime", "c_prime_error",
    "c44", "c44_error", "shear_status", "stress_kPa", "stress_error_kPa", "film_stress_kPa", "film_stress_error_kPa",
    "bound_share", "bound_share_error", "bath_salts", "bath_salt_M", "bath_ph", "uptake", "uptake_error", "fitted",
    "load_kPa", "stretch", "bonded_at", "medium", "temperature_K", "bead_size_nm", "charge_sign", "binding",
    "bath_mL_per_g", "monomer", "crosslinker_mol_percent", "neutralisation", "polymer_density", "chi", "rod_width",
    "realisations", "loop_fraction", "loop_fraction_error", "dangling_fraction", "dangling_fraction_error",
    "sol_fraction", "sol_fraction_error", "mean_strand_length", "mean_strand_length_error", "strand_dispersity",
    "strand_dispersity_error", "strands", "functionality", "strand_lengths", "conversion", "prepared_at",
    "network_file", "bath_salt_error_M", "ph_inside", "ph_inside_error", "donnan_potential_mV",
    "donnan_potential_mV_error", "monomer_concentration_M", "monomer_concentration_M_error", "radius_of_gyration",
    "radius_of_gyration_error", "condensed_share", "condensed_share_error", "pore_diameter_nm",
    "pore_diameter_nm_error",
]  # fmt: skip
_OF_RANGES = ["uptake_low", "uptake_high", "measure_next"]
_RELEASED_PRESSURES = [
    "model", "engine", "chain_length", "charge_fraction", "salt_M", "permittivity", "extension", "pressure",
    "pressure_error", "reservoir_pressure", "coions", "coions_error", "end_to_end", "sampled_time", "cpu_seconds",
    "pressure_sampling_error", "end_to_end_error", "volume_per_chain", "measured_A", "axis_distance",
    "axis_distance_error", "pressure_kPa", "pressure_error_kPa", "end_to_end_nm", "Q_m", "equilibrated",
    "nominal_charge_fraction", "reservoir_pressure_mode", "diamond_parameter", "monomer_profile", "time_step", "seed",
    "salts", "ionisable_group", "pka", "ph", "attraction", "ion_diameters", "ionisation", "ionisation_error", "status",
    "job_ids", "aspect", "bound_share", "bound_share_error", "uptake", "load_kPa", "stretch", "bonded_at", "medium",
    "temperature_K", "bead_size_nm", "charge_sign", "binding", "bath_mL_per_g", "monomer", "crosslinker_mol_percent",
    "neutralisation", "polymer_density", "chi", "rod_width", "realisation", "strands", "functionality",
    "strand_lengths", "conversion", "prepared_at", "network_file", "coion_partition", "coion_partition_error",
    "box_length", "pressure_ideal", "pressure_ideal_error", "pressure_bond", "pressure_bond_error", "pressure_wca",
    "pressure_wca_error", "pressure_coulomb", "pressure_coulomb_error", "pressure_wall", "pressure_wall_error",
    "pressure_time_step", "pressure_time_step_error", "pressure_elastic", "pressure_ions", "pressure_mixing",
]  # fmt: skip
RESERVOIRS = [
    "engine", "salt_M", "permittivity", "mu_excess", "mu_excess_error", "excess_pressure", "excess_pressure_error",
    "excess_pressure_kPa", "reservoir_pairs", "sampled_time", "cpu_seconds", "equilibrated", "time_step", "seed",
    "salts", "ph", "ion_diameters", "group", "ionic_strength_M", "status", "medium", "temperature_K", "bead_size_nm",
]  # fmt: skip


def _extended(released: list[str], names: Iterable[str]) -> list[str]:
    """Return the released columns, then those of further keys, then each further name with its error's column."""
    known = set(released)
    further = [column for column in KEY_OF if column not in known]
    for name in dict.fromkeys(names):
        if name not in known:
            further += [name, error_column(name)]
    return released + further


def equilibria() -> list[str]:
    """Return the columns of ``equilibria.csv``."""
    names = [quantity.column for quantity in quantities.declared() if quantity.of_outcome]
    return _extended([*_RELEASED_EQUILIBRIA, *_OF_RANGES], names)


def pressures() -> list[str]:
    """Return the columns of ``pressures.csv``."""
    names = [quantity.column for quantity in quantities.declared() if quantity.of_point]
    observed = [observable.name for observable in OBSERVABLES if observable.is_number]
    parts = [f"pressure_{name}" for name in pressure_parts.NAMES]
    return _extended(_RELEASED_PRESSURES, parts + names + observed)


def released_first(names: Sequence[str]) -> list[str]:
    """Return a further table's columns with those of later keys at the end, so that the others keep their places."""
    return sorted(names, key=lambda name: name in KEY_OF and name not in _RELEASED_EQUILIBRIA)
