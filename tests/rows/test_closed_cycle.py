"""The cycle of desalination in any liquid."""

import math

import pytest
from chemistry import GEL

import gelhpc


def test_a_cycle_in_a_closed_liquid_is_that_of_nacl_where_both_apply():
    (curves,), (closed,) = (
        gelhpc.run(GEL | {"desalination": {"feed": feed, "product": "80 % of feed"}}).desalination
        for feed in ("50 mM", "50 mM KCl")
    )
    for name in ("product_M", "compression", "work_J_per_L", "minimum_J_per_L"):
        assert closed[name] == pytest.approx(curves[name], rel=1e-4)


def test_a_weak_gel_desalts_seawater_a_little_and_draws_that():
    keys = GEL | {"charge_fraction": 1, "pka": 4.5}
    results, far = (
        gelhpc.run(keys | {"desalination": {"feed": "seawater", "product": p}}) for p in ("35 g/L", "1 g/L")
    )
    (row,) = results.desalination
    assert (row["status"], far.desalination[0]["status"]) == ("ok", "out_of_reach")
    assert 0 < row["minimum_J_per_L"] < row["work_J_per_L"] < math.inf
    assert 0.9 * row["feed_M"] < row["product_M"] < row["feed_M"]
    assert results.figure("desalination").axes[0].lines[0].get_ydata()[0] == pytest.approx(row["feed_M"], rel=1e-4)
