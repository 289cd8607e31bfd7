"""``gelhpc run`` runs a campaign on local workers or on MPI ranks."""

import sys
import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gelhpc.cli import BAD_INPUT, DONE, FAILED, STOPPED
from gelhpc.cli.common import CampaignPath
from gelhpc.errors import InputError

if TYPE_CHECKING:
    from gelhpc.results.tables import Tables
    from gelhpc.runner.dispatch import Ending
    from gelhpc.runner.executors import Workers


def run(
    campaign: CampaignPath = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Local processes. Default: one a core.")] = None,
    threads: Annotated[
        int | None, typer.Option(min=1, help="Threads for each large job. Default: cluster's, or else idle cores.")
    ] = None,
    walltime: Annotated[str | None, typer.Option(help="Stop and checkpoint after this long: 90s, 2h, 1:30:00.")] = None,
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="Give failed jobs another chance.")] = False,
    figures: Annotated[bool, typer.Option(help="Also draw the figures.")] = True,
) -> None:
    """Run or resume the campaign, then analyse it. Under mpirun or srun it uses the ranks."""
    began = time.time()
    from gelhpc.runner import executors, mpi

    try:
        world = mpi.world(wants_local=workers is not None)
    except InputError:
        started = mpi.launch()
        if started and started.rank != 0:
            time.sleep(2)  # a launcher may end all ranks when one exits, so let rank 0 say why first
            raise typer.Exit(BAD_INPUT) from None
        raise
    opening = executors.ranks(world) if world else executors.local(workers)
    with opening as pool:
        if pool is not None:  # the other ranks have served rank 0, and are done
            if world and workers:
                print(f"warning: --workers: {executors.WORKERS_UNDER_MPI}", file=sys.stderr)
            raise typer.Exit(_run_on(pool, threads, campaign, began, walltime, retry_failed, figures))


def _run_on(
    workers: "Workers",
    threads: int | None,
    path: Path | None,
    began: float,
    walltime: str | None,
    retry_failed: bool,
    figures: bool,
) -> int:
    """Run the campaign on these workers, and return the exit status. The walltime counts from the time `began`."""
    from gelhpc.cli import analyze, common
    from gelhpc.report import progress
    from gelhpc.runner import session, thread_notes

    deadline = began + session.seconds(walltime, "--walltime")
    publish = partial(analyze.publish, figures=figures)
    campaign = common.load(path)
    for note in thread_notes.of_run(campaign, threads, "--threads", workers.cores.shortage):
        print(f"warning: {note}", file=sys.stderr)
    ending, results = session.run(campaign, workers, progress.display(), deadline, retry_failed, publish, threads)
    return _conclude(ending, results)


def _conclude(ending: "Ending", results: "Tables | None") -> int:
    """Say what is left to do after a run, and return the exit status."""
    if results is None:
        print(f"Stopped early: {ending.stopped}. `gelhpc run` resumes; `gelhpc analyze` shows the results so far.")
        return STOPPED
    if ending.out_of_budget:
        print("max_core_hours is spent. The errors above are those reached; raise it and run again to go on.")
    if ending.tally.failed:
        advice = "`gelhpc status` gives the causes, and `gelhpc run --retry-failed` tries again"
        print(f"error: {ending.tally.failed} failed; {advice}", file=sys.stderr)
        return FAILED
    statuses = [row["status"] for row in results.equilibria]
    if "failed" in statuses:
        return FAILED
    if "incomplete" in statuses:
        print(f"{statuses.count('incomplete')} of {len(statuses)} cases have no result yet.", file=sys.stderr)
        return STOPPED
    return DONE
