"""A periodic gel's first volumes lie around the emulator's crossing, unless an earlier version began the row."""

from dataclasses import replace

import pytest
from support import case_of

import gelhpc
from gelhpc.cases import ladder
from gelhpc.runner import task
from gelhpc.storage import legacy

GEL = {"model": "periodic_gel", "chain_length": 8, "charge_fraction": 1, "salt": 0}


def from_pb(case):
    return ladder.first_extensions(replace(case, starts_from_pb=True))


@pytest.mark.parametrize(
    "keys",
    [{}, {"chain_length": 30, "salt": 0.3}, {"load": "5 MPa"}, {"pka": 4, "ph": 5, "salt": 0.1}, {"bonded_at": 5}],
)
def test_the_middle_volume_is_within_a_rung_of_the_emulators_crossing(keys):
    first, middle, last = ladder.first_extensions(case_of(**GEL | keys))
    crossing = gelhpc.solve(**GEL | keys | {"model": "emulator"})["extension"]
    assert abs(middle - crossing) < (last - first) / 6


@pytest.mark.parametrize("keys", [{"model": "single_chain"}, {"model": "network"}, {"attraction": 0.5}])
def test_a_gel_that_the_emulator_does_not_know_starts_from_pb(keys):
    case = case_of(**GEL | keys)
    assert ladder.first_extensions(case) == from_pb(case)


def test_a_row_that_an_earlier_version_began_keeps_its_volumes(tmp_path, monkeypatch, kernels):
    keys = GEL | {"charge_fraction": 0.25, "sampling_time": 400}
    case = case_of(**keys)
    assert not set(ladder.first_extensions(case)) <= set(from_pb(case))

    def run(keys):
        results = gelhpc.run(keys, tmp_path, workers=1, figures=False, progress=False)
        return {row["extension"]: row["sampled_time"] for row in results.pressures}

    with monkeypatch.context() as earlier:
        earlier.setattr(ladder, "_emulated", lambda case: None)
        for module in (task, legacy):
            earlier.setattr(module, "__version__", "0.5.0")
        before = run(keys)
    assert run(keys) == before
    longer = run(keys | {"sampling_time": 600})
    assert [longer[extension] for extension in from_pb(case)] == [600] * 3
    assert gelhpc.status(tmp_path)["waiting"] == 0
