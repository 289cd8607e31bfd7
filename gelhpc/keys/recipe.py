"""Turn what a chemist knows of a gel, such as its monomer and crosslinker, into the values that a model takes."""

from typing import Any

from gelhpc.keys import declarations, liquids, polymers
from gelhpc.keys.key import IS_MISSING, refusal, refusal_of
from gelhpc.keys.liquids import LiquidError
from gelhpc.keys.values import ByMass, to_12_digits
from gelhpc.physics import crosslinking, units
from gelhpc.physics.monomers import MONOMERS, mixed
from gelhpc.physics.network import LEAST_LENGTH

#: The keys that follow from others unless they are given, each with its value where no other key decides it.
FOLLOWING = {key.name: key.default for key in declarations.all_keys() if key.follows}
#: The longest chain that `chain_length` allows.
_MOST_LENGTH = 100_000


def _check_copolymer(grid: dict[str, Any], keys: dict[Any, Any], source: str) -> None:
    if not all(name and MONOMERS[name].sign for name in grid["monomer"]):
        is_positive = "positive" in grid["charge_sign"] or "base" in grid["ionisable_group"]
        weak, strong = ("DMAEMA", "APTAC") if is_positive else ("acrylic acid", "AMPS")
        example = weak if keys.keys() & {"pka", "neutralisation"} else strong
        remedy = f"write `monomer: {example}` or another, or delete `comonomer`"
        raise refusal_of(source, keys, "comonomer", f"needs a charged `monomer` beside it; {remedy}")
    if not keys.keys() & {"charge_fraction", "network_file"}:
        remedy = "add `charge_fraction: 25 %`, or your own mole fraction of the charged monomer"
        raise refusal_of(source, keys, "comonomer", f"needs `charge_fraction`; {remedy}")


def check_keys(grid: dict[str, Any], keys: dict[Any, Any], source: str) -> None:
    """Refuse a recipe that says something twice, leaves something out, or has a pH that a model cannot follow."""
    for key in declarations.AXES:
        if key.stands_for and key.name in keys and declarations.twin_of(key.name, keys) in keys:
            raise refusal_of(source, keys, key.name, f"stands in place of `{key.stands_for}`; delete one of them")
    if "comonomer" in keys:
        _check_copolymer(grid, keys, source)
    if "chi_bound" in keys and "chi" not in keys:
        raise refusal_of(source, keys, "chi_bound", "needs `chi`; add `chi: 0.45` or your own value, or fit it too")
    if not keys.keys() & {"chain_length", "crosslinker", "network_file", "sequence"}:
        raise refusal(source, "chain_length", IS_MISSING)
    if not keys.keys() & {"charge_fraction", "neutralisation", "network_file", "monomer", "sequence"}:
        raise refusal(source, "charge_fraction", IS_MISSING)
    weak_monomers = [name for name in grid["monomer"] if name and MONOMERS[name].pka is not None]
    models_without_ph = [model.name for model in grid["model"] if "ph" not in model.keys]
    if "ph" in keys and weak_monomers and models_without_ph:
        problem = f"decides the charge of {weak_monomers[0]}, which {models_without_ph[0]} cannot follow"
        raise refusal_of(source, keys, "ph", f"{problem}; use `model: pb`, or delete `ph`")


def _mass_and_density(values: dict[str, Any], share_as_salt: float) -> tuple[float, float]:
    """Return the monomers' mean mass and their density, if this share of the charged one is its salt."""
    own = MONOMERS[values["monomer"]].mass_and_density(share_as_salt)
    if not values["comonomer"]:
        return own
    return mixed(own, MONOMERS[values["comonomer"]].mass_and_density(0.0), values["charge_fraction"])


def _as_weighed_in(values: dict[str, Any], key: str) -> tuple[float, float]:
    """Return the mass and the density with which this key's wt% are converted. An acid is weighed as the acid."""
    mass, density = values["monomer_mass"], values["polymer_density"]
    if values["monomer"]:
        own_mass, own_density = _mass_and_density(values, 0.0)
        return mass or own_mass, density or own_density
    if mass is None:
        example = "1 mol%" if key == "crosslinker" else "2 M"
        remedy = f"write `{key}: {example}` or your own value, or add `monomer_mass`"
        raise LiquidError(key, f"in wt% needs the monomer's mass; {remedy}")
    return mass, density or FOLLOWING["polymer_density"]


