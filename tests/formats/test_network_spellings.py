"""A random network is read the same, however its LAMMPS data file is spelled. Huge files are not read to their end."""

import bz2
import gzip
import itertools
import lzma
import random

import numpy as np
import pytest
from network_files import diamond, load
from scipy.spatial.transform import Rotation

from gelhpc import InputError
from gelhpc.formats.lammps import data_file, sections
from gelhpc.formats.lammps.lines import LineError
from gelhpc.systems import lammps_network

#: The columns, and the comments that may stand in the heading.
STYLES = [
    ("id mol type q x y z", ["# full", "#full", "# full/kk", "# Full", "", "# id mol type q x y z"]),
    ("id mol type x y z", ["# bond", "# molecular", "# angle", ""]),
    ("id type q x y z", ["# charge"]),
    ("id type x y z", ["# atomic", ""]),
    ("id mol type one one x y z", ["# bpm/sphere"]),
    ("id type x y z mol q", ["# hybrid bond charge", "# hybrid full", "# hybrid"]),
    ("id type x y z q mol", ["# hybrid charge molecular", "# hybrid"]),
    ("id type x y z one one mol q", ["# hybrid sphere full", "# hybrid"]),
    ("id type x y z q zero zero zero mol", ["# hybrid dipole full", "# hybrid"]),
]
BEFORE = ["Masses\n\n1 1.0 # A\n2 1", "Atom Type Labels\n\n1 A\n2 X-link", "PairIJ Coeffs # lj/cut\n\n1 1 1 1 1.12246"]
AFTER = ["Velocities\n\n1 0 0 0", "Angles\n\n1 1 1 2 3", "BondBond13 Coeffs\n\n1 0 0 0", "mine # d_tag\n\n1 0.5"]


def _box(rng, edges):
    """Return the header's lines, the box's corner and its edge vectors."""
    corner, vectors = np.array([rng.choice([0, -edge / 2, rng.uniform(-50, 50)]) for edge in edges]), np.diag(edges)
    if rng.random() < 0.4:
        if rng.random() < 0.5:
            vectors = Rotation.from_rotvec([rng.uniform(-2, 2) for _ in range(3)]).apply(vectors)
        rows = zip([*vectors, corner], ("avec", "bvec", "cvec", "abc origin"), strict=True)
        return [f"{x} {y} {z} {name}" for (x, y, z), name in rows], corner, vectors
    lines = [f"{low} {low + edge} {axis}lo {axis}hi" for low, edge, axis in zip(corner, edges, "xyz", strict=True)]
    tilt = rng.choice([None, "0 0 0", "1e-15 -0.0 2.2E-16", f"{edges[0]} 0 {-edges[1]}"])
    return [*lines, f"{tilt} xy xz yz"] if tilt else lines, corner, vectors


def _saved(rng, text):
    text = text.replace(" ", rng.choice([" ", " ", "\t", "   "])).replace("\n", rng.choice(["\n", "\r\n", " \n", "\r"]))
    content = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return rng.choice([bytes, bytes, gzip.compress, bz2.compress, lzma.compress])(content)


