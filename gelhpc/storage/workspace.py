"""The workspace is the signac project beside a campaign file, with one folder for each job."""

import contextlib
import json
import os
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import signac
from signac.job import calc_id

from gelhpc.errors import DamagedFileError, InputError, StorageError
from gelhpc.storage import FORMAT_VERSION, atomic, frames, legacy, record

_STATE_POINT = "signac_statepoint.json"
_DOCUMENT = "signac_job_document.json"
_DATA = "signac_data.h5"
_CONFIG = Path(".signac", "config")
_PROJECT_DOCUMENT = "signac_project_document.json"
#: The key of a job's document that lists the keys which the analysis wrote there.
_PUBLISHED_KEYS = "gelhpc_keys"
#: The fields of each network file's entry in the project document.
_NETWORK_FILE_FIELDS = {"name", "digest"}
#: The seconds for which a file from another node may stay unseen. NFS remembers a failed look-up for a minute.
_VISIBLE_WITHIN = 150.0


@dataclass(frozen=True, slots=True)
class Job:
    """A signac job is named by its state point. It need not exist on disk."""

    id: str
    statepoint: dict[str, Any] = field(compare=False)

    @property
    def inputs(self) -> dict[str, bytes]:
        """Return the input files that the job keeps in its folder, by name. Its state point only names them."""
        return {}


def _read_json(path: Path | str) -> dict[str, Any]:
    """Return the JSON object in a file. It is empty if the file is missing or holds anything else."""
    try:
        with open(path, "rb", buffering=0) as file:  # noqa: PTH123 (to make a Path costs as much as to read the file)
            content = json.loads(file.read())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return {}
    except OSError as error:
        raise StorageError(f"{path}: cannot read ({error.strerror}); check its permissions") from error
    return content if isinstance(content, dict) else {}


def refuse_broken_link(*paths: Path) -> None:
    """Refuse a link whose target is missing, since it would look like a place where nothing is stored yet."""
    for path in paths:
        if path.is_symlink() and not path.exists():
            remedy = "mount or restore that, or delete the link to start afresh"
            raise InputError(f"{path}: links to {path.readlink()}, which is not there; {remedy}")


def _has_begun(job_folder: str) -> bool:
    """Say whether a job's folder has samples or a document. One that cannot be looked into counts as begun."""
    for name in (_DATA, _DOCUMENT):  # two look-ups take half the time of listing the folder
        try:
            os.lstat(f"{job_folder}/{name}")
        except FileNotFoundError:
            continue
        except OSError:
            pass
        return True
    return False


def _read_when_visible(path: Path, samples: bool, intervals: int) -> record.Record:
    """Read a job's file as soon as this node sees the `intervals` that a worker has stored in it."""
    deadline = time.monotonic() + _VISIBLE_WITHIN
    while True:
        stored = record.read(path, samples)
        if stored is not None and stored.progress.intervals >= intervals:
            return stored
        if time.monotonic() > deadline:
            raise StorageError(f"{path}: what a worker wrote has not appeared here; all ranks must share this folder")
        time.sleep(0.2)
        with contextlib.suppress(OSError):  # listing a folder renews what NFS remembers of it
            list(path.parent.parent.iterdir())
            list(path.parent.iterdir())


