"""A cache of jobs' records and averages, so that each is read and computed as seldom as possible.

A worker measures its job when it stores it, and leaves the averages in the file's digest. Only the very code that
measured them trusts them, so they are always what measuring anew would give.
"""

import contextlib
import hashlib
import os
from collections import OrderedDict
from dataclasses import replace
from pathlib import Path
from typing import Any

from gelhpc.analysis.series import Estimate
from gelhpc.cases.jobs import Job
from gelhpc.errors import DamagedFileError
from gelhpc.measure.averages import Averages, measure
from gelhpc.models.reservoir import Reservoir
from gelhpc.storage.blocks import INTERVAL
from gelhpc.storage.record import Record
from gelhpc.storage.workspace import Workspace

#: A digest keeps the averages of so many earlier lengths, since a planner that replays its rounds asks for them.
_EARLIER_LENGTHS = 12
#: A cache keeps so many records, and so many averages.
_MOST_RECORDS = 64
_MOST_AVERAGES = 4096
#: The packages that lie above `measure` in the layers of imports, so that no average can depend on them.
ABOVE = frozenset({"cli", "api", "report", "runner", "results", "rows", "planning", "campaign", "fitting"})


def code_digest(package: Path) -> str:
    """Return a hash of all source files on which a job's averages may depend.

    Every file counts unless it lies in one of `ABOVE`, so code that is moved or added cannot be overlooked.
    """
    digest = hashlib.sha256()
    for folder, subfolders, files in os.walk(package):
        skipped = ABOVE if folder == str(package) else frozenset()
        subfolders[:] = sorted(name for name in subfolders if name not in skipped and name != "__pycache__")
        for name in sorted(files):
            if name.endswith(".py"):
                digest.update(Path(folder, name).read_bytes())
    return digest.hexdigest()[:16]


#: The hash is taken on import, since the files may change under a long run.
_CODE = code_digest(Path(__file__).parents[1])


def _trusted(record: Record) -> dict[str, Any]:
    """Return the digest's entries by length in intervals, unless other code has made them."""
    return record.measured["lengths"] if record.measured.get("code") == _CODE else {}


def with_averages(job: Job, record: Record, at_end_of_round: bool) -> Record:
    """Return the record with the averages of its present length, and those at the ends of earlier rounds."""
    earlier = [(length, entry) for length, entry in _trusted(record).items() if entry["asked"]]
    lengths = dict(earlier[-_EARLIER_LENGTHS:])
    averages = measure(job.point, record)
    lengths[str(record.progress.intervals)] = {"asked": at_end_of_round, "found": vars(averages) if averages else None}
    return replace(record, measured={"code": _CODE, "lengths": lengths})


def _restored(fields: dict[str, Any] | None, record: Record) -> Averages | None:
    """Make averages of the fields that a digest holds, with the CPU time that the job has taken by now."""
    if fields is None:
        return None
    return replace(
        Averages(**fields),
        values={name: Estimate(*pair) for name, pair in fields["values"].items()},
        mu_excess=tuple(fields["mu_excess"]),
        cpu_seconds=record.progress.cpu_seconds,
    )


def _remember(recent: OrderedDict[Any, Any], key: Any, value: Any, most: int) -> None:
    """Store a value as the newest, and forget the oldest if there are then more than `most`."""
    recent[key] = value
    recent.move_to_end(key)
    if len(recent) > most:
        recent.popitem(last=False)


class JobCache:
    """The cache may answer from a moment ago, unless `at_least` says that a job has reached so many intervals."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._records: OrderedDict[str, Record] = OrderedDict()
        self._averages: OrderedDict[tuple[str, int], Averages | None] = OrderedDict()

    def record(self, job: Job, at_least: int = 0, samples: bool = False) -> Record | None:
        """Return the job's record, with its `samples` if they are asked for, or None if it has stored nothing."""
        record = self._records.get(job.id)
        if record is None or record.progress.intervals < at_least or (samples and not record.samples):
            record = self._workspace.read(job, samples, at_least)
        if record:
            _remember(self._records, job.id, record, _MOST_RECORDS)
        return record

    def forget(self, job: Job) -> None:
        self._records.pop(job.id, None)

    def equilibration(self, job: Job) -> int:
        """Return the intervals of equilibration that a job began with, or will begin with."""
        with contextlib.suppress(DamagedFileError):
            if not isinstance(job.point, Reservoir) and (record := self.record(job)):
                return round(record.progress.equilibration_time / INTERVAL)
        return job.point.equilibration_intervals()

    def averages(self, job: Job, intervals: int | None = None, at_least: int = 0) -> Averages | None:
        """Return the averages of the first `intervals`, or of all. They are None while the job is equilibrating."""
        if intervals and (job.id, intervals) in self._averages:
            self._averages.move_to_end((job.id, intervals))
            return self._averages[job.id, intervals]
        record = self.record(job, at_least)
        if record is None:
            return None
        length = min(intervals or record.progress.intervals, record.progress.intervals)
        if entry := _trusted(record).get(str(length)):
            averages = _restored(entry["found"], record)
        elif (job.id, length) in self._averages:
            averages = self._averages[job.id, length]
        else:
            with_samples = self.record(job, length, samples=True)
            averages = measure(job.point, with_samples, length) if with_samples else None
        _remember(self._averages, (job.id, length), averages, _MOST_AVERAGES)
        return averages
