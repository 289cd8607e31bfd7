"""The declared keys against the docs, and against what holds their values."""

import re
from dataclasses import MISSING, fields

from support import ROOT

from gelhpc.campaign import options
from gelhpc.keys.declarations import BY_NAME, all_keys, displaced_by, takers
from gelhpc.keys.groups import keys_of
from gelhpc.models import MODELS
from gelhpc.physics.parameters import Gel
from gelhpc.physics.shape import CUBE


def documented(page):
    """Return the default in the second cell of each table row, by each name in its first cell."""
    rows = re.findall(r"(?m)^\| (`[^|]*) \|([^|]*)\|", (ROOT / "docs" / page).read_text())
    return {name: default.strip(" `") for names, default in rows for name in re.findall(r"`(\w+)`", names)}


def test_every_key_is_in_the_docs_with_its_default():
    for page, keys in {
        "campaign.md": all_keys() + keys_of(options.Options),
        "cluster.md": keys_of(options.Cluster),
    }.items():
        defaults = documented(page)
        assert {key.name for key in keys} <= set(defaults)
        for key in keys:
            if key.default is MISSING:
                assert defaults[key.name] == "required"
            elif key.default and re.fullmatch(r"[\d.]+|builtin|[a-z]+", defaults[key.name]) and key.default != 1e999:
                assert defaults[key.name] == (key.default if isinstance(key.default, str) else f"{key.default:g}")


def test_a_gels_fields_are_the_keys_of_their_names():
    declared = {key.name: key.default for key in all_keys() if key.home == "gel"}
    derived = {"ions": (), "shape": CUBE, "dry_volume": 0.0, "realisation": None, "neutralised": 1.0, "polymer": None}
    derived |= dict.fromkeys(("chain_length", "charge_fraction"), MISSING)
    assert declared | derived | {"salt": MISSING} == {one.name: one.default for one in fields(Gel)}


def test_every_key_has_a_model_and_every_model_lists_real_keys():
    assert all(takers(key.name) for key in all_keys())
    assert all({*model.keys, *model.fixed} <= {key.name for key in all_keys()} for model in MODELS.values())


def test_a_declaration_names_only_real_keys():
    for key in all_keys():
        twins = [key.stands_for] if key.stands_for else []
        assert {*twins, *key.excludes, *key.displaces} <= BY_NAME.keys()


def test_the_start_of_every_fit_is_a_valid_value_of_its_key():
    with_start = [key for key in all_keys() if key.fit.start is not None]
    assert with_start
    for key in with_start:
        number = key.number or key.fit.entry
        assert number.low < number(key.fit.start) < number.high


def test_a_sweep_displaces_twins_both_ways_and_a_fixed_time_only_by_a_target():
    assert displaced_by(["crosslinker"]) == displaced_by(["chain_length"]) == {"chain_length", "crosslinker"}
    assert displaced_by(["salts", "target_error"]) == {"salt", "salts", "target_error", "sampling_time"}
    assert displaced_by(["sampling_time"]) == {"sampling_time"}