def _mol_percent(values: dict[str, Any]) -> float | None:
    if not isinstance(values["crosslinker"], ByMass):
        return values["crosslinker"]
    mass, _ = _as_weighed_in(values, "crosslinker")
    return to_12_digits(values["crosslinker"] * mass / 100)


def _molarity(values: dict[str, Any]) -> float | None:
    if not values["made_at"]:
        return None
    amount, unit = values["made_at"].split()
    if unit == "M":
        return float(amount)
    return crosslinking.molarity(float(amount) / 100, *_as_weighed_in(values, "made_at"))


def _length_of_recipe(values: dict[str, Any]) -> float:
    efficiency, entanglements = values["crosslinker_efficiency"], values["entanglements"]
    length = crosslinking.chain_length(values["crosslinker"], efficiency, entanglements, _molarity(values))
    if not LEAST_LENGTH <= round(length, 9) <= _MOST_LENGTH:
        problem = f"makes N = {length:.3g} in this recipe, and the models take {LEAST_LENGTH} to {_MOST_LENGTH:,}"
        raise LiquidError("crosslinker", f"{problem}; write `crosslinker: 1 mol%`, or another amount")
    return length


def _chain_length(values: dict[str, Any], whole_beads: bool) -> float:
    if not (values["chain_length"] or values["crosslinker"]):
        return polymers.backbone_length(values["sequence"])
    length = values["chain_length"] or _length_of_recipe(values)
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
    if values["charge_fraction"] is not None and not values["comonomer"]:
        return values["charge_fraction"]
    if values["monomer"] and not MONOMERS[values["monomer"]].sign:
        return 0.0
    share = values["charge_fraction"] if values["comonomer"] else 1.0
    if pka is not None or not share:
        return share
    if values["neutralisation"] is not None:
        return share * values["neutralisation"]
    if values["monomer"] and MONOMERS[values["monomer"]].uncharged:
        otherwise = ", or add `ph: 7` or your own value" if "ph" in values["model"].keys else ""
        raise LiquidError("neutralisation", f"is missing; add it, like 75 %{otherwise}")
    return share


def _check_monomer(values: dict[str, Any]) -> None:
    """Refuse the keys that contradict the monomer."""
    name = values["monomer"]
    if not MONOMERS[name].sign:
        of_charges = ("charge_fraction", "neutralisation", "pka", "ionisable_group", "charge_sign")
        if given := [key for key in of_charges if values[key]]:
            names = " and ".join(f"`{key}`" for key in given)
            remedy = f"delete {names}, or write `comonomer: {name}` beside a charged `monomer`"
            raise LiquidError(given[0], f"{name} has no charge; {remedy}")
        return
    if not MONOMERS[name].uncharged:
        for key in ("pka", "neutralisation"):
            if values[key] is not None:
                copolymer = "a copolymer has `charge_fraction` with a `comonomer`"
                raise LiquidError(key, f"{name} is always charged; delete it ({copolymer})")
    if MONOMERS[name].sign > 0:
        expected = {"charge_sign": "positive", "ionisable_group": "base"}
    else:
        expected = {"charge_sign": "negative", "ionisable_group": "acid"}
    for key, value in expected.items():
        if values[key] not in (None, value):
            raise LiquidError(key, f"contradicts {name}, for which it is {value}; delete it")


def _from_monomer(given: dict[str, Any], values: dict[str, Any]) -> dict[str, Any]:
    """Return what follows from the monomer. `values` are the `given` ones, with the pKa and f filled in.

    The gel is weighed as it was made, whatever its liquid. With `pka` and no `neutralisation`, it is all salt.
    """
    monomer = MONOMERS[values["monomer"]]
    share_as_salt = values["neutralisation"]
    if share_as_salt is None:
        share_as_salt = 1.0 if given["pka"] is not None or given["comonomer"] else values["charge_fraction"]
    mass, density = _mass_and_density(given, share_as_salt)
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
    values["crosslinker"] = _mol_percent(given)
    values["chain_length"] = _chain_length(values, whole_beads)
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
        following.update(_from_monomer(given, values))
    for name, value in following.items():
        if values[name] is None:
            values[name] = value
    return values
