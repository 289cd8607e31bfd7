"""A job's digest is quick, and never says what its samples would not."""

import json
import random
import subprocess
import sys
import tomllib
from dataclasses import replace

import h5py
import pytest
import signac
from support import ROOT, SMALL

import gelhpc
from gelhpc.campaign import loading
from gelhpc.measure import job_cache
from gelhpc.measure.stored import Stored
from gelhpc.runner import overview
from gelhpc.storage import digest, record


def test_any_changed_byte_makes_it_void(finished):
    content, rng = finished.data_files("single_chain")[0].read_bytes(), random.Random(1)
    assert digest.of(content)["measured"]["lengths"]
    for place in [*range(40), *rng.sample(range(len(content)), 300)]:
        assert digest.of(content[:place] + bytes([content[place] ^ 1 << place % 8]) + content[place + 1 :]) is None
        assert digest.of(content[:place]) is None


def test_results_are_the_same_from_the_digests_and_from_the_samples(finished, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(job_cache, "measure", None)
        quick = gelhpc.load_results(finished.path)
    measured, measure = [], job_cache.measure
    monkeypatch.setattr(job_cache, "_CODE", "of another release")
    monkeypatch.setattr(job_cache, "measure", lambda *given: measured.append(1) or measure(*given))
    slow = gelhpc.load_results(finished.path)
    assert len(measured) > 3
    assert (quick.equilibria, quick.pressures, quick.reservoirs) == (slow.equilibria, slow.pressures, slow.reservoirs)


def test_every_file_that_the_averages_import_voids_them(tmp_path):
    program = "import sys, gelhpc.measure.job_cache; print(*(name for name in sys.modules if name[:7] == 'gelhpc.'))"
    imported = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout.split()
    assert {"gelhpc.thresholds", "gelhpc.cases.jobs", "gelhpc.analysis.series"} < set(imported)
    names = [name.removeprefix("gelhpc.").replace(".", "/") + ".py" for name in imported]
    digests = {job_cache.code_digest(tmp_path)}
    for name in [*names, "moved/far/down.py", "measure/report/lines.py"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("changed = True")
        changed = job_cache.code_digest(tmp_path)
        assert changed not in digests, name
        digests.add(changed)


def test_only_code_above_the_averages_leaves_them_valid(tmp_path):
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    layers = next(contract["layers"] for contract in contracts if "measure" in contract.get("layers", ()))
    assert set(layers[: layers.index("measure")]) >= job_cache.ABOVE
    before = job_cache.code_digest(tmp_path)
    (tmp_path / "report").mkdir()
    (tmp_path / "report" / "style.py").write_text("changed = True")
    assert job_cache.code_digest(tmp_path) == before


@pytest.mark.parametrize("tool", ["h5py", "record"])
def test_changed_samples_count(copy, tool):
    before, path = gelhpc.load_results(copy.path).pressures, copy.data_files("single_chain")[0]
    if tool == "h5py":
        with h5py.File(path, "r+") as file:
            file["samples/wall_force"][...] *= 1.01
    else:
        stored = record.read(path)
        record.write(
            path, replace(stored, samples=stored.samples | {"wall_force": 1.01 * stored.samples["wall_force"]})
        )
    assert gelhpc.load_results(copy.path).pressures != before
    assert signac.Project(copy.path).open_job(id=path.parent.name).data["format_version"] == 1


@pytest.mark.parametrize("schedule", ["lean", "wide"])
def test_cases_that_have_not_begun_are_counted_as_if_they_were_replayed(copy, monkeypatch, schedule):
    text = SMALL.replace("16", "[16, 20]").replace("20 mM", "[0, 20 mM, 30 mM]").replace("0.012", "0.004")
    campaign = loading.load(copy.write(f"{text}schedule: {schedule}").path)
    counted = overview.status(campaign)
    monkeypatch.setattr(Stored, "is_untouched", lambda *_: False)
    replayed = overview.status(campaign)
    assert counted.pop("core_hours_left") == pytest.approx(replayed.pop("core_hours_left"), rel=0.15)
    assert counted["waiting"] > 10
    assert json.dumps(counted) == json.dumps(replayed)
