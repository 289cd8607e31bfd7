"""A file's charges of both signs, its types and its angles, and what `export` writes of them."""

import gsd.hoomd
import numpy as np
import pytest
from network_files import diamond, load

from gelhpc import InputError
from gelhpc.campaign import loading
from gelhpc.cases.jobs import Job
from gelhpc.formats import gsd_file
from gelhpc.systems import export

pytestmark = pytest.mark.usefixtures("kernels")
LABELS = "Atom Type Labels\n\n1 link\n2 mono\n"


def typed(charges=(0,), words=("1", "2"), tail=""):
    """Return a diamond whose junctions have the first type, and whose other beads have these charges in turn."""
    beads = diamond(6)
    beads.charges[8:] = np.resize(charges, 96).tolist()
    lines = beads.text(tail=tail).splitlines()
    first = lines.index("Atoms # full") + 2
    for atom in range(104):
        cells = lines[first + atom].split()
        lines[first + atom] = " ".join([*cells[:2], words[atom >= 8], *cells[3:]])
    return "\n".join(lines) + "\n"


def angles(count):
    strands = diamond(6).strands[:count]
    return "Angles\n\n" + "".join(f"{k} 1 {s[1] + 1} {s[2] + 1} {s[3] + 1}\n" for k, s in enumerate(strands, 1))


def built(campaign):
    (case,) = campaign.cases
    point = case.family.at(0.9)
    system = point.system()
    return case, system, point.configuration(system, np.random.default_rng(1))


def test_both_signs_and_double_charges_are_kept(tmp_path):
    _, system, first = built(load(tmp_path, typed([-2, 1, 0])))
    charges = system.charges[first.kinds]
    assert np.unique(charges[:104], return_counts=True)[1].tolist() == [32, 40, 32]
    assert charges[104:].tolist() == [1] * 32
    with pytest.raises(InputError, match="pka: is for one kind of charge"):
        load(tmp_path, typed([-2, 1, 0]), pka=4, ph=5)


@pytest.mark.parametrize("words", [("1", "2"), ("link", "mono")])
@pytest.mark.parametrize("names", [(1, 2), ("link", "mono")])
def test_types_are_named_by_number_or_label(tmp_path, words, names):
    beads = dict(zip(names, ({"diameter": 1.2, "mass": 154}, {"pka": 4}), strict=True))
    campaign = load(tmp_path, typed(words=words, tail=LABELS), beads=beads, ph=9, salt=0.1)
    case, system, first = built(campaign)
    is_junction = np.bincount(system.bonds.ravel()) == 4
    assert np.array_equal(system.diameters[first.kinds[:104]] == 1.2, is_junction)
    assert np.array_equal(system.charges[first.kinds[:104]] == -1, ~is_junction)
    assert case.monomer_mass == pytest.approx((8 * 154 + 96 * 94) / 104)


def test_a_type_keeps_the_files_charges_and_an_unknown_one_is_refused(tmp_path):
    _, system, first = built(load(tmp_path, typed([-1, 0]), beads={2: {"attraction": 0.5}}))
    assert system.charges[first.kinds[:104]].sum() == -48 and np.count_nonzero(system.stickiness[first.kinds]) == 96
    with pytest.raises(InputError, match=r"beads: no bead of gel.data has the type 3; name only its types, 1, 2"):
        load(tmp_path, typed([-1]), beads={3: {"charge": 1}})


def test_angles_count_with_bending_alone(tmp_path):
    def case_of(count, **keys):
        return load(tmp_path, typed([-1], tail=angles(count) if count else ""), **keys).cases[0]

    flexible, stiff = case_of(5), case_of(5, bending=2)
    assert "fully flexible" in str(flexible.gel.network_file.warnings) and not stiff.gel.network_file.warnings
    assert len({case_of(count).volume_job(0.9).id for count in (0, 5, 7)}) == 1
    assert len({case_of(count, bending=2).volume_job(0.9).id for count in (0, 5, 7)}) == 3
    assert [len(case_of(count, bending=2).family.at(0.9).system().angles) for count in (0, 5)] == [96, 5]
    for rows in ("1 1 9 10\n", "1 1 9 10 999\n", "1 1 9 10 40\n"):
        text = typed([-1], tail=f"Angles\n\n{rows}")
        assert load(tmp_path, text).cases
        with pytest.raises(InputError, match=r"bending: needs the angles of gel.data, which has in line \d+: .*; "):
            load(tmp_path, text, bending=2)


def test_an_exported_polymer_is_read_back_as_it_was(folder, tmp_path):
    beads = "beads: {A: {charge: -2}, K: {pka: 9, group: base, diameter: 1.1}}\n"
    keys = beads + "bending: 2\nbond: {stiffness: 400, rest_length: 0.9}\nsalt: 0.1\nph: 9\nreservoir_pairs: 32\n"
    folder.write(keys + "model: periodic_gel\nsequence: A K[N] N3 K\n")
    _, system, first = built(loading.load(folder.path))
    gsd_file.write(tmp_path / "gel.gsd", export.particle_data(system, first))
    with gsd.hoomd.open(tmp_path / "gel.gsd") as file:
        assert (file[0].angles.N, file[0].bonds.types, file[0].particles.types[2:]) == (
            96,
            ["harmonic"],
            ["A", "K", "K+", "N"],
        )

    (folder.path / "gel.data").write_text(export.lammps_data(system, first))
    folder.write(keys + "model: network\nnetwork_file: gel.data\nextension: 0.9\nsampling_time: 20\n")
    case, again, _ = built(loading.load(folder.path))
    assert (again.bead_count, len(again.angles), case.gel.chain_length) == (system.bead_count, 96, 6)
    assert [(bead.name, round(amount * 16)) for bead, amount in case.gel.polymer.groups] == [("A", 16), ("K", 32)]
    folder.here("run")
    workspace = loading.load(folder.path).workspace
    (stored,) = [job for job in workspace.jobs() if "polymer" in job.statepoint]
    (folder.path / "gel.data").unlink()
    assert Job.stored(stored, workspace).point.system().angles.tolist() == again.angles.tolist()
    assert loading.load(folder.path).cases[0].volume_job(0.9).id == stored.id
