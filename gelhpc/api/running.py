"""`run` runs a campaign from Python, in a folder or in memory."""

import math
import numbers
import time
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from gelhpc import arguments, rows
from gelhpc.api import opening
from gelhpc.api.opening import Place
from gelhpc.api.results import Results
from gelhpc.campaign import loading
from gelhpc.campaign.campaign import Campaign
from gelhpc.errors import InputError

if TYPE_CHECKING:
    from gelhpc.runner.executors import Workers


def run(
    campaign: Mapping[str, Any] | Place = None,
    folder: Place = None,
    workers: int | None = None,
    *,
    threads: int | None = None,
    walltime: str | float | None = None,
    retry_failed: bool = False,
    figures: bool = True,
    progress: bool = True,
) -> Results:
    """Run a campaign, or resume it, and return its results.

    After an interrupt, the same call goes on from what is stored. Under mpirun, every rank must make the same call.
    The ranks then share the work, and all get the results.

    Args:
        campaign: A dictionary with the keys of a campaign file, or the path of such a file or of its folder. The
            default is the campaign file in `folder`, or else the nearest one from the current folder up.
        folder: The folder to run in. The dictionary, or a copy of the file, is saved there as campaign.yaml. Without
            a folder, a file runs where it lies, and a dictionary of mean-field models is solved in memory.
        workers: The number of local processes. The default is one for each core, or a single one in memory.
        threads: The threads of each job that is large enough for them. They change no digit. The default is
            ``cluster: threads``, or else the idle cores, or under MPI the cores that the job's rank is bound to.
        walltime: The time after which the run stops, in seconds or as text such as ``"2h"``.
        retry_failed: ``True`` gives failed jobs another chance.
        figures: ``False`` writes no figures into ``results/``, which saves time.
        progress: ``False`` shows neither a bar nor lines of progress.

    Returns:
        The `Results`. If the walltime or ``max_core_hours`` is spent, they are the results so far, and their
        `stopped` says why.

    Raises:
        InputError: A key or an argument cannot be used, or another run holds the folder.

    Example:
        >>> import gelhpc
        >>> keys = {"model": "donnan", "chain_length": [40, 80], "charge_fraction": 0.5, "salt": "10 mM"}
        >>> results = gelhpc.run(keys, progress=False)
        >>> [(row["chain_length"], row["status"]) for row in results.equilibria]
        [(40, 'ok'), (80, 'ok')]
        >>> results = gelhpc.run(keys | {"model": "periodic_gel"}, folder="my-gel")  # doctest: +SKIP
    """
    from gelhpc.report import html
    from gelhpc.report.progress import display
    from gelhpc.runner import executors, fitter, mpi, session, thread_notes

    arguments.check_paths("run", folder=folder)
    deadline = time.time() + session.seconds(walltime, "walltime")
    workers = _count(workers, "workers", "processes")
    if isinstance(threads, bool):  # True would count as one thread, which is not what it means
        raise InputError(f"run: threads: {threads} is not a number of threads; give one, or leave `threads` out")
    threads = _count(threads, "threads", "threads")

    if isinstance(campaign, Mapping) and folder is None:
        in_memory = opening.from_keys_or_path("run", campaign)
        if need := _need_of_a_folder(in_memory, has_walltime=walltime is not None):
            raise InputError(f'run: {need} needs a place to store its progress; add folder="my-gel"')
        for note in thread_notes.of_run(in_memory, threads, "run: threads"):
            opening.log.warning(note)
        in_memory = fitter.fitted(in_memory, display(progress).say)
        return Results(in_memory, session.solve_in_memory(in_memory, workers or 1, display(progress)))

    world = mpi.world(wants_local=workers is not None)

    def run_in_folder(pool: "Workers") -> Results:
        # Under MPI, rank 0 alone comes here, so the campaign is read and its notes are logged only once.
        opened = opening.from_keys_or_path("run", campaign, folder)
        if world and workers:
            opening.log.warning(f"run: workers: {executors.WORKERS_UNDER_MPI}")
        for note in thread_notes.of_run(opened, threads, "run: threads", pool.cores.shortage):
            opening.log.warning(note)
        publish = partial(html.write, figures=figures)
        ending, tables = session.run(opened, pool, display(progress), deadline, retry_failed, publish, threads)
        stopped = "has spent its max_core_hours" if ending.out_of_budget else ending.stopped
        if stopped:
            opening.log.warning("The run %s, so these are the results so far. Run it again to go on.", stopped)
        if tables is not None:
            return Results(tables.campaign, tables.outcomes, stopped)
        opened = loading.as_stored(opened)  # its fit may have ended before the run stopped
        return Results(opened, list(rows.outcomes(opened)), stopped)

    return session.on_workers(world, workers, run_in_folder)


def _count(value: Any, argument: str, things: str) -> int | None:
    """Return an argument that counts these things, or refuse it. ``None`` stands for its default."""
    if value is None:
        return None
    if not (isinstance(value, numbers.Integral) and int(value) > 0):
        raise InputError(f"run: {argument}: {value!r} is not a number of {things}; use 1 or more")
    return int(value)


def _need_of_a_folder(campaign: Campaign, has_walltime: bool) -> str | None:
    """Name the first key or argument that keeps a campaign from being solved in memory, or return ``None``."""
    for case in campaign.cases:
        if rows.simulates(case):
            return f"model: {case.model.name}"
    if has_walltime:
        return "walltime"
    if math.isfinite(campaign.options.max_core_hours):
        return "max_core_hours"
    return None
