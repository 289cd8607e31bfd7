"""The property test over whole campaigns. See `campaigns`."""

from collections import Counter

import campaigns
import pytest

from gelhpc.config.keys import all_keys
from gelhpc.config.options import Options, keys_of


def test_every_key_is_drawn():
    keys = {key.name for key in all_keys() + keys_of(Options)} | {"sweeps", "cluster", "desalination"}
    assert set(campaigns.DRAWS) == keys == {key for seed in range(200) for key in campaigns.draw(seed, False)}


@pytest.mark.parametrize(("particles", "count"), [(False, 60), (True, 8)])
def test_any_campaign_ends_in_numbers_a_status_or_a_refusal(tmp_path, kernels, particles, count):
    endings = Counter()
    for seed in range(count):
        endings.update(campaigns.check(tmp_path / str(seed), seed, particles, walltime="5s"))
    assert endings["ok"] >= count / 8
