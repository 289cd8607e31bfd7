"""An error that nobody has foreseen fails its own case, wherever it is raised."""

import pytest

import gelhpc
from gelhpc.fitting import predictions
from gelhpc.meanfield import solver
from gelhpc.measure import verdict
from gelhpc.results import main_tables
from gelhpc.rows.swelling import SolvedSwelling
from gelhpc.runner import task

#: Each function, and the way from its arguments to the gel.
STAGES = {
    "solve": (solver, "solve", lambda curve: curve.gel),
    "verdict": (verdict, "of_solution", lambda case, _: case.gel),
    "row": (main_tables, "equilibrium_row", lambda outcome, *_: outcome.case.gel),
    "errors": (predictions, "with_experiment", lambda _, case, *__: case.gel),
    "task": (task, "execute", lambda work: work.job.point.gel),
    "planner": (SolvedSwelling, "rounds", lambda _, case, __: case.gel),
}
CASES = [(stage, True) for stage in STAGES] + [(stage, False) for stage in ("solve", "verdict", "row", "errors")]


@pytest.mark.parametrize(("stage", "is_stored"), CASES)
def test_one_case_fails_and_the_others_finish(tmp_path, monkeypatch, stage, is_stored):
    owner, name, gel_of = STAGES[stage]
    original = getattr(owner, name)

    def broken(*arguments):
        if gel_of(*arguments).salt == 0.05:
            raise TypeError("made up")
        return original(*arguments)

    monkeypatch.setattr(owner, name, broken)
    (tmp_path / "data.csv").write_text("NaCl,uptake\n0.01,90\n0.2,30\n")
    keys = {"model": "donnan", "charge_fraction": 0.5, "salt": [0.02, 0.05, 0.1]}
    keys |= {"measurements": str(tmp_path / "data.csv"), "fit": "chain_length"}
    results = gelhpc.run(keys, tmp_path / "gel" if is_stored else None, workers=1, figures=False, progress=False)
    assert [row["status"] for row in results.equilibria] == ["ok", "failed", "ok"]
    assert "TypeError: made up; " in results.equilibria[1]["detail"]
    assert len(results.problems) == 1
    assert {row["salt_M"] for row in results.pressures} == {0.02, 0.1}
