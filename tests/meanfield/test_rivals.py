"""The quick search for a second state must say what the whole scan says."""

import numpy as np
import pytest

from gelhpc.campaign import saving
from gelhpc.meanfield import rivals, solver


def drawn(rng, model):
    keys = {"model": model, "chain_length": int(10 ** rng.uniform(1, 2.7)), "chi": rng.uniform(0.51, 1.7)}
    keys |= {"charge_fraction": rng.uniform(0.1, 1) ** 2, "salts": {"NaCl": 10 ** rng.uniform(-4, 0)}}
    if rng.random() < 0.5:
        keys["salts"]["CaCl2"] = 10 ** rng.uniform(-4.5, -2)
        keys |= {"binding": {"Ca": rng.uniform(0, 4)}, "chi_bound": rng.uniform(0.3, 1.5)}
    further = [{}, {"pka": 4.5, "ph": rng.uniform(3, 8)}, {"bath": "3000 mL/g"}, {"load": "5 kPa"}]
    return keys | further[rng.integers(len(further))]


def findings(keys):
    """For each stable balance of this gel: whether it is the only one, and whether the quick search says so."""
    (case,) = saving.prepare(keys, None, "run").cases
    balance = solver.balance_of(case.curve, tolerance=1e-9)
    xs = balance.scanned()
    swells = np.array([balance.work(x) > 0 for x in xs])
    for place in np.flatnonzero(swells[:-1] & ~swells[1:]):
        x = balance._between(xs[place], xs[place + 1])
        yield bool(swells[: place + 1].all() and not swells[place + 1 :].any()), rivals.has_none(balance, x)


@pytest.mark.parametrize(("model", "count"), [("donnan", 150), ("pb", 40)])
def test_it_finds_a_second_state_wherever_the_scan_does(model, count):
    rng = np.random.default_rng(3)
    found = [(keys, *pair) for keys in (drawn(rng, model) for _ in range(count)) for pair in findings(keys)]
    assert [keys for keys, scanned, quick in found if scanned != quick] == []
    assert {scanned for _, scanned, _ in found} == {True, False}


@pytest.mark.parametrize("keys", [{"model": "katchalsky"}, {"model": "emulator"}, {"model": "donnan", "stretch": 1.3}])
def test_it_promises_nothing_where_its_bound_does_not_hold(keys):
    assert list(findings({"chain_length": 50, "charge_fraction": 0.3, "salt": 0.01, "chi": 0.6} | keys)) == [
        (True, False)
    ]