def _spelled(rng, beads):
    """Return a file, the ids that it gives the beads, and whether it holds their charges."""
    (columns, comments), count = rng.choice(STYLES), len(beads.positions)
    comment, ids = rng.choice(comments), rng.sample(range(rng.choice([0, 1, 10**9]), 10**9 + 500), count)
    by_lammps = comment == "# hybrid" or rng.random() < 0.3
    has_flags, types = by_lammps or rng.random() < 0.5, rng.choice([(1, 2), ("A", "X-link")])
    box, corner, vectors = _box(rng, beads.edges)
    number = rng.choice([str, "{:.12f}".format, "{:+.14E}".format, lambda value: f"{value:.14E}".replace("E", "D")])
    atoms = []
    for k in rng.sample(range(count), count):
        image = [rng.randint(-1, 1) for _ in range(3)]
        place = map(number, (corner + (beads.positions[k] / beads.edges + image) @ vectors).tolist())
        atom_type = types[1] if k < 8 else types[0]
        row = {"id": ids[k], "mol": k // 7, "type": atom_type, "q": number(beads.charges[k]), "one": 1, "zero": 0}
        row |= dict(zip("xyz", place, strict=True))
        words = [row[name] for name in columns.split()] + ([-one for one in image] if has_flags else [])
        atoms.append(" ".join(map(str, words)) + rng.choice(["", "", " # a bead, 1 Å"]))
    pairs = [rng.sample(pair, 2) for pair in rng.sample(beads.bonds, len(beads.bonds))]
    bonds = [f"{k} {types[0]} {ids[a]} {ids[b]}" for k, (a, b) in enumerate(pairs, 1)]
    header = [f"{count} atoms", f"{len(bonds)} bonds # all", "2 atom types", "3 extra bond per atom", "", *box]
    skipped = rng.choice(["\n\n", "\n", "\n# a remark\n", "\nnames of the columns\n"])
    body = [f"Atoms {comment}{skipped}" + "\n".join(atoms), f"Bonds{skipped}" + "\n".join(bonds)]
    own_section = "q" not in columns and rng.random() < 0.5
    if own_section:
        heading, before = rng.choice([("Charges", ""), ("extra # mol q", "5 ")])
        body.append(f"{heading}\n\n" + "\n".join(f"{i} {before}{q}" for i, q in zip(ids, beads.charges, strict=True)))
    body += rng.sample(AFTER, rng.randint(0, 2))
    title = "LAMMPS data file via write_data" if by_lammps else rng.choice(["", "# Gel", "Atoms", "12 gels\nby me"])
    parts = [title, "\n".join(rng.sample(header, len(header))), *rng.sample(BEFORE, rng.randint(0, 3))]
    text = "\n\n".join(parts + rng.sample(body, len(body))) + rng.choice(["", "\n", "\n\n\n"])
    return _saved(rng, text), ids, own_section or "q" in columns


def test_a_random_network_is_read_as_it_was_written():
    for seed in range(60):
        rng = random.Random(seed)
        beads, factors = diamond(length := rng.randint(4, 6)), np.array([rng.uniform(0.8, 1.2) for _ in range(3)])
        for _ in range(rng.randint(0, 3)):
            beads.grow(rng.randrange(8, len(beads.positions)), rng.randint(1, 2))
        factors *= rng.choice([1, 1, 0.1, 4])
        beads.edges = beads.edges * factors
        beads.positions = [(one + [rng.gauss(0, 0.05) for _ in range(3)]) * factors for one in beads.positions]
        beads.charges = [-int(rng.random() < 0.3) for _ in beads.positions]
        content, ids, has_charges = _spelled(rng, beads)

        data, places = data_file.parse(content), np.argsort(np.argsort(ids))
        assert data.edges == pytest.approx(beads.edges) and not data.tilt, seed
        images = (data.positions[places] - beads.positions) / beads.edges
        assert images == pytest.approx(np.rint(images), abs=1e-8), seed
        assert data.charges[places].tolist() == [charge if has_charges else 0 for charge in beads.charges], seed
        assert set(map(frozenset, data.bonds.tolist())) == set(map(frozenset, places[beads.bonds].tolist())), seed
        network = lammps_network.read(content).file.network
        assert (network.bead_count, network.chain_length, network.dimensions) == (len(ids), length, 3), seed


def test_a_hybrid_style_whose_charges_are_uncertain_must_be_named(tmp_path):
    lines = diamond(4).text().replace("# full", "# hybrid").splitlines()
    for k, words in enumerate(map(str.split, lines)):
        if len(words) == 7:
            lines[k] = " ".join([words[0], "1", *words[4:], str(k % 2), str(int(k % 3 == 0))])
    text = "\n".join(lines)
    with pytest.raises(InputError, match=r"which column holds the charges; .*`Atoms # hybrid bond charge`"):
        load(tmp_path, text, charge_fraction=0)
    for parts, share in (("bond charge", 1 / 3), ("charge bond", 1 / 2)):
        assert load(tmp_path, text.replace("hybrid", f"hybrid {parts}")).cases[0].gel.charge_fraction == share


@pytest.mark.parametrize(
    ("section", "line", "words"),
    [
        ("Atoms", "1 1 1 0 0 0 0\n", "says 72 atoms, and the section Atoms has more"),
        ("Bonds", "1 1 1 2\n", "says 80 bonds"),
        ("Velocities", "1 0 0 0\n", "neither atoms nor bonds"),
        ("Atoms", "\n", "neither atoms nor bonds"),
        ("Masses", "1 ", "characters or more"),
    ],
)
def test_an_endless_file_is_refused_before_its_end(section, line, words, monkeypatch):
    """The file's end is cut off, which a reader that got there would complain of."""
    monkeypatch.setattr(sections, "_SPARE_LINES", 1000)
    start = diamond(4).text().partition("Atoms")[0]
    content = gzip.compress(f"{start}{section}\n\n{line * 300_000}".encode(), 1)[:-9]
    with pytest.raises(LineError) as refusal:
        data_file.parse(content)
    assert words in refusal.value.problem


def test_other_files_are_named_for_what_they_are(tmp_path):
    padded = gzip.compress(diamond(4).text().encode()) + bytes(300_000)
    others = {b"ITEM: TIMESTEP\n0\n": "dump", b"LammpS RestartT\0": "restart", b"PK\3\4": "zip", padded: "padding"}
    for content, words in itertools.chain(others.items(), [(b"", "no line `atoms`")]):
        with pytest.raises(InputError, match=f"{words}.*; "):
            load(tmp_path, content)
