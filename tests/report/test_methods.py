"""The report's methods say what ran, and nothing else."""

import shutil
from dataclasses import replace

import pytest
from support import ROOT, SMALL

import gelhpc
from gelhpc.engines.builtin.engine import BuiltinEngine
from gelhpc.engines.protocol import Dynamics
from gelhpc.report import evidence, methods

SIMULATED = ("Langevin thermostat", "FENE", "WCA", "P3M", "r-RESPA", "local fit")
EXCHANGED = ("grand-canonical", "Widom", "reservoir")
BRIEF = {"chain_length": 10, "charge_fraction": 0.5, "extension": 0.7, "sampling_time": 20}


def methods_of(results):
    return " ".join(methods.paragraphs(results, evidence.gather(results)))


def ran(keys, folder):
    return methods_of(gelhpc.run(keys, folder, workers=1, figures=False, progress=False))


def claims(paragraph, *phrases):
    return [phrase for phrase in phrases if phrase in paragraph]


def test_a_run_in_salt_names_its_force_field_thermostat_electrostatics_and_levels(finished):
    results = gelhpc.load_results(finished.path)
    said = methods_of(results)
    assert claims(said, *SIMULATED, *EXCHANGED) == [*SIMULATED, *EXCHANGED]
    assert not claims(
        said, "ESPResSo", "grand-reaction", "PHREEQC", "Maxwell's construction", "eight-chain", "salt-free"
    )
    for job in results.outcomes[1].stored_jobs:
        stored = results.campaign.workspace.read(job)
        engine = BuiltinEngine(job.point.system(stored.progress.mu_excess), stored.state, Dynamics())
        schedule = engine._schedule(10)
        assert f"every {schedule.steps_per_cycle * schedule.cycles_per_lap} steps" in said


@pytest.mark.usefixtures("kernels")
def test_a_salt_free_run_claims_no_exchange(tmp_path):
    said = ran(BRIEF | {"model": "single_chain", "salt": 0, "permittivity": 20}, tmp_path)
    assert not claims(said, *EXCHANGED, "P3M", "local fit", "bulk modulus", "0.71")
    assert len(claims(said, "only its counterions", "direct sum", "every 3 steps", "2.84 nm")) == 4


@pytest.mark.usefixtures("kernels")
def test_without_charges_there_are_no_electrostatics(tmp_path):
    said = ran(BRIEF | {"model": "periodic_gel", "salt": 0, "charge_fraction": 0, "chain_length": 6}, tmp_path)
    assert not claims(said, *EXCHANGED, "Coulomb", "explicit ions", "counterions", "cell")
    assert "sampling was 0.01/τ" in said


def test_cases_that_have_not_run_are_not_described(copy):
    copy.write(SMALL + "sweeps: [{}, {model: periodic_gel, engine: espresso, pka: 4, ph: 5, salt: 0.3}]")
    assert not claims(methods_of(gelhpc.load_results(copy.path)), "ESPResSo", "diamond", "weak", "0.3 ")
    assert methods_of(gelhpc.load_results(copy.write(SMALL.replace("16", "17")).path)) == ""


@pytest.mark.parametrize(
    ("keys", "true", "false"),
    [
        ({"salt": 0}, ["salt-free water"], ["reservoir", "1:1"]),
        ({"salt": 0.1, "pka": 4, "ph": 5}, ["Henderson–Hasselbalch", "pKa 4"], ["grand-reaction", "PHREEQC"]),
        ({"medium": "water"}, ["salt-free water"], ["ionic strength"]),
        ({"medium": "PBS"}, ["PHREEQC", "(PBS)"], ["1:1", "Henderson"]),
        ({"salts": {"NaCl": 0.1, "HCl": 0.01}}, ["Davies"], ["PHREEQC"]),
        ({"salt": 0.1, "load": "5 kPa"}, ["load of 5 kPa", "K = −V"], ["eight-chain"]),
        ({"salt": 0.1, "stretch": 1.2}, ["eight-chain"], ["K = −V", "shear modulus"]),
        ({"salt": 0.1, "poisson_ratio": 0.3}, ["assumed Poisson ratio of 0.3"], ["(P_side − P_cap)/3"]),
        ({"salt": 0.1, "chi": 0.3}, ["χ = 0.3"], ["Maxwell"]),
    ],
)
def test_a_mean_field_run_claims_no_simulation(tmp_path, keys, true, false):
    said = ran({"model": "donnan", "chain_length": 20, "charge_fraction": 0.5} | keys, tmp_path)
    assert claims(said, *true, *false, *SIMULATED, "Widom", "Bjerrum", "rod") == true


def test_volumes_that_still_drift_are_not_called_equilibrated(finished):
    results = gelhpc.load_results(finished.path)
    assert "after its equilibration" in methods_of(results)
    points = results.outcomes[1].points
    points[min(points)] = replace(points[min(points)], equilibrated=False)
    assert claims(methods_of(results), "after its equilibration", "had not equilibrated") == ["had not equilibrated"]


def test_espressos_jobs_claim_nothing_of_the_built_in_engine(finished):
    results = gelhpc.load_results(finished.path)
    gathered = evidence.gather(results)
    tuning = {"engine": "espresso", "version": "4.2.2", "p3m": {"gpu": False}}
    points = [run.point for run in gathered.runs if run.tuning]
    runs = [evidence.Run(replace(point, engine="espresso"), {"tuning": tuning}) for point in points]
    said = " ".join(methods.paragraphs(results, replace(gathered, runs=runs)))
    true = ["ESPResSo 4.2.2", "velocity Verlet", "Langevin thermostat", "P3M, with a gap"]
    assert claims(said, *true, "BAOAB", "r-RESPA", "direct sum", "drawn anew", "GPU") == true


def test_stretch_shear_networks_and_a_fit_are_described_where_they_ran(folder):
    shutil.unpack_archive(ROOT / "tests" / "data" / "finished-0.3.tar.xz", folder.path, filter="data")
    mixed, fitted = (methods_of(gelhpc.load_results(folder.path / name)) for name in ("campaign.yaml", "fit.yaml"))
    kinds = ["fixed aspect ratio", "C₄₄", "end-linked from 24 strands", "read from my-gel.data", "grand-reaction"]
    kinds += ["mean of 2 realisations", "In some cases, a load of 2 kPa", "closed bath"]
    assert claims(mixed, *kinds, "least squares", "three pure shears") == kinds
    assert claims(fitted, *kinds, *EXCHANGED, "fitted to 3 measured values") == ["fitted to 3 measured values"]


def test_jobs_of_the_first_release_are_described_as_they_ran(folder):
    shutil.unpack_archive(ROOT / "tests" / "data" / "finished-format-1.tar.xz", folder.path, filter="data")
    said = methods_of(gelhpc.load_results(folder.path))
    assert "as a whole every 5 steps" in said
    assert not claims(said, "25 steps", "drawn anew")
