"""The wide schedule: fewer and shorter rounds for more CPU time, and advice on when that pays."""

import json
from dataclasses import replace

import pytest
from support import SMALL, Folder, case_of
from test_planning import judged, plan, volume

import gelhpc
from gelhpc.cases.jobs import Job
from gelhpc.models import MODELS
from gelhpc.planning.planner import Planner
from gelhpc.storage import record

GEL = {"model": "periodic_gel", "chain_length": 64, "charge_fraction": 0.5, "salt": 0.05, "target_error": 0.001}


def longest_path(case, **flaws):
    """Intervals that must run one after another, and all intervals."""
    start, lengths, path = case.family.equilibration_intervals(), {}, 0

    def read(job, end):
        return volume(case, job.point.extension, 10 * (end - start) + 1e-6 * job.point.replica, **flaws)

    for step in Planner(case, read).rounds():
        path += max(end - lengths.get(job, 0) for job, end in step.demands.items())
        lengths |= step.demands
    return path, sum(lengths.values())


def test_it_meets_a_tight_target_in_a_third_of_the_wall_time():
    lean, wide = (case_of(target_error=0.0015, schedule=name) for name in ("lean", "wide"))
    assert judged(wide, plan(wide)).meets_targets(None)
    (lean_path, lean_total), (wide_path, wide_total) = longest_path(lean), longest_path(wide)
    assert wide_path < lean_path / 3
    assert lean_total < wide_total < 2.5 * lean_total


def test_a_drift_doubles_each_replica_and_never_joins_them():
    case = case_of(target_error=1e-4, schedule="wide")
    path, total = longest_path(case, equilibrated=False)
    assert case.short_run() < path < total / 20


def test_a_fixed_sampling_time_is_shared_out():
    lean, wide = (case_of(sampling_time=10_500, extension=0.5, schedule=name) for name in ("lean", "wide"))
    assert plan(wide) == {0.5: 10_500}
    assert longest_path(wide)[0] < longest_path(lean)[0] / 7


def test_its_digits_do_not_depend_on_the_workers(tmp_path, kernels):
    text = SMALL.replace("pb, ", "").replace("0.012", "0.007") + "schedule: wide"
    one, two = (Folder(tmp_path / name).write(text) for name in "12")
    one.here("run")
    two.run("--workers", "2")
    assert one.numbers() == two.numbers()
    assert one.table("equilibria")[0]["target_met"] == "True"
    assert len(one.data_files("single_chain")) > len(one.table("pressures")) >= 4


@pytest.mark.parametrize(
    ("schedule", "ranks", "advice"),
    [("lean", 256, "`schedule: wide` would"), ("wide", 2, "`schedule: lean` would"), ("wide", 9999, "would wait")],
)
def test_plan_and_submit_recommend_by_the_ranks(folder, schedule, ranks, advice):
    folder.write(json.dumps(GEL | {"schedule": schedule, "cluster": {"ranks": ranks}}))
    assert advice in folder.here("plan", "--no-trial")
    assert advice in folder.here("submit", "--dry-run")


def test_nothing_is_recommended_for_a_campaign_of_seconds(folder):
    assert "would" not in folder.write(SMALL).here("plan", "--no-trial")


def test_a_gel_that_began_with_a_longer_equilibration_keeps_it(folder, kernels, monkeypatch):
    """As the jobs of the first release did."""
    text = "{model: periodic_gel, chain_length: 6, charge_fraction: 0.25, salt: 0, extension: 0.8, sampling_time: %d}"
    with monkeypatch.context() as patch:
        patch.setitem(MODELS, "periodic_gel", replace(MODELS["periodic_gel"], head_start=-1.0))
        folder.write(text % 100).here("run")
    folder.write(text % 600).here("run")
    results = gelhpc.load_results(folder.path)
    case, (path,) = results.campaign.cases[0], folder.data_files()
    assert path.parent.name == Job.at(case.family.at(0.8)).id
    assert (case.family.equilibration_intervals(), record.read(path).progress.intervals) == (16, 44 + 60)
    assert results.pressures[0]["sampled_time"] == 600
