"""A case's volumes against its reservoir: the P–V curve, and what the gel holds along it.

Volumes run at the reservoir's first estimate of μ_ex. Here each value is moved to the present, better one, and
gets that one's error, both by the response of a Donnan equilibrium.
"""

import math
from typing import NamedTuple

import numpy as np

from gelhpc.analysis.curve import Curve
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.measure import reservoir_values
from gelhpc.measure.averages import Averages
from gelhpc.physics.parameters import Gel
from gelhpc.physics.units import Array

#: An ion's mean number times the sampled τ, under which it has been seen too seldom for an error bar.
_LEAST_SEEN = 30.0
#: In kT. Ion numbers grow at most like exp(μ), so a straight line errs by under a sixth of a move this large.
MOST_MOVE = 0.3


class Moved(NamedTuple):
    """A value at the reservoir's present μ_ex, its own error, and what each error mode of the reservoir does."""

    value: float
    error: float
    shared: Array

    @property
    def total_error(self) -> float:
        return math.hypot(self.error, float(np.linalg.norm(self.shared)))


def mu_of(reservoir: Averages | None) -> Array:
    return reservoir_values.mu_excess(reservoir.values) if reservoir else np.zeros(0)


def move(point: Averages, reservoir: Averages | None) -> float:
    """How far the reservoir's present μ_ex lies from that which the volume ran at."""
    return float(np.abs(mu_of(reservoir) - point.mu_excess).max()) if reservoir else 0.0


def error_modes(case: Case, reservoir: Averages | None) -> Array:
    return reservoir_values.error_modes(reservoir.values, case.reservoir) if reservoir else np.zeros((1, 2))


def reservoir_pressure(case: Case, reservoir: Averages | None, gel: Gel | None = None) -> float:
    """`gel` is the case's in what is left of a closed bath."""
    ideal = float((gel or case.gel).solution.densities(mu_of(reservoir)).sum())
    return ideal + (reservoir.values["excess_pressure"].value if reservoir and case.measures_reservoir_pressure else 0)


def _responses(case: Case, extension: float, point: Averages, mu: Array) -> dict[str, Array]:
    """Derivatives by each basis group's μ_ex. That of the pressure is ∂N/∂V, by a Maxwell relation."""
    gel, volume = case.gel, case.volume_per_chain(extension)
    solution, z = gel.solution, gel.solution.charges
    outside, level = solution.densities(mu), solution.log_activities(mu)
    rise = np.array([solution.log_activities(mu + step) - level for step in 1e-4 * np.eye(len(mu))]) / 1e-4
    box = case.chains * volume
    inside = np.array([point.values[f"ions_{kind}"].value for kind in range(len(z))]) / box
    # The potential follows from the co-ions, since counterions are partly bound. No more are free than were counted.
    main = int(np.argmax(outside * (z * gel.bead_charge > 0)))
    ratio = max(inside[main] / outside[main], 1e-30)
    free, alpha = np.minimum(outside * ratio ** (z / z[main]), inside), point.values["ionisation"].value

    theta, sign = point.values["bound_share"].value if gel.binding else 0.0, gel.bead_charge
    alpha = min((alpha - theta) / max(1 - theta, 1e-9), 1.0)
    # How the odds of a bound pair rise, and the charge that this takes from the chain.
    odds = rise[:, solution.kind_of[gel.binding[0][0]]] if gel.binding else np.zeros(len(mu))
    lost = sign * gel.charge / volume * alpha * theta * (1 - theta) * odds

    def shift(densities: Array, groups: float = 0.0, lost: Array | float = 0.0) -> Array:
        """Of the potential, such that these ions and groups keep their charge."""
        return np.asarray((rise @ (z * densities) - lost) / (z**2 @ densities + groups or 1.0))

    bound = np.where(z * gel.bead_charge < 0, inside - free, 0.0)
    psi = shift(free, gel.charge / volume * alpha * (1 - alpha + 2 * alpha * theta) * (1 - theta), lost)
    gain = rise - np.outer(psi, z)
    numbers = box * (free * gain + bound * (rise - np.outer(shift(bound), z)))
    by_kind = {f"ions_{kind}": response for kind, response in enumerate(numbers.T)}
    binding = theta * (1 - theta) * (odds + 2 * sign * alpha * psi)
    ionisation = -sign * alpha * (1 - alpha) * psi * (1 - theta) + (1 - alpha) * binding
    return {"pressure": gain @ free, "ionisation": ionisation, **by_kind} | (
        {"bound_share": binding} if gel.binding else {}
    )


def moved(case: Case, extension: float, point: Averages, reservoir: Averages | None) -> dict[str, Moved]:
    """``pressure``, ``ionisation``, ``bound_share`` and ``ions_<k>``. An ion that was hardly ever seen has no error."""
    mu, modes = mu_of(reservoir), error_modes(case, reservoir)
    names = [name for name in point.values if name.startswith(("pressure", "ion"))]
    responses = _responses(case, extension, point, mu) if reservoir else dict.fromkeys(names, mu)
    found = {}
    for name, response in responses.items():
        value, error = point.values[name]
        if name.startswith("ions") and value * point.sampled_time < _LEAST_SEEN:
            error = math.nan
        found[name] = Moved(value + float(response @ (mu - point.mu_excess)), error, response @ modes[:-1])
    return found


def _reservoir_pressure_modes(case: Case, reservoir: Averages | None) -> Array:
    mu, modes, solution = mu_of(reservoir), error_modes(case, reservoir), case.gel.solution
    acid = [solution.densities(mu + mode).sum() - solution.densities(mu).sum() for mode in modes[:-1].T]
    return np.asarray(acid + modes[-1] * case.measures_reservoir_pressure)


def curve(case: Case, points: dict[float, Averages], reservoir: Averages | None) -> Curve:
    extensions = np.array(sorted(points))
    values = [moved(case, extension, points[extension], reservoir)["pressure"] for extension in extensions]
    pressure, error, shared = (np.array(column) for column in zip(*values, strict=True))
    if case.model.is_network:
        end_to_end, end_to_end_error = np.array([points[e].values["end_to_end"] for e in extensions]).T
    else:
        end_to_end, end_to_end_error = extensions * case.gel.contour_length, np.zeros(len(extensions))
    overpressure = pressure - reservoir_pressure(case, reservoir) - case.reduced_load
    shared = shared - _reservoir_pressure_modes(case, reservoir)
    measured = (overpressure, error, shared, case.volume_per_chain, end_to_end, end_to_end_error)
    found = [points[extension].values for extension in extensions]
    shear = np.array([[*one["shear"], one["shear_and_gel"].error] for one in found]) if "shear" in found[0] else None
    return Curve(extensions, *measured, scale=ladder.scale_of(case, extensions[-1]), shear=shear)
