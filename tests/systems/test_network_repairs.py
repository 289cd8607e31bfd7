"""What is made of a file's side groups, bonds and overlaps, and what its rows say of that."""

import copy
import itertools
import json
import random
import re
from dataclasses import replace

import gsd.fl
import gsd.hoomd
import numpy as np
import pytest
import signac
from network_files import diamond, load

import gelhpc
from gelhpc import InputError
from gelhpc.cases import ladder
from gelhpc.cases.jobs import Job
from gelhpc.systems import lammps_network, placement, relaxing

BRIEF = {"model": "network", "charge_fraction": 0.25, "salt": 0, "permittivity": "inf", "sampling_time": 10}


def gel_of(folder, beads, **parts):
    return load(folder, beads.text(**parts), charge_fraction=0.25).cases[0].gel


def grafted(length=12):
    beads = diamond(length)
    for strand in beads.strands:
        beads.grow(strand[length // 2], 1)
    return beads


def run(folder, beads, extension=0.6, tail=""):
    (folder / "my-gel.data").write_text(beads.text(tail=tail))
    keys = BRIEF | {"network_file": str(folder / "my-gel.data"), "extension": [extension]}
    return gelhpc.run(keys, folder, workers=1, figures=False)


def test_whatever_dangles_is_no_part_of_a_strand(tmp_path):
    for seed in range(15):
        rng = random.Random(seed)
        beads = diamond(length := rng.randint(5, 12))
        for _ in range(rng.choice([1, 5, 40])):
            step = [rng.uniform(-0.5, 0.5) for _ in range(3)]
            chain = beads.grow(rng.randrange(8, len(beads.positions)), rng.choice([1, 1, 4, 15]), step)
            if len(chain) == 4:  # it ends in a ring
                beads.bonds.append((chain[1], chain[3]))
                beads.positions[chain[3]] = beads.positions[chain[1]] + [0.3, 0.3, 0.3]
        (case,) = load(tmp_path, beads.text(), charge_fraction=0).cases
        positions, observed = case.gel.network_file.positions, case.family.at(0.5).system().strands
        assert (case.gel.chain_length, case.chains) == (length, pytest.approx(16)), seed
        assert len(positions) == len(beads.positions) and observed.shape == (16, length + 2), seed
        steps = case.family.at(0.5).system().bonds.tolist()
        assert all(sorted(pair) in steps for pair in np.stack([observed[:, :-1], observed[:, 1:]], 2)[0].tolist())
        ends = np.linalg.norm(positions[observed[:, 1]] - positions[observed[:, -2]], axis=1)
        assert np.median(ends) == pytest.approx(0.9 * (length - 1), rel=1e-4), seed


def _close_ring(beads, first, last, size):
    """Join two beads, which may be the same, by so many new ones."""
    ways = np.linspace(beads.positions[first], beads.positions[last] + [0.1, 0.4, 0], size + 2)[1:-1]
    beads.bonds += itertools.pairwise([first, *(beads.add(way + np.array([0.5, 0, 0.5])) for way in ways), last])


def _split_junction(beads, junction, ring):
    """Give two strands of a junction to a second bead, which is bonded to it, and also joined by `ring` more beads."""
    twin = beads.add(beads.positions[junction] + [0.6, 0, 0])
    for place in [k for k, bond in enumerate(beads.bonds) if junction in bond][:2]:
        beads.bonds[place] = tuple(twin if bead == junction else bead for bead in beads.bonds[place])
    beads.bonds.append((junction, twin))
    if ring:
        _close_ring(beads, junction, twin, ring)


def test_small_rings_and_crosslinks_of_several_beads_are_no_strands(tmp_path):
    for seed in range(20):
        rng = random.Random(seed)
        beads, (along, size) = diamond(length := rng.randint(9, 14)), rng.choice([(0, 2), (0, 5), (1, 1), (3, 2)])
        for strand in rng.sample(beads.strands, rng.choice([0, 3, 16])):
            for place in range(1, length - along + 1, 4):
                _close_ring(beads, strand[place], strand[place + along], size)
        for junction in rng.sample(range(8), rng.choice([1, 8])):
            _split_junction(beads, junction, rng.choice([0, 0, 1, 4]))
        (case,) = load(tmp_path, beads.text(), charge_fraction=0).cases
        system, structure = case.family.at(0.9).system(), case.gel.network_file.network.structure()
        assert (structure["mean_strand_length"], structure["loop_fraction"]) == (length, 0), seed
        assert case.chains == pytest.approx(16) and system.strands.shape == (16, length + 2), seed
        assert len(system.bonds) == len(beads.bonds), seed
        steps = np.sort(np.stack([system.strands[:, :-1], system.strands[:, 1:]], 2)).reshape(-1, 2)
        assert set(map(tuple, steps.tolist())) <= set(map(tuple, system.bonds.tolist())), seed


def test_a_chain_that_returns_to_its_crosslink_is_a_loop(tmp_path):
    beads = diamond(8)
    _split_junction(beads, 0, 0)
    _close_ring(beads, 0, len(beads.positions) - 1, 8)
    structure = gel_of(tmp_path, beads).network_file.network.structure()
    assert (structure["mean_strand_length"], structure["loop_fraction"]) == (8, 1 / 17)


@pytest.mark.parametrize("unit", [1.414, 1.602e-19])
def test_a_charge_that_beads_and_ions_share_is_the_files_unit(tmp_path, unit):
    beads = diamond(6)
    beads.charges[20] = -unit
    beads.add([3, 1, 7], unit)
    file = load(tmp_path, beads.text()).cases[0].gel.network_file
    (warning,) = file.warnings
    assert file.charges.sum() == -1 and f"±{unit} are taken as one elementary charge" in warning


def test_the_dangling_ends_of_an_end_linked_network_stay_strands(tmp_path):
    beads = diamond(6)
    for strand in beads.strands[:2]:  # their first junction is left with two arms that bear a load
        beads.bonds.remove((strand[-2], strand[-1]))
    network = gel_of(tmp_path, beads).network_file.network
    assert not network.backbone and (network.chain_length, network.structure()["dangling_fraction"]) == (6, 2 / 16)


def test_side_beads_leave_the_strands_their_length(tmp_path, kernels):
    results = run(tmp_path, grafted())
    (row,), (point,) = results.equilibria, results.pressures
    assert (row["chain_length"], row["mean_strand_length"], row["dangling_fraction"]) == (12, 12, 0.5)
    assert point["end_to_end"] == pytest.approx(0.6 * 11 * 0.966, rel=0.1)
    assert "without side groups or dangling ends" in (tmp_path / "results" / "report.html").read_text()


def test_jobs_that_ran_unpruned_are_kept_and_their_rows_say_so(tmp_path, kernels, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(lammps_network.pruning, "backbone", lambda *_: None)
        before = run(tmp_path, grafted(10), 1.2)
    lammps_network.read.cache_clear()
    for _ in ("with the file", "with the jobs' copy"):
        after = gelhpc.run(tmp_path, workers=1, figures=False)
        assert after.pressures == before.pressures and len(list(tmp_path.glob("workspace/*"))) == 1
        assert "in a new folder to get N = 10" in after.equilibria[0]["warning"]
        (tmp_path / "my-gel.data").unlink(missing_ok=True)
    workspace = after.campaign.workspace
    assert Job.stored(next(workspace.jobs()), workspace).point.system().strands.shape[1] < 12
    (tmp_path / "new").mkdir()
    assert gel_of(tmp_path / "new", grafted(10)).chain_length == 10


def test_each_change_of_the_physics_is_a_warning(tmp_path):
    def warnings(text):
        return " | ".join(load(tmp_path, text, charge_fraction=0.25).cases[0].gel.network_file.warnings)

    beads = diamond(6)
    beads.charges[20] = -1
    beads.add([3, 1, 7], 1)
    text, salty = beads.text(), copy.deepcopy(beads)
    salty.add([5, 1, 7], 1)
    salty.add([7, 1, 7], -1)
    assert not warnings(
        f"{text}Masses\n\n1 2\n\nBond Coeffs # fene\n\n1 30.0 1.5 1 1\n\nAngles\n\nVelocities\n\n1 0 0 0"
    )
    for changed, words in (
        (f"{text}Angles\n\n1 1 1 9 10\n\nDihedrals\n\n1 1 1 9 10 11", "stiffness of the file's 1 angle and 1 dihedral"),
        (f"{text}Bond Coeffs # harmonic\n\n1 100 1.0", "Bond Coeffs are replaced"),
        (f"{text}Pair Coeffs\n\n1 1 1 2.5", "Pair Coeffs are replaced"),
        (f"{text}Ellipsoids\n\n1 1 2 1 1 0 0 0", "not read: Ellipsoids"),
        (text.replace("\n30 1 1 0 ", "\n30 1 2 0 "), "2 types of beads"),
        (text.replace("\n1 1 1 9\n", "\n1 2 1 9\n"), "2 types of bonds"),
        (text.replace("\n105 1 1 1 ", "\n105 1 1 2 "), "salt or solvent (1 atom)"),
        (text.replace("112 bonds", "113 bonds") + "113 1 9 1", "repeats"),
        (text.replace("zlo zhi", "zlo zhi\n0.2 0 0 xy xz yz"), "tilted by 1.4 %"),
        (salty.text(), "salt or solvent (2 atoms)"),
        (diamond(2).text(), "2 beads on average"),
    ):
        assert words in warnings(changed)


def test_the_warnings_reach_the_row_and_the_report_and_signac_can_write_beside_them(tmp_path, kernels):
    beads = diamond(5, bond=2.5)
    beads.grow(beads.add([10, 3, 20], -1), 4, [2.5, 0, 0], charge=-1)
    (row,) = run(tmp_path, beads, 0.9, tail="Angles\n\n1 1 1 9 10").equilibria
    report = (tmp_path / "results" / "report.html").read_text()
    for words in ("1 angle is dropped", "washed out (5 beads, 5 of them charged)", "scaled by 0.386"):
        assert words in row["warning"] and words in report

    path = tmp_path / "signac_project_document.json"
    (listed,) = json.loads(path.read_text())["network_files"]
    signac.get_project(tmp_path).doc["note"] = 1
    mended = json.loads(path.read_text())
    for command in (gelhpc.run, gelhpc.analyze):
        path.write_text(json.dumps(mended | {"network_files": {listed["name"]: listed["digest"]}}))
        command(tmp_path, figures=False)
        assert json.loads(path.read_text()) == mended

    (job,) = tmp_path.glob("workspace/*")
    (exported,) = gelhpc.export(tmp_path, job.name)
    with gsd.fl.open(str(exported), "r") as file:
        assert file.schema_version < (2, 0) and file.read_chunk(0, "particles/position").dtype == np.float32
        assert gsd.hoomd.HOOMDTrajectory(file)[0].bonds.N == 96


def _with_long_bonds():
    beads = diamond(6)
    for strand in beads.strands[:3]:
        beads.positions[strand[3]] += [0.9, -0.9, 0]
    return beads


def _with_twins():
    beads = diamond(6)
    beads.grow(20, 3, [0, 0, 0])
    return beads


@pytest.mark.parametrize(
    "beads", [diamond(5, 2.5), diamond(5, 0.1), diamond(5, 150), _with_long_bonds(), _with_twins()]
)
def test_any_lengths_are_brought_to_the_models(tmp_path, beads):
    file = gel_of(tmp_path, beads).network_file
    box, positions = relaxing.relaxed(file)
    distances = box.distances(positions, np.column_stack(np.triu_indices(len(positions), 1)))
    assert distances.min() > 0.85 and box.distances(positions, file.network.bonds).max() <= 1.15
    assert file.warnings


def test_beads_that_small_steps_cannot_part_are_shaken_free(tmp_path, monkeypatch):
    """A side chain ends in six beads that are tied so tightly that three of their bonds lock each other."""
    beads, angles = diamond(8), np.radians([0, 160, 240, 40, 120, 280])
    knot = np.column_stack([0.55 * np.cos(angles), 0.55 * np.sin(angles), np.tile([-0.4, 0.4], 3)])
    holder = beads.grow(beads.strands[0][4], 1, [-0.7, 0.7, 0])[-1]
    tied = [beads.add(beads.positions[holder] + [-0.8, 0, 0.5] + one - knot[0]) for one in knot]
    beads.bonds += itertools.pairwise([holder, *tied])
    file, pushed_apart, stuck = gel_of(tmp_path, beads).network_file, placement.pushed_apart, []

    def watched(*arguments):
        stuck.append((found := pushed_apart(*arguments)) is None)
        return found

    monkeypatch.setattr(placement, "_PUSHES", 40)
    monkeypatch.setattr(placement, "pushed_apart", watched)
    box, positions = relaxing.relaxed(replace(file, digest="not cached"))
    assert stuck == [True, False] and box.distances(positions, file.network.bonds).max() <= 1.15


def test_a_plan_says_that_nothing_spans_the_box(tmp_path):
    beads = diamond(10)
    for strand in beads.strands[4:]:
        beads.bonds.remove((strand[-2], strand[-1]))
    for charge in (0, -1):
        beads.charges[30] = charge
        (note,) = load(tmp_path, beads.text()).notes
        assert "nothing spans the box" in note
    keys = {"model": "network", "network_file": str(tmp_path / "gel.data"), "salt": 0.1, "bonded_at": 1000}
    plan = gelhpc.plan(keys)
    assert plan["core_hours"] == 0 and not plan["reservoirs"] and "N=10" in plan["cases"][0]["case"]


@pytest.mark.parametrize("given", [0.1, 0.3, 1000])
def test_a_film_without_room_is_told_a_value_that_has_some(tmp_path, given):
    text = diamond(4).text()
    with pytest.raises(InputError, match="such as") as refusal:
        load(tmp_path, text, charge_fraction=0.75, bonded_at=given)
    direction, value = re.search(r"a (\w+) value, such as (.*)", str(refusal.value)).groups()
    assert direction == ("larger" if float(value) > given else "smaller")
    assert ladder.has_room(load(tmp_path, text, charge_fraction=0.75, bonded_at=float(value)).cases[0])


@pytest.mark.parametrize("model", ["pb", "single_chain"])
def test_a_film_that_no_value_allows_is_told_to_go(model):
    keys = {"model": model, "chain_length": 11, "charge_fraction": 1, "salt": 0.1, "monomer_mass": 100_000}
    with pytest.raises(InputError, match=r"bonded_at: .*; delete it$"):
        gelhpc.plan(keys | {"bonded_at": 20}, trial=False)
    assert gelhpc.plan(keys, trial=False)["cases"]


def test_the_remedies_for_a_files_faults_work(tmp_path):
    def refused(beads, words, **parts):
        with pytest.raises(InputError, match=words) as refusal:
            gel_of(tmp_path, beads, **parts)
        return int(re.search(r"gel.data:(\d+)", str(refusal.value))[1])

    beads = diamond(8)
    beads.bonds.append((0, 1))
    line = refused(beads, "a typical one is 0.9; .* delete this line and lower the header's count")
    lines = beads.text().replace("145 bonds", "144 bonds").splitlines()
    assert load(tmp_path, "\n".join(lines[: line - 1] + lines[line:]), charge_fraction=0).cases[0].gel.chain_length == 8

    beads = diamond(8)
    beads.charges[9:11] = 1, -0.5
    refused(beads, "set all to 0 and use `charge_fraction`")
    beads.charges[9:11] = 0, 0
    assert gel_of(tmp_path, beads).charge_fraction == 0.25

    rng = np.random.default_rng(0)
    steps = rng.normal(0, 0.4, (14, 3))
    for step in steps:
        beads.grow(0, 1, step)
    refused(beads, "has 18 bonds, .*; share its bonds among several bonded atoms")
    beads.bonds[-6:] = [(beads.bonds[-7][1], bead) for _, bead in beads.bonds[-6:]]
    assert len(relaxing.relaxed(gel_of(tmp_path, beads).network_file)[1]) == 150

    beads = diamond(8)
    upright = beads.positions
    beads.positions = [np.add(one, [0.3 * one[1], 0, 0]) for one in upright]
    refused(beads, "tilted by 30 %.*change_box .* remap", header=f"{0.3 * beads.edges[1]} 0 0 xy xz yz")
    beads.positions = upright  # as that command leaves them
    assert gel_of(tmp_path, beads, header="0 0 0 xy xz yz").chain_length == 8
