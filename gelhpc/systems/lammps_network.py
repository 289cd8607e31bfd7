"""The atoms and bonds of a LAMMPS data file are checked here, and become the network that is simulated."""

import gzip
import hashlib
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gelhpc.formats.lammps import data_file, lines
from gelhpc.formats.lammps.data_file import Data
from gelhpc.formats.lammps.lines import LineError
from gelhpc.physics.interactions import FENE_MAX_LENGTH
from gelhpc.physics.network import FileDetails, Imported, Network, distinct_bonds
from gelhpc.physics.units import Array
from gelhpc.systems import lammps_changes, pruning, relaxing, tracing
from gelhpc.systems.box import Box

#: The most bonds of one bead. More beads find no room around it.
_MOST_BONDS = 13
#: A bond is a mistake if it is longer than so many typical ones, and also longer than this share of the box.
_FAR_BONDS = 5
_FAR_SHARE = 0.3
#: Atoms that lie at random are 0.48 of the box apart. Bonds that are typically over this share join such atoms.
_RANDOM_SHARE = 0.35


class NetworkFile(NamedTuple):
    """This is all that gelhpc makes of one data file."""

    #: The network that new jobs simulate.
    file: Imported
    #: The same beads with a junction at every branch point, which is how jobs under its digest have run.
    unpruned: Imported
    #: What the user is told when the campaign is read, beside the file's warnings.
    notes: list[str]


@lru_cache(maxsize=8)
def read(stored: bytes) -> NetworkFile:
    """Read a file's content, packed or not. A fault raises `LineError`."""
    data = data_file.parse(stored)
    box = Box.of(data.edges)
    bonds = distinct_bonds(data.bonds)
    lengths = box.distances(data.positions, data.bonds)
    _check_edges(data, lengths)
    _check_crowding(data, bonds)
    _check_lengths(data, box, lengths)

    network, beads, positions = tracing.traced(box, data.positions, bonds)
    charge_unit = _unit_of_charge(data) if data.charges[beads].any() else 1.0
    data = data._replace(charges=data.charges / charge_unit)
    digest = _digest(data, bonds)
    packed = gzip.compress(lines.unpacked(stored).read(), compresslevel=1, mtime=0)
    details = _details(data, beads, network)
    unpruned = Imported(digest, digest[:8], network, positions, _bead_charges(data, beads), packed, details)
    file, unpruned = _with_digests(_pruned(unpruned)), _with_digests(unpruned)

    if network.dimensions == 3:
        warnings = lammps_changes.warnings(data, file.network, beads, positions, len(bonds), charge_unit)
        file = replace(file, warnings=warnings)
        unpruned = replace(unpruned, warnings=warnings)
    return NetworkFile(file, unpruned, [_note(data, file.network)])


def _check_edges(data: Data, lengths: Array) -> None:
    """Refuse a box that is only a few bonds wide. `lengths` are those of the file's bonds."""
    axis = int(data.edges.argmin())
    edge = data.edges[axis]
    typical = float(np.median(lengths))
    if edge < relaxing.LEAST_EDGE * min(typical, 1.0):
        problem = f"this edge is {edge:g}, which is only {edge / typical:.2g} bonds"
        remedy = "give a box that is periodic in three directions, and enlarge a small one with LAMMPS's `replicate`"
        raise LineError(data.box_lines[axis], f"{problem}; {remedy}")


def _check_crowding(data: Data, bonds: Array) -> None:
    bond_counts = np.bincount(bonds.ravel())
    if bond_counts.max() > _MOST_BONDS:
        problem = f"has {bond_counts.max()} bonds, and only {_MOST_BONDS} beads have room around one"
        raise LineError(data.atom_lines[bond_counts.argmax()], f"{problem}; share its bonds among several bonded atoms")


def _check_lengths(data: Data, box: Box, lengths: Array) -> None:
    """Refuse bonds that reach far across the box, as they do if columns or atoms were mixed up."""
    longest = lengths.max()
    if longest < FENE_MAX_LENGTH:
        return
    typical = float(np.median(lengths))
    box_size = box.volume ** (1 / 3)
    if typical > _RANDOM_SHARE * box_size:
        problem = f"bonds are typically {typical:.3g} long, which is across the box"
        remedy = "check the box, and name the right style in the heading, as in `Atoms # full`"
        raise LineError(data.atom_lines.min(), f"{problem}; {remedy}")
    if longest > max(_FAR_BONDS * typical, _FAR_SHARE * box_size):
        problem = f"this bond is {longest:.3g} long, and a typical one is {typical:.3g}"
        remedy = "correct its atoms or the box, or delete this line and lower the header's count"
        raise LineError(data.bond_lines[lengths.argmax()], f"{problem}; {remedy}")


