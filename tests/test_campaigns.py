"""The property tests over whole campaigns. `benchmarks/properties.py` runs them on many more seeds."""

from collections import Counter

import campaigns
import listed
import pytest
import solves

from gelhpc.campaign.options import Options
from gelhpc.keys.declarations import all_keys
from gelhpc.keys.groups import keys_of


def test_every_key_is_drawn():
    keys = {key.name for key in all_keys() + keys_of(Options)} | {"sweeps", "cluster", "desalination"}
    assert set(campaigns.DRAWS) == keys == {key for seed in range(200) for key in campaigns.draw(seed, False)}


def test_most_ordinary_solves_are_ok_and_every_remedy_leads_to_a_result():
    endings = Counter((kind, ending) for seed in range(200) for kind, ending, _ in solves.check(seed))
    assert endings["ordinary", "ok"] >= 0.85 * 200
    assert min(endings["ordinary", "bath_too_small"], endings["mistaken", "refused"]) >= 5


def test_every_listed_value_is_read_or_named():
    endings = Counter(ending for seed in range(120) for ending in listed.check(seed))
    assert min(endings["read"], endings["named"]) >= 50


def test_any_mean_field_campaign_can_be_repaired_and_most_rows_are_ok(tmp_path):
    endings = Counter(status for seed in range(25) for status in campaigns.check(tmp_path / str(seed), seed))
    assert endings["ok"] >= 0.7 * endings.total()


def test_most_small_simulations_are_ok_and_the_others_after_their_remedy(tmp_path, kernels):
    endings = Counter(campaigns.check_simulation(tmp_path / str(seed), seed) for seed in range(8))
    assert endings["ok"] >= 5


@pytest.mark.parametrize("seed", range(4))
def test_any_simulation_ends_in_numbers_or_a_status(tmp_path, kernels, seed):
    assert campaigns.check(tmp_path, seed, particles=True, walltime="3s")
