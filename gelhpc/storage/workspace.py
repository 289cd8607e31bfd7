"""The signac project beside a campaign file."""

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
from gelhpc.storage import FORMAT_VERSION, atomic, record

_STATE_POINT, _DOCUMENT, _DATA = "signac_statepoint.json", "signac_job_document.json", "signac_data.h5"
_PROJECT_DOCUMENT = "signac_project_document.json"
#: In a job's document, it lists the keys that the analysis wrote.
_OURS = "gelhpc_keys"
#: The project document has these of each network file.
_LISTED = {"name", "digest"}
#: Seconds for which a file that another node has written may stay unseen. NFS remembers a failed look-up for a minute.
_VISIBLE_WITHIN = 150.0


@dataclass(frozen=True, slots=True)
class Job:
    """A signac job, whether or not it exists on disk."""

    id: str
    statepoint: dict[str, Any] = field(compare=False)

    @property
    def inputs(self) -> dict[str, bytes]:
        """Files that it keeps, since its state point only names them."""
        return {}


def _read_json(path: Path | str) -> dict[str, Any]:
    """Empty if the file is missing or is not a JSON object."""
    try:
        with open(path, "rb", buffering=0) as file:  # noqa: PTH123 (a Path costs as much as the reading)
            content = json.loads(file.read())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return {}
    except OSError as error:
        raise StorageError(f"{path}: cannot read ({error.strerror}); check its permissions") from error
    return content if isinstance(content, dict) else {}


def refuse_broken_link(*paths: Path) -> None:
    """It would look like a place where nothing is stored yet."""
    for path in paths:
        if path.is_symlink() and not path.exists():
            remedy = "mount or restore that, or delete the link to start afresh"
            raise InputError(f"{path}: links to {path.readlink()}, which is not there; {remedy}")


