"""These sentences of the report's methods are about simulations. They rest on what each job has stored of itself."""

from collections.abc import Callable, Iterator, Sequence

from gelhpc import thresholds
from gelhpc.engines.builtin.levels import Levels
from gelhpc.measure.outcome import Outcome
from gelhpc.models.point import Point
from gelhpc.models.reservoir import Reservoir
from gelhpc.physics.interactions import ATTRACTION_CUTOFF, Spring
from gelhpc.report import text
from gelhpc.report.evidence import Done, Evidence, Run, column, models_say, of_some, values
from gelhpc.report.remarks import joined
from gelhpc.storage import legacy
from gelhpc.storage.blocks import INTERVAL
from gelhpc.systems import force_field
from gelhpc.systems.box import Box
from gelhpc.systems.system import System


def network_files(evidence: Evidence) -> Iterator[str]:
    """Say which networks were read from files, and what gelhpc changed in them."""
    with_file = evidence.where(lambda case: case.gel.network_file)
    if not with_file:
        return
    yield (
        f"The beads and bonds of a periodic network were read from {column(with_file, 'network_file')}, and given the"
        " force field below in place of the file's."
    )
    files = [done.gel.network_file for done in with_file if done.gel.network_file]
    if changes := dict.fromkeys(change for file in files for change in file.warnings):
        yield f"This changes the following: {'; '.join(changes)}."
    if any(file.network.backbone for file in files):
        yield (
            "N and R_eq describe the shortest ways between crosslinks, without side groups or dangling ends,"
            " while f and Q_m count all beads."
        )


def dynamics(evidence: Evidence) -> Iterator[str]:
    """Describe the force field, and how each engine integrated the motion."""
    if not evidence.simulated:
        return
    yield from _force_field(evidence.simulated)
    for engine, describe in (("builtin", _builtin), ("espresso", _espresso)):
        if runs := [run for run in evidence.runs if run.tuning and run.point.engine == engine]:
            yield from describe(runs)


def _spring(bond: Spring) -> str:
    constant = f"k = {bond.stiffness:g} kT/σ²"
    if not bond.range:
        return f"harmonic springs with {constant} and a rest length of {bond.rest_length:g}σ"
    if not bond.rest_length:
        return f"FENE springs with {constant} and a longest length of {bond.range:g}σ"
    return f"FENE springs with {constant}, a rest length of {bond.rest_length:g}σ and a range of {bond.range:g}σ"


def _force_field(cases: Sequence[Done]) -> Iterator[str]:
    ions = " with explicit ions" if any(done.gel.charge or done.gel.has_reservoir_ions for done in cases) else ""
    springs = joined((_spring(done.gel.bond) for done in cases), "or")
    yield (
        f"The simulations used the Kremer–Grest bead-spring model{ions}: all particles repelled each other by the"
        f" Weeks–Chandler–Andersen (WCA) potential with ε = kT, and bonds were {springs}."
    )
    if stiff := [done for done in cases if done.gel.bending]:
        energy = f"κ(1 − cos θ), with κ = {column(stiff, 'bending', 'or')} kT"
        yield of_some(stiff, cases, f"successive bonds of a backbone had the energy {energy}")
    if other := [done for done in cases if done.gel.bond_scale != 1]:
        yield of_some(
            other, cases, f"the mean bond length was b = {values((done.gel.bond_length for done in other), 'or')}σ"
        )
    if diameters := dict.fromkeys(done.row["ion_diameters"] for done in cases if done.row["ion_diameters"]):
        yield f"Ions had the diameter σ, with exceptions ({'; '.join(diameters)})."
    if attracting := [done for done in cases if done.row["attraction"]]:
        well = f"a cosine well of range {ATTRACTION_CUTOFF:g}σ and depth {column(attracting, 'attraction', 'or')} kT"
        yield of_some(attracting, cases, f"beads attracted each other by {well}")
    if any(done.gel.polymer and done.gel.well_depth for done in cases):
        well = f"a cosine well of range {ATTRACTION_CUTOFF:g}σ"
        yield f"Beads of two kinds attracted each other by {well}, with the geometric mean of their depths."
    yield from models_say(cases, lambda wording: wording.walls)


def _builtin(runs: Sequence[Run]) -> Iterator[str]:
    yield f"gelhpc's own engine integrated the motion by the BAOAB scheme, with {_thermostat(runs)}."
    yield from _electrostatics(runs)
    charged = [run for run in runs if _has_coulomb(run)]
    if any(run.tuning.get("split") or _levels(run.point).steps_per_cycle > 1 for run in charged):
        yield f"It acted in impulses (r-RESPA): {_by_model(charged, _impulses)}. All other forces acted at every step."
    with_chains = [run for run in runs if not isinstance(run.point, Reservoir)]
    if any(run.tuning.get("split") for run in with_chains if run.point.gel.charge and _has_coulomb(run)):
        yield "Where the Coulomb force was split, its near part between bonded beads also acted at every step."
    if any(legacy.redrew_bond_velocities(run.provenance) for run in with_chains):
        yield (
            "About every 25 steps, the chains' bonds had their rates of stretching drawn anew from Maxwell's"
            " distribution, and these kicks counted in the virial."
        )


