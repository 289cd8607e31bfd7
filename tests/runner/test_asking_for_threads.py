"""A user asks for threads, and is told what they will do."""

import pytest

import gelhpc
from gelhpc import engines
from gelhpc.campaign.loading import load
from gelhpc.engines import scaling
from gelhpc.models.point import Point
from gelhpc.runner import cores, thread_notes
from gelhpc.runner.cores import Cores
from gelhpc.runner.sharing import LocalCores

GEL = {"model": "periodic_gel", "chain_length": 3000, "charge_fraction": 1, "salt": 0}
THEORY = "{model: donnan, chain_length: 20, charge_fraction: 1, salt: 0.1}"
#: The fewest particles for each number of slices.
SLICES = {1: 0, 4: 4_000, 32: 50_000}


@pytest.fixture(autouse=True)
def fixed_sizes(monkeypatch):
    """These tests keep their meaning if the engine comes to divide its boxes otherwise."""
    monkeypatch.setattr(
        scaling, "slices", lambda particles: max(n for n, least in SLICES.items() if particles >= least)
    )


@pytest.mark.parametrize(("of_cluster", "argument"), [(3, None), (5, 3)])
def test_the_engine_gets_the_threads_and_their_time_is_counted(tmp_path, kernels, monkeypatch, of_cluster, argument):
    """A small gel stands in for a large one, whose other threads take an hour for each start of the engine."""
    asked = []
    real_start = engines.start

    def start(name, system, state, dynamics):
        asked.append(dynamics.threads)
        engine = real_start(name, system, state, dynamics)
        engine.close = lambda: 3600.0
        return engine

    monkeypatch.setattr(engines, "start", start)
    monkeypatch.setattr(Point, "useful_threads", lambda _: 8)
    monkeypatch.setattr(cores, "of_local_run", lambda: Cores(2, 2))
    keys = GEL | {"chain_length": 6, "permittivity": "inf", "extension": [0.8, 0.9], "max_core_hours": 0.5}
    keys["cluster"] = {"threads": of_cluster}
    results = gelhpc.run(keys, tmp_path, workers=1, threads=argument, figures=False, progress=False)
    assert set(asked) == {3}
    assert results.stopped == "has spent its max_core_hours"
    assert gelhpc.status(tmp_path)["core_hours"] == pytest.approx(len(asked), abs=0.01)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"model": "pb"}, "has no effect, since a mean-field model"),
        ({"chain_length": 10}, "has no effect, since the largest job, of about 336 particles, is too small"),
        (
            {"chain_length": 10, "salt": 0.1, "reservoir_pairs": 500},
            "has no effect, since the largest job, of about 1,000",
        ),
        ({"chain_length": 10, "salt": 0.1, "reservoir_pairs": 2500}, "the largest job can keep only"),
        ({"model": "single_chain"}, "has no effect, since `model: single_chain` runs on one thread"),
        ({"model": "single_chain", "chain_length": 10}, "has no effect, since `model: single_chain`"),
        ({"engine": "espresso"}, "has no effect, since ESPResSo"),
        ({"engine": ["espresso", "builtin"]}, "has no effect on `engine: espresso`"),
        ({"chain_length": 150}, "the largest job can keep only"),
        ({"model": ["pb", "periodic_gel"], "chain_length": [10, 3000]}, None),
    ],
)
def test_threads_that_would_wait_get_a_note(folder, keys, words):
    campaign = load(folder.write(str(GEL | keys)).path)
    notes = thread_notes.of_run(campaign, 16, "--threads")
    assert [note.startswith(f"--threads: {words}") for note in notes] == ([True] if words else [])
    assert thread_notes.of_run(campaign, 1, "--threads") == thread_notes.of_run(campaign, None, "--threads") == []


def test_every_way_to_ask_gives_the_note(folder, caplog):
    assert "warning: --threads: has no effect" in folder.write(THEORY).here("run", "--threads", 2)
    folder.write(THEORY.replace("}", ", cluster: {threads: 2}}"))
    for command in (["plan"], ["submit", "--dry-run"], ["run"]):
        assert "warning: cluster: threads: has no effect" in folder.here(*command)
    gelhpc.plan(folder.path)
    gelhpc.submit(folder.path, dry_run=True)
    gelhpc.run(folder.path, workers=1, threads=2, figures=False, progress=False)
    gelhpc.run(GEL | {"model": "donnan"}, threads=2, progress=False)
    assert caplog.text.count("threads: has no effect") == 4


