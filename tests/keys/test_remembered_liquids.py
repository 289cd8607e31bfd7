"""A workspace outlives PHREEQC's tables, and PHREEQC."""

import json
import sys
from pathlib import Path

import pytest
from chemistry import GEL, solve

import gelhpc
from gelhpc import InputError
from gelhpc.campaign import loading
from gelhpc.cases.jobs import Job, point_of
from gelhpc.keys import remembered_liquids
from gelhpc.physics import speciation
from gelhpc.runner import diagnosis
from gelhpc.storage.workspace import Workspace


def _forget_phreeqc():
    for function in (speciation.is_installed, speciation._program, speciation.speciate):
        function.cache_clear()


@pytest.fixture
def phreeqc():
    """Load PHREEQC anew after the test, which may change its tables."""
    yield pytest.importorskip("phreeqc")
    _forget_phreeqc()


@pytest.fixture
def uninstall(monkeypatch):
    def now():
        monkeypatch.setitem(sys.modules, "phreeqc", None)
        _forget_phreeqc()

    yield now
    _forget_phreeqc()


def change_table(log_k):
    """Set log K of HPO₄²⁻ + H⁺, which is 7.207 in phreeqc.dat."""
    reaction = f"PO4-3 + 2 H+ = H2PO4-\nlog_k {12.346 + log_k}\ndelta_h -4.52 kcal\n-gamma 5.4 0"
    assert not speciation._program().RunString(f"SOLUTION_SPECIES\n{reaction}\nEND")
    speciation.speciate.cache_clear()


def test_without_phreeqc_only_a_buffer_is_refused(uninstall):
    uninstall()
    with pytest.raises(InputError, match=r"medium: .* `pip install --only-binary :all: phreeqc`, or write NaCl"):
        solve(medium="PBS", pka=4.5)
    assert solve(salt=0.165, ph=7.4, pka=4.5, temperature="37 °C")["status"] == "ok"
    assert "nothing has checked whether this liquid precipitates" in solve(salts={"CaSO4": 0.05})["warning"]
    assert "not installed" in " ".join(diagnosis._phreeqc())


BUFFERED = GEL | {"pka": 7, "sweeps": [{"medium": "PBS"}, {"medium": "PBS", "ph": 7.4}, {"salts": "1 wt% Na2HPO4"}]}


def run_in(folder, keys=BUFFERED):
    results = gelhpc.run(keys, folder, workers=1, figures=False, progress=False)
    jobs = sorted(path.name for path in (folder / "workspace").iterdir())
    return [row["Q_m"] for row in results.equilibria], jobs, results.campaign.notes


@pytest.mark.parametrize("has_file", [True, False])
def test_a_changed_table_finds_the_stored_jobs_again(has_file, tmp_path, phreeqc):
    before = run_in(tmp_path / "old")
    if not has_file:  # as the release left its workspaces
        (tmp_path / "old" / remembered_liquids.FILE_NAME).unlink()
    change_table(7.217)
    assert run_in(tmp_path / "old") == before
    assert not set(run_in(tmp_path / "new")[1]) & set(before[1])


def test_a_changed_table_finds_the_simulations_of_a_released_workspace(tmp_path, phreeqc):
    keys = GEL | {"model": "single_chain", "medium": ["PBS", "seawater"], "charge_sign": ["negative", "positive"]}

    def jobs():
        cases = loading.of_keys(keys, tmp_path / "campaign.yaml", "test").cases
        return [job for case in cases for job in (case.volume_job(0.5), Job.at(case.reservoir))]

    before = jobs()
    change_table(7.25)
    assert jobs() != before
    for job in before:
        Workspace(tmp_path).add(job)
    assert jobs() == before


def test_a_table_that_differs_much_is_named(tmp_path, phreeqc):
    keys = GEL | {"pka": 7, "medium": "PBS"}
    swelling, jobs, _ = run_in(tmp_path, keys)
    change_table(7.6)
    *kept, (note,) = run_in(tmp_path, keys)
    assert (kept, "is kept as it was stored" in note) == ([swelling, jobs], True)


def test_a_stored_job_at_a_nearby_ph_or_of_older_chemistry_is_another_liquid(tmp_path, phreeqc):
    own = solve(medium="PBS")["ph"]
    run_in(tmp_path, GEL | {"medium": "PBS", "ph": round(own + 0.01, 3)})
    assert len(run_in(tmp_path, GEL | {"medium": "PBS"})[1]) == 2

    keys = GEL | {"salts": {"Na3Citrate": 0.01, "NiCl2": 1e-6}, "ph": 7}
    job = Job.at(loading.of_keys(keys, Path(), "test").cases[0].curve)
    free = [["Ni", 2, 1e-6], *(ion for ion in job.statepoint["species"] if "Ni" not in ion[0])]
    Workspace(tmp_path).add(Job.at(point_of(job.statepoint | {"species": free})))
    _, jobs, (note,) = run_in(tmp_path, keys)
    assert (job.id in jobs, "computed anew" in note) == (True, True)


def test_a_finished_workspace_with_a_fit_opens_without_phreeqc(tmp_path, phreeqc, uninstall):
    (tmp_path / "weighed.csv").write_text("medium,uptake\nPBS,40\n0.1x PBS,90\n")
    keys = BUFFERED | {"measurements": str(tmp_path / "weighed.csv"), "fit": "chain_length"}
    swelling, _, _ = run_in(tmp_path, keys)
    uninstall()
    assert [row["Q_m"] for row in gelhpc.load_results(tmp_path).equilibria] == swelling


@pytest.mark.parametrize("damage", ["{", "[]", "each"])
def test_a_damaged_memory_is_made_again(damage, tmp_path, phreeqc):
    before, path = run_in(tmp_path), tmp_path / remembered_liquids.FILE_NAME
    whole = json.loads(path.read_text())
    path.write_text(json.dumps(dict.fromkeys(whole, (7, -1, ()))) if damage == "each" else damage)
    assert (run_in(tmp_path), json.loads(path.read_text())) == (before, whole)
