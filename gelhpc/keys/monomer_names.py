"""The names of the monomers, as people write them: ``acrylic acid``, ``AAc`` or ``sodium acrylate``."""

from typing import Any

from gelhpc.keys.hints import normal_name
from gelhpc.keys.values import RefusalError, choice
from gelhpc.physics.monomers import MONOMERS

_NAMES = {normal_name(name): name for name in MONOMERS}
_ALIASES = {
    **dict.fromkeys(("aa", "aac", "acrylate", "sodium_acrylate"), "acrylic_acid"),
    **dict.fromkeys(("maa", "maac", "methacrylate", "sodium_methacrylate"), "methacrylic_acid"),
    **dict.fromkeys(
        ("nass", "styrenesulfonate", "styrene_sulphonate", "sodium_styrene_sulfonate"), "styrene_sulfonate"
    ),
    **dict.fromkeys(("aam", "am"), "acrylamide"),
    **dict.fromkeys(("dma", "dmaa", "dmaam", "n,n_dimethylacrylamide"), "dimethylacrylamide"),
    **dict.fromkeys(("hydroxyethyl_methacrylate", "2_hydroxyethyl_methacrylate"), "hema"),
    **dict.fromkeys(("nvp", "vp", "n_vinylpyrrolidone", "vinyl_pyrrolidone"), "vinylpyrrolidone"),
    **dict.fromkeys(("eg", "peg", "peo", "ethylene_oxide"), "ethylene_glycol"),
}
_BY_HAND = "`monomer_mass`, `polymer_density` and `charge_fraction`"


def parse(value: Any) -> str:
    """Return the name under which `MONOMERS` has this monomer."""
    try:
        return _NAMES[choice(*_NAMES, **_ALIASES)(value)]
    except RefusalError as error:
        raise RefusalError(f"{error}; for any other, delete it and give {_BY_HAND}", value) from None


def parse_neutral(value: Any) -> str:
    """Parse a comonomer, which has no charge."""
    name = parse(value)
    if MONOMERS[name].sign:
        neutral = ", ".join(other for other, monomer in MONOMERS.items() if not monomer.sign)
        raise RefusalError(f"{name} is none of the neutral {neutral}; write `comonomer: acrylamide` or another", value)
    return name
