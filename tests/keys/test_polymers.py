"""What `beads`, `sequence`, `junction`, `bond` and `cells` mean to each model, and what is refused."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import gelhpc
from gelhpc import InputError
from gelhpc.campaign import loading
from gelhpc.cases import jobs
from gelhpc.physics import interactions
from gelhpc.rows.ensemble import realisations

ANION = {"A": {"charge": -1}}
BOTH = ANION | {"K": {"charge": 1}}
WEAK = {"A": {"pka": 4.5}, "B": {"pka": 7.5, "group": "base"}}


def campaign(**keys):
    return loading.of_keys({"model": "periodic_gel", "salt": 0} | keys, Path(), "test")


def case(**keys):
    (only,) = campaign(**keys).cases
    return only


def names(system, kinds):
    return [system.species[kind].name for kind in kinds]


def particles(one, extension=0.8):
    point = one.family.at(extension)
    system = point.system()
    return system, point.configuration(system, np.random.default_rng(1))


@pytest.mark.parametrize("model", ["pb", "donnan", "katchalsky", "emulator"])
def test_a_sequence_that_is_todays_gel_has_its_job_and_its_answer(model):
    ours = {"beads": ANION, "sequence": "(N A)20", "salt": 0.01}
    usual = {"chain_length": 40, "charge_fraction": 0.5, "salt": 0.01}
    assert jobs.Job.at(case(model=model, **ours).curve).id == jobs.Job.at(case(model=model, **usual).curve).id
    row = gelhpc.solve(model, **ours)
    assert row["Q_m"] == gelhpc.solve(model, **usual)["Q_m"] and "no order" in row["warning"]
    assert row["net_charge"] == -0.5


def test_one_weak_kind_is_todays_weak_gel():
    liquid = {"salt": 0.01, "ph": 7}
    results = gelhpc.run({"model": "pb", "beads": WEAK, "sequence": "B N", "chain_length": 30} | liquid, progress=False)
    usual = gelhpc.solve("pb", 30, 0.5, pka=7.5, ionisable_group="base", **liquid)
    assert results.equilibria[0]["Q_m"] == usual["Q_m"]
    assert [(row["bead"], row["ionisation"]) for row in results.ionisations] == [("B", usual["ionisation"])]


def test_several_pka_follow_henderson_and_hasselbalch_at_donnans_potential():
    beads = WEAK | {"S": {"charge": -2}, "C": {"pka": 6}}
    keys = {"model": "donnan", "beads": beads, "sequence": "A4 B10 C3 S N2", "salt": 0.05, "ph": 5.5}
    results = gelhpc.run(keys, progress=False)
    (row,) = results.equilibria
    molar = row["monomer_concentration_M"] / 20

    def shares(ph):
        return {"A": 1 / (1 + 10 ** (4.5 - ph)), "B": 1 / (1 + 10 ** (ph - 7.5)), "C": 1 / (1 + 10 ** (6 - ph))}

    def charge(ph):
        return -4 * shares(ph)["A"] + 10 * shares(ph)["B"] - 3 * shares(ph)["C"] - 2

    ph = brentq(lambda ph: molar * charge(ph) + 0.050003 * (10 ** (5.5 - ph) - 10 ** (ph - 5.5)), 3, 9)
    assert {one["bead"]: one["ionisation"] for one in results.ionisations} == pytest.approx(shares(ph), rel=1e-4)
    assert row["net_charge"] == pytest.approx(charge(ph) / 20, rel=1e-4) and row["ph_inside"] == pytest.approx(ph, 1e-4)
    assert {"ionisation_A", "ionisation_B", "net_charge"} <= results.summary[0].keys()


def test_pb_with_two_nearly_equal_acids_is_pb_with_one():
    liquid = {"salt": 0.01, "ph": 5, "chain_length": 40}
    two = gelhpc.solve("pb", beads={"A": {"pka": 4.5}, "C": {"pka": 4.500001}}, sequence="A C N N", **liquid)
    one = gelhpc.solve("pb", charge_fraction=0.5, pka=4.5, **liquid)
    for column in ("Q_m", "bulk_modulus", "ionisation", "net_charge"):
        assert two[column] == pytest.approx(one[column], rel=1e-5)


def test_a_weak_polyampholyte_is_smallest_at_its_isoelectric_point():
    keys = {"model": "pb", "beads": WEAK, "sequence": "(A B)15", "salt": 0.01, "ph": [3, 5, 6, 7, 9]}
    rows = gelhpc.run(keys, progress=False).equilibria
    assert np.argmin([row["Q_m"] for row in rows]) == 2
    assert np.sign(np.round([row["net_charge"] for row in rows], 9)).tolist() == [1, 1, 0, -1, -1]


def test_strands_junctions_and_side_chains_have_their_beads():
    beads = BOTH | {"H": {"mass": 200}}
    gel = case(beads=beads, sequence="A2 H[K N[A]] N", junction="K", chain_length=6, bending=1)
    system, first = particles(gel, 1.1)
    assert {tuple(names(system, first.kinds[strand])) for strand in system.strands} == {tuple("KAAHNAAK")}
    assert system.bead_count == 8 + 16 * 9 == len(system.bonds) - 8 and system.charges[first.kinds].sum() == 0
    side_bonds = {tuple(names(system, first.kinds[bond])) for bond in system.bonds[16 * 7 :]}
    assert side_bonds == {("H", "K"), ("K", "N"), ("N", "A")}
    assert sorted(system.angles[:, 1]) == list(range(8, 8 + 16 * 6))  # neither junctions nor side chains bend
    assert gel.gel.chain_length == 6 and gel.beads_per_chain * gel.monomer_mass == pytest.approx(200 + 8.5 * 94)


def test_a_random_network_reads_each_strand_from_either_end_and_weighs_what_it_holds(kernels):
    keys = {"model": "network", "beads": BOTH | {"H": {"mass": 300}}, "sequence": "A4 H[N]  K H6", "strands": 400}
    ensemble = case(**keys, strand_lengths="flory_schulz", prepared_at=0.4)
    one = realisations.numbered(ensemble, 1)
    system, first = particles(one, 0.45)
    strands = [names(system, first.kinds[strand]) for strand in one.model.network(one.gel).strands if len(strand) > 4]
    assert all(["A"] * 4 in (strand[:4], strand[-4:]) for strand in strands)
    assert 0.35 < np.mean([strand[:5] == list("AAAAH") for strand in strands]) < 0.65
    masses = [300 if name == "H" else 94 for name in names(system, first.kinds[: system.bead_count])]
    assert np.mean(masses) == pytest.approx(one.monomer_mass, rel=0.02)
    assert system.volume / system.bead_count == pytest.approx(one.volume_per_chain(0.45) / one.beads_per_chain)
    assert one.model.net_charge(one.gel) == pytest.approx(system.charges[first.kinds[: system.bead_count]].mean())


def test_spellings_of_one_polymer_share_their_jobs_and_a_mass_makes_no_new_one():
    cases = [
        case(beads=BOTH, sequence="(A K)4"),
        case(beads=BOTH | {"X": {"charge": 2}}, sequence="A K A K", chain_length=8),
        case(beads={"K": {"charge": "+1", "mass": 50}, "A": {"Charge": -1}}, sequence="A1K1(A K)3 N5", chain_length=8),
    ]
    assert len({one.volume_job(0.5).id for one in cases}) == 1
    usual = {"chain_length": 8, "charge_fraction": 1}
    spelled_out = case(**usual, bending=0, cells=1, bond={"stiffness": 30, "range": 1.5})
    assert spelled_out.volume_job(0.5).id == case(**usual).volume_job(0.5).id


def test_a_stored_state_point_gives_its_polymer_back():
    keys = {"beads": WEAK, "sequence": "A3[B] B2", "junction": "B", "ph": 6, "cells": 2}
    job = case(**keys, bending=2, bond={"stiffness": 50, "rest_length": 1}).volume_job(0.7)
    assert jobs.point_of(job.statepoint) == job.point


@pytest.mark.parametrize("cells", [2, 3])
def test_more_cells_are_the_same_diamond(cells):
    small, large = (case(chain_length=6, charge_fraction=0.5, cells=count) for count in (1, cells))
    (one, _), (system, first) = particles(small), particles(large)
    assert system.volume == pytest.approx(cells**3 * one.volume) and system.bead_count == cells**3 * one.bead_count
    assert np.bincount(np.bincount(system.bonds.ravel())).tolist() == [0, 0, 96 * cells**3, 0, 8 * cells**3]
    assert np.abs(system.box.distances(first.positions, system.bonds) - 0.966).max() < 0.1
    assert large.mass_swelling(large.volume_per_chain(0.8)) == small.mass_swelling(small.volume_per_chain(0.8))


def test_the_bond_sets_the_contour_length_and_stiffness_the_step_and_the_equilibration():
    usual = {"chain_length": 20, "charge_fraction": 1}
    plain, stiff = case(**usual).family, case(**usual, bending=10).family
    hard = case(**usual, bond={"stiffness": 4000, "rest_length": 2}).family
    assert hard.gel.contour_length == pytest.approx(19 * 2.0, abs=0.01)
    assert hard.dynamics().time_step == pytest.approx(0.005) and stiff.dynamics().time_step == 0.01
    assert stiff.equilibration_intervals() > 2 * plain.equilibration_intervals()
    # Sukumaran and others give about 70 kT for the usual bond (J. Polym. Sci. B 43, 917).
    assert interactions.crossing_barrier(interactions.KREMER_GREST, 1, 1) == pytest.approx(70, rel=0.1)
    assert math.isclose(interactions.dimer(interactions.KREMER_GREST).mean_length, 0.966, abs_tol=0.005)


def test_lists_inside_beads_and_bond_are_sweeps():
    sticky = {"H": {"attraction": {"from": 0, "to": 1, "points": 3}}}
    cases = campaign(beads=sticky, sequence="H8", bond={"stiffness": [100, 200], "rest_length": 1}).cases
    assert [(one.gel.well_depth, one.gel.bond.stiffness) for one in cases] == [
        (depth, stiffness) for depth in (0, 0.5, 1) for stiffness in (100, 200)
    ]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"sequence": "N3 X2"}, "sequence: at position 4, .*X is no bead; add it"),
        ({"sequence": "N3 X Y"}, "X is no bead; add it and the others to `beads`, like X: .*, Y: "),
        ({"sequence": "N3 AAK"}, "sequence: at position 4, .*put spaces"),
        ({"sequence": "A K"}, "sequence: has a backbone of 2.*add `chain_length"),
        ({"sequence": "A[N900]", "chain_length": 900}, "sequence: .*over 100,000 beads"),
        ({"junction": "X"}, "junction: X is none of the `beads`"),
        ({"charge_fraction": 0.5}, "charge_fraction: is decided by `sequence`"),
        ({"beads": {"A": {"charge": 3}}}, "beads: A: charge: 3 is out of range"),
        ({"beads": {"A": {"chrage": 1}}}, "beads: A: .*did you mean charge"),
        ({"beads": {"A": {"group": "base"}}}, "beads: A: `group` needs `pka`"),
        ({"beads": {"A": {"pka": 4, "charge": -2}}}, "beads: A: an acid ionises"),
        ({"beads": {"<b>": {}}}, "cannot name a bead"),
        ({"beads": {"cation": {}}}, "meaning of its own"),
        ({"beads": WEAK, "sequence": "A4"}, "beads: A has a pka, which needs `ph`"),
        ({"ph": 7}, "ph: needs a bead with a `pka`"),
        ({"beads": {"A": {"diameter": 2.5}}, "sequence": "A8"}, "beads: .*end of its range; use `bond"),
        ({"bond": {"rest_length": 1}}, "bond: needs `stiffness`"),
        ({"model": "network", "bond": {"stiffness": 10, "rest_length": 1}}, "bond: .*pass through each other"),
        ({"salts": {"CaCl2": 0.01}, "binding": {"Ca": 2}}, "binding: is for a gel with one kind"),
        ({"model": "pb", "sequence": "A4[N]"}, "sequence: has side chains, which are not part of the pb model"),
        ({"model": "pb", "bending": 2}, "bending: is not part of the pb model"),
        ({"model": "donnan", "bond": {"stiffness": 9}}, "bond: is not part of the donnan model"),
        ({"model": "pb", "beads": {"A": {"diameter": 2}}, "sequence": "A8"}, "beads: the diameter of A is not part"),
        ({"model": "emulator", "beads": WEAK, "sequence": "A4 B4", "ph": 6}, "beads: emulator has only one kind"),
    ],
)
def test_what_cannot_be_is_refused_by_name(keys, words):
    given = {"model": "periodic_gel", "beads": BOTH, "sequence": "A4 K4"} | ({} if "salts" in keys else {"salt": 0})
    with pytest.raises(InputError, match=words):
        loading.of_keys(given | keys, Path(), "test")


def test_what_has_no_effect_gets_a_note_and_a_collapse_a_warning(caplog):
    keys = {"model": "single_chain", "beads": BOTH | {"X": {}}, "sequence": "A8 K8", "junction": "A", "cells": 2}
    notes = " ".join(campaign(**keys, chain_length=12).notes)
    for words in ("X has no effect", "junction: has no effect", "cells: has no effect", "16 beads is cut"):
        assert words in notes
    gelhpc.plan({"model": "periodic_gel", "beads": BOTH, "sequence": "A8 K8", "salt": 0}, trial=False)
    assert "may collapse, since its charges of both signs" in caplog.text
