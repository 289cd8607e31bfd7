"""From a LAMMPS data file's atoms and bonds to the network that is simulated."""

import gzip
import hashlib
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gelhpc.formats.lammps import data_file, lines
from gelhpc.formats.lammps.data_file import Data
from gelhpc.formats.lammps.lines import LineError
from gelhpc.physics.network import Imported, Network
from gelhpc.physics.parameters import FENE_MAX_LENGTH
from gelhpc.physics.units import Array
from gelhpc.systems import lammps_changes, pruning, relaxing, tracing
from gelhpc.systems.box import Box

#: More beads find no room around one.
_MOST_BONDS = 13
#: A bond is a mistake if it is longer than so many typical ones, and than this share of the box.
_FAR_BONDS, _FAR_SHARE = 5, 0.3
#: Atoms that lie at random are 0.48 of the box apart. Bonds that are typically over this share join such atoms.
_RANDOM_SHARE = 0.35


class Reading(NamedTuple):
    file: Imported
    #: The file with a junction at every branch point, which is how jobs under its digest have run.
    unpruned: Imported
    #: What is said when the campaign is read, beside the file's warnings.
    notes: list[str]


def _check_bonds(data: Data, box: Box, distinct: Array) -> None:
    degrees = np.bincount(distinct.ravel())
    if degrees.max() > _MOST_BONDS:
        problem = f"has {degrees.max()} bonds, and only {_MOST_BONDS} beads have room around one"
        raise LineError(data.atom_lines[degrees.argmax()], f"{problem}; share its bonds among several bonded atoms")
    lengths, size = box.distances(data.positions, data.bonds), box.volume ** (1 / 3)
    typical, longest = float(np.median(lengths)), int(lengths.argmax())
    if lengths[longest] < FENE_MAX_LENGTH:
        return
    if typical > _RANDOM_SHARE * size:
        problem = f"bonds are typically {typical:.3g} long, which is across the box"
        remedy = "check the box, and name the right style in the heading, as in `Atoms # full`"
        raise LineError(data.atom_lines.min(), f"{problem}; {remedy}")
    if lengths[longest] > max(_FAR_BONDS * typical, _FAR_SHARE * size):
        problem = f"this bond is {lengths[longest]:.3g} long, and a typical one is {typical:.3g}"
        remedy = "correct its atoms or the box, or delete this line and lower the header's count"
        raise LineError(data.bond_lines[longest], f"{problem}; {remedy}")


def _check_edges(data: Data, box: Box) -> None:
    lengths = box.distances(data.positions, data.bonds)
    shortest, typical = int(data.edges.argmin()), float(np.median(lengths))
    if data.edges[shortest] < relaxing.LEAST_EDGE * min(typical, 1.0):
        problem = f"this edge is {data.edges[shortest]:g}, which is only {data.edges[shortest] / typical:.2g} bonds"
        remedy = "give a box that is periodic in three directions, and enlarge a small one with LAMMPS's `replicate`"
        raise LineError(data.box_lines[shortest], f"{problem}; {remedy}")


def _unit_of_charge(data: Data) -> float:
    """Return the size that the charges of beads and ions all have, if it is no valence, and else 1.

    Files in SI units have such charges, and so have those in LJ units whose charges set the Bjerrum length.
    """
    sizes = np.abs(data.charges[data.charges != 0])
    is_bonded = np.isin(np.arange(len(data.charges)), data.bonds)
    if not data.charges[~is_bonded].any() or np.ptp(sizes) > 1e-4 * sizes.max():
        return 1.0
    size = float(sizes.max())
    return 1.0 if round(size) and abs(size - round(size)) < 1e-4 else size


def _charges(data: Data, beads: Array) -> Array:
    charges = data.charges[beads]
    sign = np.sign(charges[charges != 0][:1].sum())
    if len(odd := beads[(charges != 0) & (np.abs(charges - sign) > 1e-4)]):
        problem = f"has a charge of {data.charges[odd[0]]:g}, and beads can only have 0 and either −1 or +1"
        raise LineError(data.atom_lines[odd[0]], f"{problem}; change that, or set all to 0 and use `charge_fraction`")
    return np.rint(charges)


def _digest(data: Data, bonds: Array) -> str:
    """It is of what was read, so that neither the file's spelling nor its order makes another job."""
    parts = (data.edges, data.positions, data.charges + 0, bonds)
    return hashlib.sha256(b"".join(np.asarray(part, "<f8").tobytes() for part in parts)).hexdigest()[:32]


def _notes(data: Data, network: Network) -> list[str]:
    if network.dimensions < 3:
        problem = "nothing spans the box"
        if network.dimensions:
            problem = f"its network spans the box in only {network.dimensions} of 3 directions"
        return [
            f"{problem}, so its rows are `not_percolating` and nothing runs; link it through the box along all three"
        ]
    ignored = ["types, molecules and image flags", *data.ignored]
    if loose := len(data.positions) - len(np.unique(data.bonds)):
        ignored.append(f"{loose:,} atoms without bonds, such as ions")
    return [f"all beads and bonds become the model's own, and these are ignored: {'; '.join(ignored)}"]


def _pruned(unpruned: Imported) -> Imported:
    """Other strands make other jobs, so a pruned network has a digest of its own."""
    if unpruned.network.dimensions < 3 or not (backbone := pruning.backbone(unpruned.network, unpruned.positions)):
        return unpruned
    digest = hashlib.sha256(f"backbone of {unpruned.digest}".encode()).hexdigest()[:32]
    return replace(unpruned, digest=digest, name=digest[:8], network=replace(unpruned.network, backbone=backbone))


@lru_cache(maxsize=8)
def read(stored: bytes) -> Reading:
    """Read a file's content, packed or not."""
    data = data_file.parse(stored)
    box, bonds = Box(tuple(data.edges.tolist())), np.unique(np.sort(data.bonds, axis=1), axis=0)
    _check_edges(data, box)
    _check_bonds(data, box, bonds)
    network, beads, positions = tracing.traced(box, data.positions, bonds)
    unit = _unit_of_charge(data) if data.charges[beads].any() else 1.0
    data = data._replace(charges=data.charges / unit)
    digest, packed = _digest(data, bonds), gzip.compress(lines.unpacked(stored).read(), 1, mtime=0)
    unpruned = Imported(digest, digest[:8], network, positions, _charges(data, beads), packed)
    file = _pruned(unpruned)
    if network.dimensions == 3:
        warnings = tuple(lammps_changes.warnings(data, file.network, beads, positions, len(bonds)))
        if unit != 1:
            changed = "are taken as one elementary charge, and the campaign's `permittivity` sets their strength"
            warnings += (f"the file's charges of ±{unit:.4g} {changed}",)
        file, unpruned = replace(file, warnings=warnings), replace(unpruned, warnings=warnings)
    return Reading(file, unpruned, _notes(data, file.network))
