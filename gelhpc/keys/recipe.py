"""Turn what a chemist knows of a gel, such as its monomer and crosslinker, into the values that a model takes."""

from typing import Any

from gelhpc.keys import declarations, liquids, polymers
from gelhpc.keys.key import IS_MISSING, refusal, refusal_of
from gelhpc.keys.liquids import LiquidError
from gelhpc.physics import units
from gelhpc.physics.monomers import MONOMERS

#: The keys that follow from others unless they are given, each with its value where no other key decides it.
FOLLOWING = {key.name: key.default for key in declarations.all_keys() if key.follows}
#: N times the crosslinker's mol%. Each crosslinker joins four ends, and so makes two chains.
_LENGTH_TIMES_CROSSLINKER = 50


def check_keys(grid: dict[str, Any], keys: dict[Any, Any], source: str) -> None:
    """Refuse a recipe that says something twice, leaves something out, or has a pH that a model cannot follow."""
    for key in declarations.AXES:
        if key.stands_for and key.stands_for in keys and key.name in keys:
            raise refusal_of(source, keys, key.name, f"stands in place of `{key.stands_for}`; delete one of them")
    if not keys.keys() & {"chain_length", "crosslinker", "network_file", "sequence"}:
        raise refusal(source, "chain_length", IS_MISSING)
    if not keys.keys() & {"charge_fraction", "neutralisation", "network_file", "monomer", "sequence"}:
        raise refusal(source, "charge_fraction", IS_MISSING)
    weak_monomers = [name for name in grid["monomer"] if name and MONOMERS[name].pka is not None]
    models_without_ph = [model.name for model in grid["model"] if "ph" not in model.keys]
    if "ph" in keys and weak_monomers and models_without_ph:
        problem = f"decides the charge of {weak_monomers[0]}, which {models_without_ph[0]} cannot follow"
        raise refusal_of(source, keys, "ph", f"{problem}; use `model: pb`, or delete `ph`")


def _chain_length(values: dict[str, Any], whole_beads: bool) -> float:
    if not (values["chain_length"] or values["crosslinker"]):
        return polymers.backbone_length(values["sequence"])
    length = values["chain_length"] or _LENGTH_TIMES_CROSSLINKER / values["crosslinker"]
    if whole_beads or abs(length - round(length)) < 1e-9:
        return round(length)
    return length


def _pka(values: dict[str, Any]) -> float | None:
    """Return the pKa with which the gel titrates, or None if it keeps the charge that it was made with.

    A weak group titrates wherever the liquid has a pH.
    """
    if values["pka"] is not None:
        titrates = values["neutralisation"] is None or liquids.has_ph(values)
        return values["pka"] if titrates else None
    if not values["monomer"]:
        return None
    typical = MONOMERS[values["monomer"]].pka
    return typical if typical is not None and liquids.has_ph(values) else None


def _charge_fraction(values: dict[str, Any], pka: float | None) -> float:
    """Return f. With a pKa, f is the share of the beads that can ionise, whatever the neutralisation."""
    if values["charge_fraction"] is not None:
        return values["charge_fraction"]
    if pka is not None:
        return 1.0
    if values["neutralisation"] is not None:
        return values["neutralisation"]
    if values["monomer"] and MONOMERS[values["monomer"]].uncharged:
        otherwise = ", or add `ph: 7` or your own value" if "ph" in values["model"].keys else ""
        raise LiquidError("neutralisation", f"is missing; add it, like 75 %{otherwise}")
    return 1.0


def _check_monomer(values: dict[str, Any]) -> None:
    """Refuse the keys that contradict the monomer."""
    name = values["monomer"]
    if not MONOMERS[name].uncharged:
        for key in ("pka", "neutralisation"):
            if values[key] is not None:
                copolymer = "a copolymer has `charge_fraction` with its mean `monomer_mass`"
                raise LiquidError(key, f"{name} is always charged; delete it ({copolymer})")
    if MONOMERS[name].sign > 0:
        expected = {"charge_sign": "positive", "ionisable_group": "base"}
    else:
        expected = {"charge_sign": "negative", "ionisable_group": "acid"}
    for key, value in expected.items():
        if values[key] not in (None, value):
            raise LiquidError(key, f"contradicts {name}, for which it is {value}; delete it")


def _from_monomer(values: dict[str, Any], is_pka_given: bool) -> dict[str, Any]:
    """Return the values that follow from the monomer.

    The gel is weighed as it was made, whatever its liquid. With `pka` and no `neutralisation`, it is all salt.
    """
    monomer = MONOMERS[values["monomer"]]
    share_as_salt = values["neutralisation"]
    if share_as_salt is None:
        share_as_salt = 1.0 if is_pka_given else values["charge_fraction"]
    mass, density = monomer.mass_and_density(share_as_salt)
    following: dict[str, Any] = {"monomer_mass": mass, "polymer_density": density}
    if monomer.sign > 0:
        following["charge_sign"] = "positive"
        following["ionisable_group"] = "acid" if values["pka"] is None else "base"
    return following


def resolved(given: dict[str, Any], whole_beads: bool) -> dict[str, Any]:
    """Take one value of each key, and return them with all that follows from them filled in.

    N is rounded only if the model needs `whole_beads`.
    """
    if given["monomer"]:
        _check_monomer(given)
    values = dict(given)
    values["chain_length"] = _chain_length(given, whole_beads)
    values.update(polymers.implied(values))
    given = dict(values)
    values["pka"] = _pka(given)
    values["charge_fraction"] = _charge_fraction(given, values["pka"])
    if values["pka"] is None and values["ionisable_group"] == "base":
        # A base that does not titrate is stored as a strong gel of its sign.
        values["ionisable_group"] = "acid"
        values["charge_sign"] = "positive"
    following = dict(FOLLOWING)
    if values["temperature"]:
        following["permittivity"] = units.water_permittivity(values["temperature"])
    if values["monomer"]:
        following.update(_from_monomer(values, is_pka_given=given["pka"] is not None))
    for name, value in following.items():
        if values[name] is None:
            values[name] = value
    return values
