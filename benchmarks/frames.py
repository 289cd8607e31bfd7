"""Check what frames cost, whether their errors are true, and their structure against LAMMPS and ESPResSo.

    python benchmarks/frames.py FOLDER [cost] [errors] [network-errors] [lammps] [espresso] [scale]

Each part takes from 3 to 20 core-minutes. `cost` and `scale` need a quiet machine.
"""

import math
import resource
import sys
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import common
import lammps_baseline
import numpy as np
import points
import yaml

import gelhpc
from gelhpc.analysis import series
from gelhpc.api import frames as user_frames
from gelhpc.cases.jobs import Job
from gelhpc.measure import trajectory
from gelhpc.measure.trajectory import Run, Trajectory
from gelhpc.results import trajectories
from gelhpc.storage.workspace import Workspace
from gelhpc.structure import survey
from gelhpc.structure.frame import FrameMaker, centred

COLUMNS = ("radius_of_gyration", "condensed_share", "pore_diameter_nm")
PERIODIC = {"model": "periodic_gel", "charge_fraction": 0.5}
NETWORK = {"model": "network", "chain_length": 8, "charge_fraction": 0.5, "salt": 0, "strands": 32}
SALT_FREE = PERIODIC | {"chain_length": 10, "salt": 0, "extension": 0.8, "sampling_time": 400}
#: g(r) is compared in so many bins of 0.1σ, from where the particles touch.
FIRST_BIN, BINS = 9, 60


def run(name: str, keys: dict[str, Any]) -> gelhpc.Results:
    return common.run(common.folder() / name, yaml.safe_dump(keys))


def cost() -> None:
    gels = {
        "N = 20 in 50 mM": PERIODIC | {"chain_length": 20, "salt": 0.05},
        "N = 40 in 10 mM": PERIODIC | {"chain_length": 40, "salt": 0.01},
        "N = 40 in 100 mM": PERIODIC | {"chain_length": 40, "salt": 0.1},
        "a single chain": {"model": "single_chain", "chain_length": 40, "charge_fraction": 0.5, "salt": 0.01},
        "a random network": NETWORK | {"chain_length": 10, "strands": 100},
    }
    for number, (name, keys) in enumerate(gels.items()):
        folder = common.folder() / f"cost-{number}"
        answer = run(folder.name, keys)
        planned = gelhpc.plan(keys | {"trajectory": 200}, trial=False)["trajectory_bytes"]
        alone = gelhpc.status(folder)["core_hours"]
        run(folder.name, keys | {"trajectory": 200})
        reached = answer.equilibria[0]["r_eq_error"] / answer.equilibria[0]["r_eq"]
        what = f"{name}: 200 frames over the answer, which reached {reached:.2%} in {3600 * alone:.1f} s"
        common.report(what, gelhpc.status(folder)["core_hours"] / alone - 1, high=1)
        files = [*folder.glob("workspace/*/frames/*"), *folder.glob("results/trajectories/*")]
        common.report("  their bytes, planned over written", planned / sum(f.stat().st_size for f in files), 0.7, 1.4)