@dataclass(frozen=True)
class Workspace:
    """Files are written here and not by signac, whose writes do not reach the disk before they are renamed."""

    root: Path

    @property
    def run_folder(self) -> Path:
        """For what only a live run needs."""
        return self.root / ".gelhpc"

    def check_format(self) -> None:
        for folder in (self.root / "workspace", self.run_folder):
            refuse_broken_link(folder)
            if folder.is_file():
                raise InputError(f"{folder}: is a file, where gelhpc needs a folder; rename it")
        path = self.root / _PROJECT_DOCUMENT
        record.require_known_format(path, _read_json(path).get("format_version", FORMAT_VERSION))

    def create(self, network_files: Mapping[str, str] | None = None) -> None:
        self.check_format()
        config = Path(".signac", "config")
        if not (self.root / config).exists():
            with tempfile.TemporaryDirectory() as scratch:
                signac.init_project(scratch)
                atomic.write_bytes(self.root / config, (scratch / config).read_bytes())
        self._update_project_document(network_files or {})

    def mend_project_document(self) -> None:
        """Earlier versions made keys of the network files' names, with which signac cannot write the document."""
        if isinstance(_read_json(self.root / _PROJECT_DOCUMENT).get("network_files"), dict):
            self._update_project_document({})

    def _update_project_document(self, network_files: Mapping[str, str]) -> None:
        document = _read_json(self.root / _PROJECT_DOCUMENT)
        new = {"format_version": FORMAT_VERSION} | document
        # They are listed, since signac allows no dot in a key, and a file's name has one.
        if files := {**self.network_files(), **network_files}:
            new["network_files"] = [{"name": name, "digest": digest} for name, digest in files.items()]
        if new != document:
            atomic.write_json(self.root / _PROJECT_DOCUMENT, new)

    def folder(self, job: Job) -> Path:
        return self.root.joinpath("workspace", job.id)

    def data_path(self, job: Job) -> Path:
        return self.root.joinpath("workspace", job.id, _DATA)

    def _names(self) -> list[str]:
        folder = self.root / "workspace"
        return sorted(os.listdir(folder)) if folder.is_dir() else []  # noqa: PTH208 (names only)

    def begun(self) -> list[str]:
        """The folders that hold more than a state point, or that cannot be looked into."""
        folder = str(self.root / "workspace")

        def has_begun(name: str) -> bool:
            for file in (_DATA, _DOCUMENT):  # half the time of listing the folder
                try:
                    os.lstat(f"{folder}/{name}/{file}")
                except FileNotFoundError:
                    continue
                except OSError:
                    pass
                return True
            return False

        return list(filter(has_begun, self._names()))

    def sampled(self) -> list[str]:
        """List the folders that hold samples."""
        return [name for name in self._names() if (self.root / "workspace" / name / _DATA).exists()]

    def jobs(self, names: Iterable[str] | None = None) -> Iterator[Job]:
        """Those on disk, whose folder is named by their state point's id. A copy such as ``ID.bak`` is no job."""
        folder = str(self.root / "workspace")
        for name in self._names() if names is None else names:
            if (statepoint := _read_json(f"{folder}/{name}/{_STATE_POINT}")) and calc_id(statepoint) == name:
                yield Job(name, statepoint)

    def network_files(self) -> dict[str, str]:
        """The digest that each had when it last ran, by the name that the campaign gave it."""
        found = _read_json(self.root / _PROJECT_DOCUMENT).get("network_files")
        if isinstance(found, list):
            return {one["name"]: one["digest"] for one in found if isinstance(one, dict) and one.keys() >= _LISTED}
        return found if isinstance(found, dict) else {}

    def add(self, job: Job) -> None:
        for name, content in job.inputs.items():
            if not (path := self.folder(job) / name).is_file() or path.stat().st_size != len(content):
                atomic.write_bytes(path, content)
        if _read_json(self.folder(job) / _STATE_POINT) != job.statepoint:
            atomic.write_json(self.folder(job) / _STATE_POINT, job.statepoint)

    def read(self, job: Job, samples: bool = True, at_least: int = 0) -> record.Record | None:
        """`at_least` is the number of intervals that a worker has reported, which this node may not see yet."""
        path, deadline = self.data_path(job), time.monotonic() + _VISIBLE_WITHIN
        while ((found := record.read(path, samples)) is None or found.progress.intervals < at_least) and at_least:
            if time.monotonic() > deadline:
                raise StorageError(
                    f"{path}: what a worker wrote has not appeared here; all ranks must share this folder"
                )
            time.sleep(0.2)
            with contextlib.suppress(OSError):  # listing a folder renews what NFS remembers of it
                list(path.parent.parent.iterdir()), list(path.parent.iterdir())
        if found is None:
            refuse_broken_link(path.parent, path)
        elif found.provenance.get("job", job.id) != job.id:
            raise DamagedFileError(f"{path}: holds the samples of another job, {found.provenance['job']}")
        return found

    def write(self, job: Job, content: record.Record) -> None:
        self.add(job)
        atomic.remove_leftovers(self.folder(job))
        record.write(self.data_path(job), replace(content, provenance=content.provenance | {"job": job.id}))

    def document(self, job: Job) -> dict[str, Any]:
        return _read_json(f"{self.root}/workspace/{job.id}/{_DOCUMENT}")

    def update_document(self, job: Job, **changes: Any) -> None:
        """Only the dispatching process calls this, and never while the job runs."""
        self.add(job)
        atomic.write_json(self.folder(job) / _DOCUMENT, {**self.document(job), **changes})

    def publish(self, job: Job, values: dict[str, Any]) -> None:
        """Replace the results in a job's document. A key that the user has set stays the user's."""
        path, old = self.folder(job) / _DOCUMENT, self.document(job)
        if not old and path.is_file() and path.read_bytes().strip(b"{} \n\0"):
            return  # unreadable, and perhaps the user's to mend
        ours = {_OURS, *(listed if isinstance(listed := old.get(_OURS), list) else ())}
        kept = {name: value for name, value in old.items() if name not in ours}
        values = {name: value for name, value in values.items() if name not in kept}
        if (new := kept | values | {_OURS: list(values)}) != old:
            atomic.write_json(path, new, durable=bool(kept))  # the rest can be made again

    def set_aside(self, job: Job) -> Path:
        """Move the job's data out of the workspace, to a name that is not taken."""
        folder = self.root / "damaged"
        try:
            folder.mkdir(exist_ok=True)
            target = folder / f"{job.id}.{len(list(folder.glob(job.id + '.*'))) + 1}.h5"
            while target.exists():
                target = target.with_suffix(".1.h5")
            return self.data_path(job).rename(target)
        except OSError as error:
            raise atomic.explain(folder, error) from error
