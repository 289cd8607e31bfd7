"""The reservoir box that stands for a solution, and what its samples say about that solution.

A box holds whole ions, and the acid that a pH needs depends on the very activities that the box measures. So the
box is filled from Debye–Hückel theory, and the theory's slope carries its results the last few per cent.
"""

import itertools
import math
from functools import lru_cache
from typing import Any

import numpy as np

from gelhpc.analysis import series
from gelhpc.analysis.series import Estimate
from gelhpc.physics import units
from gelhpc.physics.electrolyte import debye_hueckel, finite_size_shift
from gelhpc.physics.parameters import Gel
from gelhpc.physics.solution import ONE_TO_ONE, Kind, Solution
from gelhpc.physics.units import Array
from gelhpc.systems import reservoir

Values = dict[str, Estimate]


def _self_consistent(solution: Solution, bjerrum_length: float, offset: Array | float) -> tuple[Array, float]:
    """μ_ex, as the theory's plus `offset`, at the composition that this μ_ex implies; and the theory's P_ex."""
    mu, pressure = np.zeros(len(solution.kinds) - 1), 0.0
    for _ in range(200):
        theory, pressure = debye_hueckel(solution.kinds, solution.densities(mu), bjerrum_length)
        change = theory + offset - mu
        mu = mu + 0.7 * change  # damped, since crowding overshoots in molar acid
        if np.abs(change).max() < 1e-10:
            break
    return mu, pressure


@lru_cache(maxsize=4096)
def _filling(solution: Solution, bjerrum_length: float, pairs: int) -> tuple[float, list[int]]:
    mu = _self_consistent(solution, bjerrum_length, 0.0)[0]
    # Rounded, so that most values of the pH share one box.
    salt = float(f"{solution.ionic_strength(mu) / units.MOLAR:.3g}")
    return salt, reservoir.whole_numbers(solution.kinds, solution.densities(mu), 2 * pairs)


def largest_mu(gel: Gel) -> float:
    """The largest |μ_ex| of the solution's groups, by the theory."""
    return float(np.abs(debye_hueckel(gel.solution.kinds, gel.solution.densities(), gel.bjerrum_length)[0]).max())


def keys(gel: Gel, pairs: int) -> dict[str, Any]:
    """The part of a reservoir's state point that says what it holds."""
    if gel.is_simple:
        return {"salt": gel.salt}
    salt, counts = _filling(gel.solution, gel.bjerrum_length, pairs)
    ions = [[*kind, count] for kind, count in zip(gel.solution.kinds, counts, strict=True)]
    return {"salt": salt} if gel.solution.kinds == ONE_TO_ONE else {"salt": salt, "ions": ions}


def contents(statepoint: dict[str, Any]) -> tuple[tuple[Kind, ...], list[int]]:
    ions = statepoint.get("ions") or [[*kind, statepoint["reservoir_pairs"]] for kind in ONE_TO_ONE]
    return tuple(Kind(charge, diameter) for charge, diameter, _ in ions), [count for *_, count in ions]


def _box(statepoint: dict[str, Any]) -> tuple[tuple[Kind, ...], Array, float, float]:
    kinds, counts = contents(statepoint)
    bjerrum_length = units.bjerrum_length(float(statepoint["permittivity"]))
    volume = reservoir.system(kinds, counts, statepoint["salt"] * units.MOLAR, bjerrum_length).volume
    return kinds, np.array(counts), volume, bjerrum_length


def mu_names(values: Values) -> list[str]:
    return [name for name in values if name.startswith("mu_excess")]


def mu_excess(values: Values) -> Array:
    return np.array([values[name].value for name in mu_names(values)])


def estimates(statepoint: dict[str, Any], excess: Array, controls: list[Array], widom: Array) -> Values:
    """μ_ex of each basis group and P_ex, for the bulk at the box's composition.

    Also the differences between these as pressures, whose errors give their covariances.
    """
    mu_shift, pressure_shift = finite_size_shift(*_box(statepoint))
    factor = np.maximum(widom.mean(axis=0), 1e-300)
    mu = -np.log(factor) - mu_shift - (widom / factor - 1)  # to first order in each block's deviation
    named = {"mu_excess" + f"_{group}" * bool(group): values for group, values in enumerate(mu.T)}
    named["excess_pressure"] = excess - pressure_shift
    pressures = [*(statepoint["salt"] * units.MOLAR * mu.T), named["excess_pressure"]]
    for i, j in itertools.combinations(range(len(pressures)), 2):
        named[f"difference_{i}_{j}"] = pressures[i] - pressures[j]
    return {name: series.controlled_mean(values, controls) for name, values in named.items()}


def for_solution(gel: Gel, statepoint: dict[str, Any], values: Values) -> Values:
    """A box's `estimates`, moved to the gel's own solution with its activities made self-consistent."""
    if gel.is_simple:
        return values
    kinds, counts, volume, bjerrum_length = _box(statepoint)
    mu_in_box, pressure_in_box = debye_hueckel(kinds, counts / volume, bjerrum_length)
    mu, pressure = _self_consistent(gel.solution, bjerrum_length, mu_excess(values) - mu_in_box)
    moved = dict(zip(mu_names(values), mu, strict=True))
    moved["excess_pressure"] = values["excess_pressure"].value + pressure - pressure_in_box
    return values | {name: Estimate(float(value), values[name].error) for name, value in moved.items()}


def error_modes(values: Values, statepoint: dict[str, Any]) -> Array:
    """What one standard error of each independent mode (columns) does to each μ_ex and to P_ex (rows).

    It is the Cholesky factor of their covariance, clipped where noise makes that indefinite.
    """
    scales = np.array([statepoint["salt"] * units.MOLAR] * len(mu_names(values)) + [1.0])
    errors = scales * [values[name].error for name in (*mu_names(values), "excess_pressure")]
    modes = np.zeros((len(errors), len(errors)))
    for j, error in enumerate(errors):
        for i in range(j + 1):
            left = math.sqrt(max(error**2 - modes[j] @ modes[j], 0.0))
            if i == j:
                modes[j, j] = left
            elif modes[i, i] > 0:
                covariance = (errors[i] ** 2 + error**2 - values[f"difference_{i}_{j}"].error ** 2) / 2
                modes[j, i] = np.clip((covariance - modes[i] @ modes[j]) / modes[i, i], -left, left)
    return np.asarray(modes / scales[:, None])
