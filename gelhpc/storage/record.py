"""A job's ``signac_data.h5``: its samples and its checkpoint in one file, so they can never disagree."""

import io
import json
from collections.abc import Container, Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from gelhpc.engines.protocol import State
from gelhpc.errors import DamagedFileError, InputError, StorageError
from gelhpc.physics.units import Array
from gelhpc.storage import FORMAT_VERSION, atomic, digest
from gelhpc.systems.observables import OBSERVABLES
from gelhpc.systems.system import Configuration

_OWN_KEYS = {"format_version", "progress", "provenance", "samples", "checkpoint"}
_UNREADABLE = (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError)
#: Of what the engines and the mean-field models give. Observables bring their own.
_UNITS = {"duration": "τ", "wall_force": "kT/σ", "wall_virial": "kT", "exchange_drift": "1/τ", "volume": "σ³"}
_UNITS |= {"clamped_volume": "σ³", "bath_ions": "mol/L"}
_UNITS |= {"overpressure": "kT/σ³", "crossing_modulus": "kT/σ³", "positions": "σ", "velocities": "σ/τ"}
#: This attribute of ``samples`` names our arrays. Files of earlier releases lack it, and have at least those below.
_LIST = "gelhpc_arrays"
_OF_A_SIMULATION = ("duration", "pressure_tensor", "pressure_kinetic", "counts", "wall_force")
_OF_A_CURVE = ("extension", "overpressure", "volume", "coions", "crossing_extension", "crossing_volume")
_CHECKPOINT = ("kinds", "positions", "velocities")


@dataclass
class Progress:
    """`intervals` counts the engine's calls so far; a mean-field curve is complete at 1."""

    intervals: int = 0
    equilibration_time: float = 0.0
    cpu_seconds: float = 0.0
    #: The excess chemical potentials that the exchange moves use.
    mu_excess: list[float] = field(default_factory=list)
    retries: int = 0

    def as_stored(self) -> dict[str, Any]:
        """Return the fields under their names in the file, where the intervals are called ``stretches``."""
        fields = asdict(self)
        return {"stretches": fields.pop("intervals"), **fields}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Progress":
        fields = dict(stored)
        return cls(fields.pop("stretches"), **fields)


@dataclass
class Record:
    progress: Progress
    samples: dict[str, Array]
    state: State | None = None
    provenance: dict[str, Any] = field(default_factory=dict)
    #: JSON that follows from the samples, for the digest. It is only read without them, so it cannot outlive a change.
    measured: dict[str, Any] = field(default_factory=dict)


def write(path: Path, record: Record) -> None:
    # Built in memory: HDF5 then takes no file lock, and never meets a full disk.
    buffer, brief = io.BytesIO(), {"progress": record.progress.as_stored(), "provenance": record.provenance}
    line = digest.line({"format_version": FORMAT_VERSION, **brief, "measured": record.measured})
    with h5py.File(buffer, "w", userblock_size=digest.room(line)) as file:
        file["format_version"] = FORMAT_VERSION
        file["progress"] = json.dumps(record.progress.as_stored())
        file["provenance"] = json.dumps(record.provenance)
        _write_arrays(file.create_group("samples"), record.samples)
        if record.state:
            _write_arrays(file.create_group("checkpoint"), vars(record.state.configuration))
            file["checkpoint/tuning"] = json.dumps(record.state.tuning)
        _keep_users_keys(path, file)
        file.attrs["format_version"] = FORMAT_VERSION
        file["samples"].attrs[_LIST] = json.dumps(list(record.samples))
    atomic.write_bytes(path, digest.attached(line, buffer.getvalue()))


def _is_ours(group: Any, name: str) -> bool:
    """Tell an array of ours, which has a unit and a checksum, from whatever a user has put beside it."""
    if group.links.get_info(name.encode()).type != h5py.h5l.TYPE_HARD:
        return False
    found = h5py.h5o.open(group, name.encode())
    if not isinstance(found, h5py.h5d.DatasetID) or not h5py.h5a.exists(found, b"unit"):
        return False
    return found.get_create_plist().get_filter_by_id(h5py.h5z.FILTER_FLETCHER32) is not None or 0 in found.shape


