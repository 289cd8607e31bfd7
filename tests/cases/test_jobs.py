"""A case's state point, its title and its columns."""

from gelhpc.cases import columns, grid, jobs
from gelhpc.cases.jobs import Job, point_of

GEL = {"model": "single_chain", "chain_length": 40, "charge_fraction": 0.5}
UNUSUAL = {
    "salts": {"NaCl": 0.1, "CaCl2": "5 mM"},
    "ion_diameters": {"Ca": 1.2},
    "temperature": "37 °C",
    "permittivity": "inf",
    "time_step": 0.005,
    "load": "2 kPa",
}


def case_of(keys):
    values = grid.read(GEL | keys, "test")
    (combination,) = grid.combinations(values["model"][0], values)
    return grid.case_at(combination)


def test_a_title_names_the_keys_that_are_not_at_their_defaults():
    assert case_of({"salt": 0.1, "seed": 1, "load": 0}).title == "single_chain N=40 f=0.5 0.1 M"
    case = case_of(UNUSUAL)
    assert jobs.conditions(case) == ["load=2 kPa"]
    assert case.title == (
        "single_chain N=40 f=0.5 CaCl2 0.005 M + NaCl 0.1 M Ca 1.2 σ ε_r=inf time_step=0.005 T=310.15 K load=2 kPa"
    )


def test_a_stored_state_point_gives_its_point_again():
    case = case_of(UNUSUAL)
    for job in (case.volume_job(0.5, replica=1), Job.at(case.reservoir)):
        assert point_of(job.statepoint) == job.point


def test_a_cell_is_empty_where_its_key_means_nothing():
    row = columns.state(case_of({"model": "donnan", "salt": 0.1, "seed": 3, "chi": 0.4}))
    assert (row["chi"], row["engine"], row["seed"], row["ionisable_group"]) == (0.4, "none", None, None)
