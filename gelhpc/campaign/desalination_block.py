"""The `desalination` block, and what it asks of the other keys."""

import re
from dataclasses import replace
from typing import Any

from gelhpc.campaign import options
from gelhpc.campaign.options import Desalination
from gelhpc.cases import ladder
from gelhpc.cases.case import Case
from gelhpc.cases.grid import Grid
from gelhpc.keys import concentrations, medium_names, spellings, values
from gelhpc.keys.key import refusal, refusal_of, refuse_unknown

EXAMPLE = "a mapping like {feed: 50 mM, product: 40 mM}"
_LIQUID = ("salts", "medium")
_SHARE = re.compile(r"(.{1,20}?)\s*%\s*of\s+(?:the\s+)?feed")


def _with_feed(block: dict[Any, Any], base: dict[Any, Any], source: str) -> None:
    """A feed that is more than an amount of NaCl becomes the campaign's liquid."""
    key = next(key for key in block if key == "feed")
    feed = block[key]
    liquid: dict[Any, Any]
    if isinstance(feed, dict) or medium_names.is_medium(str(feed)):
        liquid = {spellings.like(key, "salts" if isinstance(feed, dict) else "medium"): feed}
    else:
        liquid = spellings.normal({spellings.like(key, "salt"): feed}, source)
    if "salt" in liquid:
        block[key] = liquid["salt"]
    elif taken := [name for name in ("salt", *_LIQUID) if name in base]:
        raise refusal_of(source, base, taken[0], "cannot stand with this `feed`; delete it, or delete `feed`")
    else:
        base |= liquid
        del block[key]


def read(key: Any, block: dict[Any, Any], base: dict[Any, Any], sweeps: list[Any], source: str) -> Desalination:
    """The campaign's `base` keys get the liquid that the feed implies."""
    refuse_unknown(source, block, [one.name for one in options.keys_of(Desalination)])
    if "feed" in block:
        _with_feed(block, base, source)
    is_closed = any(name in keys for keys in (base, *sweeps) for name in ("pka", "ph", *_LIQUID))
    if "product" not in block or not ("feed" in block or is_closed):
        raise refusal(source, key, f"must be {EXAMPLE}")
    share, parts = _SHARE.fullmatch(str(block["product"]).strip()), values.split(block["product"])
    basis = "share" if share else "mass" if parts and parts[1] in concentrations.MASS_UNITS else "molar"
    block |= {"product": f"{share[1]}e-2"} if share else {}
    cycle = options.read(Desalination, block, source)
    if share and cycle.feed and not is_closed:
        cycle, basis = replace(cycle, product=float(f"{cycle.product * cycle.feed:.11e}")), "molar"
    if cycle.product >= (1 if basis == "share" else cycle.feed or 6):
        raise refusal(source, key, "the product must hold less salt than the feed; swap them")
    if cycle.feed and "salts" not in base:
        base.setdefault("salt", cycle.feed if is_closed else [cycle.product, cycle.feed])
    return replace(cycle, is_closed=is_closed, basis=basis)


def check(cycle: Desalination, grid: Grid, keys: dict[Any, Any], source: str) -> None:
    for name, usual in (("load", 0), ("stretch", 1), ("bonded_at", None), ("bath", None)):
        if grid[name] != (usual,):
            remedy = f"delete `{name}`, or move it to a campaign of its own"
            raise refusal_of(source, keys, name, f"`desalination` squeezes the gel itself; {remedy}")
    if cycle.is_closed:
        return _check_closed(cycle, grid, keys, source)
    if not {cycle.feed, cycle.product} <= set(grid["salt"]):
        remedy = f"list {cycle.product:g} and {cycle.feed:g}, or delete `salt`"
        raise refusal_of(source, keys, "salt", f"lacks the feed or the product of `desalination`; {remedy}")
    if set(grid["reservoir_pressure"]) != {"measured"}:
        raise refusal_of(source, keys, "reservoir_pressure", "`desalination` needs the true pressure; use measured")
    if grid["extension"] and len(grid["extension"]) < 4:
        raise refusal_of(source, keys, "extension", "`desalination` needs whole curves; list four or more, or use auto")
    return None


def _check_closed(cycle: Desalination, grid: Grid, keys: dict[Any, Any], source: str) -> None:
    if lacking := [model.name for model in grid["model"] if not {"bath", "salts"} <= model.keys]:
        problem = f"`desalination` of a mixture or by a weak gel needs a closed liquid, which {lacking[0]} lacks"
        raise refusal_of(source, keys, "model", f"{problem}; use pb or donnan, or a strong gel in NaCl")
    others = [name for name in _LIQUID if name in keys]
    if grid["salt"] != (cycle.feed,):
        others.append("salt")
    if cycle.feed and others:
        raise refusal_of(source, keys, others[0], "is the feed of `desalination`; delete it, or delete `feed`")


def scanned(case: Case, cycle: Desalination) -> Case:
    """All salts of a cycle need the same volumes, so they count from the feed's."""
    if cycle.is_closed or not cycle.feed:
        return case
    swollen = ladder.extension_at(ladder.pb_rung(replace(case.gel, salt=cycle.feed)))
    if case.model.is_random:
        swollen = case.geometry.straight_extension(case.gel) * case.geometry.likely_share(case.gel, swollen)
    return replace(case, scan_from=max(round(swollen / cycle.compression ** (1 / 3), 3), 0.002))
