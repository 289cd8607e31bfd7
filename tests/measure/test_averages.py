"""The rules by which a job's replicas are pooled."""

import pytest

from gelhpc import thresholds
from gelhpc.analysis.series import Estimate
from gelhpc.measure.averages import Averages, pool


def replica(pressure, shear=0.0, equilibrated=True, **fields):
    values = {"pressure": Estimate(pressure, 0.01), "shear": Estimate(shear, 0.01)}
    return Averages(values, sampled_time=1000, cpu_seconds=1, equilibrated=equilibrated, **fields)


def test_a_young_replica_waits_unless_all_are_young():
    young = [replica(5, long_enough=False), replica(5.01, long_enough=False)]
    pooled = pool([replica(1), *young])
    assert (pooled.values["pressure"].value, pooled.status, pooled.cpu_seconds) == (1, "ok", 3)
    assert (pool(young).values["pressure"].value, pool(young).status) == (pytest.approx(5.005), "too_short")


def test_a_copy_of_a_replica_counts_once():
    pooled = pool([replica(1), replica(1)])
    assert (pooled.values["pressure"].error, pooled.sampled_time) == (0.01, 1000)


@pytest.mark.parametrize(("drifting", "status"), [(1, "ok"), (2, "not_equilibrated")])
def test_one_replica_in_four_may_drift(drifting, status):
    assert pool([replica(1 + 0.001 * k, equilibrated=k >= drifting) for k in range(4)]).status == status


def test_many_replicas_are_never_inconsistent():
    scattered = [replica(pressure) for pressure in range(thresholds.MANY_REPLICAS)]
    assert (pool(scattered).status, pool(scattered[1:]).status) == ("ok", "inconsistent")


@pytest.mark.parametrize(("may_buckle", "status"), [(False, "ok"), (True, "inconsistent")])
def test_replicas_must_agree_on_their_shear_only_if_the_box_may_buckle(may_buckle, status):
    assert pool([replica(1, shear, may_buckle=may_buckle) for shear in (0, 1)]).status == status
