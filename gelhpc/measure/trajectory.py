"""A row's trajectory: the frames that its jobs have stored, and the mean of any function of them."""

import contextlib
import hashlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gelhpc.analysis import averaging
from gelhpc.analysis.averaging import Mean
from gelhpc.cases.jobs import Job
from gelhpc.errors import DamagedFileError
from gelhpc.physics.units import Array
from gelhpc.storage import frames as frame_files
from gelhpc.storage.blocks import INTERVAL
from gelhpc.storage.frames import StoredFrame
from gelhpc.storage.workspace import Workspace
from gelhpc.structure import survey
from gelhpc.structure.frame import Frame, FrameMaker, centred


class Run(NamedTuple):
    """A run is a job that keeps frames, with the number of those that count."""

    job: Job
    frames: int


class Held(NamedTuple):
    """This says what a job that keeps frames has stored."""

    frames: int
    #: False if its samples drift to their end.
    is_settled: bool
    cpu_seconds: float
    problems: list[str]


class Shot(NamedTuple):
    """A shot is one frame with all that is known about it."""

    frame: Frame
    #: Its place in the whole trajectory. A frame from a neighbouring volume has none.
    number: int | None
    #: The seed of its random measurements, and those measurements if they are stored.
    seed: int
    survey: Array | None = None

    def surveyed(self) -> Array:
        return survey.survey(self.frame, self.seed) if self.survey is None else self.survey


#: Gives the flat ratio of a shot, or None to pass over a frame from a neighbouring volume.
Measure = Callable[[Shot], Array | None]


def _seed(job: Job, number: int) -> int:
    return int(job.id[:12], 16) + number


def frame_maker(job: Job) -> FrameMaker:
    realisation = job.point.gel.realisation
    return FrameMaker(job.point.system(), realisation[1] if realisation else None)


def store(workspace: Workspace, job: Job, first: int, taken: Sequence[tuple[Array, Array]]) -> None:
    """Survey and store the job's frames from the number `first` on. Each is given by its kinds and its positions."""
    make = frame_maker(job)
    stored = []
    for number, (kinds, positions) in enumerate(taken, first):
        frame = make(kinds, positions, INTERVAL * job.point.intervals_for(number + 1))
        stored.append(StoredFrame(kinds, positions, survey.survey(frame, _seed(job, number)), survey.CODE))
    workspace.add(job)
    frame_files.write(workspace.folder(job), first, stored)


@dataclass(frozen=True)
class Trajectory:
    """The frames of one row at its equilibrium, or at one of its listed extensions."""

    workspace: Workspace
    #: The listed extension. It is None at the equilibrium.
    listed: float | None
    #: The runs of each realisation that has frames. Any other gel is its own only realisation.
    runs: list[list[Run]]
    #: True if the gel is random, so that only the scatter of its realisations gives an error.
    is_random: bool = False
    #: How far in ln V the true equilibrium may lie from the frames, and jobs at the volumes around it.
    volume_error: float = 0.0
    neighbours: tuple[Job, ...] = ()
    #: False if the samples of most runs drift to their end.
    is_settled: bool = True

    @property
    def all_runs(self) -> list[Run]:
        return [run for runs in self.runs for run in runs]

    def __len__(self) -> int:
        return sum(run.frames for run in self.all_runs)

    @property
    def first_job(self) -> Job:
        return self.runs[0][0].job

    @property
    def extension(self) -> float:
        """The extension of the frames' mean volume."""
        cubes = [runs[0].job.point.extension ** 3 for runs in self.runs]
        return self.first_job.point.extension if len(set(cubes)) == 1 else float(np.mean(cubes)) ** (1 / 3)

    def digest(self) -> str:
        """Return a digest that changes with the frames. Each run's last frame follows from all before it."""
        digest = hashlib.sha256()
        for job, count in self.all_runs:
            last = frame_files.read_one(self.workspace.folder(job), count - 1)
            digest.update(f"{job.id} {count}".encode() + last.positions.tobytes())
        return digest.hexdigest()[:16]

    def _shots_by_realisation(self) -> Iterator[Iterator[Shot]]:
        first = 0
        for runs in self.runs:
            yield self._shots(runs, first)
            first += sum(run.frames for run in runs)

    def _shots(self, runs: list[Run], first: int) -> Iterator[Shot]:
        for job, count in runs:
            make = frame_maker(job)
            for number, stored in enumerate(frame_files.read(self.workspace.folder(job), count)):
                frame = make(stored.kinds, stored.positions, INTERVAL * job.point.intervals_for(number + 1))
                trusted = stored.survey if stored.code == survey.CODE else None
                yield Shot(frame, first + number, _seed(job, number), trusted)
            first += count

    def frames(self) -> Iterator[Frame]:
        return (shot.frame for shots in self._shots_by_realisation() for shot in shots)

    def _neighbouring_shots(self) -> Iterator[Shot]:
        """Yield the last configuration of each job at the volumes around the equilibrium."""
        for job in self.neighbours:
            with contextlib.suppress(DamagedFileError):  # the row tells of it
                if (record := self.workspace.read(job)) and record.state:
                    particles = record.state.configuration
                    positions = centred(job.point.system(), particles.positions)
                    frame = frame_maker(job)(particles.kinds, positions, INTERVAL * record.progress.intervals)
                    yield Shot(frame, None, _seed(job, 0))

    def _volume_errors(self, measure: Measure) -> Array | float:
        """Return what the error of the equilibrium's volume does to the mean."""
        known = []
        for shot in self._neighbouring_shots():
            log_volume = math.log(shot.frame.volume)
            if (ratio := measure(shot)) is not None:
                known.append((log_volume, ratio))
        if not known:
            return 0.0
        log_volumes, ratios = (np.array(column, dtype=float) for column in zip(*known, strict=True))
        return averaging.slopes(log_volumes, ratios) * self.volume_error

    def mean(self, measure: Measure) -> Mean:
        """Return the mean of a ratio over all frames, with the error of everything that another seed would change."""
        means = []
        for shots in self._shots_by_realisation():
            stream = averaging.Stream()
            for shot in shots:
                ratio = measure(shot)
                assert ratio is not None
                stream.add(ratio)
            means.append(stream.mean())
        if self.is_random:
            return averaging.of_realisations(means)
        (mean,) = means
        return mean._replace(error=np.hypot(mean.error, self._volume_errors(measure)))

    @cached_property
    def structure(self) -> dict[str, Mean] | DamagedFileError:
        """The means of the built-in measurements by name, or else the damage that keeps them from being read.

        The pair correlations have the rows that `pairs.with_all_beads` gives them.
        """
        is_bead = [species.bound for species in self.first_job.point.system().species]

        def measure(shot: Shot) -> Array:
            return survey.with_all_beads(shot.surveyed(), is_bead)

        try:
            mean = self.mean(measure)
        except DamagedFileError as error:
            return error
        return {name: Mean(*parts) for name, parts in survey.named(np.array(mean), is_bead).items()}
