"""Every status that is not `ok` has advice which leads to `ok`, and an `ok` outside its model's range warns."""

import re

import numpy as np
import pytest
import yaml
from support import ROOT

import gelhpc
from gelhpc import thresholds
from gelhpc.analysis.series import Estimate
from gelhpc.campaign import loading
from gelhpc.measure import averages, verdict

pytestmark = pytest.mark.usefixtures("kernels")
CHAIN = {"model": "single_chain", "chain_length": 12, "charge_fraction": 1, "salt": 0}
LISTED = CHAIN | {"extension": [0.7, 0.76, 0.82], "sampling_time": 500}
#: R_eq and its error, from 100,000τ at each of three volumes.
LONG_RUN = (8.128, 0.017)


def run(folder, keys, status=0):
    folder.write(yaml.safe_dump(keys)).here("run", status=status)
    (row,) = folder.table("equilibria")
    return row


def followed(keys, detail):
    """Return the campaign as the last piece of advice would have it."""
    if added := re.search(r"add (\[.*\]) to `extension`", detail):
        return keys | {"extension": keys["extension"] + yaml.safe_load(added[1])}
    return keys | yaml.safe_load(re.findall(r"`(\w+: [^`]+)`", detail)[-1])


def tamper(folder, extensions, change):
    campaign = loading.load(folder.path)
    for job in map(campaign.cases[0].volume_job, extensions):
        record = campaign.workspace.read(job)
        change(record)
        campaign.workspace.write(job, record)


def drift(record):
    record.samples["axis_distance"] += np.linspace(3, 0, len(record.samples["duration"]))


def stick(record):
    record.samples["wall_force"] *= 4


CASES = {
    "too_short": (LISTED | {"extension": [0.6, 0.7, 0.8], "sampling_time": 20, "seed": 19}, None),
    "too_coarse": (LISTED | {"extension": [0.35, 0.6, 0.95], "sampling_time": 1000}, None),
    "too_noisy": (LISTED | {"extension": [0.757, 0.762, 0.767, 0.772], "sampling_time": 400, "seed": 2}, None),
    "no_crossing": (LISTED | {"extension": [0.5, 0.6]}, None),
    "multiple_crossings": (CHAIN | {"model": "katchalsky", "chain_length": 64, "salt": 0.01}, None),
    "not_equilibrated": (LISTED, drift),
    "inconsistent": (
        LISTED | {"extension": [0.66, 0.7, 0.73, 0.76, 0.79, 0.82], "sampling_time": 1000, "seed": 2},
        stick,
    ),
}


@pytest.mark.parametrize("status", CASES)
def test_following_the_advice_gives_a_true_ok(folder, status):
    keys, change = CASES[status]
    row = run(folder, keys)
    if change:
        tamper(folder, [0.7], change)
        row = run(folder, keys)
    assert (row["status"], row["r_eq"], row["Q_m"], row["r_eq_paper"]) == (status, "", "", "")
    row = run(folder, followed(keys, row["detail"]))
    assert row["status"] == "ok"
    if row["model"] == "single_chain":
        assert abs(float(row["r_eq"]) - LONG_RUN[0]) < 3.5 * np.hypot(float(row["r_eq_error"]), LONG_RUN[1])


def test_the_advice_for_incomplete_and_failed(folder):
    folder.write(yaml.safe_dump(LISTED)).here("analyze")
    assert "`gelhpc run` goes on" in folder.table("equilibria")[0]["detail"]
    assert run(folder, LISTED)["status"] == "ok"
    row = run(folder, LISTED | {"time_step": 0.05}, status=1)
    assert (row["status"], "smaller time_step" in row["detail"]) == ("failed", True)
    assert run(folder, LISTED | {"time_step": 0.008})["status"] == "ok"


def test_volumes_at_a_stale_chemical_potential_run_again_or_have_a_status(folder, monkeypatch):
    keys = LISTED | {"salt": 0.05, "reservoir_pairs": 32, "extension": [0.6, 0.7, 0.8]}
    before = run(folder, keys)
    tamper(folder, keys["extension"], lambda record: setattr(record.progress, "mu_excess", [0.5]))
    assert gelhpc.load_results(folder.path).equilibria[0]["status"] == "incomplete"
    with monkeypatch.context() as patch:
        patch.setattr(thresholds, "MOST_RESTARTS", 0)
        row = run(folder, keys)
        assert row["status"] == "reservoir_moved"
        assert run(folder, followed(keys, row["detail"]))["status"] == "ok"
    row = run(folder, keys)
    assert row["r_eq"] != before["r_eq"]
    assert float(row["r_eq"]) == pytest.approx(float(before["r_eq"]), abs=5 * float(before["r_eq_error"]))


