"""Jobs' records and measurements, each read and computed as seldom as possible.

A worker measures its job when it stores it, and leaves the result in the file's digest. Only the very code that
measured trusts that, so it is always what measuring anew would give.
"""

import contextlib
import hashlib
from collections import OrderedDict
from dataclasses import replace
from functools import cache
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

#: Planners that replay their rounds ask for a job's earlier lengths too.
_LENGTHS = 12
_RECORDS, _MEASUREMENTS = 64, 4096


@cache
def _code() -> str:
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for stage in ("physics", "systems", "storage", "analysis", "models", "measure"):
        for source in sorted((package / stage).glob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


_code()  # now, since the files may change under a long run


def _known(record: Record) -> dict[str, Any]:
    return record.measured["lengths"] if record.measured.get("code") == _code() else {}


def with_averages(job: Job, record: Record, at_end_of_round: bool) -> Record:
    """The record, with the measurement of its present length added to those of earlier rounds."""
    kept = [(length, known) for length, known in _known(record).items() if known["asked"]][-_LENGTHS:]
    found = measure(job.point, record)
    latest = {str(record.progress.intervals): {"asked": at_end_of_round, "found": found and vars(found)}}
    return replace(record, measured={"code": _code(), "lengths": dict(kept) | latest})


def _restored(found: dict[str, Any], record: Record) -> Averages:
    values = {name: Estimate(*pair) for name, pair in found["values"].items()}
    mu_excess, seconds = tuple(found["mu_excess"]), record.progress.cpu_seconds
    return replace(Averages(**found), values=values, mu_excess=mu_excess, cpu_seconds=seconds)


def _remember(recent: OrderedDict[Any, Any], key: Any, value: Any, most: int) -> None:
    recent[key] = value
    recent.move_to_end(key)
    if len(recent) > most:
        recent.popitem(last=False)


class JobCache:
    """It may answer from a moment ago, unless `at_least` says that the job has gone on."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._records: OrderedDict[str, Record] = OrderedDict()
        self._measurements: OrderedDict[tuple[str, int], Averages | None] = OrderedDict()

    def record(self, job: Job, at_least: int = 0, samples: bool = False) -> Record | None:
        found = self._records.get(job.id)
        if found is None or found.progress.intervals < at_least or (samples and not found.samples):
            found = self._workspace.read(job, samples, at_least)
        if found:
            _remember(self._records, job.id, found, _RECORDS)
        return found

    def equilibration(self, job: Job) -> int:
        """In intervals: what a volume began with, or will begin with."""
        with contextlib.suppress(DamagedFileError):
            if not isinstance(job.point, Reservoir) and (found := self.record(job)):
                return round(found.progress.equilibration_time / INTERVAL)
        return job.point.equilibration_intervals()

    def averages(self, job: Job, intervals: int | None = None, at_least: int = 0) -> Averages | None:
        """From the first `intervals`, or from all. ``None`` while the job is still equilibrating."""
        if intervals and (job.id, intervals) in self._measurements:
            self._measurements.move_to_end((job.id, intervals))
            return self._measurements[job.id, intervals]
        if (record := self.record(job, at_least)) is None:
            return None
        length = min(intervals or record.progress.intervals, record.progress.intervals)
        if known := _known(record).get(str(length)):
            found = known["found"] and _restored(known["found"], record)
        elif (job.id, length) in self._measurements:
            found = self._measurements[job.id, length]
        else:
            whole = self.record(job, length, samples=True)
            found = measure(job.point, whole, length) if whole else None
        _remember(self._measurements, (job.id, length), found, _MEASUREMENTS)
        return found
