"""Results where signac users look for them."""

import json
import subprocess
import sys

import pytest
import signac
from support import SMALL

import gelhpc
from gelhpc.storage import lock


def test_each_job_holds_its_status_and_values_and_each_row_names_its_jobs(finished):
    project, results = signac.Project(finished.path), gelhpc.load_results(finished.path)
    assert len(project.find_jobs({"doc.status": "ok"})) == len(project) > 4
    named = set()
    for row in finished.table("pressures"):
        for job in (project.open_job(id=job_id) for job_id in row["job_ids"].split()):
            named.add(job.id)
            case = next(one for one in results.equilibria if one["model"] == job.sp.model == row["model"])
            assert (job.doc.case_status, job.doc.Q_m, job.doc.r_eq_error) == ("ok", case["Q_m"], case["r_eq_error"])
            if row["model"] != "pb":
                assert (job.sp.extension, job.doc.pressure) == (float(row["extension"]), float(row["pressure"]))
    (box,) = (job for job in project if job.id not in named)
    assert (box.sp.model, box.doc.mu_excess) == ("reservoir", results.reservoirs[0]["mu_excess"])


def test_signac_find_compares_numbers_where_a_permittivity_is_infinite(tmp_path):
    keys = {"model": ["pb", "donnan", "katchalsky"], "chain_length": 64, "charge_fraction": 1, "salt": 0.01}
    gelhpc.run(keys | {"permittivity": [40, 80]}, tmp_path, workers=1, figures=False)

    def models(*query):
        said = subprocess.check_output([sys.executable, "-m", "signac", "find", *query], cwd=tmp_path, text=True)
        return sorted(signac.Project(tmp_path).open_job(id=job_id).sp.model for job_id in said.split())

    assert models("doc.bjerrum_length.$lt", "3") == ["donnan", "katchalsky", "pb"]
    assert models("doc.status", "multiple_crossings") == ["katchalsky"] * 2
    assert models("doc.Q_m.$gt", "1") == ["donnan", "pb", "pb"]


def test_values_that_no_longer_hold_go_and_the_users_own_stay(copy):
    project = signac.Project(copy.path)
    job, other, *_ = project.find_jobs({"model": "single_chain"})
    job.doc.clear()
    job.doc.update({"status": "checked", "note": "mine"})
    broken = copy.path / "workspace" / other.id / "signac_job_document.json"
    broken.write_text('{"half": ')
    copy.here("analyze")
    assert (job.doc.status, job.doc.note, "Q_m" in job.doc) == ("checked", "mine", True)
    copy.write(SMALL + f"extension: {job.sp.extension}").here("analyze")
    assert (job.doc.case_status, job.doc.note, "Q_m" in job.doc) == ("no_crossing", "mine", False)
    assert broken.read_text() == '{"half": '


def test_a_failed_job_says_so(folder, kernels):
    keys = "{model: single_chain, chain_length: 12, charge_fraction: 1, salt: 0, extension: 0.5, time_step: 0.05}"
    folder.write(keys).here("run", status=1)
    (job,) = signac.Project(folder.path).find_jobs({"doc.status": "failed"})
    assert "after a retry" in job.doc.failure


@pytest.mark.parametrize("held", [False, True])
def test_analysis_leaves_a_live_runs_documents_alone(copy, monkeypatch, held):
    documents = list(copy.path.glob("workspace/*/signac_job_document.json"))
    documents[0].unlink()
    monkeypatch.setattr(lock, "holder", lambda _: {"pid": 1, "host": "node7"} if held else {})
    copy.here("analyze")
    assert documents[0].exists() != held
    assert json.loads(documents[1].read_text())["status"] == "ok"
