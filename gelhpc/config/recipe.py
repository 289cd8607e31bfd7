"""From what a chemist knows to what a model takes."""

from typing import Any

from gelhpc.config.hints import normal_name
from gelhpc.config.liquids import LiquidError
from gelhpc.config.reading import IS_MISSING, refusal, refusal_of
from gelhpc.config.values import RefusalError, choice
from gelhpc.physics import units
from gelhpc.physics.monomers import MONOMERS, POLYMER_DENSITY

#: Without a value they follow from other keys.
FOLLOWING = ("permittivity", "monomer_mass", "polymer_density", "charge_sign", "ionisable_group")
#: Each stands in place of the other.
TWINS = {"chain_length": "crosslinker", "charge_fraction": "neutralisation"}
_NAMES = {normal_name(name): name for name in MONOMERS}
_ALIASES = dict.fromkeys(("aa", "acrylate", "sodium_acrylate"), "acrylic_acid")
_ALIASES |= dict.fromkeys(("maa", "methacrylate", "sodium_methacrylate"), "methacrylic_acid")
_ALIASES |= dict.fromkeys(
    ("nass", "styrenesulfonate", "styrene_sulphonate", "sodium_styrene_sulfonate"), "styrene_sulfonate"
)


def parse_monomer(value: Any) -> str:
    try:
        return _NAMES[choice(*_NAMES, **_ALIASES)(value)]
    except RefusalError as error:
        raise RefusalError(f"{error}; for any other, give `monomer_mass` and `polymer_density`", value) from None


def check_keys(grid: dict[str, Any], keys: dict[Any, Any], source: str) -> None:
    for name, twin in TWINS.items():
        if name in keys and twin in keys:
            raise refusal_of(source, keys, twin, f"stands in place of `{name}`; delete one of them")
    if not keys.keys() & {"chain_length", "crosslinker", "network_file"}:
        raise refusal(source, "chain_length", IS_MISSING)
    if "neutralisation" in keys and "pka" in keys:
        raise refusal_of(
            source, keys, "neutralisation", "is fixed, while with `pka` the pH decides it; delete one of them"
        )
    is_whole = "monomer" in keys and ("pka" in keys or not any(MONOMERS[name].uncharged for name in grid["monomer"]))
    if not (is_whole or keys.keys() & {"charge_fraction", "neutralisation", "network_file"}):
        name = "neutralisation" if "monomer" in keys else "charge_fraction"
        raise refusal(source, name, "is missing; add it, like 75 %, or add `pka`" if "monomer" in keys else IS_MISSING)


def _of_monomer(values: dict[str, Any]) -> dict[str, Any]:
    name = values["monomer"]
    monomer = MONOMERS[name]
    for key in ("pka", "neutralisation") * (not monomer.uncharged):
        if values[key] is not None:
            raise LiquidError(key, f"{name} is always charged; delete it, or use `charge_fraction` for a copolymer")
    own = {"charge_sign": "positive", "ionisable_group": "base"}
    own = own if monomer.sign > 0 else {"charge_sign": "negative", "ionisable_group": "acid"}
    for key, value in own.items():
        if values[key] not in (None, value):
            raise LiquidError(key, f"contradicts {name}, for which it is {value}; delete it")
    mass, density = monomer.mass_and_density(values["charge_fraction"] if values["pka"] is None else 1.0)
    own["ionisable_group"] = "acid" if values["pka"] is None else own["ionisable_group"]
    return own | {"monomer_mass": mass, "polymer_density": density}


def resolved(values: dict[str, Any], whole_beads: bool) -> dict[str, Any]:
    """One value of each key, with all that follows filled in. N is whole only where it must be."""
    length = values["chain_length"] or 50 / values["crosslinker"]
    length = round(length) if whole_beads or abs(length - round(length)) < 1e-9 else length
    fraction = next(one for one in (values["charge_fraction"], values["neutralisation"], 1.0) if one is not None)
    values = values | {"chain_length": length, "charge_fraction": fraction}
    water = units.water_permittivity(values["temperature"]) if values["temperature"] else units.WATER_PERMITTIVITY
    usual: dict[str, Any]
    usual = {"permittivity": water, "monomer_mass": units.MONOMER_MASS, "polymer_density": POLYMER_DENSITY}
    usual |= {"charge_sign": "negative", "ionisable_group": "acid"} | (_of_monomer(values) if values["monomer"] else {})
    return values | {name: usual[name] for name in FOLLOWING if values[name] is None}
