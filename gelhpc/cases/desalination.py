"""The keys under `desalination` describe a cycle in which a gel swells in a feed and is squeezed to give a product."""

from dataclasses import dataclass

from gelhpc.keys import concentrations
from gelhpc.keys.groups import key_field
from gelhpc.keys.values import Number

_salt = concentrations.concentration(1e-6)


@dataclass(frozen=True)
class Desalination:
    """A cycle has two salt concentrations, and follows the gel's curves over a range of volumes."""

    #: The feed's NaCl in mol/L, or ``None`` where the campaign's own liquid is the feed.
    feed: float | None = key_field(_salt, None)
    #: The salt in the product, in the terms that `basis` names.
    product: float = key_field(_salt, 0.0)
    #: The factor in volume by which the gel is squeezed at most.
    compression: float = key_field(Number(1.5, 1000), 10.0)
    #: This is true if the product's composition must be solved for, as for a mixture or a weak gel.
    is_closed: bool = False
    #: In a closed cycle, `product` is a ``molar`` ionic strength, a ``share`` of the feed's, or the NaCl of the same
    #: ``mass``.
    basis: str = "molar"