def _espresso(runs: Sequence[Run]) -> Iterator[str]:
    version = joined(str(run.tuning.get("version", "")) for run in runs)
    yield (
        f"ESPResSo {version} integrated the motion by velocity Verlet, with {_thermostat(runs)}. All forces acted at"
        " every step, and the pressure was corrected to the velocities at half steps."
    )
    yield from _electrostatics(runs)
    p3m_settings = [run.tuning["p3m"] for run in runs if run.tuning.get("p3m")]
    if any(settings.get("gpu") for settings in p3m_settings):
        yield "In some or all jobs, P3M's forces were computed on a GPU."


def _by_model(runs: Sequence[Run], describe: Callable[[Run], str]) -> str:
    """Join the descriptions of these jobs. Where they differ, say of which models each is true."""
    models_of: dict[str, list[str]] = {}
    for run in runs:
        models_of.setdefault(describe(run), []).append(run.point.model.label)
    if len(models_of) == 1:
        return next(iter(models_of))
    return ", or ".join(f"{description} ({joined(labels)})" for description, labels in models_of.items())


def _thermostat(runs: Sequence[Run]) -> str:
    step = values((float(f"{run.point.step:.3g}") for run in runs), "or")
    friction = _by_model(runs, _friction)
    return f"a time step of at most {step} τ and a Langevin thermostat, whose friction during sampling was {friction}"


def _friction(run: Run) -> str:
    """Write the friction during sampling. A job begins with more, which takes away its first heat."""
    friction = legacy.first_release_friction(run.provenance, run.point.model.name)
    if friction is None:
        friction = run.point.dynamics().friction
    return f"{friction:g}/τ"


def _has_coulomb(run: Run) -> bool:
    gel = run.point.gel
    has_charges = isinstance(run.point, Reservoir) or gel.charge > 0 or gel.has_reservoir_ions
    return bool(gel.bjerrum_length and has_charges)


def _electrostatics(runs: Sequence[Run]) -> Iterator[str]:
    if charged := [run for run in runs if _has_coulomb(run)]:
        yield f"The Coulomb force came from {_by_model(charged, _coulomb_method)}, at an RMS error under 10⁻³ kT/σ."


def _coulomb_method(run: Run) -> str:
    if run.point.engine == "builtin" and run.tuning["coulomb"]["name"] != "p3m":
        return "a direct sum over all pairs and their images along the axis"
    return run.point.model.wording.p3m(run.point.engine)


def _levels(point: Point) -> Levels:
    """Return the levels of time steps that the job's particles allow. Its tuning says whether it used all three."""
    if isinstance(point, Reservoir):
        species = force_field.ion_species(point.contents()[0])
    else:
        species = force_field.of(point.gel).species
    roomy = System(species, Box.cube(1e3), 1e9, point.gel.bjerrum_length, attraction=point.gel.well_depth)
    return Levels.of(roomy, point.dynamics())


def _impulses(run: Run) -> str:
    """Say how often the Coulomb force acted."""
    levels = _levels(run.point)
    every_cycle = _every(levels.steps_per_cycle)
    if not run.tuning.get("split"):
        return f"as a whole {every_cycle}"
    every_lap = _every(levels.steps_per_cycle * levels.cycles_per_lap)
    return f"within {text.plain(levels.near_cutoff)}σ {every_cycle} and beyond that {every_lap}"


def _every(steps: int) -> str:
    return "at every step" if steps == 1 else f"every {steps} steps"


def exchange(evidence: Evidence) -> Iterator[str]:
    """Describe how the simulated gels exchanged ions with their reservoirs."""
    cases = evidence.simulated
    if any(done.gel.charge and not done.gel.has_reservoir_ions for done in cases):
        yield "Without salt, the gel held only its counterions, whose number was fixed."
    in_salt = [done for done in cases if done.gel.has_reservoir_ions]
    if not in_salt:
        return
    ions = "In salt, ions" if len(in_salt) < len(cases) else "Ions"
    yield f"{ions} were exchanged with the reservoir by grand-canonical Monte Carlo moves that kept the box neutral."
    if any(done.gel.is_weak for done in in_salt):
        yield "Weak groups ionised by the grand-reaction method."
    if any(done.gel.binding for done in in_salt):
        yield "Binding was a further Monte Carlo reaction."
    if with_reservoir := [done for done in in_salt if done.has_reservoir]:
        yield from _reservoirs(with_reservoir)


