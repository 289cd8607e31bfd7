"""`network_file`: from a LAMMPS data file to a gel's network, or from the copy that its jobs keep."""

import gzip
import hashlib
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from gelhpc.config import lammps
from gelhpc.config.lammps import Data, LineError
from gelhpc.config.liquids import LiquidError
from gelhpc.config.reading import refusal_of
from gelhpc.errors import DamagedFileError, InputError
from gelhpc.models.base import BUILDER
from gelhpc.physics.network import Imported
from gelhpc.physics.parameters import FENE_MAX_LENGTH
from gelhpc.physics.units import Array
from gelhpc.storage.workspace import Workspace
from gelhpc.systems import tracing
from gelhpc.systems.box import Box

#: In a job's folder.
KEPT = "network.data.gz"
#: The keys that a file stands in place of.
REPLACED = ("chain_length", "crosslinker", *sorted(BUILDER))
#: In σ: the shortest edge, and the distance under which two beads overlap.
_LEAST_EDGE, _OVERLAP = 3.2, 0.7
_GROUPS, _SIGNS = ("acid", "base"), ("negative", "positive")


def _checked_box(data: Data) -> Box:
    for line, edge in zip(data.box_lines, data.edges, strict=True):
        if edge < _LEAST_EDGE:
            raise LineError(line, f"this edge is {edge:g}, under {_LEAST_EDGE}; give lengths in bead diameters")
    box = Box(tuple(data.edges.tolist()))
    lengths = box.distances(data.positions, data.bonds)
    for bond in np.flatnonzero(lengths >= FENE_MAX_LENGTH)[:1]:
        remedy = "give lengths in bead diameters, and relax the network with FENE bonds first"
        raise LineError(
            data.bond_lines[bond], f"this bond is {lengths[bond]:.3g} long, over {FENE_MAX_LENGTH}; {remedy}"
        )
    return box


def _charges(data: Data, beads: Array) -> Array:
    charges = data.charges[beads]
    sign = np.sign(charges[charges != 0][:1].sum())
    for bead in beads[(charges != 0) & (np.abs(charges - sign) > 1e-4)][:1]:
        problem = f"has a charge of {data.charges[bead]:g}, and beads can only have 0 and either −1 or +1"
        raise LineError(data.atom_lines[bead], f"{problem}; change that, or set all to 0 and use `charge_fraction`")
    return np.rint(charges)


@lru_cache(maxsize=8)
def _of_content(raw: bytes) -> tuple[Imported, list[str]]:
    """With what is to be said of it."""
    data = lammps.parse(raw)
    box, bonds = _checked_box(data), np.unique(np.sort(data.bonds, axis=1), axis=0)
    network, beads, positions = tracing.traced(box, data.positions, bonds)
    tree = cKDTree(box.fold(positions), boxsize=box.period)
    for bead in np.flatnonzero(tree.query(tree.data, 2)[0][:, 1] < 1e-6)[:1] if len(beads) else ():
        raise LineError(data.atom_lines[beads[bead]], "another bead lies at the same place; relax the network first")
    charges, bonded = _charges(data, beads), len(np.unique(bonds))
    ignored = ["types, molecules and image flags", *data.ignored]
    ignored += [f"{len(data.positions) - bonded:,} atoms without bonds, such as ions"] * (bonded < len(data.positions))
    ignored += [f"{bonded - len(beads):,} beads of free chains"] * (len(beads) < bonded)
    ignored += [f"{len(data.bonds) - len(bonds):,} repeated bonds"] * (len(bonds) < len(data.bonds))
    said = [f"all beads and bonds become the model's own, and these are ignored: {'; '.join(ignored)}"]
    if close := (int(tree.count_neighbors(tree, _OVERLAP)) - len(beads)) // 2:
        said.append(f"{close:,} pairs of beads overlap, so pushing them apart decides how their chains are entangled")
    # Of what was read, so that neither the file's spelling nor its order makes another job.
    known = b"".join(
        np.asarray(part, "<f8").tobytes() for part in (data.edges, data.positions, data.charges + 0, bonds)
    )
    digest = hashlib.sha256(known).hexdigest()[:32]
    return Imported(digest, digest[:8], network, positions, charges, gzip.compress(raw, 1, mtime=0)), said


def _read(path: Path) -> tuple[Imported, list[str]]:
    try:
        return _of_content(lammps.content(path))
    except LineError as error:
        raise InputError(f"{path}:{error.line}: {error.problem}") from None


def kept(workspace: Workspace, digest: str, first: str = "") -> Imported:
    """From the job of the id `first`, or from any other that has it."""
    others = (job.id for job in workspace.jobs() if job.statepoint.get("network_file") == digest)
    for name in (name for names in ([first] * bool(first), others) for name in names):
        try:
            if (found := _read(workspace.root / "workspace" / name / KEPT)[0]).digest == digest:
                return found
        except InputError:
            continue
    raise DamagedFileError(f"{workspace.root}: no job has the network {digest[:8]}; restore its file, and run again")


def _found(name: str, workspace: Workspace) -> tuple[Imported, list[str]]:
    path, before = workspace.root / Path(name).expanduser(), workspace.network_files().get(name)
    if before and not path.exists():
        try:
            return kept(workspace, before), ["is gone, so the copy that its jobs keep is used"]
        except DamagedFileError:
            pass
    found, said = _read(path)
    changed = f"has changed since it ran, so it makes new jobs; the old ones stay, each with its network in {KEPT}"
    return found, [*said, *[changed] * (before not in (None, found.digest))]


def opened(grid: dict[str, Any], keys: dict[Any, Any], folder: Path, source: str) -> Iterator[str]:
    """Put the networks into the `grid` in place of their names, and say what they leave out."""
    if "network_file" not in keys:
        return
    for name in (name for name in REPLACED if name in keys):
        raise refusal_of(
            source, keys, name, "is decided by `network_file`; delete one of them, or part them by `sweeps`"
        )
    names, grid["network_file"] = grid["network_file"], ()
    for name in names:
        try:
            file, said = _found(name, Workspace(folder))
        except (InputError, RuntimeError) as error:  # the second is of a home folder that nobody has
            raise refusal_of(source, keys, "network_file", str(error)) from None
        grid["network_file"] += (replace(file, name=name),)
        yield from (str(refusal_of(source, keys, "network_file", f"{name}: {words}")) for words in said)
        for key in ("charge_fraction", "neutralisation") * bool(file.charges.any()):
            if key in keys:
                yield str(refusal_of(source, keys, key, f"has no effect on {name}, which has its own charges"))


def implied(values: dict[str, Any]) -> dict[str, Any]:
    """What a file makes of the other keys, each with one value."""
    if not (file := values["network_file"]):
        return {}
    found: dict[str, Any] = {"chain_length": max(4, round(file.network.structure().get("mean_strand_length", 0)))}
    if not (charge := file.charges.sum()):
        if all(values[name] is None for name in ("charge_fraction", "neutralisation", "monomer")):
            raise LiquidError("charge_fraction", f"is missing, and {file} has no charges; add it")
        return found
    name, own = ("ionisable_group", _GROUPS) if values["pka"] is not None else ("charge_sign", _SIGNS)
    if values[name] not in (None, own[int(charge > 0)]):
        raise LiquidError(name, f"contradicts the charges in {file}; delete it, or set those to 0")
    return found | {name: own[int(charge > 0)], "charge_fraction": float(abs(charge)) / len(file.charges)}
