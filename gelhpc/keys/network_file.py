"""Find the network that `network_file` names: in the user's LAMMPS data file, or in the copy that its jobs keep."""

import itertools
from dataclasses import replace
from pathlib import Path
from typing import Any

from gelhpc.errors import DamagedFileError, InputError
from gelhpc.formats.lammps import lines
from gelhpc.formats.lammps.lines import LineError
from gelhpc.keys import polymers
from gelhpc.keys.declarations import BY_NAME
from gelhpc.keys.key import refusal_of
from gelhpc.keys.liquids import LiquidError
from gelhpc.physics.network import Imported
from gelhpc.storage import inputs, legacy
from gelhpc.storage.workspace import Workspace
from gelhpc.systems import lammps_changes, lammps_network
from gelhpc.systems.lammps_network import NetworkFile

#: The name of the copy in a job's folder.
KEPT = "network.data.gz"
#: The keys that a file stands in place of.
REPLACED = BY_NAME["network_file"].displaces


def _read(path: Path) -> NetworkFile:
    try:
        return lammps_network.read(lines.content(path))
    except LineError as error:
        raise InputError(f"{path}:{error.line}: {error.problem}") from None


def _unpruned(parsed: NetworkFile) -> Imported:
    """Return the network as early releases read it, with the warning that its rows need."""
    warning = legacy.unpruned_warning(parsed.file.network.chain_length)
    return replace(parsed.unpruned, warnings=(warning, *parsed.unpruned.warnings))


def kept(workspace: Workspace, digest: str, first: str = "") -> Imported:
    """Return the network with this digest, from the copy in the job of the id `first` or in any other that has it."""
    others = (job.id for job in workspace.jobs() if job.statepoint.get("network_file") == digest)
    for job_id in itertools.chain([first] if first else [], others):
        try:
            parsed = _read(workspace.root / "workspace" / job_id / KEPT)
        except InputError:
            continue
        if digest in parsed.file.details.digests:
            return replace(parsed.file, digest=digest)
        if digest in parsed.unpruned.details.digests:
            return replace(_unpruned(parsed), digest=digest)
    raise DamagedFileError(f"{workspace.root}: no job has the network {digest[:8]}; restore its file, and run again")


def _as_run(parsed: NetworkFile, workspace: Workspace) -> Imported:
    """Return the network as this workspace's jobs have simulated it, so that nothing is simulated again."""
    if parsed.unpruned.digest == parsed.file.digest:
        return parsed.file
    statepoints = (job.statepoint for job in workspace.jobs(workspace.sampled()))
    return _unpruned(parsed) if legacy.ran_unpruned(parsed.unpruned.digest, statepoints) else parsed.file


def _network_named(name: str, workspace: Workspace) -> tuple[Imported, list[str]]:
    """Return the network of the file with this name, and the notes on it."""
    path = inputs.located(workspace.root, name)
    stored_digest = workspace.network_files().get(name)
    if stored_digest and not path.exists():
        try:
            return kept(workspace, stored_digest), ["is gone, so the copy that its jobs keep is used"]
        except DamagedFileError:
            pass  # the refusal below names the file that is missing
    parsed = _read(path)
    file = _as_run(parsed, workspace)
    notes = list(parsed.notes)
    if inelastic := file.network.bead_count - file.network.elastic.bead_count:
        beads = f"{inelastic:,} beads of side groups, rings and dangling ends"
        notes.append(f"{beads} are simulated, and count in neither N nor R_eq")
    if stored_digest not in (None, *parsed.file.details.digests, *parsed.unpruned.details.digests):
        notes.append(
            f"has changed since it ran, so it makes new jobs; the old ones stay, each with its network in {KEPT}"
        )
    return file, notes


def opened(grid: dict[str, Any], keys: dict[Any, Any], folder: Path, source: str) -> list[str]:
    """Put the networks into the `grid` in place of their names, and return the notes on what they leave out."""
    if "network_file" not in keys:
        return []
    if decided := [name for name in REPLACED if name in keys]:
        names = " and ".join(f"`{name}`" for name in decided)
        remedy = f"delete {names}, or move `network_file` into a sweep"
        raise refusal_of(source, keys, decided[0], f"is decided by `network_file`; {remedy}")
    files, notes = [], []
    for name in grid["network_file"]:
        try:
            file, remarks = _network_named(name, Workspace(folder))
        except (InputError, RuntimeError) as error:  # `expanduser` raises the second for a user who does not exist
            raise refusal_of(source, keys, "network_file", str(error)) from None
        files.append(replace(file, name=name))
        for remark in (*remarks, *lammps_changes.holding(file.warnings, keys)):
            notes.append(str(refusal_of(source, keys, "network_file", f"{name}: {remark}")))
        for key in ("charge_fraction", "neutralisation"):
            if key in keys and file.charges.any() and not polymers.is_needed_by(file, {"beads": None}):
                notes.append(str(refusal_of(source, keys, key, f"has no effect on {name}, which has its own charges")))
    grid["network_file"] = tuple(files)
    return notes


def _implied_by_charges(file: Imported, values: dict[str, Any]) -> dict[str, Any]:
    charge = file.charges.sum()
    if not charge:
        if any(values[name] is not None for name in ("charge_fraction", "neutralisation", "monomer")):
            return {}
        if file.network.dimensions < 3:  # nothing is simulated, and a note says why
            return {"charge_fraction": 0.0}
        raise LiquidError("charge_fraction", f"is missing, and the network in {file} has no charges; add it")
    if values["pka"] is not None:
        key = "ionisable_group"
        sign = "base" if charge > 0 else "acid"
    else:
        key = "charge_sign"
        sign = "positive" if charge > 0 else "negative"
    if values[key] not in (None, sign):
        raise LiquidError(key, f"contradicts the charges in {file}; delete it, or set those to 0")
    return {key: sign, "charge_fraction": float(abs(charge)) / len(file.charges)}


def implied(values: dict[str, Any]) -> dict[str, Any]:
    """Take one value of each key, and return the values that the network file among them decides."""
    file = values["network_file"]
    if not file:
        return {}
    has_polymer = polymers.is_needed_by(file, values)
    in_use = [name for name in ("beads", "bending", "bond") if values[name] != BY_NAME[name].default]
    plain, detailed = file.details.digests
    digest = detailed if has_polymer or values["bending"] else plain
    decided = {
        "network_file": replace(file, digest=digest, warnings=lammps_changes.holding(file.warnings, in_use)),
        "chain_length": file.network.chain_length,
    }
    return decided if has_polymer else decided | _implied_by_charges(file, values)