def _reservoirs(cases: Sequence[Done]) -> Iterator[str]:
    ions = values((2 * done.case.family.reservoir_pairs for done in cases), "or")
    yield (
        f"The ions' excess chemical potential came from Widom insertion in a separate box of about {ions} ions,"
        " corrected for its size by Debye–Hückel theory."
    )
    yield f"The reservoir's pressure was {joined(map(_reservoir_pressure, cases), 'or in other rows')}."


def _reservoir_pressure(done: Done) -> str:
    if done.case.measures_reservoir_pressure:
        return "the ideal pressure plus the excess measured in that box"
    return "that of an ideal solution"


def estimators(evidence: Evidence) -> Iterator[str]:
    """Describe how the samples became results."""
    if not evidence.simulated:
        return
    yield _sampling(evidence.simulated)
    good = [done for done in evidence.simulated if done.is_ok]
    yield from _equilibria(good)
    yield from _shear(good)
    yield from _realisations(good)
    yield from _frames(evidence.simulated)


def _frames(cases: Sequence[Done]) -> Iterator[str]:
    trajectories = [trajectory for done in cases for trajectory in done.outcome.trajectories]
    if not trajectories:
        return
    counts = values(map(len, trajectories), "or")
    spacings = (INTERVAL * run.job.point.frame_spacing for trajectory in trajectories for run in trajectory.all_runs)
    places = joined(("each listed extension" if one.listed else "the equilibrium" for one in trajectories), "or")
    yield (
        f"The structure was averaged over {counts} frames, which further runs at {places} took"
        f" {values(spacings, 'or')} τ apart. freud counted the pairs for g(r). A point's pore was the largest sphere"
        " that held it and overlapped no bead, and ions within 2σ of a bead counted as condensed."
    )


def _sampling(cases: Sequence[Done]) -> str:
    points = [point for done in cases for curve in done.curves for point in curve.points.values()]
    times = [point.sampled_time for point in points]
    shortest = f"{min(times):,.0f}"
    longest = f"{max(times):,.0f}"
    time = shortest if shortest == longest else f"{shortest} to {longest}"
    if unsettled := sum(not point.equilibrated for point in points):
        return f"Each simulated volume was sampled for {time} τ, and {unsettled} of {len(points)} had not equilibrated."
    return f"Each simulated volume was sampled for {time} τ after its equilibration."


def _equilibria(cases: Sequence[Done]) -> Iterator[str]:
    fitted = [done for done in cases if done.row["estimator"] != "paper"]
    if fitted:
        errors = ", with the reservoir's errors propagated" if any(done.has_reservoir for done in fitted) else ""
        yield f"Simulated equilibria came from a weighted local fit to the P–V curve{errors}."
    if len(fitted) < len(cases):
        subject = "By the paper's estimator, they" if fitted else "Simulated equilibria"
        yield f"{subject} came from linear interpolation between the two bracketing volumes."
    if any(done.outcome.blend for done in cases):
        yield "A simulated stretch was interpolated through the free gel and two boxes of fixed aspect ratio."


def _strains(done: Done) -> set[float]:
    """Return the sizes of the strains of a row's sheared boxes."""
    return {abs(curve.case.gel.shape.strain) for curve in done.curves if curve.case.gel.shape.strain}


def _shear(cases: Sequence[Done]) -> Iterator[str]:
    sheared = [done for done in cases if done.row["shear_status"] == "ok" and _strains(done)]
    if not sheared:
        return
    shearings = [(done.case.model.shearing, done.gel) for done in sheared]
    yield from dict.fromkeys(shearing.sentence(gel) for shearing, gel in shearings if shearing)
    strains = [strain for done in sheared for strain in _strains(done)]
    yield f"The logarithmic strain was {values(strains, 'or')}."


def _has_unsheared_realisations(outcome: Outcome) -> bool:
    lacks_shear = any(one.is_ok and not one.equilibrium.shear_status for one in outcome.realisations)
    return lacks_shear and outcome.equilibrium.shear_status == "ok"


def _realisations(cases: Sequence[Done]) -> Iterator[str]:
    if averaged := [done for done in cases if len(done.outcome.realisations) > 1]:
        yield (
            f"A random network's result is the mean of {column(averaged, 'realisations', 'or')} realisations, and its"
            " error includes their scatter. K was averaged as for pieces under one pressure."
        )
    if any(realisation.step for done in cases for realisation in done.outcome.realisations):
        yield (
            f"The first {thresholds.GUIDING_REALISATIONS} realisations had whole P–V curves. Most others were simulated"
            " at one volume, and followed the mean shape of those curves to their equilibrium. K came from the whole"
            " curves, as the product K·V over the mean volume of all realisations."
        )
    if any(_has_unsheared_realisations(done.outcome) for done in cases):
        yield "Only the first realisations were sheared, and G is their G·V over the mean volume of all."
    if any(len(done.outcome.realisations) == 1 for done in cases):
        yield "The errors of a single network include no scatter between networks."