def test_every_status_is_tested_and_documented():
    elsewhere = ("ok", "incomplete", "failed", "reservoir_moved", "out_of_reach", "bath_too_small", "not_percolating")
    assert set(verdict.STATUSES) == {*CASES, *elsewhere}
    page = (ROOT / "docs" / "results.md").read_text()
    assert not [status for status in verdict.STATUSES if f"| `{status}` |" not in page]


def test_a_run_cut_short_says_so_and_a_young_volume_moves_no_answer(folder):
    before = run(folder, LISTED)
    run(folder, LISTED | {"extension": 0.74, "sampling_time": 20})
    folder.write(yaml.safe_dump(LISTED | {"extension": [0.7, 0.74, 0.76, 0.82]})).here("analyze")
    assert folder.table("equilibria")[0]["r_eq"] == before["r_eq"]
    assert [row["status"] for row in folder.table("pressures")] == ["ok", "too_short", "ok", "ok"]
    assert run(folder, CHAIN | {"seed": 2, "max_core_hours": 1e-6}, status=3)["status"] == "incomplete"


def test_the_papers_estimator_gets_the_same_verdict(folder):
    assert run(folder, CASES["too_coarse"][0] | {"estimator": "paper"})["status"] == "too_coarse"
    row = run(folder, LISTED | {"estimator": "paper"})
    relative = [float(row[f"{name}_error"]) / float(row[name]) for name in ("r_eq", "Q_m")]
    assert relative[1] == pytest.approx(3 * relative[0], rel=0.2)


def test_replicas_that_disagree_widen_the_error_and_are_flagged():
    def pooled(*values):
        return averages.pool([averages.Averages({"pressure": Estimate(v, 0.01)}, 1000, 1, True) for v in values])

    assert (pooled(1, 2).values["pressure"], pooled(1, 2).status) == (pytest.approx((1.5, 0.5)), "inconsistent")
    assert (pooled(1, 1.01).values["pressure"].error, pooled(1, 1.01).status) == (pytest.approx(0.01 / 2**0.5), "ok")


def test_a_solution_that_lacks_one_of_its_ions_has_a_result(folder):
    keys = CHAIN | {"pka": 3, "ph": 3, "ion_diameters": {"Na": 1.2}, "reservoir_pairs": 32, "target_error": 0.05}
    assert run(folder, keys)["status"] == "ok"
    assert {row["ion"] for row in folder.table("partitions")} == {"H", "OH", "Cl"}


def test_a_nanomolar_salt_is_as_good_as_none(folder):
    row = run(folder, LISTED | {"salt": "1 nM", "reservoir_pairs": 32})
    assert abs(float(row["r_eq"]) - LONG_RUN[0]) < 3.5 * float(row["r_eq_error"])


def test_a_short_stranded_network_swells_beyond_an_extension_of_097(folder):
    keys = {"model": "periodic_gel", "chain_length": 4, "charge_fraction": 1, "salt": 0, "permittivity": "inf"}
    row = run(folder, keys | {"sampling_time": 500})
    assert 1 < float(row["extension"]) < 5 / 3
    assert float(row["Q_m"]) == pytest.approx(gelhpc.mass_swelling(float(row["volume_per_chain"]), 4.5))


@pytest.mark.parametrize(
    ("arguments", "keys", "words"),
    [
        *(((length, 0.75, 0.154), {}, "its edge decides") for length in (300, 400, 700, 950)),
        ((300, 0.125, 0.1), {}, "its edge decides"),
        ((80, 0.125, 0.2), {"poisson_ratio": 0.25}, None),
        ((80, 0.125, 0.2), {}, "G is under a tenth of K"),
        ((300, 0, 0.1), {"poisson_ratio": 0.25}, None),
        ((40, 1, 0.1), {"poisson_ratio": 0.5}, "K is the drained modulus"),
        ((40, 1), {"salts": {"Na3PO4": "25 mM"}, "pka": 4.5, "ph": 7.4}, "PO4 is protonated at this pH"),
        ((40, 1), {"salts": {"NH4Cl": 0.1}, "pka": 4.5, "ph": 11}, "NH4 loses protons"),
        ((40, 1), {"salts": {"NH4Cl": 0.1}, "pka": 4.5, "ph": 6, "poisson_ratio": 0.25}, None),
        ((40, 1, 0.01), {"permittivity": 20}, "ion correlations"),
        ((40, 1, 3), {}, "size of ions"),
    ],
)
def test_outside_its_range_a_model_warns(arguments, keys, words):
    row = gelhpc.solve("pb", *arguments, **keys)
    assert row["status"] == "ok"
    assert words in row["warning"] if words else not row["warning"]


def test_a_cell_warns_that_strongly_bound_counterions_pull_chains_together(folder):
    folder.write(yaml.safe_dump(CHAIN | {"permittivity": [80, 20], "target_error": 0.05})).here("run")
    warned = {
        float(row["permittivity"]): "pull chains together" in row["warning"] for row in folder.table("equilibria")
    }
    assert warned == {80: False, 20: True}