def test_more_threads_than_cores_get_a_note(folder, monkeypatch):
    monkeypatch.setattr(cores, "of_local_run", lambda: Cores(2, 2))
    said = folder.write(str(GEL)).here("run", "--threads", 4, "--walltime", "0.001s", status=3)
    assert "--threads: 4 threads must take turns on 2 cores, which wastes time; use `--threads 2`" in said
    assert "warning" not in folder.here("run", "--threads", 2, "--walltime", "0.001s", status=3)
    assert "2 workers of 2 threads must take turns" in LocalCores(Cores(2, 2), workers=2).shortage(2)


@pytest.mark.parametrize(
    ("keys", "remedy", "mended"),
    [
        ({"chain_length": 10}, "remove the key", {"cluster": {}}),
        ({"chain_length": 150}, "lower it to 4", {"cluster": {"threads": 4}}),
        ({"engine": ["builtin", "espresso"]}, "give each engine a campaign of its own", {"engine": "builtin"}),
    ],
)
def test_a_batch_jobs_idle_cores_get_a_remedy_that_works(folder, keys, remedy, mended):
    keys = GEL | {"cluster": {"threads": 16}} | keys
    (note,) = thread_notes.of_cluster(load(folder.write(str(keys)).path))
    assert f"; {remedy}, " in note
    assert thread_notes.of_cluster(load(folder.write(str(keys | mended)).path)) == []


def test_the_forecast_counts_the_time_that_threads_wait():
    def lean(threads):
        return gelhpc.plan(GEL | {"cluster": {"threads": threads}}, trial=False)["schedules"]["lean"]

    one, many = lean(1), lean(16)
    assert one["core_hours_on_threads"] == one["core_hours"] == many["core_hours"]
    speedup = engines.speedup("builtin", 96_016, 16)
    assert many["core_hours_on_threads"] == pytest.approx(16 / speedup * one["core_hours"])
    assert many["least_seconds"] == pytest.approx(one["least_seconds"] / speedup)


@pytest.mark.parametrize("value", [0, -1, 1.5, "all", True])
def test_a_bad_number_of_threads_is_refused(folder, value):
    with pytest.raises(gelhpc.InputError, match=r"run: threads: .* is not a number of threads"):
        gelhpc.run(GEL, folder.path, threads=value)
    with pytest.raises(gelhpc.InputError, match="threads: "):
        gelhpc.plan(GEL | {"cluster": {"threads": value}}, trial=False)
    assert "--threads" in folder.write(THEORY).here("run", "--threads", value, status=2)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"threads": 4}, "threads: unknown key; move it under `cluster`"),
        ({"cluster": {"threads": [1, 2]}}, "threads: takes a single value, .*; keep one"),
    ],
)
def test_misplaced_threads_are_refused_with_a_remedy(keys, words):
    with pytest.raises(gelhpc.InputError, match=words):
        gelhpc.plan(GEL | keys, trial=False)


def layout_of(keys, **cluster):
    return gelhpc.plan(keys | {"cluster": cluster}, trial=False)["better_layout"]


def test_the_advice_spends_idle_cores_on_threads_and_holds_once_it_is_followed():
    layout = layout_of(GEL, ranks=128)
    assert layout["threads"] > 2
    assert layout["ranks"] * layout["threads"] <= 128
    followed = gelhpc.plan(GEL | {"cluster": {"ranks": layout["ranks"], "threads": layout["threads"]}}, trial=False)
    assert followed["better_layout"] is None
    assert followed["schedules"]["lean"]["cluster_seconds"] == pytest.approx(layout["seconds"])

    on_small_nodes = layout_of(GEL, ranks=128, nodes=32)
    assert (on_small_nodes["ranks"], on_small_nodes["threads"]) == (32, 4)


def test_no_threads_are_advised_where_ranks_have_work_or_gels_are_small():
    assert layout_of(GEL | {"seed": list(range(20))}, ranks=8) is None
    small = GEL | {"chain_length": 60, "seed": list(range(50))}
    assert layout_of(small, ranks=4096) is None
    wasteful = layout_of(small, ranks=2, threads=8)
    assert (wasteful["ranks"], wasteful["threads"]) == (16, 1)


def test_plan_and_submit_give_the_advice_as_a_projection(folder):
    layout = layout_of(GEL, ranks=128)
    folder.write(str(GEL | {"cluster": {"ranks": 128}}))
    for command in (["plan", "--no-trial"], ["submit", "--dry-run"]):
        said = folder.here(*command)
        assert f"`cluster: {{ranks: {layout['ranks']}, threads: {layout['threads']}}}` would take" in said
        assert said.count("is a projection") == 1
        assert said.count(" would ") == 1
