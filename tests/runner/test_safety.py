"""Kills, signals, full disks and damaged files may lose nothing, and may change no number."""

import json
import os
import random
import resource
import shutil
import signal
import sys
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import MPIEXEC, OPEN_MPI, ROOT, SMALL, Folder, descendants, is_alive, kill_all, wait_until

import gelhpc
from gelhpc.campaign.loading import load
from gelhpc.errors import InputError, WriteError
from gelhpc.storage import atomic, lock

pytestmark = pytest.mark.usefixtures("kernels")
#: Raise it to 50 for the long version: that many kills each on local workers and under MPI.
KILLS = int(os.environ.get("GELHPC_TEST_KILLS", "2"))
ENDLESS = SMALL + "sampling_time: 1e7"


def is_running(folder):
    return lock.holder(folder.path / ".gelhpc").get("running") and folder.data_files("reservoir")


def wait_for_a_write(folder, process, known):
    while process.poll() is None and not set(folder.path.glob("workspace/*/.signac_data*.part")) - known:
        pass


@pytest.mark.parametrize("launcher", [(), (MPIEXEC, "-n", "2")], ids=["local", "mpi"])
def test_sigkills_change_no_bit(tmp_path, finished, launcher):
    rng = random.Random(1)
    kills = torn = attempt = 0
    while kills < KILLS:
        folder = Folder(tmp_path / str(attempt)).write(SMALL)
        attempt += 1
        while kills < KILLS:
            known = set(folder.path.glob("workspace/*/.*.part"))
            process = folder.start("--workers", "2", launcher=launcher)
            if kills % 2 == 0:
                wait_for_a_write(folder, process, known)
            else:
                time.sleep(rng.uniform(0.5, 6))
            if process.poll() is not None:
                process.communicate()
                break
            kill_all(process)
            kills += 1
            if set(folder.path.glob("workspace/*/.*.part")) - known:
                torn += 1
        folder.run("--workers", "2", launcher=launcher)
        assert folder.numbers() == finished.numbers()
    print(f"{kills} kills in {attempt} campaigns, {torn} in mid-write")


def test_workers_do_not_outlive_a_killed_parent(folder):
    process = folder.write(ENDLESS).start("--workers", "2")
    wait_until(lambda: is_running(folder))
    workers = descendants(process.pid)
    process.kill()
    process.communicate()
    assert len(workers) >= 2
    wait_until(lambda: not any(map(is_alive, workers)), seconds=10)


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_cleanly(folder, number):
    process = folder.write(ENDLESS).start("--workers", "2")
    wait_until(lambda: is_running(folder))
    if number == signal.SIGINT:
        os.killpg(process.pid, number)  # a terminal sends Ctrl-C to the workers too
    else:
        os.kill(process.pid, number)
    output = process.communicate(timeout=60)[0]
    assert process.returncode == 3, output
    assert "Traceback" not in output
    assert f"got {number.name}" in output


def test_one_run_holds_the_workspace_while_readers_come_and_go(folder):
    process = folder.write(ENDLESS).start(launcher=(MPIEXEC, "-n", "2"))
    try:
        wait_until(lambda: is_running(folder))
        holder = lock.holder(folder.path / ".gelhpc")["pid"]
        assert f"process {holder} on" in folder.run(status=2).stderr
        assert folder.status()["running"] > 0
        folder.gelhpc("analyze", "--no-figures")
        assert folder.table("equilibria")[1]["status"] in ("incomplete", "ok")
        os.kill(descendants(process.pid)[-1], signal.SIGUSR1)  # one rank alone
        process.communicate(timeout=60)
        assert process.returncode == 3
    finally:
        kill_all(process)


def test_status_counts_a_running_job_before_its_first_checkpoint(folder):
    folder.write("{model: single_chain, chain_length: 12, charge_fraction: 0.5, salt: 0, extension: [0.5, 0.6]}")
    campaign = load(folder.path)
    campaign.workspace.create()
    campaign.workspace.add(job := campaign.cases[0].volume_job(0.5))
    with lock.hold(campaign.workspace.run_folder) as note:
        note["running"] = [job.id]
        wait_until(lambda: lock.holder(campaign.workspace.run_folder).get("running"))
        status = gelhpc.status(folder.path)
    assert (status["running"], status["waiting"]) == (1, 1)


def test_a_silent_holder_on_another_node_is_waited_out_and_a_live_one_is_named(tmp_path, monkeypatch):
    note = {"host": "node7", "pid": 1, "started": "Friday"}
    monkeypatch.setattr(lock, "_SILENCE", 1.0)
    atomic.write_json(tmp_path / "holder.json", note | {"heartbeat": time.time()})
    with lock.hold(tmp_path):
        assert lock.holder(tmp_path)["pid"] == os.getpid()
    atomic.write_json(tmp_path / "holder.json", note | {"heartbeat": time.time()})
    monkeypatch.setattr(
        time,
        "sleep",
        lambda _: atomic.write_json(tmp_path / "holder.json", note | {"heartbeat": time.time()}),
    )
    with pytest.raises(InputError, match="process 1 on node7"), lock.hold(tmp_path):
        pass


