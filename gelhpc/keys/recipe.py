"""From what a chemist knows to what a model takes."""

from typing import Any

from gelhpc.keys import liquids
from gelhpc.keys.hints import normal_name
from gelhpc.keys.key import IS_MISSING, refusal, refusal_of
from gelhpc.keys.liquids import LiquidError
from gelhpc.keys.values import RefusalError, choice
from gelhpc.physics import units
from gelhpc.physics.monomers import MONOMERS, POLYMER_DENSITY

#: Without a value they follow from other keys.
FOLLOWING = ("permittivity", "monomer_mass", "polymer_density", "charge_sign", "ionisable_group")
#: Each stands in place of the other.
TWINS = {"chain_length": "crosslinker", "charge_fraction": "neutralisation"}
_NAMES = {normal_name(name): name for name in MONOMERS}
_ALIASES = dict.fromkeys(("aa", "aac", "acrylate", "sodium_acrylate"), "acrylic_acid")
_ALIASES |= dict.fromkeys(("maa", "maac", "methacrylate", "sodium_methacrylate"), "methacrylic_acid")
_ALIASES |= dict.fromkeys(
    ("nass", "styrenesulfonate", "styrene_sulphonate", "sodium_styrene_sulfonate"), "styrene_sulfonate"
)
_BY_HAND = "`monomer_mass`, `polymer_density` and `charge_fraction`"


def parse_monomer(value: Any) -> str:
    try:
        return _NAMES[choice(*_NAMES, **_ALIASES)(value)]
    except RefusalError as error:
        raise RefusalError(f"{error}; for any other, delete it and give {_BY_HAND}", value) from None


def check_keys(grid: dict[str, Any], keys: dict[Any, Any], source: str) -> None:
    for name, twin in TWINS.items():
        if name in keys and twin in keys:
            raise refusal_of(source, keys, twin, f"stands in place of `{name}`; delete one of them")
    if not keys.keys() & {"chain_length", "crosslinker", "network_file"}:
        raise refusal(source, "chain_length", IS_MISSING)
    if not keys.keys() & {"charge_fraction", "neutralisation", "network_file", "monomer"}:
        raise refusal(source, "charge_fraction", IS_MISSING)
    weak = [name for name in grid["monomer"] if name and MONOMERS[name].pka is not None]
    unable = [model.name for model in grid["model"] if "ph" not in model.keys]
    if "ph" in keys and weak and unable:
        problem = f"decides the charge of {weak[0]}, which {unable[0]} cannot follow"
        raise refusal_of(source, keys, "ph", f"{problem}; use `model: pb`, or delete `ph`")


def _pka(values: dict[str, Any]) -> float | None:
    """A weak group titrates wherever the liquid has a pH. Elsewhere it keeps the charge that it was made with."""
    typical = MONOMERS[values["monomer"]].pka if values["monomer"] else None
    if values["pka"] is None:
        return typical if typical is not None and liquids.has_ph(values) else None
    return values["pka"] if values["neutralisation"] is None or liquids.has_ph(values) else None


def _charge_fraction(values: dict[str, Any], pka: float | None) -> float:
    """With a pKa it is the share of the beads that can ionise, which does not depend on the neutralisation."""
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
    name = values["monomer"]
    if not MONOMERS[name].uncharged:
        for key in ("pka", "neutralisation"):
            if values[key] is not None:
                copolymer = "a copolymer has `charge_fraction` with its mean `monomer_mass`"
                raise LiquidError(key, f"{name} is always charged; delete it ({copolymer})")
    own = {"charge_sign": "negative", "ionisable_group": "acid"}
    if MONOMERS[name].sign > 0:
        own = {"charge_sign": "positive", "ionisable_group": "base"}
    for key, value in own.items():
        if values[key] not in (None, value):
            raise LiquidError(key, f"contradicts {name}, for which it is {value}; delete it")


def _of_monomer(values: dict[str, Any], has_own_pka: bool) -> dict[str, Any]:
    """The gel is weighed as it was made, whatever its liquid. With `pka` and no `neutralisation`, it is its salt."""
    monomer = MONOMERS[values["monomer"]]
    as_salt = values["neutralisation"]
    if as_salt is None:
        as_salt = 1.0 if has_own_pka else values["charge_fraction"]
    mass, density = monomer.mass_and_density(as_salt)
    own = {"monomer_mass": mass, "polymer_density": density}
    if monomer.sign < 0:
        return own
    return own | {"charge_sign": "positive", "ionisable_group": "acid" if values["pka"] is None else "base"}


def resolved(values: dict[str, Any], whole_beads: bool) -> dict[str, Any]:
    """One value of each key, with all that follows filled in. N is whole only where it must be."""
    if values["monomer"]:
        _check_monomer(values)
    length = values["chain_length"] or 50 / values["crosslinker"]
    length = round(length) if whole_beads or abs(length - round(length)) < 1e-9 else length
    pka, has_own_pka = _pka(values), values["pka"] is not None
    values = values | {"chain_length": length, "charge_fraction": _charge_fraction(values, pka), "pka": pka}
    if pka is None and values["ionisable_group"] == "base":
        values |= {"ionisable_group": "acid", "charge_sign": "positive"}  # as a strong gel of that sign is stored
    water = units.water_permittivity(values["temperature"]) if values["temperature"] else units.WATER_PERMITTIVITY
    usual: dict[str, Any]
    usual = {"permittivity": water, "monomer_mass": units.MONOMER_MASS, "polymer_density": POLYMER_DENSITY}
    usual |= {"charge_sign": "negative", "ionisable_group": "acid"}
    if values["monomer"]:
        usual |= _of_monomer(values, has_own_pka)
    return values | {name: usual[name] for name in FOLLOWING if values[name] is None}
