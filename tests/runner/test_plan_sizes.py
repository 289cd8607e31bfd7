"""A plan shows the particles and the memory of each case's largest job."""

import subprocess
import sys

import pytest

import gelhpc
from gelhpc.campaign import loading
from gelhpc.runner import stopping, task

LISTED = {"chain_length": 20, "charge_fraction": 0.5, "extension": [0.8, 0.5]}
#: This program runs a job's first interval, and prints the number of its particles and its own peak memory.
ONE_INTERVAL = """
from pathlib import Path
from gelhpc.campaign.loading import load
from gelhpc.runner import session, stopping, task

campaign = load(Path())
job = campaign.cases[0].volume_job(0.7)
task.execute(task.Task(campaign.workspace, job, 1, stopping.Stop(Path("stop"))))
print(len(campaign.workspace.read(job).state.configuration.positions))
print(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
"""


def test_the_particles_are_counted_in_the_largest_box():
    keys = LISTED | {"model": ["pb", "periodic_gel"], "salt": [0, 0.1], "reservoir_pairs": 50}
    plan = gelhpc.plan(keys, trial=False)
    *solved, salt_free, salty = plan["cases"]
    assert [(case["particles"], case["memory_bytes"]) for case in solved] == [(None, None)] * 2
    # A diamond cell has 16 chains and 8 junctions, and half of these beads have a counterion.
    assert salt_free["particles"] == pytest.approx(1.5 * (16 * 20 + 8), abs=4)
    (alone,) = gelhpc.plan(LISTED | {"model": "periodic_gel", "salt": 0.1, "extension": 0.8}, trial=False)["cases"]
    assert salty["particles"] == alone["particles"] > salt_free["particles"]
    assert salty["memory_bytes"] > salt_free["memory_bytes"]
    assert [reservoir["particles"] for reservoir in plan["reservoirs"]] == [100]


def test_the_command_shows_them_only_beside_a_simulation(folder):
    gel = "chain_length: 200\ncharge_fraction: 1\nsalt: 0\n"
    header, _, line = folder.write(gel + "model: periodic_gel").here("plan", "--no-trial").splitlines()[:3]
    assert header.split()[-4:] == ["particles", "memory", "most", "threads"]
    assert line.split()[-4:-1] == ["6,416", "0.4", "GB"]
    assert "particles" not in folder.write(gel + "model: pb").here("plan")


def test_the_forecast_is_near_a_real_job_and_its_memory_suffices(folder, kernels):
    folder.write("{model: periodic_gel, chain_length: 100, charge_fraction: 1, salt: 10 mM, extension: 0.7}")
    (planned,) = gelhpc.plan(folder.path, trial=False)["cases"]
    said = subprocess.check_output([sys.executable, "-c", ONE_INTERVAL], cwd=folder.path, text=True)
    particles, kilobytes = map(int, said.split())
    assert planned["particles"] == pytest.approx(particles, rel=0.15)
    assert 0.5 < 1024 * kilobytes / planned["memory_bytes"] < 1


def test_a_job_that_no_memory_could_hold_fails_before_it_begins(folder):
    folder.write("{model: periodic_gel, chain_length: 100000, charge_fraction: 1, salt: 5, extension: 0.5}")
    campaign = loading.load(folder.path)
    job = campaign.cases[0].volume_job(0.5)
    result = task.execute(task.Task(campaign.workspace, job, 1, stopping.Stop(folder.path / "stop")))
    assert "GB of memory" in result.failure and "shorter chain" in result.failure
