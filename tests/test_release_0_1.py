"""What version 0.1 offered keeps working. The data file was made from that version's own code."""

import inspect
import json

import pytest
from campaigns import command
from support import ROOT

import gelhpc
from gelhpc.campaign import options, saving
from gelhpc.cases.desalination import Desalination
from gelhpc.cases.jobs import Job, point_of
from gelhpc.keys.declarations import all_keys
from gelhpc.keys.groups import keys_of
from gelhpc.models.base import MeanField

RELEASED = json.loads((ROOT / "tests" / "data" / "interface-0.1.json").read_text())


def test_its_names_are_there_with_their_arguments_in_order(finished):
    assert all(getattr(gelhpc, name) for name in RELEASED["names"])
    for name, arguments in RELEASED["functions"].items():
        assert list(inspect.signature(getattr(gelhpc, name)).parameters)[: len(arguments)] == arguments
    results = gelhpc.load_results(finished.path)
    assert all(getattr(results, name) is not None for name in RELEASED["results"])
    assert gelhpc.Results(results.campaign, results.outcomes).equilibria == results.equilibria


@pytest.mark.parametrize("name", RELEASED["flags"])
def test_its_flags_are_there(name):
    status, said = command(name, "--help")
    assert status == 0
    assert set(RELEASED["flags"][name]) <= set(said.replace(",", " ").split())


def test_its_keys_and_templates_are_there(tmp_path):
    blocks = {"campaign": options.Options, "cluster": options.Cluster, "desalination": Desalination}
    for block, names in RELEASED["keys"].items():
        keys = keys_of(blocks[block]) + (all_keys() if block == "campaign" else [])
        assert set(names) <= {key.name for key in keys}
    for template in RELEASED["templates"]:
        assert gelhpc.load_results(gelhpc.init(tmp_path / template, template)).campaign.cases


def test_its_columns_keep_their_places(finished):
    for table, columns in RELEASED["columns"].items():
        assert list(finished.table(table)[0])[: len(columns)] == columns


def test_all_five_models_keep_their_job_ids():
    jobs = []
    for case in saving.prepare(RELEASED["campaign"], None, "test").cases:
        if isinstance(case.model, MeanField):
            jobs.append(Job.at(case.curve))
        else:
            jobs.append(case.volume_job(0.5, 1))
            if case.gel.has_reservoir_ions:
                jobs.append(Job.at(case.reservoir))
    assert [job.id[:8] for job in jobs] == RELEASED["jobs"]
    assert [Job.at(point_of(json.loads(json.dumps(job.statepoint)))) for job in jobs] == jobs


def test_the_mean_field_models_keep_their_answers():
    found = [gelhpc.solve(model, 64, 0.25, 0.1)["r_eq"] for model in ("pb", "donnan", "katchalsky")]
    assert found == pytest.approx(RELEASED["r_eq"], rel=1e-10)
