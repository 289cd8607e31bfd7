"""A case's volumes against its reservoir: the P–V curve, and what the gel holds along it.

Volumes run at the reservoir's first estimate of μ_ex. Here each value is moved to the present, better one, and
gets that one's error, both by the response of a Donnan equilibrium.
"""

import math
from typing import NamedTuple

import numpy as np

from gelhpc import thresholds
from gelhpc.analysis.curve import Curve
from gelhpc.cases.case import Case
from gelhpc.measure import reservoir_values
from gelhpc.measure.averages import NET_CHARGE, Averages, ionisation_name
from gelhpc.physics.parameters import Gel
from gelhpc.physics.polymer import Bead, Polymer
from gelhpc.physics.solution import Solution
from gelhpc.physics.units import Array


class Moved(NamedTuple):
    """A value at the reservoir's present μ_ex, its own error, and what each error mode of the reservoir does to it."""

    value: float
    error: float
    shared: Array

    @property
    def total_error(self) -> float:
        return math.hypot(self.error, float(np.linalg.norm(self.shared)))


def mu_of(reservoir: Averages | None) -> Array:
    """Return each basis group's μ_ex. There are none without a reservoir."""
    return reservoir_values.mu_excess(reservoir.values) if reservoir else np.zeros(0)


def liquid_mu(case: Case, reservoir: Averages | None, gel: Gel) -> Array:
    """Return the μ_ex of this gel's liquid: the simulated reservoir's, or else that of the model's own theory."""
    return mu_of(reservoir) if reservoir else case.model.bulk(gel).mu_excess


def move(point: Averages, reservoir: Averages | None) -> float:
    """Return how far the reservoir's present μ_ex lies from that which the volume ran at."""
    return float(np.abs(mu_of(reservoir) - point.mu_excess).max()) if reservoir else 0.0


def error_modes(case: Case, reservoir: Averages | None) -> Array:
    """Return `reservoir_values.error_modes`, which are zero without a reservoir."""
    return reservoir_values.error_modes(reservoir.values, case.reservoir) if reservoir else np.zeros((1, 2))


def reservoir_pressure(case: Case, reservoir: Averages | None, gel: Gel | None = None) -> float:
    """Return P_res. For a closed bath, `gel` is the case's gel in the liquid that is left."""
    gel = gel or case.gel
    ideal = float(gel.solution.densities(liquid_mu(case, reservoir, gel)).sum())
    if not reservoir:
        return ideal + case.model.bulk(gel).excess_pressure
    return ideal + reservoir.values["excess_pressure"].value if case.measures_reservoir_pressure else ideal


def _activity_slopes(solution: Solution, mu: Array) -> Array:
    """Return the derivative of each kind's log activity (columns) by each basis group's μ_ex (rows)."""
    level = solution.log_activities(mu)
    return np.array([solution.log_activities(mu + step) - level for step in 1e-4 * np.eye(len(mu))]) / 1e-4


def _free_densities(gel: Gel, inside: Array, outside: Array) -> Array:
    """Return the densities of the gel's ions that follow the Donnan potential. No more are free than were counted.

    The potential follows from the commonest co-ion, since the counterions are partly condensed on the chains.
    """
    valences = gel.solution.charges
    coion = int(np.argmax(np.where(valences * gel.bead_charge > 0, outside, 0.0)))
    partition = max(inside[coion] / outside[coion], 1e-30)
    return np.asarray(np.minimum(outside * partition ** (valences / valences[coion]), inside))


def _weak_kinds(polymer: Polymer, point: Averages) -> list[tuple[Bead, float, float]]:
    """List each acid and base with its amount, and with α(1 − α), which says how readily it follows the potential."""
    shares = [point.values[ionisation_name(bead.name)].value for bead, _ in polymer.weak]
    return [(bead, amount, share * (1 - share)) for (bead, amount), share in zip(polymer.weak, shares, strict=True)]


def _polymer_responses(polymer: Polymer, point: Averages, psi: Array) -> dict[str, Array]:
    """Return what a shift `psi` of the potential does to a weak polymer's ionisations and to its net charge."""
    kinds = _weak_kinds(polymer, point)
    responses = {ionisation_name(bead.name): -bead.charge * softness * psi for bead, _, softness in kinds}
    groups = sum(amount for _, amount, _ in kinds) or 1.0
    responses["ionisation"] = -sum(bead.charge * amount * softness for bead, amount, softness in kinds) / groups * psi
    responses[NET_CHARGE] = -sum(amount * softness for _, amount, softness in kinds) / polymer.beads_per_chain * psi
    return responses