def _copy(old: Any, new: Any, keys: Iterable[str]) -> None:
    new.attrs.update(old.attrs)
    for key in keys:
        if isinstance(link := old.get(key, getlink=True), h5py.HardLink):
            old.copy(key, new)
        else:
            new[key] = link


def _keep_users_keys(path: Path, new: Any) -> None:
    """signac's ``job.data`` is this file too, and a user may also write into our groups."""
    try:
        with path.open("rb") as stream, h5py.File(stream, "r") as old:
            _copy(old, new, set(old) - _OWN_KEYS)
            for name in ("samples", "checkpoint"):
                if isinstance(group := old.get(name), h5py.Group):
                    theirs = [key for key in set(group) - set(new.get(name, ())) if not _is_ours(group.id, key)]
                    if theirs or group.attrs:
                        _copy(group, new.require_group(name), theirs)
    except FileNotFoundError:
        pass
    except _UNREADABLE as error:
        raise _damaged(path, error) from error


def _damaged(path: Path, error: Exception) -> DamagedFileError:
    return DamagedFileError(f"{path}: the file is damaged ({str(error).splitlines()[0]})")


def _write_arrays(group: Any, arrays: dict[str, Array]) -> None:
    units = _UNITS | {one.name: one.unit for one in OBSERVABLES}
    for name, values in arrays.items():
        checked = {"fletcher32": True, "chunks": values.shape} if values.size else {}
        dataset = group.create_dataset(name, data=values, **checked)
        dataset.attrs["unit"] = "kT/σ³" if name.startswith("pressure") else units.get(name, "1")


def read(path: Path, samples: bool = True) -> Record | None:
    """``None`` if the job has stored nothing yet. Without `samples` the arrays are checked, but may be left out."""
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise StorageError(f"{path}: cannot read ({error.strerror}); check its permissions") from error
    if brief := digest.of(content):
        require_known_format(path, brief["format_version"])
        if not samples:
            return Record(Progress.from_stored(brief["progress"]), {}, None, brief["provenance"], brief["measured"])
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            return _read_all(path, file.id)
    except InputError:
        raise
    except _UNREADABLE as error:
        raise _damaged(path, error) from error


def _names(group: Any) -> list[str]:
    names: list[bytes] = []
    group.links.iterate(names.append)
    return [name.decode() for name in names]


def _value(group: Any, name: str) -> Any:
    """By h5py's lower interface, which takes a third of the time."""
    dataset = h5py.h5d.open(group, name.encode())
    values = np.empty(dataset.shape, dataset.dtype)
    dataset.read(h5py.h5s.ALL, h5py.h5s.ALL, values)
    return values[()]


def _require(expected: Iterable[str], found: Container[str], group: str) -> None:
    for name in expected:
        if name not in found:
            raise ValueError(f"{group}/{name} was replaced or deleted")


def _read_all(path: Path, file: Any) -> Record | None:
    keys = _OWN_KEYS.intersection(_names(file))
    if keys <= {"samples", "checkpoint"}:  # so far it holds the user's keys alone
        return None
    require_known_format(path, int(_value(file, "format_version")))
    progress, provenance = (json.loads(_value(file, name)) for name in ("progress", "provenance"))
    group, state = h5py.h5g.open(file, b"samples"), None
    samples = {name: _value(group, name) for name in _names(group) if _is_ours(group, name)}
    if "checkpoint" in keys and {*_CHECKPOINT, "tuning"}.intersection(_names(h5py.h5g.open(file, b"checkpoint"))):
        _require(_CHECKPOINT, [name for name in _CHECKPOINT if _is_ours(file, f"checkpoint/{name}")], "checkpoint")
        arrays = (_value(file, f"checkpoint/{name}") for name in _CHECKPOINT)
        state = State(Configuration(*arrays), json.loads(_value(file, "checkpoint/tuning")))
    if listed := h5py.Group(group).attrs.get(_LIST):
        expected = json.loads(listed)
    else:
        expected = (_OF_A_SIMULATION if state else _OF_A_CURVE) if progress["stretches"] else ()
    _require(expected, samples, "samples")
    return Record(Progress.from_stored(progress), samples, state, provenance)


def require_known_format(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: format version {version} is newer than this gelhpc's ({FORMAT_VERSION}); "
            "upgrade gelhpc to use this workspace"
        )
