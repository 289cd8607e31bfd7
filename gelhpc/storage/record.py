"""A job's ``signac_data.h5`` holds its samples and its checkpoint in one file, so that the two can never disagree."""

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
from gelhpc.storage import FORMAT_VERSION, atomic, digest, legacy
from gelhpc.systems.observables import OBSERVABLES
from gelhpc.systems.system import Configuration

#: The keys that gelhpc writes at the top of the file. All others are the user's.
_OUR_KEYS = {"format_version", "progress", "provenance", "samples", "checkpoint"}
#: The errors with which h5py and json meet a damaged file.
_UNREADABLE = (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError)
#: The units of the arrays that the engines and the mean-field models give. An observable brings its own.
_UNITS = {
    "duration": "τ",
    "wall_force": "kT/σ",
    "wall_virial": "kT",
    "virial_residuals": "kT",
    "exchange_drift": "1/τ",
    "volume": "σ³",
    "clamped_volume": "σ³",
    "bath_ions": "mol/L",
    "overpressure": "kT/σ³",
    "crossing_modulus": "kT/σ³",
    "positions": "σ",
    "velocities": "σ/τ",
}
#: The attribute of the group ``samples`` that lists our arrays in it.
_ARRAY_LIST = "gelhpc_arrays"
_CHECKPOINT_ARRAYS = ("kinds", "positions", "velocities")


@dataclass
class Progress:
    """A job's progress says how far it has run, and with what it goes on."""

    #: The number of intervals that the engine has run. A mean-field curve is complete at 1.
    intervals: int = 0
    #: The time in τ that is always discarded from the start of the samples.
    equilibration_time: float = 0.0
    cpu_seconds: float = 0.0
    #: The excess chemical potentials that the exchange moves use.
    mu_excess: list[float] = field(default_factory=list)
    #: The number of times that the simulation has failed, and gone on with other noise.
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
    """A record is all that gelhpc keeps in a job's file."""

    progress: Progress
    #: A simulation's series of blocks, or a mean-field model's curve.
    samples: dict[str, Array]
    #: The checkpoint from which a simulation goes on. A mean-field job has none.
    state: State | None = None
    #: The versions, the machine and the engine's settings with which the job last ran.
    provenance: dict[str, Any] = field(default_factory=dict)
    #: The job's averages as JSON, for the digest. They are read only from there, so they cannot outlive a change.
    measured: dict[str, Any] = field(default_factory=dict)


def require_known_format(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: format version {version} is newer than this gelhpc's ({FORMAT_VERSION}); "
            "upgrade gelhpc to use this workspace"
        )


def _damaged(path: Path, error: Exception) -> DamagedFileError:
    return DamagedFileError(f"{path}: the file is damaged ({str(error).splitlines()[0]})")


def _is_our_array(group: Any, name: str) -> bool:
    """Tell an array of ours, which has a unit and a checksum, from whatever a user has put beside it."""
    if group.links.get_info(name.encode()).type != h5py.h5l.TYPE_HARD:
        return False
    member = h5py.h5o.open(group, name.encode())
    if not isinstance(member, h5py.h5d.DatasetID) or not h5py.h5a.exists(member, b"unit"):
        return False
    has_checksum = member.get_create_plist().get_filter_by_id(h5py.h5z.FILTER_FLETCHER32) is not None
    return has_checksum or 0 in member.shape  # an empty array cannot have one


def write(path: Path, record: Record) -> None:
    """Replace the job's file by this record. What the user has added to the old file is kept."""
    progress = record.progress.as_stored()
    line = digest.line(
        {
            "format_version": FORMAT_VERSION,
            "progress": progress,
            "provenance": record.provenance,
            "measured": record.measured,
        }
    )
    # The file is built in memory, so that HDF5 takes no file lock and never meets a full disk.
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=digest.room(line)) as file:
        file["format_version"] = FORMAT_VERSION
        file["progress"] = json.dumps(progress)
        file["provenance"] = json.dumps(record.provenance)
        _write_arrays(file.create_group("samples"), record.samples)
        if record.state:
            _write_arrays(file.create_group("checkpoint"), vars(record.state.configuration))
            file["checkpoint/tuning"] = json.dumps(record.state.tuning)
        _keep_users_keys(path, file)
        file.attrs["format_version"] = FORMAT_VERSION
        file["samples"].attrs[_ARRAY_LIST] = json.dumps(list(record.samples))
    atomic.write_bytes(path, digest.attached(line, buffer.getvalue()))


def _write_arrays(group: Any, arrays: dict[str, Array]) -> None:
    units = _UNITS | {observable.name: observable.unit for observable in OBSERVABLES}
    for name, values in arrays.items():
        if values.size:
            dataset = group.create_dataset(name, data=values, fletcher32=True, chunks=values.shape)
        else:
            dataset = group.create_dataset(name, data=values)
        dataset.attrs["unit"] = "kT/σ³" if name.startswith("pressure") else units.get(name, "1")


