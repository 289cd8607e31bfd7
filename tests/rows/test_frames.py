"""The key `trajectory`, from the campaign to the frames, their files and their means."""

import errno
import shutil

import freud
import gsd.hoomd
import numpy as np
import pytest
from support import ROOT, SMALL, Folder, kill_all, statepoint_beside, wait_until

import gelhpc
from gelhpc.errors import DamagedFileError
from gelhpc.runner import task
from gelhpc.storage import atomic, record
from gelhpc.structure import survey

COLUMNS = ("radius_of_gyration", "condensed_share", "pore_diameter_nm")
TINY = {"model": "periodic_gel", "chain_length": 6, "charge_fraction": 0.5, "salt": 0, "permittivity": "inf"}


def with_frames(count):
    return f"{SMALL}trajectory: {count}\n"


@pytest.fixture(scope="module")
def framed(finished, tmp_path_factory):
    folder = Folder(shutil.copytree(finished.path, tmp_path_factory.mktemp("framed") / "gel"))
    folder.write(with_frames(40)).here("run")
    return folder


@pytest.fixture
def results(framed):
    return gelhpc.load_results(framed.path)


@pytest.fixture
def own(framed, tmp_path):
    return Folder(shutil.copytree(framed.path, tmp_path / "own"))


def run(keys, folder):
    return gelhpc.run(keys, folder, workers=1, figures=False, progress=False)


def positions(folder, row=1):
    return [frame.positions.tobytes() for frame in gelhpc.load_results(folder.path).frames(row)]


def ions(frame):
    return (~frame.is_bead).sum()


def test_adding_the_key_runs_nothing_again_and_changes_no_digit(finished, framed):
    before = {path.parent.name: path.read_bytes() for path in finished.data_files()}
    after = {path.parent.name: path.read_bytes() for path in framed.data_files()}
    assert before.items() < after.items() and len(after) == len(before) + 1
    old, new = finished.numbers(), framed.numbers()
    changed = {name for name, cell in new[0][1].items() if cell != old[0][1][name]}
    assert changed == {"warning", *COLUMNS, *(f"{name}_error" for name in COLUMNS)}
    assert (old[0][0], old[1:]) == (new[0][0], new[1:])


def test_the_frames_lie_at_the_equilibrium_and_are_those_of_the_file(results):
    frames, row = list(results.frames(1)), results.equilibria[1]
    assert len(frames) == 40 and len({len(frame.positions) for frame in frames}) > 1
    assert frames[0].volume == pytest.approx(row["volume_per_chain"], rel=1e-4)
    assert set(np.diff([frame.time for frame in frames])) == {10}
    with gsd.hoomd.open(results.trajectory(1)) as file:
        for frame, stored in zip(frames, file, strict=True):
            particles = stored.particles
            assert np.array_equal(particles.position, frame.positions) and np.array_equal(
                stored.bonds.group, frame.bonds
            )
            assert np.array(particles.types)[particles.typeid].tolist() == frame.types.tolist()
            assert np.array_equal(particles.charge, frame.charges) and frame.charges.sum() == 0
            assert np.all(np.abs(frame.positions) <= frame.box / 2)
        assert len(freud.AABBQuery.from_system(stored).points) == len(frame.positions)


def test_the_padded_file_has_the_same_particles_in_a_fixed_number_of_places(results):
    with gsd.hoomd.open(results.trajectory(1, padded=True)) as file:
        assert len({stored.particles.N for stored in file}) == 1
        for frame, stored in zip(results.frames(1), file, strict=True):
            present = np.isfinite(stored.particles.position[:, 0])
            theirs = np.column_stack([stored.particles.position, stored.particles.charge])[present]
            assert sorted(theirs.tolist()) == sorted(np.column_stack([frame.positions, frame.charges]).tolist())


def test_a_users_own_function_gives_the_built_in_column(results):
    def radius_of_gyration(frame):
        return np.sqrt(frame.unfolded(frame.strands[0]).var(axis=0).sum())

    row = results.equilibria[1]
    expected = (row["radius_of_gyration"], row["radius_of_gyration_error"])
    assert results.average(radius_of_gyration, 1) == pytest.approx(expected, rel=1e-4)
    both = results.average(lambda frame: [[ions(frame), 7]], -1)
    assert both.value.tolist() == [[np.mean([ions(frame) for frame in results.frames(1)]), 7]]
    assert both.error[0, 0] > 0 == both.error[0, 1]


def test_a_mean_has_the_error_of_the_equilibriums_volume(results):
    row = results.equilibria[1]
    expected = (row["volume_per_chain"], row["volume_per_chain_error"])
    assert results.average(lambda frame: frame.volume, 1) == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(
    ("at_the_third", "words"),
    [(lambda: 1 / 0, "ZeroDivisionError"), (lambda: [1, 2], r"shape \(2,\)"), (lambda: None, "returned None")],
)
def test_a_function_that_fails_is_told_the_frame(results, at_the_third, words):
    third = list(results.frames(1))[2].time
    with pytest.raises(gelhpc.InputError, match=words) as raised:
        results.average(lambda frame: at_the_third() if frame.time == third else 1.0, 1)
    assert f"frame 2 of row 1 (at {third:g} τ)" in str(raised.value)


