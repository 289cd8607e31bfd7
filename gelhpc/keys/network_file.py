"""`network_file`: from a LAMMPS data file to a gel's network, or from the copy that its jobs keep."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from gelhpc.errors import DamagedFileError, InputError
from gelhpc.formats.lammps import lines
from gelhpc.formats.lammps.lines import LineError
from gelhpc.keys.key import refusal_of
from gelhpc.keys.liquids import LiquidError
from gelhpc.models.key_groups import BUILDER
from gelhpc.physics.network import Imported
from gelhpc.storage.workspace import Workspace
from gelhpc.systems import lammps_network
from gelhpc.systems.lammps_network import Reading

#: In a job's folder.
KEPT = "network.data.gz"
#: The keys that a file stands in place of.
REPLACED = ("chain_length", "crosslinker", *sorted(BUILDER))
_GROUPS, _SIGNS = ("acid", "base"), ("negative", "positive")


def _read(path: Path) -> Reading:
    try:
        return lammps_network.read(lines.content(path))
    except LineError as error:
        raise InputError(f"{path}:{error.line}: {error.problem}") from None


def _under(digest: str, reading: Reading) -> Imported | None:
    """Return the network that jobs with this digest simulate, if it is this file's."""
    if reading.file.digest == digest:
        return reading.file
    if reading.unpruned.digest != digest:
        return None
    warning = (
        "the stored jobs took each bead with three bonds for a junction, which leaves Q_m and the moduli right "
        f"and N, R_eq and the extension wrong, so run the campaign in a new folder to get N = "
        f"{reading.file.network.chain_length}"
    )
    return replace(reading.unpruned, warnings=(warning, *reading.unpruned.warnings))


def kept(workspace: Workspace, digest: str, first: str = "") -> Imported:
    """Read the copy in the job of the id `first`, or in any other that has it."""
    others = (job.id for job in workspace.jobs() if job.statepoint.get("network_file") == digest)
    for name in itertools.chain([first] if first else [], others):
        try:
            if found := _under(digest, _read(workspace.root / "workspace" / name / KEPT)):
                return found
        except InputError:
            continue
    raise DamagedFileError(f"{workspace.root}: no job has the network {digest[:8]}; restore its file, and run again")


def _as_run(reading: Reading, workspace: Workspace) -> Imported:
    """A workspace whose jobs ran unpruned goes on with those, so that nothing is simulated again."""
    digest = reading.unpruned.digest
    if digest == reading.file.digest:
        return reading.file
    has_run = any(job.statepoint.get("network_file") == digest for job in workspace.jobs(workspace.sampled()))
    return (_under(digest, reading) if has_run else None) or reading.file


def _found(name: str, workspace: Workspace) -> tuple[Imported, list[str]]:
    path, before = workspace.root / Path(name).expanduser(), workspace.network_files().get(name)
    if before and not path.exists():
        try:
            return kept(workspace, before), ["is gone, so the copy that its jobs keep is used"]
        except DamagedFileError:
            pass
    reading = _read(path)
    file, notes = _as_run(reading, workspace), list(reading.notes)
    if aside := file.network.bead_count - file.network.elastic.bead_count:
        beads = f"{aside:,} beads of side groups, rings and dangling ends"
        notes.append(f"{beads} are simulated, and count in neither N nor R_eq")
    if before not in (None, reading.file.digest, reading.unpruned.digest):
        notes.append(
            f"has changed since it ran, so it makes new jobs; the old ones stay, each with its network in {KEPT}"
        )
    return file, notes


def opened(grid: dict[str, Any], keys: dict[Any, Any], folder: Path, source: str) -> Iterator[str]:
    """Put the networks into the `grid` in place of their names, and say what they leave out."""
    if "network_file" not in keys:
        return
    if decided := [name for name in REPLACED if name in keys]:
        remedy = f"delete {' and '.join(f'`{name}`' for name in decided)}, or move `network_file` into a sweep"
        raise refusal_of(source, keys, decided[0], f"is decided by `network_file`; {remedy}")
    names, grid["network_file"] = grid["network_file"], ()
    for name in names:
        try:
            file, said = _found(name, Workspace(folder))
        except (InputError, RuntimeError) as error:  # the second is of a home folder that nobody has
            raise refusal_of(source, keys, "network_file", str(error)) from None
        grid["network_file"] += (replace(file, name=name),)
        for words in (*said, *file.warnings):
            yield str(refusal_of(source, keys, "network_file", f"{name}: {words}"))
        for key in ("charge_fraction", "neutralisation"):
            if key in keys and file.charges.any():
                yield str(refusal_of(source, keys, key, f"has no effect on {name}, which has its own charges"))


def implied(values: dict[str, Any]) -> dict[str, Any]:
    """What a file makes of the other keys, each with one value."""
    if not (file := values["network_file"]):
        return {}
    found: dict[str, Any] = {"chain_length": file.network.chain_length}
    if not (charge := file.charges.sum()):
        if all(values[name] is None for name in ("charge_fraction", "neutralisation", "monomer")):
            if file.network.dimensions < 3:  # nothing runs, and a note says why
                return found | {"charge_fraction": 0.0}
            raise LiquidError("charge_fraction", f"is missing, and the network in {file} has no charges; add it")
        return found
    name, own = ("ionisable_group", _GROUPS) if values["pka"] is not None else ("charge_sign", _SIGNS)
    if values[name] not in (None, own[int(charge > 0)]):
        raise LiquidError(name, f"contradicts the charges in {file}; delete it, or set those to 0")
    return found | {name: own[int(charge > 0)], "charge_fraction": float(abs(charge)) / len(file.charges)}
