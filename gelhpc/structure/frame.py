"""`Frame` is what a user's function and the built-in measurements are given."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from gelhpc.physics.units import Array
from gelhpc.systems.box import Box
from gelhpc.systems.system import System


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Frame:
    """A frame is the gel's particles at one moment. Lengths are in σ, the diameter of a bead.

    The beads come first, and keep their numbers in all frames. The ions follow. With salt they come and go, so their
    number changes, and an index does not follow one ion.

    Attributes:
        positions: The x, y and z of each particle, inside the box, whose centre is the origin.
        charges: Each particle's charge, in elementary charges.
        types: Each particle's type by its name, such as ``"charged_bead"`` or ``"cation"``.
        type_names: The names of all types that the gel may hold.
        type_ids: Each particle's index in `type_names`.
        diameters: Each particle's diameter.
        is_bead: ``True`` for each particle that belongs to the polymer.
        bonds: The two beads of each bond.
        strands: An array of beads for each strand, from junction to junction. A single chain has no junctions.
        box: The box's three edges.
        periodic: Whether the box is periodic along each edge. A single chain's cell is so along z alone.
        volume: The gel's volume. A cell is a cylinder, which fills only a part of its box.
        time: The time in τ since the frame's own run began.
        realisation: The number of the random network from which the frame comes, or ``None``.

    Example:
        >>> def ions_per_bead(frame):
        ...     return (~frame.is_bead).sum() / frame.is_bead.sum()
        >>> results.average(ions_per_bead, 0)  # doctest: +SKIP
        Estimate(value=0.61..., error=0.00...)
    """

    positions: Array
    charges: Array
    type_names: tuple[str, ...]
    type_ids: Array
    diameters: Array
    is_bead: Array
    bonds: Array
    strands: list[Array]
    box: Array
    periodic: tuple[bool, bool, bool] = (True, True, True)
    volume: float
    time: float = 0.0
    realisation: int | None = None

    @cached_property
    def types(self) -> Array:
        return np.asarray(np.array(self.type_names)[self.type_ids])

    def nearest_image(self, separations: ArrayLike) -> Array:
        """Return the shortest vectors that differ from these by whole edges of the periodic box.

        Args:
            separations: Differences of positions, with x, y and z along the last axis.

        Returns:
            An array of the same shape.

        Example:
            >>> first, second = frame.positions[frame.bonds.T]  # doctest: +SKIP
            >>> bond_vectors = frame.nearest_image(second - first)  # doctest: +SKIP
        """
        return box_of(self).nearest_image(np.asarray(separations, dtype=float))

    def unfolded(self, beads: ArrayLike) -> Array:
        """Return the positions of a chain of bonded beads in one piece, even where it leaves the box.

        Args:
            beads: The indices of beads of which each is bonded to the next, such as one of the `strands`.

        Returns:
            One position for each bead. The first is the same as in `positions`.

        Example:
            >>> path = frame.unfolded(frame.strands[0])  # doctest: +SKIP
            >>> end_to_end = path[-1] - path[0]  # doctest: +SKIP
        """
        folded = self.positions[np.asarray(beads)]
        steps = self.nearest_image(np.diff(folded, axis=0))
        return np.cumsum(np.concatenate([folded[:1], steps]), axis=0)

    def __repr__(self) -> str:
        beads = int(self.is_bead.sum())
        return f"<Frame of {beads} beads and {len(self.positions) - beads} ions at {self.time:g} τ>"


def box_of(frame: Frame) -> Box:
    x, y, z = frame.box.tolist()
    return Box((x, y, z), frame.periodic)


def centred(system: System, positions: Array) -> Array:
    """Return positions as a frame stores them: in single precision, and in a box whose centre is the origin."""
    box = system.box
    single = (box.fold(positions) - box.period / 2).astype(np.float32)
    # Rounding may put a particle on the upper face, which GSD counts as outside.
    highest = np.nextafter(np.array(box.edges, dtype=np.float32) / 2, np.float32(0))
    return np.asarray(np.minimum(single, highest))


def _read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


class FrameMaker:
    """This makes the frames of one system. They share its bonds and strands, which therefore cannot be written to."""

    def __init__(self, system: System, realisation: int | None = None) -> None:
        self._system = system
        self._realisation = realisation
        self._bonds = _read_only(system.bonds)
        # A system pads a shorter strand by repeating its last bead.
        lengths = 1 + np.count_nonzero(np.diff(system.strands), axis=1)
        self._strands = [_read_only(beads[:length]) for beads, length in zip(system.strands, lengths, strict=True)]

    def __call__(self, kinds: Array, positions: Array, time: float) -> Frame:
        """Return the frame of these particles, whose positions come from `centred`."""
        system = self._system
        return Frame(
            positions=positions.astype(float),
            charges=system.charges[kinds],
            type_names=tuple(species.name for species in system.species),
            type_ids=kinds.astype(int),
            diameters=system.diameters[kinds],
            is_bead=np.arange(len(kinds)) < system.bead_count,
            bonds=self._bonds,
            strands=list(self._strands),
            box=np.array(system.box.edges),
            periodic=system.box.periodic,
            volume=system.volume,
            time=time,
            realisation=self._realisation,
        )
