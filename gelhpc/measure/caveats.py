"""The warnings of a row, which say where a model is outside its range or the samples are doubtful."""

from collections.abc import Iterator

from gelhpc.cases.case import Case
from gelhpc.measure import chemistry_caveats, curves, network_caveats, shear_caveats, structure_values
from gelhpc.measure.outcome import Outcome
from gelhpc.physics.parameters import Gel

#: Beyond this relative difference in ionic strength, Debye–Hückel theory may not carry a box's result to its solution.
_BOX_MISMATCH = 0.1
#: The chains' own volume matters above so many beads for each σ³.
_DENSEST = 0.2
#: Their volume also matters where the dry polymer fills this share of the gel, as the default one does at `_DENSEST`.
_MOSTLY_POLYMER = 0.47
#: Above this time step in τ, the integrator's bias may exceed the error bars. A solved row keeps the default step.
_LARGEST_TIME_STEP = 0.01


def _polymer_share(outcome: Outcome) -> float:
    """Return the dry polymer's volume over the gel's, from the monomer's real mass and density."""
    case = outcome.case
    return 1 / (case.polymer_density * case.mass_swelling(outcome.equilibrium.volume.value))


def _could_add_chi(outcome: Outcome) -> bool:
    """Say whether the key `chi` would give the chains a volume that they lack."""
    model = outcome.case.model
    return "chi" in model.keys and outcome.case.gel.chi is None and not model.has_solid_beads


def _of_dry_volume(outcome: Outcome) -> Iterator[str]:
    """Warn of a gel that has shrunk further than its polymer could, since a bead is smaller than most monomers."""
    if not outcome.is_ok or _polymer_share(outcome) < 1:
        return
    remedy = "a larger `bead_size` makes room for it"
    if _could_add_chi(outcome):
        remedy = "`chi` gives the chains their volume"
    yield f"the gel is smaller than its dry polymer, so none of these numbers is real ({remedy})"


def _of_runs(outcome: Outcome) -> Iterator[str]:
    """Warn of how the jobs were simulated, whatever their result."""
    case = outcome.case
    if outcome.reservoir and not case.gel.is_simple:
        strength = case.gel.solution.ionic_strength(curves.mu_of(outcome.reservoir)) / case.gel.units.molar
        if abs(strength / case.reservoir.gel.salt - 1) > _BOX_MISMATCH:
            yield "the acid or base is so concentrated that its activity is extrapolated"
    pieces = [piece for realisation in outcome.per_realisation for piece in (realisation, *realisation.parts)]
    if any(piece.exchanged_on_gpu for piece in pieces):
        yield "an earlier version exchanged these ions on a GPU, which gives wrong numbers, so run another `seed`"
    if case.family.time_step > _LARGEST_TIME_STEP:
        yield f"above a time_step of {_LARGEST_TIME_STEP}, its bias may exceed the error bars"


def _run_the_simulation(case: Case) -> str:
    """Advise the simulation to which the case's model is fitted, without the keys that this lacks."""
    changes = [f"use `model: {case.model.fitted_to}`"]
    if case.gel.chain_length != round(case.gel.chain_length) and not case.crosslinker:
        changes.append(f"with `chain_length: {round(case.gel.chain_length)}`")
    if unfit := [f"`{key}`" for key, value in (("chi", case.gel.chi), ("bath", case.bath)) if value is not None]:
        changes.append(f"without {' and '.join(unfit)}")
    return ", ".join(changes)


def _of_equilibrium(outcome: Outcome, gel: Gel) -> Iterator[str]:
    """Warn of an equilibrium that lies outside the model's range. `gel` is as it is at that equilibrium."""
    result = outcome.equilibrium
    if _could_add_chi(outcome) and (
        gel.chain_length / result.volume.value > _DENSEST or _polymer_share(outcome) > _MOSTLY_POLYMER
    ):
        yield "mean-field models without `chi` neglect the volume of the chains, which matters in a gel this dense"
    if warning := outcome.case.model.warning(gel, result.extension):
        yield warning
    if beyond := outcome.case.model.beyond_data(gel, result.extension):
        problem = f"the {outcome.case.model.name} is fitted to no simulation near {' or '.join(beyond)}"
        yield f"{problem}, and its errors there are estimates, so {_run_the_simulation(outcome.case)}"


def _of_fit(outcome: Outcome) -> Iterator[str]:
    """Warn of the samples and the estimator behind a simulated equilibrium."""
    case, result = outcome.case, outcome.equilibrium
    if not outcome.fit:
        return
    if outcome.problems:
        yield "a job failed or is damaged, and only the samples before that count"
    if result.shear_detail:
        yield f"G is {result.shear_status}: {result.shear_detail.replace('; ', ', so ')}"
    if case.estimator == "paper" and not case.is_deformed:
        fitted = outcome.fit.equilibrium().bulk_modulus.value
        if abs(result.bulk_modulus.value - fitted) > 3 * result.bulk_modulus.error:
            yield "the paper's estimator misses the curve's bend, which moves K by over three of its errors"


def warnings(outcome: Outcome, poisson_ratio: float | None = None) -> Iterator[str]:
    """Give all warnings of a row, in the order in which they are shown."""
    gel = outcome.gel
    yield from _of_dry_volume(outcome)
    yield from outcome.case.model.neglected(outcome.case.gel, gel)
    yield from _of_runs(outcome)
    if outcome.is_ok:
        yield from _of_equilibrium(outcome, gel)
        yield from _of_fit(outcome)
    yield from network_caveats.warnings(outcome)
    yield from chemistry_caveats.warnings(outcome)
    yield from shear_caveats.warnings(outcome, poisson_ratio)
    yield from structure_values.warnings(outcome)