def _responses(case: Case, extension: float, point: Averages, mu: Array) -> dict[str, Array]:
    """Return the values' derivatives by each basis group's μ_ex. The pressure's is ∂N/∂V, by a Maxwell relation."""
    gel = case.gel
    valences, sign = gel.solution.charges, gel.bead_charge
    volume = case.volume_per_chain(extension)
    box_volume = case.chains * volume
    slopes = _activity_slopes(gel.solution, mu)
    inside = np.array([point.values[f"ions_{kind}"].value for kind in range(len(valences))]) / box_volume
    free = _free_densities(gel, inside, gel.solution.densities(mu))
    condensed = np.where(valences * sign < 0, inside - free, 0.0)

    # θ is the share of the groups that hold an ion, and α is the ionised share of the others.
    theta = point.values["bound_share"].value if gel.binding else 0.0
    alpha = min((point.values["ionisation"].value - theta) / max(1 - theta, 1e-9), 1.0)
    # These say how the odds of a bound pair rise, and what charge that takes from the chain.
    odds = slopes[:, gel.solution.kind_of[gel.binding[0][0]]] if gel.binding else np.zeros(len(mu))
    lost_charge = sign * gel.charge / volume * alpha * theta * (1 - theta) * odds
    groups_capacity = gel.charge / volume * alpha * (1 - alpha + 2 * alpha * theta) * (1 - theta)
    if gel.polymer:
        groups_capacity = sum(amount * softness for _, amount, softness in _weak_kinds(gel.polymer, point)) / volume

    def potential_shift(densities: Array, groups: float = 0.0, lost: Array | float = 0.0) -> Array:
        """Return the shift of the potential that lets these ions and groups keep their charge."""
        capacity = valences**2 @ densities + groups
        return np.asarray((slopes @ (valences * densities) - lost) / (capacity or 1.0))

    psi = potential_shift(free, groups_capacity, lost_charge)
    free_gain = slopes - np.outer(psi, valences)
    condensed_gain = slopes - np.outer(potential_shift(condensed), valences)
    numbers = box_volume * (free * free_gain + condensed * condensed_gain)
    binding = theta * (1 - theta) * (odds + 2 * sign * alpha * psi)
    responses = {
        "pressure": free_gain @ free,
        "ionisation": -sign * alpha * (1 - alpha) * psi * (1 - theta) + (1 - alpha) * binding,
    }
    for kind, response in enumerate(numbers.T):
        responses[f"ions_{kind}"] = response
    if gel.binding:
        responses["bound_share"] = binding
    if gel.polymer and gel.is_weak:
        responses |= _polymer_responses(gel.polymer, point, psi)
    return responses


def moved(case: Case, extension: float, point: Averages, reservoir: Averages | None) -> dict[str, Moved]:
    """Move ``pressure``, ``ionisation``, ``bound_share`` and each ``ions_<k>`` to the reservoir's present μ_ex.

    The error of an ion that was hardly ever seen is NaN.
    """
    mu = mu_of(reservoir)
    mu_modes = error_modes(case, reservoir)[:-1]
    if reservoir:
        responses = _responses(case, extension, point, mu)
    else:
        responses = {name: np.zeros(0) for name in point.values if name.startswith(("pressure", "ion", NET_CHARGE))}
    values = {}
    for name, response in responses.items():
        value, error = point.values[name]
        if name.startswith("ions") and value * point.sampled_time < thresholds.LEAST_ION_SIGHTINGS:
            error = math.nan
        values[name] = Moved(value + float(response @ (mu - point.mu_excess)), error, response @ mu_modes)
    return values


def _reservoir_pressure_modes(case: Case, reservoir: Averages | None) -> Array:
    """Return what each error mode does to P_res: through the acid that a pH needs, and through a measured excess."""
    mu, solution = mu_of(reservoir), case.gel.solution
    modes = error_modes(case, reservoir)
    ideal = np.array([solution.densities(mu + mode).sum() - solution.densities(mu).sum() for mode in modes[:-1].T])
    return ideal + modes[-1] if case.measures_reservoir_pressure else ideal


def _end_to_end(case: Case, extensions: Array, volumes: list[Averages]) -> tuple[Array, Array]:
    """Return R_e at each volume, and its errors."""
    if imposed := case.geometry.imposed_end_to_end:
        return imposed(case.gel, extensions), np.zeros(len(extensions))
    values, errors = np.array([volume.values["end_to_end"] for volume in volumes]).T
    return values, errors


def _shear(volumes: list[Averages]) -> Array | None:
    if "shear" not in volumes[0].values:
        return None
    return np.array([[*volume.values["shear"], volume.values["shear_and_gel"].error] for volume in volumes])


def curve(case: Case, points: dict[float, Averages], reservoir: Averages | None) -> Curve:
    """Return the P–V curve through these volumes, which are given by extension."""
    extensions = np.array(sorted(points))
    volumes = [points[extension] for extension in extensions]
    pressures = [moved(case, extension, points[extension], reservoir)["pressure"] for extension in extensions]
    pressure, error, shared = (np.array(column) for column in zip(*pressures, strict=True))
    end_to_end, end_to_end_error = _end_to_end(case, extensions, volumes)
    return Curve(
        extensions,
        overpressure=pressure - reservoir_pressure(case, reservoir) - case.reduced_load,
        error=error,
        shared_error=shared - _reservoir_pressure_modes(case, reservoir),
        volume=case.volume_per_chain,
        end_to_end=end_to_end,
        end_to_end_error=end_to_end_error,
        scale=case.geometry.scale(case.gel, extensions[-1]),
        shear=_shear(volumes),
    )