def test_what_is_left_out_of_a_mean_is_named(results, caplog):
    first, *_ = results.frames(1)
    assert results.average(lambda frame: np.nan if frame.time == first.time else 2.0, 1) == (2, 0)
    assert "not finite are left out, first on frame 0" in caplog.text
    assert results.average(lambda frame: np.ones(round(10 * frame.box[2])), 1).error.max() == 0
    assert "may lack that of the equilibrium's volume" in caplog.text


def test_asking_for_frames_that_are_not_there_says_why(results, finished, own):
    with pytest.raises(gelhpc.InputError, match="pb has no particles"):
        results.frames(0)
    with pytest.raises(gelhpc.InputError, match="there is no row 2"):
        results.trajectory(2)
    with pytest.raises(gelhpc.InputError, match="leave `extension` out"):
        results.frames(1, extension=0.5)
    with pytest.raises(gelhpc.InputError, match="is no function"):
        results.average(1, ions)
    with pytest.raises(gelhpc.InputError, match="add `trajectory: 200`"):
        gelhpc.load_results(finished.path).frames(1)
    assert "only 40 of 60 frames" in gelhpc.load_results(own.write(with_frames(60)).path).equilibria[1]["warning"]
    assert own.status()["waiting"] == 1


def test_more_frames_extend_the_old_ones_and_fewer_are_their_start(framed, own):
    own.write(with_frames(260)).here("run")
    assert positions(own)[:40] == positions(framed) and len(set(positions(own))) == 260
    assert len(own.data_files()) == len(framed.data_files()) + 1
    own.write(with_frames(7)).here("run")
    assert positions(own) == positions(framed)[:7]
    assert list((own.path / "results" / "trajectories").iterdir()) == [gelhpc.load_results(own.path).trajectory(1)]


def test_where_tasks_end_changes_no_byte_and_a_full_disk_loses_no_frame(framed, copy, monkeypatch):
    monkeypatch.setitem(task.TASK_SECONDS, "builtin", 0.01)
    write, written = record.write, []

    def until_full(path, content):
        written.append(len(list(path.parent.glob("frames/*.h5"))))
        if written[-1] > 2:
            raise atomic.explain(path, OSError(errno.ENOSPC, "No space left on device"))
        write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(record, "write", until_full)
        assert "free some space" in copy.write(with_frames(40)).here("run", status=3)
    kept = positions(copy)
    assert kept and kept == positions(framed)[: len(kept)]
    copy.here("run")
    assert copy.numbers() == framed.numbers() and copy.table("pores") == framed.table("pores")
    files = [gelhpc.load_results(folder.path).trajectory(1).read_bytes() for folder in (copy, framed)]
    assert files[0] == files[1]


def test_a_killed_run_gives_the_same_frames(own, tmp_path):
    other = Folder(shutil.copytree(own.path, tmp_path / "other")).write(with_frames(300))
    process = own.write(with_frames(300)).start("--workers", "2")
    wait_until(lambda: len(list(own.path.glob("workspace/*/frames/*.h5"))) > 1)
    kill_all(process)
    for folder in (own, other):
        folder.here("run")
    assert positions(own) == positions(other) and own.numbers() == other.numbers()


@pytest.mark.parametrize("damage", [lambda path: path.write_bytes(path.read_bytes()[:-9]), lambda path: path.unlink()])
def test_damaged_frames_are_named_and_then_repeated(framed, own, damage):
    (path,) = own.path.glob("workspace/*/frames/*.h5")
    damage(path)
    assert "sets it aside" in own.here("analyze", status=1)
    results = gelhpc.load_results(own.path)
    assert (results.equilibria[1]["status"], results.equilibria[1]["radius_of_gyration"]) == ("ok", None)
    with pytest.raises(DamagedFileError, match=path.name):
        list(results.frames(1))
    assert "runs again" in own.here("run")
    assert own.numbers() == framed.numbers() and len(list(own.path.glob("damaged/*"))) == 2


def test_another_versions_survey_is_made_anew(framed, results, monkeypatch):
    monkeypatch.setattr(survey, "CODE", "other")
    surveyed, original = [], survey.survey
    monkeypatch.setattr(survey, "survey", lambda *arguments: surveyed.append(1) or original(*arguments))
    assert [str(results.equilibria[1][name]) for name in COLUMNS] == [framed.table("equilibria")[1][c] for c in COLUMNS]
    assert len(surveyed) >= 40


def test_plan_forecasts_the_size_on_disk(framed):
    files = [*framed.path.glob("workspace/*/frames/*"), *framed.path.glob("results/trajectories/*_frames.gsd")]
    planned = gelhpc.plan(framed.path, trial=False)["trajectory_bytes"]
    assert planned == pytest.approx(sum(path.stat().st_size for path in files), rel=0.2)
    assert f"{planned / 1e6:.1f} MB on disk" in framed.here("plan", "--no-trial")


