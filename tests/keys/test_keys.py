"""The declared keys against the docs, and against what holds their values."""

import re
from dataclasses import MISSING, fields

from support import ROOT

from gelhpc.campaign import options
from gelhpc.keys.declarations import all_keys, takers
from gelhpc.models import MODELS
from gelhpc.physics.parameters import Gel
from gelhpc.physics.shape import CUBE


def documented(page):
    """The first two cells of the tables' rows, by each name in the first."""
    rows = re.findall(r"(?m)^\| (`[^|]*) \|([^|]*)\|", (ROOT / "docs" / page).read_text())
    return {name: default.strip(" `") for names, default in rows for name in re.findall(r"`(\w+)`", names)}


def test_every_key_is_in_the_docs_with_its_default():
    for page, keys in {
        "campaign.md": all_keys() + options.keys_of(options.Options),
        "cluster.md": options.keys_of(options.Cluster),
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
    derived = {"ions": (), "shape": CUBE, "dry_volume": 0.0, "realisation": None, "neutralised": 1.0}
    derived |= dict.fromkeys(("chain_length", "charge_fraction"), MISSING)
    assert declared | derived | {"salt": MISSING} == {one.name: one.default for one in fields(Gel)}


def test_every_key_has_a_model_and_every_model_lists_real_keys():
    assert all(takers(key.name) for key in all_keys())
    assert all({*model.keys, *model.fixed} <= {key.name for key in all_keys()} for model in MODELS.values())