def end_to_end_and_bond(frame: gelhpc.Frame) -> list[float]:
    """Return one quantity that follows the volume and relaxes slowly, and one that does neither."""
    paths = [frame.unfolded(strand) for strand in frame.strands]
    first, second = frame.positions[frame.bonds.T]
    bond_length = np.linalg.norm(frame.nearest_image(second - first), axis=1).mean()
    return [np.mean([np.linalg.norm(path[len(path) // 2] - path[0]) for path in paths]), bond_length]


def over_seeds(name: str, keys: dict[str, Any]) -> None:
    """Report how far each seed lies from the mean of the others, in its own errors."""
    results = run(name, keys | {"seed": list(range(1, 21))})
    rows = [number for number, row in enumerate(results.equilibria) if row["status"] == "ok"]
    found = {column: [common.with_error(results.equilibria[row], column) for row in rows] for column in COLUMNS}
    means = np.array([results.average(end_to_end_and_bond, row) for row in rows])
    found |= {"average of half a strand's span": means[:, :, 0], "average of the bond length": means[:, :, 1]}
    warned = sum("frames" in results.equilibria[row]["warning"] for row in rows)
    print(f"{name}: {len(rows)} rows, of which {warned} warn of their frames")
    for what, pairs in found.items():
        values, errors = np.transpose(pairs)
        distances = (values - values.mean()) / errors * math.sqrt(len(rows) / (len(rows) - 1))
        words = f"  {what}, to {errors.mean() / values.mean():.2%}: RMS distance"
        common.report(words, common.root_mean_square(distances), 0.7, 1.3)


def errors() -> None:
    over_seeds("gel", PERIODIC | {"chain_length": 12, "salt": 0.05, "trajectory": 200})
    weak = {"model": "single_chain", "chain_length": 30, "charge_fraction": 1, "salt": 0.02, "pka": 4, "ph": 6}
    over_seeds("weak-chain", weak | {"trajectory": 200})


def network_errors() -> None:
    over_seeds("network", NETWORK | {"chain_length": 6, "prepared_at": 0.7, "target_error": 0.05, "trajectory": 64})


def lammps_frames(job: Job, start: Any, count: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield LAMMPS's unfolded positions every 10τ, with its own g(r) between beads and ions."""
    system, data = job.point.system(), common.folder() / "gel.data"
    data.write_text(lammps_baseline.data_file(system, start).replace("1 atom types", "2 atom types"))
    md = lammps_baseline.start()
    script = lammps_baseline.script(system, data, cutoff=7)
    md.commands_string(script.replace(" 1 1 1 1\n", " * * 1 1\n").replace("mass 1 1", "mass * 1"))
    md.commands_string(f"""
        set atom {system.bead_count + 1}* type 2
        compute pairs all rdf {FIRST_BIN + BINS} 1 2 cutoff {(FIRST_BIN + BINS) / 10}
        fix pairs all ave/time 1000 1 1000 c_pairs[2] mode vector
        run 20000
    """)
    for _ in range(count):
        md.command("run 1000 pre no post no")
        correlation = [md.extract_fix("pairs", 0, 1, row) for row in range(FIRST_BIN, FIRST_BIN + BINS)]
        yield np.array(md.gather_atoms("x", 1, 3)).reshape(-1, 3), np.array(correlation)
    md.close()


def plain_structure(positions: np.ndarray, job: Job) -> list[float]:
    """Return R_g and the condensed share by their definitions, with none of gelhpc's measurements."""
    system = job.point.system()
    edge, beads = system.box.edges[0], system.bead_count
    steps = np.diff(positions[system.strands[:, 1:-1]], axis=1, prepend=0)
    paths = np.cumsum(steps - edge * np.rint(steps / edge), axis=1)
    separations = positions[beads:, None] - positions[:beads]
    nearest = np.linalg.norm(separations - edge * np.rint(separations / edge), axis=2).min(axis=1)
    return [np.sqrt(paths.var(axis=1).sum(axis=1)).mean(), np.mean(nearest < 2)]


def structure_of(results: gelhpc.Results) -> list[common.Pair]:
    """Return R_g, the condensed share, and then g(r) between beads and counterions."""
    means = results.outcomes[0].trajectories[0].structure
    condensed = next(row for row in results.condensation if row["distance"] == 2)
    pairs = [row for row in results.pair_correlations if (row["first"], row["second"]) == ("bead", "cation")]
    gyration = float(means["radius_of_gyration"].value), float(means["radius_of_gyration"].error)
    correlations = [common.with_error(row, "g") for row in pairs[FIRST_BIN : FIRST_BIN + BINS]]
    return [gyration, common.with_error(condensed, "condensed_share"), *correlations]


def compare(name: str, theirs: Iterable[common.Pair]) -> None:
    both = list(zip(structure_of(run("salt-free", SALT_FREE | {"trajectory": 1000})), theirs, strict=True))
    for column, (ours, other) in zip(COLUMNS[:2], both, strict=False):
        words = f"{column}: ours {ours[0]:.4f} ± {ours[1]:.4f}, {name} {other[0]:.4f} ± {other[1]:.4f}, errors apart"
        common.report(words, common.errors_apart(ours, other), -3, 3)
    distances = [common.errors_apart(*pair) for pair in both[2:]]
    common.report(f"g(r) against {name}, in {BINS} bins: RMS distance", common.root_mean_square(distances), high=1.4)


def lammps() -> None:
    results = run("salt-free", SALT_FREE | {"trajectory": 1000})
    job = results.outcomes[0].trajectories[0].first_job
    start = results.campaign.workspace.read(job).state.configuration
    samples = [[*plain_structure(positions, job), *pairs] for positions, pairs in lammps_frames(job, start, 200)]
    compare("LAMMPS", [series.mean(column) for column in np.transpose(samples)])


def espresso() -> None:
    keys = SALT_FREE | {"engine": "espresso", "sampling_time": 100, "trajectory": 150}
    compare("ESPResSo", structure_of(run("espresso", keys)))


def survey_seconds(copies: int) -> tuple[int, float]:
    """Return the beads of so many copies of a swollen gel along each axis, and the time to survey one frame."""
    system, state = points.equilibrated("gel", intervals=10)
    large, particles = points.tiled(system, state.configuration, copies)
    strands = np.concatenate([system.strands + copy * system.bead_count for copy in range(copies**3)])
    frame = FrameMaker(replace(large, strands=strands))(particles.kinds, centred(large, particles.positions), 0.0)
    survey.survey(frame, 0)
    began = time.thread_time()
    survey.survey(frame, 1)
    return large.bead_count, time.thread_time() - began


def analysis_of_long_chains(folder: Path, chain_length: int, count: int) -> tuple[float, float]:
    """Store, export and average frames of one gel. Return the seconds for each frame, and the peak memory in GB.

    Such long chains take weeks to equilibrate, so the frames are random walks.
    """
    gel = points.point("gel", chain_length=chain_length, charge_fraction=0.5, salt=0.0)
    job = Job.at(replace(gel, extension=0.5 * (40 / chain_length) ** (2 / 3), frames_after=1, frame_spacing=1))
    system, workspace, rng = job.point.system(), Workspace(folder), np.random.default_rng(1)
    beads = system.bead_count
    kinds = np.concatenate([np.resize([2, 3], beads), np.zeros(beads // 2, dtype=int)])
    seconds = 0.0
    for number in range(-1, count):
        ions = system.box.edges * rng.random((beads // 2, 3))
        positions = centred(system, np.concatenate([np.cumsum(rng.normal(0, 0.56, (beads, 3)), axis=0), ions]))
        began = time.thread_time()
        trajectory.store(workspace, job, max(number, 0), [(kinds, positions)])
        seconds += time.thread_time() - began if number >= 0 else 0.0  # the first loads the libraries
    began = time.thread_time()
    stored = Trajectory(workspace, job.point.extension, [[Run(job, count)]])
    assert isinstance(stored.structure, dict)
    trajectories.file_of(stored, folder)
    user_frames.average(lambda frame: frame.positions[frame.is_bead], stored, 0)
    return (seconds + time.thread_time() - began) / count, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def scale() -> None:
    (few, short), (many, long) = survey_seconds(3), survey_seconds(6)
    print(f"the survey of a swollen gel: {short:.2f} s for {few:,} beads, and {long:.2f} s for {many:,}")
    common.report("  its factor for ten times the beads", (long / short) ** (1 / math.log10(many / few)), high=15)
    measured = {}
    for chain_length, count in ((625, 40), (6250, 40), (6250, 10)):
        with ProcessPoolExecutor(1, get_context("spawn")) as apart:
            folder = common.folder() / f"scale-{chain_length}-{count}"
            seconds, gigabytes = apart.submit(analysis_of_long_chains, folder, chain_length, count).result()
        measured[chain_length, count] = seconds
        common.report(f"{16 * chain_length:,} beads, {count} frames of {seconds:.2f} s: GB", gigabytes, high=1)
    common.report("  the factor for ten times the beads", measured[6250, 40] / measured[625, 40], high=15)


if __name__ == "__main__":
    common.folder()
    common.run_parts([cost, errors, network_errors, lammps, espresso, scale], sys.argv[2:])
