"""A polymer has named kinds of bead in a sequence. A gel without one has the paper's evenly charged chains."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from gelhpc.physics import sequence

#: The name of the neutral bead that needs no entry.
PLAIN = "N"


class Bead(NamedTuple):
    """A kind of bead, with what its forces depend on."""

    name: str
    #: Its charge. That of an acid or a base is the one that it has when ionised.
    charge: int = 0
    pka: float | None = None
    diameter: float = 1.0
    #: The depth in kT of the well between two of these beads.
    attraction: float = 0.0

    @property
    def is_weak(self) -> bool:
        return self.pka is not None

    def logit(self, ph: float | None) -> float:
        """Return ln(α/(1 − α)), where α is the ionisation of a lone bead at this pH."""
        if self.pka is None or ph is None:
            return math.inf
        return self.charge * math.log(10) * (self.pka - ph)


@dataclass(frozen=True)
class Polymer:
    """A polymer is its kinds of bead, how many of each a chain has, and where they stand."""

    beads: tuple[Bead, ...]
    #: A chain's mean number of each kind of bead, with its side chains and its share of the junctions.
    amounts: tuple[float, ...]
    #: What each strand repeats. It is empty for a file's network, and for a model that sees no order.
    sequence: str = ""
    #: The junctions' kind, if the model has any.
    junction: str = ""
    #: The kind of a file's atoms, by their type and their charge in the file.
    atoms: tuple[tuple[str, int, str], ...] = ()

    def index(self, name: str) -> int:
        return [bead.name for bead in self.beads].index(name)

    @property
    def beads_per_chain(self) -> float:
        return sum(self.amounts)

    @cached_property
    def groups(self) -> tuple[tuple[Bead, float], ...]:
        """The kinds that are charged or can be, each with its amount."""
        return tuple((bead, amount) for bead, amount in zip(self.beads, self.amounts, strict=True) if bead.charge)

    @cached_property
    def weak(self) -> tuple[tuple[Bead, float], ...]:
        """The acids and the bases, each with its amount."""
        return tuple((bead, amount) for bead, amount in self.groups if bead.is_weak)

    @property
    def has_both_signs(self) -> bool:
        return len({bead.charge > 0 for bead, _ in self.groups}) == 2

    @cached_property
    def has_side_chains(self) -> bool:
        return "[" in self.sequence

    def net_charge(self, ph: float | None) -> float:
        """Return the charge of a chain whose groups ionise as lone ones do."""
        return sum(amount * bead.charge * (1 + math.tanh(bead.logit(ph) / 2)) / 2 for bead, amount in self.groups)

    def mean(self, values: list[float]) -> float:
        """Return the mean over all beads of a number that each kind has."""
        return sum(value * amount for value, amount in zip(values, self.amounts, strict=True)) / self.beads_per_chain

    @cached_property
    def backbone_diameters(self) -> tuple[float, ...]:
        """The mean diameter of the two beads of each bond, along one repeat of the backbone or in a file."""
        if not self.sequence:
            return (self.mean([bead.diameter for bead in self.beads]),)
        diameter = {bead.name: bead.diameter for bead in self.beads}
        sizes = [diameter[unit.name] for unit in sequence.parse(self.sequence)]
        return tuple((size + sizes[place - 1]) / 2 for place, size in enumerate(sizes))

    @cached_property
    def bonded_diameters(self) -> frozenset[float]:
        """The mean diameters that the two beads of any bond may have."""
        diameter = {bead.name: bead.diameter for bead in self.beads}
        if not self.sequence:
            return frozenset(diameter.values())
        chain = sequence.parse(self.sequence)
        pairs = sequence.neighbours(chain) | {(chain[-1].name, chain[0].name)}
        if self.junction:
            pairs |= {(self.junction, unit.name) for unit in chain}
        return frozenset((diameter[first] + diameter[second]) / 2 for first, second in pairs)

    def stored(self) -> dict[str, Any]:
        """Return the polymer as a state point holds it."""
        beads = {
            bead.name: dict(zip(Bead._fields[1:], bead[1:], strict=True)) | {"amount": amount}
            for bead, amount in zip(self.beads, self.amounts, strict=True)
        }
        placing = {"sequence": self.sequence, "junction": self.junction, "atoms": [list(row) for row in self.atoms]}
        return {"beads": beads} | {name: value for name, value in placing.items() if value}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Polymer":
        entries = sorted(stored["beads"].items())
        return cls(
            beads=tuple(Bead(name, *(entry[field] for field in Bead._fields[1:])) for name, entry in entries),
            amounts=tuple(entry["amount"] for _, entry in entries),
            sequence=stored.get("sequence", ""),
            junction=stored.get("junction", ""),
            atoms=tuple((kind, charge, name) for kind, charge, name in stored.get("atoms", ())),
        )
