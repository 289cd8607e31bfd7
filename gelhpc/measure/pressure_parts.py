"""The parts of a gel's pressure at one volume. They add up to its column ``pressure``."""

from gelhpc.analysis.series import Estimate
from gelhpc.measure.averages import PART, Averages
from gelhpc.measure.outcome import Outcome
from gelhpc.physics.mixing import mixing_pressure
from gelhpc.physics.parameters import Gel

#: Each part's column is ``pressure_<name>``.
NAMES = ("ideal", "bond", "wca", "coulomb", "wall", "time_step", "elastic", "ions", "mixing")
Parts = dict[str, tuple[float, float]]


def simulated(averages: Averages, pressure: float) -> Parts:
    """Return the parts of a simulated `pressure`. Its move to the final μ_ex counts for the ideal part."""
    parts = {name: averages.values[PART + name] for name in NAMES if PART + name in averages.values}
    if ideal := parts.get("ideal"):
        parts["ideal"] = Estimate(ideal.value + pressure - averages.values["pressure"].value, ideal.error)
    return dict(parts)


def solved(outcome: Outcome, gel: Gel, extension: float, volume: float, pressure: float) -> Parts:
    """Return the parts of a theory's `pressure`. The ions' part includes all electrostatics."""
    model = outcome.case.family.mean_field
    if model.elastic_pressure is None:
        return {}
    # The free faces of a deformed gel bear another share of the chains' tension.
    elastic = model.elastic_pressure(gel, extension) * (1 - gel.shape.free_excess(volume))
    bound = 0.0 if gel.chi_bound is None else model.point(gel, extension).bound
    mixing = mixing_pressure(gel, volume, model.beads_per_chain(gel), bound)
    return {"elastic": (elastic, 0.0), "ions": (pressure - elastic - mixing, 0.0), "mixing": (mixing, 0.0)}
