"""The keys that build a random network, or take a network from a file."""

from typing import Any

from gelhpc.keys import values
from gelhpc.keys.key import Key, Labels
from gelhpc.keys.lists import Several
from gelhpc.keys.values import Number, choice, integer
from gelhpc.models.key_groups import BUILDER
from gelhpc.physics.parameters import Gel

MOST_REALISATIONS = 10_000
_OTHER_NAMES = {"monodisperse": "equal", "flory–schulz": "flory_schulz"}


def _is_built(gel: Gel) -> bool:
    return not gel.network_file


def _parse_realisations(value: Any) -> int | None:
    if str(value).strip().lower() == "auto":
        return None
    return int(integer(1, MOST_REALISATIONS, why=", or auto")(value))


AXES = [
    Key(
        name="strands",
        parse=Several(integer(8, 100_000)),
        default=Gel.strands,
        help="In each random network.",
        stored="taken",
        when=_is_built,
        refused=False,
    ),
    Key(
        name="functionality",
        parse=Several(integer(3, 8)),
        default=Gel.functionality,
        help="The ends that a junction can take.",
        stored="taken",
        when=_is_built,
        refused=False,
    ),
    Key(
        name="strand_lengths",
        parse=Several(choice("equal", "poisson", "flory_schulz", "edgecombe", **_OTHER_NAMES)),
        default="equal",
        help="equal, poisson, flory_schulz or edgecombe.",
        stored="taken",
        when=_is_built,
        refused=False,
        symbol="lengths",
    ),
    Key(
        name="conversion",
        parse=Several(Number(0.01, 1, values.PERCENT)),
        default=Gel.conversion,
        help="The share of the ends that react.",
        is_share=True,
        stored="taken",
        when=_is_built,
        refused=False,
    ),
    Key(
        name="prepared_at",
        parse=Several(Number(0.001, 1, unit="beads for each σ³")),
        default=Gel.prepared_at,
        help="The density at which the network is linked.",
        stored="taken",
        when=_is_built,
        refused=False,
        symbol="prepared at",
        labels=Labels(axis=r"density when linked ($\sigma^{-3}$)"),
    ),
    Key(
        name="network_file",
        parse=Several(values.line_of_text),
        default=None,
        help="A LAMMPS data file.",
        displaces=("chain_length", "crosslinker", *sorted(BUILDER), "sequence", "junction"),
        symbol="file",
    ),
]
LIMITS = [
    Key(
        name="realisations",
        parse=_parse_realisations,
        default=None,
        help="The number of random networks, or auto.",
        home="case",
        refused=False,
    ),
]
