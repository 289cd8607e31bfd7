"""The excess chemical potentials and pressure of a solution, from the samples of the box that stands for it."""

import itertools
import math

import numpy as np

from gelhpc.analysis import series
from gelhpc.analysis.series import Estimate
from gelhpc.models.reservoir import Reservoir
from gelhpc.physics.electrolyte import debye_hueckel, finite_size_shift, self_consistent
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array

Values = dict[str, Estimate]


def mu_names(values: Values) -> list[str]:
    return [name for name in values if name.startswith("mu_excess")]


def mu_excess(values: Values) -> Array:
    return np.array([values[name].value for name in mu_names(values)])


def _mu_name(group: int) -> str:
    return f"mu_excess_{group}" if group else "mu_excess"


def estimates(box: Reservoir, excess: Array, controls: list[Array], widom: Array) -> Values:
    """Return each basis group's μ_ex and the excess pressure P_ex, for the bulk at the box's composition.

    The result also holds the differences between these as pressures, whose errors give their covariances.
    """
    mu_shift, pressure_shift = finite_size_shift(*box.contents(), box.system().volume, box.gel.bjerrum_length)
    mean_factor = np.maximum(widom.mean(axis=0), 1e-300)
    mu = -np.log(mean_factor) - mu_shift - (widom / mean_factor - 1)  # to first order in each block's deviation
    by_name = {_mu_name(group): values for group, values in enumerate(mu.T)}
    by_name["excess_pressure"] = excess - pressure_shift
    pressures = [*(box.gel.salt_density * mu.T), by_name["excess_pressure"]]
    for i, j in itertools.combinations(range(len(pressures)), 2):
        by_name[f"difference_{i}_{j}"] = pressures[i] - pressures[j]
    return {name: series.controlled_mean(values, controls) for name, values in by_name.items()}


def for_solution(gel: Gel, box: Reservoir, values: Values) -> Values:
    """Move a box's `estimates` to the gel's own solution, with its activities made self-consistent."""
    if gel.is_simple:
        return values
    kinds, counts = box.contents()
    bjerrum_length = box.gel.bjerrum_length
    mu_in_box, pressure_in_box = debye_hueckel(kinds, counts / box.system().volume, bjerrum_length)
    mu, pressure = self_consistent(gel.solution, bjerrum_length, mu_excess(values) - mu_in_box)
    moved = dict(zip(mu_names(values), mu, strict=True))
    moved["excess_pressure"] = values["excess_pressure"].value + pressure - pressure_in_box
    return values | {name: Estimate(float(value), values[name].error) for name, value in moved.items()}


def error_modes(values: Values, box: Reservoir) -> Array:
    """Return what one standard error of each independent mode (columns) does to each μ_ex and to P_ex (rows).

    That is the Cholesky factor of their covariance, clipped where noise makes the covariance indefinite.
    """
    # The differences were measured between pressures, so each μ_ex is made one.
    scales = np.array([box.gel.salt_density] * len(mu_names(values)) + [1.0])
    errors = scales * [values[name].error for name in (*mu_names(values), "excess_pressure")]
    modes = np.zeros((len(errors), len(errors)))
    for j, error in enumerate(errors):
        for i in range(j + 1):
            unexplained = math.sqrt(max(error**2 - modes[j] @ modes[j], 0.0))
            if i == j:
                modes[j, j] = unexplained
            elif modes[i, i] > 0:
                covariance = (errors[i] ** 2 + error**2 - values[f"difference_{i}_{j}"].error ** 2) / 2
                modes[j, i] = np.clip((covariance - modes[i] @ modes[j]) / modes[i, i], -unexplained, unexplained)
    return np.asarray(modes / scales[:, None])