def test_walltime_stops_and_the_next_run_finishes(folder, finished):
    # The walltimes double, so that one of them ends in mid-run on a machine of any speed.
    for seconds in 0.1 * 2.0 ** np.arange(12):
        process = folder.write(SMALL).start("--walltime", f"{seconds}s", "--workers", "1")
        said = process.communicate(timeout=600)[0]
        if process.returncode == 0 and seconds > 0.1:
            break
        assert (process.returncode, "walltime" in said) == (3, True), said
    assert folder.numbers() == finished.numbers()


def test_a_write_that_does_not_fit_loses_nothing(folder, finished):
    def cap():
        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000,) * 2)

    done = folder.write(SMALL).run(status=3, preexec_fn=cap)
    assert "signac_data.h5: cannot write" in done.stderr
    assert not list(folder.path.glob("workspace/*/.*.part"))
    folder.run()
    assert folder.numbers() == finished.numbers()


def test_a_full_disk_keeps_the_old_file(tmp_path):
    path = tmp_path / "data"
    path.write_bytes(b"old")
    (tmp_path / f".data.{os.getpid()}.part").symlink_to("/dev/full")
    with pytest.raises(WriteError, match=r"No space left.*free some space"):
        atomic.write_bytes(path, b"new")
    assert path.read_bytes() == b"old"


def test_a_read_only_folder_is_explained(folder):
    # Root ignores permissions unless it gives that power up.
    launcher = ("setpriv", "--bounding-set=-dac_override") if os.geteuid() == 0 else ()
    folder.write("{model: donnan, chain_length: 20, charge_fraction: 1, salt: 0.1}").path.chmod(0o555)
    assert "make the folder writable" in folder.run(status=3, launcher=launcher).stderr
    folder.path.chmod(0o755)
    folder.run(launcher=launcher)


@pytest.mark.parametrize("damage", ["truncated", "flipped"])
def test_a_damaged_file_is_named_set_aside_and_repeated(copy, finished, damage):
    victim, *others = copy.data_files("single_chain")
    content = bytearray(victim.read_bytes())
    if damage == "flipped":
        with h5py.File(victim) as file:
            content[file["samples/wall_force"].id.get_chunk_info(0).byte_offset + 100] ^= 1
    else:
        del content[len(content) // 2 :]
    victim.write_bytes(content)
    stamps = [path.stat().st_mtime_ns for path in others]
    assert str(victim) in copy.status()["failures"][0]["cause"]
    assert str(victim) in copy.gelhpc("analyze", "--no-figures", status=1).stderr
    assert str(victim) in copy.run("--workers", "1").stderr
    assert [path.read_bytes() for path in (copy.path / "damaged").iterdir()] == [content]
    assert [path.stat().st_mtime_ns for path in others] == stamps
    assert copy.numbers() == finished.numbers()


def test_a_newer_format_is_refused_with_advice(copy):
    (copy.path / "signac_project_document.json").write_text(json.dumps({"format_version": 2}))
    assert "upgrade gelhpc" in copy.run(status=2).stderr


def test_the_stored_format_1_workspace_opens_whole_and_goes_on(folder):
    shutil.unpack_archive(ROOT / "tests" / "data" / "workspace-format-1.tar.xz", folder.path, filter="data")
    stored = folder.table("pressures")
    folder.gelhpc("analyze", "--no-figures")
    for old, new in zip(stored, folder.table("pressures"), strict=True):
        assert all(float(new[k]) == pytest.approx(float(old[k])) for k in ("pressure", "coions", "sampled_time"))
    files = folder.data_files()
    folder.write((folder.path / "campaign.yaml").read_text().replace("time: 200", "time: 300")).run()
    assert folder.data_files() == files
    assert folder.table("pressures")[-1]["sampled_time"] == "300.0"


@pytest.mark.skipif(not OPEN_MPI, reason="Open MPI is not installed")
def test_open_mpis_launcher_is_joined_or_explained(folder):
    launcher = (OPEN_MPI, "--allow-run-as-root", "--oversubscribe", "--mca", "btl", "self,vader", "-n", "2")
    folder.write("{model: donnan, chain_length: [20, 30], charge_fraction: 1, salt: 0.1}")
    wheel = os.environ | {"MPI4PY_LIBMPI": str(Path(sys.prefix, "lib", "libmpi.so.12"))}
    assert "cannot join" in folder.run(launcher=launcher, env=wheel, status=2).stderr
    site = os.environ | {"MPI4PY_LIBMPI": "libmpi.so.40"}
    assert "cannot join" in folder.run(launcher=(MPIEXEC, "-n", "2"), env=site, status=2).stderr
    assert not folder.data_files()
    assert "2 MPI ranks" in folder.run(launcher=launcher).stdout
