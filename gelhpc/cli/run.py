"""``gelhpc run``."""

import contextlib
import math
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gelhpc.cli import DONE, FAILED, STOPPED
from gelhpc.cli.common import CampaignPath
from gelhpc.errors import InputError

if TYPE_CHECKING:
    from gelhpc.runner.executors import Workers


def run(
    campaign: CampaignPath = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Local processes. Default: one a core.")] = None,
    walltime: Annotated[str | None, typer.Option(help="Stop and checkpoint after this long: 90s, 2h, 1:30:00.")] = None,
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="Give failed points another chance.")] = False,
    figures: Annotated[bool, typer.Option(help="Also draw the figures.")] = True,
) -> None:
    """Run or resume the campaign, then analyse it. Under mpirun or srun it uses the ranks."""
    began = time.time()
    from gelhpc.runner import executors, mpi

    try:
        world = mpi.world(wants_local=workers is not None)
    except InputError:
        started = mpi.launch()
        if started and started.rank:
            time.sleep(2)  # a launcher may end all ranks when one exits, so let rank 0 say why first
            raise typer.Exit(2) from None
        raise
    with executors.ranks(world) if world else executors.local(workers or executors.available_cores()) as pool:
        if pool is not None:
            raise typer.Exit(_direct(campaign, pool, began + _seconds(walltime), retry_failed, figures))


def _seconds(walltime: str | None) -> float:
    from gelhpc.config import values

    try:
        return math.inf if walltime is None else values.seconds(walltime)
    except values.RefusalError as error:
        raise InputError(f"--walltime: {error}") from None


def _direct(path: Path | None, workers: "Workers", deadline: float, retry_failed: bool, figures: bool) -> int:
    from gelhpc.cli import analyze, common, progress
    from gelhpc.measure.stored import Stored
    from gelhpc.planning import replay
    from gelhpc.report.text import duration
    from gelhpc.results.tables import Tables
    from gelhpc.runner import batch, preparation
    from gelhpc.runner.dispatch import Dispatcher
    from gelhpc.storage import lock

    campaign = common.load(path)
    preparation.check_engines(campaign)
    with lock.hold(campaign.workspace.run_folder) as note:
        note["workers"] = workers.count
        print(f"{campaign.name}: {len(campaign.cases)} case{'s' * (len(campaign.cases) > 1)} on {workers.description}")
        with progress.Display() as display:
            dispatcher = Dispatcher(campaign, workers, display, note, deadline, retry_failed)
            ending = dispatcher.run()
        note["running"] = []
        if ending.error:
            raise ending.error
        print(f"{progress.describe(ending.tally)}; {duration(ending.tally.cpu_seconds)} of CPU time in all")
        if ending.stopped:
            if ending.progressed:
                with contextlib.suppress(OSError):
                    (campaign.workspace.run_folder / batch.PROGRESS_MARK).touch()
            print(f"Stopped early: {ending.stopped}. `gelhpc run` resumes; `gelhpc analyze` shows the results so far.")
            return STOPPED
        results = Tables(
            campaign, list(replay.outcomes(campaign, Stored(campaign.workspace, dispatcher.ledger.set_aside)))
        )
        analyze.publish(results, figures)
    if ending.out_of_budget:
        print("max_core_hours is spent. The errors above are those reached; raise it and run again to go on.")
    if ending.tally.failed:
        advice = "`gelhpc status` gives the causes, and `gelhpc run --retry-failed` tries again"
        print(f"error: {ending.tally.failed} failed; {advice}", file=sys.stderr)
    if ending.tally.failed or any(row["status"] == "failed" for row in results.equilibria):
        return FAILED
    if missing := sum(row["status"] == "incomplete" for row in results.equilibria):
        print(f"{missing} of {len(results.equilibria)} cases have no result yet.", file=sys.stderr)
    return STOPPED if missing else DONE