def test_each_listed_extension_has_its_frames(tmp_path, kernels):
    keys = TINY | {"sampling_time": 600, "extension": [0.85, 0.95, 1.05], "trajectory": 20}
    results = run(keys, tmp_path)
    edges = [next(results.frames(0, extension=extension)).box[2] for extension in keys["extension"]]
    assert edges == pytest.approx([row["box_length"] for row in results.pressures])
    assert results.average(lambda frame: frame.box[2], 0, extension=0.95) == pytest.approx((edges[1], 0))
    assert {row["extension"] for row in results.pores} == set(keys["extension"])
    sizes = [trajectory.structure["radius_of_gyration"].value for trajectory in results.outcomes[0].trajectories]
    expected = np.interp(results.equilibria[0]["extension"], keys["extension"], sizes)
    assert results.equilibria[0]["radius_of_gyration"] == pytest.approx(expected, rel=0.01)
    for extension, words in ((None, "is missing"), (0.9, "0.9 is not listed")):
        with pytest.raises(gelhpc.InputError, match=f"{words}; use one of 0.85, 0.95, 1.05"):
            results.trajectory(0, extension)


def test_a_loaded_and_a_stretched_gel_have_frames_of_their_own(tmp_path, kernels):
    sweeps = [{}, {"load": "800 kPa"}, {"stretch": 1.15}]
    results = run(TINY | {"target_error": 0.05, "trajectory": 4, "sweeps": sweeps}, tmp_path)
    free, _, stretched = frames = [next(results.frames(row)) for row in range(3)]
    # The rows share volumes, so each rests on more samples in the end than when its frames began.
    for frame, row in zip(frames, results.equilibria, strict=True):
        assert frame.volume / 16 == pytest.approx(row["volume_per_chain"], abs=row["volume_per_chain_error"])
    assert stretched.box[2] / free.box[2] == pytest.approx(1.15, rel=0.005)
    assert [len(strand) for strand in free.strands] == [8] * 16
    assert gelhpc.status(tmp_path)["waiting"] == 0


def test_a_random_networks_frames_come_from_several_realisations(tmp_path, kernels):
    keys = TINY | {"model": "network", "strands": 16, "prepared_at": 0.7, "realisations": 3, "target_error": 0.2}
    results = run(keys | {"trajectory": 8}, tmp_path)
    frames = list(results.frames(0))
    assert [frame.realisation for frame in frames] == [1, 1, 1, 2, 2, 2, 3, 3]
    with gsd.hoomd.open(results.trajectory(0)) as file:
        assert all(np.array_equal(one.bonds.group, frame.bonds) for one, frame in zip(file, frames, strict=True))
    for frame in frames:
        bonds = {frozenset(bond) for bond in frame.bonds.tolist()}
        assert all({*strand[at : at + 2]} in bonds for strand in frame.strands for at in range(len(strand) - 1))
    volume = results.average(lambda frame: frame.volume, 0)
    assert volume.error > np.std([frames[first].volume for first in (0, 3, 6)], ddof=1) / 3**0.5
    assert results.equilibria[0]["pore_diameter_nm_error"] > 0


def test_a_network_from_a_file_has_frames(tmp_path, kernels):
    keys = {"model": "network", "network_file": str(ROOT / "tests" / "data" / "network.data"), "salt": 0}
    keys |= {"charge_fraction": 0, "extension": 1.0, "sampling_time": 50, "trajectory": 5}
    results = run(keys, tmp_path)
    assert len(list(results.frames(0))) == 5 and not results.condensation
    assert "pores" in results.figures and "condensation" not in results.figures


def test_espresso_keeps_frames_too(tmp_path, espresso):
    keys = {"model": "single_chain", "chain_length": 8, "charge_fraction": 0, "salt": 0, "engine": "espresso"}
    results = run(keys | {"extension": 0.7, "sampling_time": 20, "trajectory": 6}, tmp_path)
    first, second = zip(*(frame.positions[frame.bonds.T] for frame in results.frames(0)), strict=True)
    lengths = np.linalg.norm(next(results.frames(0)).nearest_image(np.subtract(first, second)), axis=2)
    assert lengths.shape == (6, 8) and lengths.mean() == pytest.approx(0.97, abs=0.02)


def test_the_jobs_document_and_the_report_tell_of_the_frames(framed, results):
    (path,) = (path for path in framed.data_files() if "frame_spacing" in statepoint_beside(path))
    assert '"frames": 40' in path.with_name("signac_job_document.json").read_text()
    assert "averaged over 40 frames" in (framed.path / "results" / "report.html").read_text()
    for name in ("pair_correlations", "structure_factors", "gyration", "condensation", "pores"):
        (panel,) = results.figure(name).axes
        assert panel.lines and panel.collections and getattr(results, name)[0]["row"] == 1
