"""These tests run whole campaigns through the command line."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path

import gsd.hoomd
import h5py
import pytest
import signac
from support import MPIEXEC, SMALL, kill_all, statepoint_beside, wait_until

import gelhpc
from gelhpc.cases.jobs import Job
from gelhpc.results import columns
from gelhpc.storage.record import read as read_record

pytestmark = pytest.mark.usefixtures("kernels")
SALT_FREE = "model: single_chain\nchain_length: 12\ncharge_fraction: 0.5\nsalt: 0\n"


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in folder.data_files()}


def test_a_campaign_meets_its_target_and_agrees_with_pb_roughly(finished):
    pb, chain = finished.table("equilibria")
    assert (pb["status"], chain["status"], chain["reservoir_pressure_mode"]) == ("ok", "ok", "measured")
    assert 0 < float(chain["r_eq_error"]) / float(chain["r_eq"]) <= 0.012
    assert float(chain["r_eq"]) == pytest.approx(float(pb["r_eq"]), rel=0.2)
    (reservoir,) = finished.table("reservoirs")
    kappa = math.sqrt(8 * math.pi * 2 * 0.02 * 0.02694238)
    assert float(reservoir["mu_excess"]) == pytest.approx(-2 * kappa / (1 + kappa), abs=0.025)  # Debye–Hückel
    status = finished.status()
    assert (status["waiting"], status["failed"], status["done"]) == (0, 0, len(finished.data_files()))


def test_signac_reads_the_workspace(finished):
    job = next(iter(signac.Project(finished.path).find_jobs({"model": "single_chain"})))
    with job.data:
        parts = [job.data[f"samples/pressure_{name}"][()] for name in ("kinetic", "bond", "wca", "coulomb")]
        assert sum(parts) == pytest.approx(job.data["samples/pressure_tensor"][()])
        assert job.data["samples/wall_force"].attrs["unit"] == "kT/σ"
    assert len(list(Path(job.path).iterdir())) <= 6


@pytest.mark.parametrize("launcher", [(), (MPIEXEC, "-n", "2")], ids=["pool", "mpich"])
def test_the_numbers_do_not_depend_on_the_workers(folder, finished, launcher):
    done = folder.write(SMALL).run("--workers", "3", launcher=launcher)
    assert ("2 MPI ranks" if launcher else "3 local workers") in done.stdout
    assert done.stdout.count("R_eq (σ)") == 1
    assert folder.numbers() == finished.numbers()


def test_a_second_run_and_a_new_value_run_only_what_is_new(copy):
    before = stamps(copy)
    copy.write(SMALL + "sweeps: [{}, {model: pb, salt: 0.5}]").run()
    after = stamps(copy)
    assert {path: after[path] for path in before} == before
    assert len(after) == len(before) + 1


def test_tighter_targets_extend_the_runs(copy):
    before = copy.table("equilibria")[1]
    wanted = 0.8 * float(before["bulk_modulus_error"]) / float(before["bulk_modulus"])
    copy.write(SMALL.replace("0.012", "0.008") + f"modulus_error: {wanted}").run()
    row = copy.table("equilibria")[1]
    assert float(row["r_eq_error"]) / float(row["r_eq"]) <= 0.008
    assert float(row["bulk_modulus_error"]) / float(row["bulk_modulus"]) <= wanted
    assert abs(float(row["r_eq"]) - float(before["r_eq"])) < 3 * float(before["r_eq_error"])


def test_a_spent_budget_ends_the_run_cleanly(copy):
    hours = copy.status()["core_hours"] + 1 / 3600
    done = copy.write(SMALL.replace("0.012", "0.0001") + f"max_core_hours: {hours}").run()
    assert "max_core_hours is spent" in done.stdout
    assert (copy.table("equilibria")[1]["status"], copy.table("equilibria")[1]["target_met"]) == (
        "ok",
        "False",
    )


def test_one_extension_is_a_status_and_not_a_failure(folder):
    folder.write(SALT_FREE + "extension: 0.5\nsampling_time: 500").run("--workers", "1")
    (row,), (point,) = folder.table("equilibria"), folder.table("pressures")
    assert (row["status"], row["r_eq"]) == ("no_crossing", "")
    assert (point["sampled_time"], point["reservoir_pressure"], point["coions"]) == ("500.0", "0.0", "0.0")
    assert float(point["pressure"]) > 3 * float(point["pressure_error"]) > 0


def test_auto_widens_until_the_crossing_is_bracketed(folder):
    # Strong coupling collapses the chain far below the PB guess.
    folder.write(SALT_FREE.replace("12", "24").replace("0.5", "1") + "permittivity: 30\ntarget_error: 0.05").run()
    extensions = [float(row["extension"]) for row in folder.table("pressures")]
    assert len(extensions) > 3
    assert min(extensions) < float(folder.table("equilibria")[0]["extension"]) < max(extensions)


def test_a_failed_point_is_reported_and_the_others_go_on(folder):
    folder.write(SALT_FREE + "extension: 0.5\nsampling_time: 200\ntime_step: [0.01, 0.05]").run(status=1)
    assert [row["status"] for row in folder.table("equilibria")] == ["no_crossing", "failed"]
    (failure,) = folder.status()["failures"]
    assert "bond broke" in failure["cause"] or "beyond the wall" in failure["cause"]
    assert "after a retry" in failure["cause"]
    before = stamps(folder)
    folder.run(status=1)
    assert stamps(folder) == before
    folder.run("--retry-failed", status=1)
    assert sum(stamp != before[path] for path, stamp in stamps(folder).items()) == 1


def test_a_periodic_gel_measures_its_junctions_distance_and_exports(folder):
    text = "{model: periodic_gel, chain_length: 8, charge_fraction: 0.25, salt: 0, permittivity: inf}"
    folder.write(text).run()
    (row,) = folder.table("equilibria")
    assert 1.0 < float(row["r_eq"]) / (float(row["extension"]) * 7 * 0.966) < 1.15
    assert all(27**0.5 / 4 < float(point["measured_A"]) < 2 for point in folder.table("pressures"))
    with gsd.hoomd.open(folder.path / folder.gelhpc("export").stdout.strip()) as file:
        assert (file[0].particles.N, file[0].bonds.N) == (136 + 34, 16 * 9)
        assert abs(file[0].particles.position).max() <= file[0].configuration.box[0] / 2


def test_reservoir_pressure_modes_share_their_samples(copy):
    copy.write(SMALL + "reservoir_pressure: [measured, ideal, paper]").gelhpc("analyze", "--no-figures")
    used = {row["reservoir_pressure_mode"]: float(row["reservoir_pressure"]) for row in copy.table("pressures")}
    assert used["ideal"] == used["paper"] == pytest.approx(2 * 0.02 * 0.02694238)
    assert used["measured"] - used["ideal"] == pytest.approx(float(copy.table("reservoirs")[0]["excess_pressure"]))


def test_the_reservoirs_error_reaches_r_eq(finished):
    fit = gelhpc.load_results(finished.path).outcomes[1].fit
    assert 0 < fit.shared_covariance[0, 0] < 10 * fit.sampling_covariance[0, 0]


def test_plan_writes_nothing_and_warns_of_memory(folder):
    done = folder.write(SMALL + "sweeps: [{}, {model: periodic_gel, chain_length: 90000, extension: 0.9}]").gelhpc(
        "plan"
    )
    assert "core-hours" in done.stdout
    assert "ranks busy" in done.stdout
    assert "GB of memory" in done.stderr
    assert [path.name for path in folder.path.iterdir()] == ["campaign.yaml"]


def test_solve_prints_the_columns_of_equilibria(folder):
    flags = ["--model", "pb", "--chain-length", "64", "--charge-fraction", "0.5", "--salt", "10 mM"]
    row = json.loads(folder.gelhpc("solve", *flags, "--json").stdout)
    assert list(row) == columns.equilibria()
    assert row["r_eq"] == pytest.approx(28.87069, rel=1e-4)
    assert "salt" in folder.gelhpc("solve", *flags[:-1], "10 kg", status=2).stderr
    assert "Traceback" in folder.gelhpc("solve", *flags[:-1], "10 kg", "--debug", status=1).stderr


def test_init_never_overwrites_and_commands_find_the_campaign_above(folder):
    folder.gelhpc("init")
    assert "exists already" in folder.gelhpc("init", "--template", "paper", status=2).stderr
    (folder.path / "below").mkdir()
    assert type(folder)(folder.path / "below").status()["waiting"] > 0


@pytest.mark.parametrize("command", ["--help", "status"])
def test_quick_commands_do_not_import_numba(finished, command):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "gelhpc", command],
        cwd=finished.path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0
    assert "typer" in done.stderr
    assert "numba" not in done.stderr


def test_a_local_run_needs_no_mpi_library(folder):
    without = os.environ | {"MPI4PY_LIBMPI": "/nonexistent/libmpi.so"}
    folder.write("{model: donnan, chain_length: 20, charge_fraction: 1, salt: 0.1}").run(env=without)
    assert "no MPI library" in folder.gelhpc("doctor", env=without).stdout


def test_the_force_error_of_every_job_is_measured(finished):
    for path in finished.data_files():
        if statepoint_beside(path)["model"] != "pb":
            with h5py.File(path) as file:
                assert 0 < json.loads(file["checkpoint/tuning"][()])["force_error"] < 1e-3


def test_a_tight_target_is_met_with_short_replicas(folder, kernels):
    text = SMALL.replace("20 mM", "0").replace("pb, ", "").replace("0.012", "0.003")
    folder.write(text + "replica_length: 2").run()
    assert len(folder.data_files()) > len(folder.table("pressures")) + 2
    assert folder.table("equilibria")[0]["target_met"] == "True"


def test_a_reservoirs_later_replica_is_pooled_with_its_first_unless_it_is_a_copy(copy):
    before = gelhpc.load_results(copy.path)
    workspace, case = before.campaign.workspace, before.campaign.cases[1]
    record = workspace.read(Job.at(case.reservoir))
    workspace.write(Job.at(case.reservoir.at(0, replica=1)), record)
    assert gelhpc.load_results(copy.path).reservoirs == before.reservoirs
    record.progress.mu_excess = [-0.3]  # it started in a round that knew this already
    record.samples["widom"] *= 1 + 1e-9
    workspace.write(Job.at(case.reservoir.at(0, replica=1)), record)
    (pooled,) = gelhpc.load_results(copy.path).reservoirs
    assert pooled["mu_excess_error"] == pytest.approx(before.reservoirs[0]["mu_excess_error"] / 2**0.5)


def test_a_start_that_overheats_at_strong_coupling_is_cooled_and_goes_on(folder, kernels):
    text = "model: periodic_gel\nchain_length: 20\ncharge_fraction: 1\nsalt: 0\npermittivity: 12\nextension: 0.475\n"
    process = folder.write(text).start("--workers", "1")
    try:
        progress = read_record(wait_until(folder.data_files)[0]).progress
    finally:
        kill_all(process)
    assert progress.retries == 1
    assert progress.intervals > 0
