"""LAMMPS data files: as people write them, with their faults, and as jobs keep them."""

import gzip
import random
import re

import numpy as np
import pytest
from network_files import load
from support import network

import gelhpc
from gelhpc import InputError
from gelhpc.formats.lammps import lines
from gelhpc.physics.parameters import Gel
from gelhpc.systems import chemistry
from gelhpc.systems.export import lammps_data


@pytest.fixture(scope="module")
def text():
    """Return the file of a diamond of 88 beads, half of them charged, with its ions."""
    return lammps_data(*network(Gel(5, 0.5, 0.01), 1.0))


def edited(text, section, change):
    """Return the text with `change` applied to the list of that section's rows, each a list of words."""
    head, rows, tail = re.fullmatch(rf"(?s)(.*\n{section}[^\n]*\n\n)(.*?\n)(\n.*|)", text).groups()
    return head + "".join(" ".join(row) + "\n" for row in change([row.split() for row in rows.splitlines()])) + tail


def uncharged(text, style):
    return edited(text, "Atoms", lambda rows: [row[:3] + row[4:] for row in rows]).replace("# full", style)


def test_a_diamond_comes_back_with_its_charges(tmp_path, text):
    loaded = load(tmp_path, text, charge_fraction=1)
    (case,) = loaded.cases
    assert (case.gel.chain_length, case.gel.charge_fraction, case.beads_per_chain, case.chains) == (5, 0.5, 5.5, 16)
    assert np.array_equal(chemistry.bead_kinds(case.gel, 88, 1e3) == 3, case.gel.network_file.charges == -1)
    assert re.search(r"ignored: .*Masses; Velocities; 4\d atoms without bonds", loaded.notes[0])
    assert "charge_fraction: has no effect on gel.data" in loaded.notes[1]
    flipped = edited(text, "Atoms", lambda rows: [[*row[:3], str(-int(row[3])), *row[4:]] for row in rows])
    assert load(tmp_path, flipped).cases[0].gel.bead_charge == 1
    assert load(tmp_path, flipped, pka=8, ph=7).cases[0].gel.ionisable_group == "base"
    with pytest.raises(InputError, match="charge_sign: contradicts the charges"):
        load(tmp_path, flipped, charge_sign="negative")
    with pytest.raises(InputError, match="charge_fraction: is missing"):
        load(tmp_path, uncharged(text, ""))
    with pytest.raises(InputError, match="strands: is decided by `network_file`"):
        load(tmp_path, text, strands=20)


def test_every_spelling_is_the_same_job(tmp_path, text):
    def job(content):
        return load(tmp_path, content, charge_fraction=0.25).cases[0].volume_job(1.0).id

    rng = random.Random(1)
    shuffled = edited(text, "Atoms", lambda rows: rng.sample(rows, len(rows)))
    same = [
        edited(shuffled, "Bonds", lambda rows: [[*row[:2], *row[:1:-1]] for row in rows[::-1]]),
        edited(text, "Atoms", lambda rows: [[*row[:7], "# a remark"] for row in rows]),
        edited(text, "Atoms", lambda rows: [[*row[:2], "Monomer", *row[3:]] for row in rows]),
        text.replace("# full", "").replace(" ", "\t").replace("\n", "\r\n"),
        text.replace("zlo zhi", "zlo zhi\n0.0 0 -0 xy xz yz\n4 extra bond per atom"),
        text.replace("\nAtoms", "\nPairIJ Coeffs # lj/cut\n\n1 1 1 1\n\nAtom Type Labels\n\n1 Na\n\nAtoms"),
        gzip.compress(text.encode("utf-8-sig")),
        text.encode("utf-16"),
    ]
    assert set(map(job, same)) == {job(text)}
    plain = {job(uncharged(text, style)) for style in ("# bond", "# molecular", "# angle", "")}
    assert len(plain - {job(text)}) == len(plain) == 1


def _set(section, row, column, word):
    def change(rows):
        rows[row][column : column + 1] = [word]
        return rows

    return lambda text: (edited(text, section, change), text[: text.index(f"\n{section}")].count("\n") + 4 + row)


