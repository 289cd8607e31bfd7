"""The values and errors that a mean-field solution holds.

A theory's values are its own, and have no error. A model that is fitted to simulations adds columns to its solution,
which say how far a simulation may lie from it. Such a column is named like the value's, followed by ``_error``.
"""

import math
from dataclasses import replace

import numpy as np

from gelhpc import thresholds
from gelhpc.analysis.curve import Equilibrium
from gelhpc.analysis.series import Estimate
from gelhpc.cases.case import Case
from gelhpc.meanfield import solver
from gelhpc.meanfield.solver import Solution
from gelhpc.physics.units import Array


def errors_of(solution: Solution, name: str) -> Array:
    errors = solution.get(f"{name}_error")
    return np.zeros_like(solution[name]) if errors is None else errors


def _at_crossing(solution: Solution, name: str) -> float:
    """Return a column's value at the crossing, or 0 if the solution has no such column."""
    return float(solution.get(f"crossing_{name}", [0.0])[0])


def has_errors(solution: Solution) -> bool:
    return "overpressure_error" in solution


def volume_error(solution: Solution) -> float:
    """Return the relative error of the volume at equilibrium. A soft gel goes far to make up for a wrong pressure.

    Outside the simulations, a hard gel's volume is not well known either, since it may not be hard at all.
    """
    if not has_errors(solution):
        return 0.0
    moved = _at_crossing(solution, "overpressure_error") / abs(_at_crossing(solution, "modulus"))
    return max(moved, _at_crossing(solution, "least_error"))


def modulus_error(solution: Solution) -> float:
    """Return the relative error of K at equilibrium."""
    if not has_errors(solution):
        return 0.0
    at_fixed_volume = _at_crossing(solution, "modulus_error") / abs(_at_crossing(solution, "modulus"))
    return math.hypot(at_fixed_volume, volume_error(solution))


def exchange_error(solution: Solution) -> float:
    """Return the relative error of the ions that the gel takes from its liquid or leaves there."""
    return math.hypot(_at_crossing(solution, "exclusion_error"), volume_error(solution))


def density_errors_at_crossing(solution: Solution, at_fixed_volume: Array) -> Array:
    """Add to the errors of the ions' densities what the error of the crossing's volume does to them."""
    if not has_errors(solution):
        return at_fixed_volume
    return np.hypot(at_fixed_volume, solution["crossing_density_slopes"] * volume_error(solution))


def end_to_end(case: Case, solution: Solution) -> tuple[Array, Array]:
    """Return R_e along the curve, with its errors. Where the extension imposes it, these are NaN."""
    if "end_to_end" in solution:
        return solution["end_to_end"], solution["end_to_end_error"]
    extensions = solution["extension"]
    return extensions * case.gel.contour_length, np.full(len(extensions), math.nan)


def equilibrium(case: Case, solution: Solution) -> Equilibrium:
    """Return the equilibrium at the solution's one crossing."""
    extension, volume, modulus, shear = (
        _at_crossing(solution, name) for name in ("extension", "volume", "modulus", "shear")
    )
    if abs(shear) <= thresholds.ROUNDING_SHEAR * modulus and not has_errors(solution):
        shear = 0.0
    r_eq = _at_crossing(solution, "end_to_end") or extension * case.gel.contour_length
    of_volume = volume_error(solution)
    result = Equilibrium(
        "ok",
        extension=extension,
        r_eq=Estimate(r_eq, math.hypot(_at_crossing(solution, "end_to_end_error"), r_eq * of_volume / 3)),
        volume=Estimate(volume, volume * of_volume),
        bulk_modulus=Estimate(modulus, abs(modulus) * modulus_error(solution)),
        shear_modulus=Estimate(shear, math.hypot(_at_crossing(solution, "shear_error"), shear * of_volume / 3)),
    )
    if "c_prime" in solution:
        c_prime, c44 = (
            Estimate(_at_crossing(solution, name), _at_crossing(solution, f"{name}_error"))
            for name in ("c_prime", "c44")
        )
        result = replace(result, c_prime=c_prime, c44=c44)
    return replace(result, stress=_stress(case, solution, result)) if case.is_deformed else result


def _stress(case: Case, solution: Solution, result: Equilibrium) -> Estimate:
    """Return the tension within a film, or a stretched gel's force over the free gel's area."""
    shape = solver.solved_gel(case.gel, solution).shape
    volume = result.volume.value
    shear, shear_error = result.shear_modulus
    pressure_difference = shape.anisotropy(volume) * shear  # P_x − P_z
    error = abs(shape.anisotropy(volume)) * shear_error
    if case.bonded_at:
        # The film's strain is only known as well as its thickness. That counts most where the strain is small.
        of_strain = 2 * shear * volume_error(solution) / math.hypot(1, shape.anisotropy(volume) ** 2)
        return Estimate(-pressure_difference - case.reduced_load, math.hypot(error, of_strain))
    stress, error = (value * volume * case.stretch**2 / shape.clamped_volume for value in (pressure_difference, error))
    return Estimate(stress, error)