@dataclass(frozen=True)
class Workspace:
    """A workspace reads and writes the jobs' files under `root`.

    It writes them itself and not through signac, whose files do not reach the disk before they are renamed.
    """

    root: Path

    @property
    def run_folder(self) -> Path:
        """Return the folder for what only a live run needs, such as its lock."""
        return self.root / ".gelhpc"

    def check_format(self) -> None:
        """Refuse a workspace of a newer format, or one that has a file or a broken link in place of a folder."""
        for folder in (self.root / "workspace", self.run_folder):
            refuse_broken_link(folder)
            if folder.is_file():
                raise InputError(f"{folder}: is a file, where gelhpc needs a folder; rename it")
        path = self.root / _PROJECT_DOCUMENT
        record.require_known_format(path, _read_json(path).get("format_version", FORMAT_VERSION))

    def exists(self) -> bool:
        """Say whether a run has made `root` a signac project."""
        return (self.root / _CONFIG).exists()

    def create(self, network_files: Mapping[str, str] | None = None) -> None:
        """Make `root` a signac project, unless it is one, and note the digests of the `network_files` by name."""
        self.check_format()
        if not self.exists():
            with tempfile.TemporaryDirectory() as scratch:
                signac.init_project(scratch)
                atomic.write_bytes(self.root / _CONFIG, (scratch / _CONFIG).read_bytes())
        self._update_project_document(network_files or {})

    def mend_project_document(self) -> None:
        """Rewrite a project document of an early release, which signac could not write to."""
        if legacy.network_files_as_keys(_read_json(self.root / _PROJECT_DOCUMENT)) is not None:
            self._update_project_document({})

    def _update_project_document(self, network_files: Mapping[str, str]) -> None:
        old = _read_json(self.root / _PROJECT_DOCUMENT)
        new = {"format_version": FORMAT_VERSION, **old}
        if digests := {**self.network_files(), **network_files}:
            # The files stand in a list, since signac allows no dot in a key, and a file's name has one.
            new["network_files"] = [{"name": name, "digest": digest} for name, digest in digests.items()]
        if new != old:
            atomic.write_json(self.root / _PROJECT_DOCUMENT, new)

    def network_files(self) -> dict[str, str]:
        """Return the digest that each network file had when it last ran, by the name that the campaign gave it."""
        document = _read_json(self.root / _PROJECT_DOCUMENT)
        entries = document.get("network_files")
        if not isinstance(entries, list):
            return legacy.network_files_as_keys(document) or {}
        return {
            entry["name"]: entry["digest"]
            for entry in entries
            if isinstance(entry, dict) and entry.keys() >= _NETWORK_FILE_FIELDS
        }

    def folder(self, job: Job) -> Path:
        return self.root.joinpath("workspace", job.id)

    def data_path(self, job: Job) -> Path:
        return self.root.joinpath("workspace", job.id, _DATA)

    def _folder_names(self) -> list[str]:
        folder = self.root / "workspace"
        return sorted(os.listdir(folder)) if folder.is_dir() else []  # noqa: PTH208 (names only)

    def begun(self) -> list[str]:
        """Return the names of the folders that hold more than a state point, or that cannot be looked into."""
        folder = str(self.root / "workspace")
        return [name for name in self._folder_names() if _has_begun(f"{folder}/{name}")]

    def sampled(self) -> list[str]:
        """Return the names of the folders that hold samples."""
        return [name for name in self._folder_names() if (self.root / "workspace" / name / _DATA).exists()]

    def jobs(self, names: Iterable[str] | None = None) -> Iterator[Job]:
        """Yield the jobs in the folders of these `names`, or in all.

        A folder is a job only if its name is its state point's id, so a copy such as ``ID.bak`` is none.
        """
        folder = str(self.root / "workspace")
        if names is None:
            names = self._folder_names()
        for name in names:
            statepoint = _read_json(f"{folder}/{name}/{_STATE_POINT}")
            if statepoint and calc_id(statepoint) == name:
                yield Job(name, statepoint)

    def add(self, job: Job, durable: bool = True) -> None:
        """Write the job's input files and then its state point, where they are missing or damaged."""
        for name, content in job.inputs.items():
            path = self.folder(job) / name
            if not path.is_file() or path.stat().st_size != len(content):
                atomic.write_bytes(path, content)
        if _read_json(self.folder(job) / _STATE_POINT) != job.statepoint:
            atomic.write_json(self.folder(job) / _STATE_POINT, job.statepoint, durable)

    def read(self, job: Job, samples: bool = True, at_least: int = 0) -> record.Record | None:
        """Return what the job has stored, or ``None`` if that is nothing yet.

        `at_least` is the number of intervals that a worker has reported. This node may not see them yet, and then
        waits for them. Without `samples`, the record may lack the samples and the checkpoint.
        """
        path = self.data_path(job)
        stored = _read_when_visible(path, samples, at_least) if at_least else record.read(path, samples)
        if stored is None:
            refuse_broken_link(path.parent, path)
        elif stored.provenance.get("job", job.id) != job.id:
            raise DamagedFileError(f"{path}: holds the samples of another job, {stored.provenance['job']}")
        return stored

    def write(self, job: Job, content: record.Record) -> None:
        """Store the job's record with the job's id in it, by which `read` knows a file that was copied from another."""
        self.add(job)
        atomic.remove_leftovers(self.folder(job))
        record.write(self.data_path(job), replace(content, provenance=content.provenance | {"job": job.id}))

    def document(self, job: Job) -> dict[str, Any]:
        return _read_json(f"{self.root}/workspace/{job.id}/{_DOCUMENT}")

    def update_document(self, job: Job, **changes: Any) -> None:
        """Set these keys in the job's document. Only the dispatcher calls this, and never while the job runs."""
        self.add(job)
        atomic.write_json(self.folder(job) / _DOCUMENT, {**self.document(job), **changes})

    def publish(self, job: Job, values: dict[str, Any]) -> None:
        """Replace the results in a job's document by these `values`. A key that the user has set stays the user's."""
        path = self.folder(job) / _DOCUMENT
        old = self.document(job)
        if not old and path.is_file() and path.read_bytes().strip(b"{} \n\0"):
            return  # the file is not empty but unreadable, and is perhaps the user's to mend
        published = old.get(_PUBLISHED_KEYS)
        replaced = {_PUBLISHED_KEYS, *published} if isinstance(published, list) else {_PUBLISHED_KEYS}
        kept = {name: value for name, value in old.items() if name not in replaced}
        results = {name: value for name, value in values.items() if name not in kept}
        new = {**kept, **results, _PUBLISHED_KEYS: list(results)}
        if new != old:
            atomic.write_json(path, new, durable=bool(kept))  # results alone can be made again

    def set_aside(self, job: Job) -> Path:
        """Move the job's file and its frames into ``damaged/``, under a name that is not taken. Return that path."""
        folder = self.root / "damaged"
        try:
            folder.mkdir(exist_ok=True)
            earlier = list(folder.glob(f"{job.id}.*h5"))
            target = folder / f"{job.id}.{len(earlier) + 1}.h5"
            while target.exists():
                target = target.with_suffix(".1.h5")
            self.data_path(job).rename(target)
            if (self.folder(job) / frames.FOLDER).exists():
                (self.folder(job) / frames.FOLDER).rename(target.with_suffix(".frames"))
            return target
        except OSError as error:
            raise atomic.explain(folder, error) from error
