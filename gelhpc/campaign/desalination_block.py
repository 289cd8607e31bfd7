"""The `desalination` block of a campaign, and what it asks of the other keys."""

import re
from dataclasses import replace
from typing import Any

from gelhpc.cases.desalination import Desalination
from gelhpc.cases.grid import Grid
from gelhpc.keys import concentrations, groups, medium_names, spellings, values
from gelhpc.keys.key import refusal, refusal_of, refuse_unknown
from gelhpc.thresholds import LEAST_ISOTHERM_VOLUMES

EXAMPLE = "a mapping like {feed: 50 mM, product: 40 mM}"
#: The keys that give a liquid other than NaCl.
_MIXTURE_KEYS = ("salts", "medium")
#: With any of these keys, the product's composition must be solved for.
_CLOSING_KEYS = ("pka", "ph", *_MIXTURE_KEYS)
#: The keys that hold or confine a gel, each with the value at which it does not.
_UNHELD = {"load": 0, "stretch": 1, "bonded_at": None, "bath": None}
#: No feed is saltier than this, in mol/L.
_MOST_SALT = 6
_SHARE_OF_FEED = re.compile(r"(.{1,20}?)\s*%\s*of\s+(?:the\s+)?feed")


def read(key: Any, block: dict[Any, Any], base: dict[Any, Any], sweeps: list[Any], source: str) -> Desalination:
    """Read the block, and add to the campaign's `base` keys the liquid that its feed implies."""
    refuse_unknown(source, block, [known.name for known in groups.keys_of(Desalination)])
    if "feed" in block:
        _read_feed(block, base, source)
    is_closed = any(name in keys for keys in (base, *sweeps) for name in _CLOSING_KEYS)
    if "product" not in block or not ("feed" in block or is_closed):
        raise refusal(source, key, f"must be {EXAMPLE}")

    basis = "molar"
    number_and_unit = values.split(block["product"])
    if share := _SHARE_OF_FEED.fullmatch(str(block["product"]).strip()):
        basis = "share"
        block["product"] = f"{share[1]}e-2"
    elif number_and_unit and number_and_unit[1] in concentrations.MASS_UNITS:
        basis = "mass"
    cycle = groups.read(Desalination, block, source)
    if share and cycle.feed and not is_closed:
        basis = "molar"
        cycle = replace(cycle, product=float(f"{cycle.product * cycle.feed:.11e}"))

    feed = 1 if basis == "share" else cycle.feed or _MOST_SALT
    if cycle.product >= feed:
        raise refusal(source, key, "the product must hold less salt than the feed; swap them")
    if cycle.feed and "salts" not in base:
        base.setdefault("salt", cycle.feed if is_closed else [cycle.product, cycle.feed])
    return replace(cycle, is_closed=is_closed, basis=basis)


def _read_feed(block: dict[Any, Any], base: dict[Any, Any], source: str) -> None:
    """Leave an amount of NaCl in the block. Move any other feed to `base`, as the campaign's liquid."""
    key = next(key for key in block if key == "feed")
    feed = block[key]
    liquid: dict[Any, Any]
    if isinstance(feed, dict):
        liquid = {spellings.like(key, "salts"): feed}
    elif medium_names.is_medium(str(feed)):
        liquid = {spellings.like(key, "medium"): feed}
    else:
        liquid = spellings.normal({spellings.like(key, "salt"): feed}, source)
    if "salt" in liquid:
        block[key] = liquid["salt"]
        return
    for name in ("salt", *_MIXTURE_KEYS):
        if name in base:
            raise refusal_of(source, base, name, "cannot stand with this `feed`; delete it, or delete `feed`")
    base.update(liquid)
    del block[key]


def check(cycle: Desalination, grid: Grid, keys: dict[Any, Any], source: str) -> None:
    """Refuse the keys of one sweep that cannot stand with this cycle."""
    for name, unheld in _UNHELD.items():
        if grid[name] != (unheld,):
            remedy = f"delete `{name}`, or move it to a campaign of its own"
            raise refusal_of(source, keys, name, f"`desalination` squeezes the gel itself; {remedy}")
    if cycle.is_closed:
        _check_closed(cycle, grid, keys, source)
    else:
        _check_open(cycle, grid, keys, source)


def _check_open(cycle: Desalination, grid: Grid, keys: dict[Any, Any], source: str) -> None:
    if not {cycle.feed, cycle.product} <= set(grid["salt"]):
        remedy = f"list {cycle.product:g} and {cycle.feed:g}, or delete `salt`"
        raise refusal_of(source, keys, "salt", f"lacks the feed or the product of `desalination`; {remedy}")
    if set(grid["reservoir_pressure"]) != {"measured"}:
        raise refusal_of(source, keys, "reservoir_pressure", "`desalination` needs the true pressure; use measured")
    if grid["extension"] and len(grid["extension"]) < LEAST_ISOTHERM_VOLUMES:
        raise refusal_of(source, keys, "extension", "`desalination` needs whole curves; list four or more, or use auto")


def _check_closed(cycle: Desalination, grid: Grid, keys: dict[Any, Any], source: str) -> None:
    if lacking := [model.name for model in grid["model"] if not {"bath", "salts"} <= model.keys]:
        problem = f"`desalination` of a mixture or by a weak gel needs a closed liquid, which {lacking[0]} lacks"
        if "sequence" in keys:
            raise refusal_of(source, keys, "model", f"{problem}; delete `desalination`")
        raise refusal_of(source, keys, "model", f"{problem}; use pb or donnan, or a strong gel in NaCl")
    other_liquids = [name for name in _MIXTURE_KEYS if name in keys]
    if grid["salt"] != (cycle.feed,):
        other_liquids.append("salt")
    if cycle.feed and other_liquids:
        raise refusal_of(source, keys, other_liquids[0], "is the feed of `desalination`; delete it, or delete `feed`")
