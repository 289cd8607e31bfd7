"""No work is lost or counted twice, and the exit status is true."""

import json
import shutil

import numpy as np
import pytest
import signac
from support import ROOT, SMALL, descendants, kill, kill_all, wait_until

import gelhpc
from gelhpc.campaign import loading
from gelhpc.engines.builtin.engine import BuiltinEngine
from gelhpc.errors import SimulationError
from gelhpc.storage import record, workspace

pytestmark = pytest.mark.usefixtures("kernels")
CHAIN = "model: single_chain\nchain_length: 12\ncharge_fraction: 1\nsalt: 0\nextension: [0.7, 0.76, 0.82]\n"
DONNAN = "{model: donnan, chain_length: 20, charge_fraction: 1, salt: %s}"


@pytest.mark.parametrize("stale", ["unseen", "old"])
def test_files_that_appear_late_change_nothing(folder, finished, monkeypatch, stale):
    """After each write, the next two reads find no file or the one before, as on NFS."""
    read, write = record.read, record.write
    lag = {}

    def late_write(path, content):
        lag[path] = [read(path) if stale == "old" else None] * 2
        write(path, content)

    monkeypatch.setattr(record, "write", late_write)
    monkeypatch.setattr(
        record, "read", lambda path, samples=True: lag[path].pop() if lag.get(path) else read(path, samples)
    )
    folder.write(SMALL).here("run")
    assert folder.numbers() == finished.numbers()


def test_a_file_that_never_appears_is_an_error(folder, monkeypatch):
    monkeypatch.setattr(workspace, "_VISIBLE_WITHIN", 0.1)
    monkeypatch.setattr(record, "write", lambda *_: None)
    assert "has not appeared here" in folder.write(DONNAN % 0.1).here("run", status=1)


def test_a_users_keys_in_job_data_are_kept(folder):
    folder.write(CHAIN + "sampling_time: 400").here("run")
    job = next(iter(signac.Project(folder.path)))
    job.data["my_rdf"], job.data["notes"], job.doc["mine"] = np.array([1.0, 2.0]), {"a": 1}, True
    folder.write(CHAIN + "sampling_time: 600").here("run")
    with job.data:
        assert (list(job.data["my_rdf"]), job.data["notes"]["a"], job.doc["mine"]) == ([1, 2], 1, True)
        assert len(job.data["samples/duration"]) == 24 + 60


def test_copies_are_no_replicas(copy, finished):
    first, second, *_ = copy.data_files("single_chain")
    for name in (first.parent.name + ".bak", "0" * 32):
        shutil.copytree(first.parent, first.parent.with_name(name))
    copy.here("analyze")
    assert copy.numbers() == finished.numbers()
    shutil.copy(first, second)
    assert "holds the samples of another job" in copy.here("analyze", status=1)


@pytest.mark.parametrize("name", ["run", "analyze", "status"])
def test_a_broken_link_is_named_and_nothing_is_written(copy, name):
    before = (copy.path / "results" / "equilibria.csv").read_bytes()
    shutil.rmtree(copy.path / "workspace")
    (copy.path / "workspace").symlink_to(copy.path / "purged")
    assert f"links to {copy.path / 'purged'}, which is not there" in copy.here(name, status=2)
    (copy.path / "purged").mkdir()
    assert "holds no samples" in copy.here("analyze", status=2)
    assert (copy.path / "results" / "equilibria.csv").read_bytes() == before


def test_two_campaigns_in_one_folder_keep_their_results(folder):
    for name, salt in (("a", 0.1), ("campaign", 0.2), ("a", 0.1)):
        (path := folder.path / f"{name}.yaml").write_text(DONNAN % salt)
        type(folder)(path).here("run")
    for name, salt in (("results", ",0.1,"), ("results-campaign", ",0.2,")):
        assert salt in (folder.path / name / "equilibria.csv").read_text()


def test_a_job_that_kills_its_worker_twice_fails_and_the_rest_goes_on(folder):
    process = folder.write(CHAIN + "sweeps: [{sampling_time: 400}, {extension: 0.5, sampling_time: 1e7}]").start(
        "--workers", "2"
    )
    endless = loading.load(folder.path).cases[1].volume_job(0.5).id
    marks = folder.path / ".gelhpc" / "tasks"
    try:
        wait_until(lambda: len(folder.data_files()) >= 3 and [m.name for m in marks.glob("*")] == [endless])
        killed = set()
        while process.poll() is None:
            kill(new := set(descendants(process.pid)) - killed)
            killed |= new
        assert process.returncode == 1
    finally:
        kill_all(process)
    assert [row["status"] for row in folder.table("equilibria")] == ["ok", "failed"]
    assert "worker died twice (Killed)" in folder.status()["failures"][0]["cause"]


def test_a_job_that_took_its_run_down_runs_apart_next_time(folder, monkeypatch):
    folder.write(CHAIN.replace("[0.7, 0.76, 0.82]", "0.7") + "sampling_time: 20")
    (marks := folder.path / ".gelhpc" / "tasks").mkdir(parents=True)
    (marks / loading.load(folder.path).cases[0].volume_job(0.7).id).touch()
    monkeypatch.setattr(BuiltinEngine, "state", None)  # so it cannot run in this process
    folder.here("run")
    assert len(folder.data_files()) == 1


@pytest.mark.parametrize(("breaks", "status"), [({300, 600, 1100}, 0), ({300, 301}, 1)])
def test_retries_grow_with_the_run_and_earlier_samples_count(folder, monkeypatch, breaks, status):
    advance = BuiltinEngine.advance
    calls = []

    def fragile(engine, duration, seed):
        calls.append(duration)
        if len(calls) in breaks:
            raise SimulationError("a bond broke")
        return advance(engine, duration, seed)

    monkeypatch.setattr(BuiltinEngine, "advance", fragile)
    folder.write(CHAIN.replace(", 0.76", "") + "sampling_time: 12000").here("run", status=status)
    (row,) = folder.table("equilibria")
    assert (row["status"], "a job failed" in row["warning"]) == ("ok", bool(status))
    assert min(float(point["sampled_time"]) for point in folder.table("pressures")) == (2750 if status else 12000)


def test_a_finished_workspace_of_release_1_runs_nothing_again(folder):
    shutil.unpack_archive(ROOT / "tests" / "data" / "finished-format-1.tar.xz", folder.path, filter="data")
    before = folder.table("equilibria")
    files = {path: path.read_bytes() for path in folder.data_files()}
    assert json.loads(folder.here("status", "--json"))["waiting"] == 0
    folder.here("run")
    assert {path: path.read_bytes() for path in folder.data_files()} == files
    for old, new in zip(before, gelhpc.load_results(folder.path).equilibria, strict=True):
        assert (new["status"], new["r_eq"]) == (
            "ok",
            pytest.approx(float(old["r_eq"]), abs=1e-9 + 0.1 * new["r_eq_error"]),
        )


@pytest.mark.parametrize(("timings", "warns"), [({}, True), ({"seconds_per_tau": {"gpu": 1}}, False)])
def test_ions_that_an_earlier_version_exchanged_on_a_gpu_are_named(copy, timings, warns):
    for path in copy.data_files("single_chain")[:1]:
        stored = record.read(path)
        stored.provenance["tuning"] = {"p3m": {"gpu": True}} | timings
        record.write(path, stored)
    solved, simulated = gelhpc.load_results(copy.path).equilibria
    assert ("on a GPU" in solved["warning"], "on a GPU" in simulated["warning"]) == (False, warns)
