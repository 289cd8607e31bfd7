"""The two tables of a closed desalination cycle share their solves."""

import pytest

import gelhpc
from gelhpc.rows.desalination import closed_cycle

WEAK_GELS = {
    "model": "donnan",
    "chain_length": [40, 60],
    "charge_fraction": 0.5,
    "pka": 4.5,
    "ph": 7,
    "desalination": {"feed": "20 mM", "product": "90 % of feed"},
}


@pytest.fixture(autouse=True)
def nothing_remembered():
    closed_cycle._squeeze_all.cache_clear()
    yield
    closed_cycle._squeeze_all.cache_clear()


def test_each_gel_is_squeezed_once_for_both_tables_even_if_that_fails(monkeypatch):
    squeezed, squeeze = [], closed_cycle._squeeze

    def fail_on_long_chains(swollen, cycle):
        squeezed.append(swollen.gel.chain_length)
        if swollen.gel.chain_length == 60:
            raise ArithmeticError("no root")
        return squeeze(swollen, cycle)

    monkeypatch.setattr(closed_cycle, "_squeeze", fail_on_long_chains)
    results = gelhpc.run(WEAK_GELS, progress=False)
    assert {row["chain_length"] for row in results.compression} == {40}
    assert [row["status"] for row in results.desalination] == ["ok", "failed"]
    assert squeezed == [40, 60]