def _replace(old, new):
    return lambda text: (text.replace(old, new, 1), text[: text.index(old)].count("\n") + 1 + new.count("\n"))


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (_set("Bonds", 7, 3, "60"), "this bond is .* long"),
        (_set("Bonds", 9, 2, "999"), "atom 999 is missing"),
        (_set("Bonds", 0, 3, "1"), "to itself"),
        (_set("Atoms", 20, 0, "3"), "atom 3 stands on line"),
        (_set("Atoms", 20, 5, "nan"), "is not a number"),
        (_set("Atoms", 20, 3, "3"), "has a charge of 3"),
        (_set("Atoms", 20, 9, ""), "has 9 columns"),
        (_replace("zlo zhi", "zlo zhi\n0 2.5 0 xy xz yz"), "tilted"),
        (_replace("96 bonds", "97 bonds"), "says 97 bonds"),
        (_replace(" atoms", "000000 atoms"), "over the limit"),
    ],
)
def test_a_fault_is_refused_with_its_line(tmp_path, text, fault, words):
    content, line = fault(text)
    with pytest.raises(InputError, match=rf"network_file: .*gel.data:{line}: .*{words}.*; "):
        load(tmp_path, content)


def test_a_large_file_is_refused_packed_or_not(tmp_path, text, monkeypatch):
    monkeypatch.setattr(lines, "MOST_BYTES", len(text) - 10)
    for content in (text, gzip.compress(text.encode())):
        with pytest.raises(InputError, match="is over the limit"):
            load(tmp_path, content)


def test_any_damage_gives_a_network_or_a_refusal(tmp_path, text):
    rng, refused = random.Random(2), 0
    for _ in range(120):
        words = re.split(r"( |\n)", text)
        words[rng.randrange(200 if rng.random() < 0.4 else len(words))] = rng.choice(
            ["", "0", "-1", "1e400", "x", "\n", "Bonds", "9" * 400, "\0", "1,5", "#"]
        )
        content = "".join(words).encode()
        try:
            load(tmp_path, rng.choice([content, content, content[: rng.randrange(9000)], gzip.compress(content)[:-9]]))
        except InputError as error:
            refused += 1
            assert "; " in str(error) and "\n" not in str(error)
    assert 40 < refused < 110


def test_a_file_that_does_not_percolate_is_a_status(folder, text):
    (folder.path / "gel.data").write_text(edited(text, "Bonds", lambda rows: rows[:24]).replace("96 bonds", "24 bonds"))
    folder.write("{model: network, network_file: gel.data, charge_fraction: 0.5, salt: 0.1}")
    assert "not_percolating" in folder.here("run") and "core-hours" in folder.here("plan")


def test_an_exported_diamond_swells_alike_and_its_jobs_keep_it(folder, kernels):
    keys = {"permittivity": "inf", "salt": 0, "target_error": 0.004}
    diamond = {"model": "periodic_gel", "chain_length": 6, "charge_fraction": 0.25}
    (theirs,) = gelhpc.run(keys | diamond, folder.path / "diamond", workers=1, figures=False).equilibria
    (path,) = gelhpc.export(folder.path / "diamond", format="lammps")
    source = path.rename(folder.path / "gel.data")
    folder.write("{model: network, network_file: gel.data, permittivity: inf, salt: 0, target_error: 0.006}")
    folder.here("run")
    (ours,), before = gelhpc.load_results(folder.path).equilibria, folder.numbers()
    for name in ("Q_m", "r_eq", "bulk_modulus"):
        assert abs(ours[name] - theirs[name]) < 3 * np.hypot(ours[f"{name}_error"], theirs[f"{name}_error"])
    assert ours["Q_m_error"] < 0.012 * ours["Q_m"]
    assert "can jam" in ours["warning"] and not theirs["warning"]

    content = source.read_bytes()
    source.unlink()
    assert "is gone" in folder.here("run") and folder.numbers() == before
    source.write_text(lammps_data(*network(Gel(7, 0.5, 0), 0.9)))
    assert "has changed since it ran" in folder.here("status")
    job = folder.data_files()[0].parent
    assert gzip.decompress((job / "network.data.gz").read_bytes()) == content
    assert "\n112 bonds" in gelhpc.export(folder.path, job.name, format="lammps")[0].read_text()