def _keep_users_keys(path: Path, new_file: Any) -> None:
    """Copy what a user has put into the file at `path`, if there is one, into the file that will replace it.

    signac's ``job.data`` is this same file, and a user may write even into our groups.
    """
    try:
        with path.open("rb") as stream, h5py.File(stream, "r") as old_file:
            _copy(old_file, new_file, set(old_file) - _OUR_KEYS)
            for name in ("samples", "checkpoint"):
                group = old_file.get(name)
                if not isinstance(group, h5py.Group):
                    continue
                not_rewritten = set(group) - set(new_file.get(name, ()))
                users_keys = [key for key in not_rewritten if not _is_our_array(group.id, key)]
                if users_keys or group.attrs:
                    _copy(group, new_file.require_group(name), users_keys)
    except FileNotFoundError:
        pass
    except _UNREADABLE as error:
        raise _damaged(path, error) from error


def _copy(old_group: Any, new_group: Any, keys: Iterable[str]) -> None:
    """Copy a group's attributes and these of its members. A soft or external link stays a link."""
    new_group.attrs.update(old_group.attrs)
    for key in keys:
        link = old_group.get(key, getlink=True)
        if isinstance(link, h5py.HardLink):
            old_group.copy(key, new_group)
        else:
            new_group[key] = link


def read(path: Path, samples: bool = True) -> Record | None:
    """Return the record in a job's file, or ``None`` if the job has stored nothing yet.

    Without `samples`, the whole file is still checked, but the record may lack the samples and the checkpoint.
    """
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise StorageError(f"{path}: cannot read ({error.strerror}); check its permissions") from error
    if summary := digest.of(content):
        require_known_format(path, summary["format_version"])
        if not samples:
            progress = Progress.from_stored(summary["progress"])
            return Record(progress, samples={}, provenance=summary["provenance"], measured=summary["measured"])
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            return _read_whole_file(path, file.id)
    except InputError:
        raise  # a newer format is no damage, though its error is a ValueError
    except _UNREADABLE as error:
        raise _damaged(path, error) from error


# The functions below use h5py's low-level interface, which reads in a third of the time.


def _read_whole_file(path: Path, file: Any) -> Record | None:
    our_keys = _OUR_KEYS.intersection(_member_names(file))
    if our_keys <= {"samples", "checkpoint"}:  # so far it holds the user's keys alone
        return None
    require_known_format(path, int(_read_value(file, "format_version")))
    progress = json.loads(_read_value(file, "progress"))
    provenance = json.loads(_read_value(file, "provenance"))
    group = h5py.h5g.open(file, b"samples")
    samples = {name: _read_value(group, name) for name in _member_names(group) if _is_our_array(group, name)}
    state = _read_checkpoint(file) if "checkpoint" in our_keys else None
    if listed := h5py.Group(group).attrs.get(_ARRAY_LIST):
        expected = json.loads(listed)
    else:
        expected = legacy.unlisted_arrays(progress["stretches"], has_checkpoint=state is not None)
    _require_arrays(expected, samples, "samples")
    return Record(Progress.from_stored(progress), samples, state, provenance)


def _read_checkpoint(file: Any) -> State | None:
    """Return the state in the group ``checkpoint``, or ``None`` if that group holds the user's keys alone."""
    members = _member_names(h5py.h5g.open(file, b"checkpoint"))
    if {*_CHECKPOINT_ARRAYS, "tuning"}.isdisjoint(members):
        return None
    intact = [name for name in _CHECKPOINT_ARRAYS if _is_our_array(file, f"checkpoint/{name}")]
    _require_arrays(_CHECKPOINT_ARRAYS, intact, "checkpoint")
    arrays = [_read_value(file, f"checkpoint/{name}") for name in _CHECKPOINT_ARRAYS]
    return State(Configuration(*arrays), json.loads(_read_value(file, "checkpoint/tuning")))


def _member_names(group: Any) -> list[str]:
    names: list[bytes] = []
    group.links.iterate(names.append)
    return [name.decode() for name in names]


def _read_value(group: Any, name: str) -> Any:
    dataset = h5py.h5d.open(group, name.encode())
    values = np.empty(dataset.shape, dataset.dtype)
    dataset.read(h5py.h5s.ALL, h5py.h5s.ALL, values)
    return values[()]


def _require_arrays(expected: Iterable[str], present: Container[str], group_name: str) -> None:
    for name in expected:
        if name not in present:
            raise ValueError(f"{group_name}/{name} was replaced or deleted")