def _unit_of_charge(data: Data) -> float:
    """Return the size that the charges of beads and ions all have, if it is no valence, and else 1.

    Files in SI units have such charges, and so have those in LJ units whose charges set the Bjerrum length.
    """
    is_bonded = np.isin(np.arange(len(data.charges)), data.bonds)
    has_ions = data.charges[~is_bonded].any()
    sizes = np.abs(data.charges[data.charges != 0])
    if not has_ions or np.ptp(sizes) > 1e-4 * sizes.max():
        return 1.0
    size = float(sizes.max())
    is_valence = round(size) > 0 and abs(size - round(size)) < 1e-4
    return 1.0 if is_valence else size


def _bead_charges(data: Data, beads: Array) -> Array:
    """Return the charges of the `beads`. Each must be a whole number from −2 to 2."""
    charges = data.charges[beads]
    whole = np.rint(charges)
    odd_atoms = beads[(np.abs(charges - whole.clip(-2, 2)) > 1e-4) | ((whole == 0) & (charges != 0))]
    if len(odd_atoms):
        atom = odd_atoms[0]
        problem = f"has a charge of {data.charges[atom]:g}, and beads can only have whole charges from −2 to +2"
        raise LineError(data.atom_lines[atom], f"{problem}; change that, or set all to 0 and use `charge_fraction`")
    return np.asarray(whole)


def _details(data: Data, beads: Array, network: Network) -> FileDetails:
    """Return the types and the angles of the `beads`. An angle counts once, and only on two of the network's bonds."""
    bead_names = [data.type_names.get(cell, ("other",)) for cell in data.types[beads].tolist()]
    type_names = tuple(sorted(set(bead_names)))
    index = {names: number for number, names in enumerate(type_names)}
    bead_of_atom = np.full(len(data.types), -1)
    bead_of_atom[beads] = np.arange(len(beads))
    angles = bead_of_atom[data.angles]
    angles = angles[(angles >= 0).all(axis=1)]
    angles = np.unique(np.where(angles[:, :1] < angles[:, 2:], angles, angles[:, ::-1]), axis=0)
    fault = data.angle_fault
    if len(angles):
        arms = np.sort(np.stack([angles[:, :2], angles[:, 1:]]), axis=2) @ [len(beads), 1]
        is_sound = np.isin(arms, network.bonds @ [len(beads), 1]).all(axis=0) & (angles[:, 0] != angles[:, 2])
        if not is_sound.all():
            line = data.atom_lines[beads[angles[is_sound.argmin(), 1]]]
            fault = f"line {line}: an angle at this atom does not lie along two bonds; correct it, or delete it"
    return FileDetails(np.array([index[names] for names in bead_names], dtype=int), type_names, angles, fault, ("", ""))


def _with_digests(file: Imported) -> Imported:
    """Give the details their digests. Files that differ in them alone share the jobs to which they mean nothing."""
    details = file.details
    first_names = [names[0] for names in details.type_names]
    arrays = b"".join(np.asarray(array, "<i8").tobytes() for array in (details.types, details.angles))
    detailed = hashlib.sha256(f"{file.digest} {first_names}".encode() + arrays).hexdigest()[:32]
    return replace(file, details=details._replace(digests=(file.digest, detailed)))


def _digest(data: Data, bonds: Array) -> str:
    """Return a digest of what was read, so that neither the file's spelling nor its order makes another job."""
    charges = data.charges + 0  # Adding 0 turns −0.0 into 0.0, which has other bytes.
    arrays = (data.edges, data.positions, charges, bonds)
    return hashlib.sha256(b"".join(np.asarray(array, "<f8").tobytes() for array in arrays)).hexdigest()[:32]


def _pruned(unpruned: Imported) -> Imported:
    """Give the network its backbone, if it needs one. Other strands make other jobs, so it then gets another digest."""
    if unpruned.network.dimensions < 3:
        return unpruned
    backbone = pruning.backbone(unpruned.network, unpruned.positions)
    if backbone is None:
        return unpruned
    digest = hashlib.sha256(f"backbone of {unpruned.digest}".encode()).hexdigest()[:32]
    return replace(unpruned, digest=digest, name=digest[:8], network=replace(unpruned.network, backbone=backbone))


def _note(data: Data, network: Network) -> str:
    """Say that the network does not percolate, or else what of the file is ignored."""
    if network.dimensions < 3:
        if network.dimensions:
            problem = f"its network spans the box in only {network.dimensions} of 3 directions"
        else:
            problem = "nothing spans the box"
        return f"{problem}, so its rows are `not_percolating` and nothing runs; link it through the box along all three"
    ignored = ["molecules and image flags", "types without `beads`"]
    ignored += ["angles without `bending`" if name == "Angles" else name for name in data.ignored]
    unbonded_count = len(data.positions) - len(np.unique(data.bonds))
    if unbonded_count:
        ignored.append(f"{unbonded_count:,} atoms without bonds, such as ions")
    return f"the campaign gives the beads and bonds their forces, and these are ignored: {'; '.join(ignored)}"
