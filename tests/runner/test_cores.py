"""A rank finds the cores that are its own, and the tasks of a local run share theirs."""

import os
import subprocess
import sys
from concurrent.futures import Future
from types import SimpleNamespace

import pytest
from support import MPIEXEC, case_of

from gelhpc.campaign import loading
from gelhpc.engines import scaling
from gelhpc.report.progress import Display
from gelhpc.runner import cores, executors, task
from gelhpc.runner.cores import Binding, Cores
from gelhpc.runner.dispatch import Dispatcher
from gelhpc.runner.ledger import Tally
from gelhpc.runner.scheduler import JobState
from gelhpc.runner.sharing import RankCores, Sharing

NODE = range(16)
#: The fewest particles for each number of slices.
SLICES = {1: 0, 4: 4_000, 32: 50_000}


@pytest.fixture(autouse=True)
def fixed_sizes(monkeypatch):
    """These tests keep their meaning if the engine comes to divide its boxes otherwise."""
    monkeypatch.setattr(
        scaling, "slices", lambda particles: max(n for n, least in SLICES.items() if particles >= least)
    )


def rank(processors, granted=0, hardware_threads=1):
    whole_cores = len(processors) // hardware_threads
    return Binding("node", frozenset(processors), whole_cores, processors == NODE, granted)


@pytest.mark.parametrize(
    ("ranks", "usable", "unasked"),
    [
        pytest.param([rank(range(4)), rank(range(4, 16))], 4, 4, id="bound alone"),
        pytest.param([rank(NODE)] * 4, 4, 1, id="unbound"),
        pytest.param([rank(NODE)], 16, 1, id="unbound and alone on a node that may serve others"),
        pytest.param([rank(range(8))] * 2 + [rank(range(8, 16))], 4, 1, id="bound to a shared socket"),
        pytest.param([rank(NODE, granted=3)] * 2, 8, 3, id="unbound, with a grant"),
        pytest.param([rank(NODE, granted=16)], 16, 16, id="granted the whole node"),
        pytest.param([rank(range(1), granted=4)], 1, 1, id="bound to less than the grant"),
        pytest.param([rank(range(2), hardware_threads=2)], 2, 1, id="one core with two hardware threads"),
        pytest.param([rank(range(2))] * 3, 1, 1, id="more ranks than cores"),
    ],
)
def test_a_rank_takes_unasked_only_the_cores_that_are_its_own(ranks, usable, unasked):
    assert cores.of_rank(ranks[0], ranks) == Cores(usable, unasked)


#: Each rank takes its node's name and its processors from a table, and the first prints what all may run.
RANKS = """
import os, socket
from mpi4py import MPI
from gelhpc.runner import cores, task

world = MPI.COMM_WORLD
host, processors = [("a", {0, 1, 2}), ("b", {0, 1}), ("b", {0, 1})][world.rank]
socket.gethostname = lambda: host
os.sched_getaffinity = lambda _: processors
os.cpu_count = lambda: 16
cores._core_of = str
with cores.divided_among(world) as of_ranks:
    for keeps_to_cores in (True, False):
        work = task.Task(None, None, 0, None, threads=8, keeps_to_cores=keeps_to_cores)
        own = world.gather(task._within_this_rank(work).threads)
        if world.rank == 0:
            print([rank.unasked for rank in of_ranks], own)
if world.rank == 0:
    print(cores.within_this_rank(8))
"""


def test_ranks_divide_only_the_cores_of_their_own_node():
    said = subprocess.check_output([MPIEXEC, "-n", "3", sys.executable, "-c", RANKS], text=True, timeout=120)
    assert said.splitlines() == ["[3, 1, 1] [3, 1, 1]", "[3, 1, 1] [8, 8, 8]", "8"]


def test_slurms_grant_counts_only_for_the_tasks_of_srun(monkeypatch):
    for name, value in {"SLURM_CPUS_PER_TASK": "4", "SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "0"}.items():
        monkeypatch.setenv(name, value)
    assert cores.binding().granted == 4
    monkeypatch.setenv("OMPI_COMM_WORLD_SIZE", "8")
    monkeypatch.setenv("OMPI_COMM_WORLD_RANK", "0")
    assert cores.binding().granted == 0


def gel(chain_length, intervals=100, cores=1):
    case = case_of(model="periodic_gel", chain_length=chain_length, charge_fraction=1)
    return JobState(case.volume_job(0.7), wanted=intervals, cores=cores)


def test_idle_cores_go_to_the_large_jobs_that_have_most_left():
    sharing = Sharing(together=8, pooled=8)
    assert sharing.cores([gel(20)], []) == [1]
    assert sharing.cores([gel(3000), gel(20)], []) == [7, 1]
    assert sharing.cores([gel(3000), gel(3000)], []) == [4, 4]
    assert sharing.cores([gel(3000, intervals=10), gel(3000)], []) == [1, 7]
    assert sharing.cores([gel(3000)], [gel(20)] * 7) == [1]
    assert sharing.cores([gel(150)], []) == [gel(150).job.point.useful_threads()] < [8]


def test_two_large_jobs_come_to_equal_shares_task_by_task():
    sharing = Sharing(together=8, pooled=8)
    assert sharing.cores([gel(3000)], [gel(3000, cores=7)]) == [1]
    assert sharing.cores([gel(3000)], [gel(3000, cores=1)]) == [4]
    assert sharing.cores([gel(3000)], [gel(3000, cores=4)]) == [4]


class Bench:
    """This executor runs nothing. It ends its oldest task when told, and notes the threads of those under way."""

    def __init__(self):
        self.under_way = []
        self.seen = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def submit(self, function, work=None):
        self.under_way.append((Future(), work))
        return self.under_way[-1][0]

    def end_oldest(self):
        self.seen.append([work.threads for _, work in self.under_way if work])
        future, work = self.under_way.pop(0)
        future.set_result(work and task.Result(work.intervals, 1.0))
        return future


def threads_under_way(folder, monkeypatch, workers, threads):
    """Run the first round of three large gels and three small ones, on a machine that seems to have eight cores."""
    keys = "{model: periodic_gel, chain_length: [3000, 20], charge_fraction: 1, salt: 0, extension: [0.5, 0.6, 0.7]}"
    campaign = loading.load(folder.write(keys).path)
    bench = Bench()
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)))
    monkeypatch.setattr(cores, "_core_of", str)
    monkeypatch.setattr(executors, "pool", lambda _: bench)
    with executors.local(workers) as pool:
        dispatcher = Dispatcher(campaign, pool, Display(quiet=True), {}, threads=threads)
        monkeypatch.setattr(dispatcher.ledger.scheduler, "_advance", lambda case: None)  # no samples, so no next round
        dispatcher._fill_workers()
        while bench.under_way:
            dispatcher._finish(bench.end_oldest())
            dispatcher._fill_workers()
    assert all(state.status == "done" for state in dispatcher.ledger.scheduler.jobs.values())
    return [counts for counts in bench.seen if counts]


@pytest.mark.parametrize(
    ("workers", "threads", "first", "most"),
    [
        (None, None, [2, 2, 1, 1, 1, 1], 8),
        (2, None, [1, 1], 2),
        (None, 4, [4, 4], 8),
        (None, 3, [3, 3], 8),
        (1, 4, [4], 4),
        (None, 16, [16], 16),
        (None, 64, [32], 32),
        (2, 8, [8, 8], 16),
        (None, 1, [1] * 6, 6),
    ],
)
def test_a_local_run_has_more_threads_than_cores_only_on_request(folder, monkeypatch, workers, threads, first, most):
    seen = threads_under_way(folder, monkeypatch, workers, threads)
    assert sorted(seen[0], reverse=True) == first
    assert max(map(sum, seen)) == most


def test_the_time_left_counts_the_threads():
    counts = {"done": 0, "running": 1, "waiting": 0, "failed": 0, "open_cases": 1, "cpu_seconds": 0.0}
    assert Tally(**counts, cpu_seconds_left=80.0, cores=1).seconds_left(8) == 80
    assert Tally(**counts, cpu_seconds_left=80.0, cores=8).seconds_left(8) == 10


def test_the_pace_counts_the_cores_of_a_job(monkeypatch):
    """A job on eight cores gets only half of their time, so what is left takes twice as long."""
    clock = iter([0, 0, 1000])
    monkeypatch.setattr("gelhpc.report.progress.time", SimpleNamespace(monotonic=lambda: next(clock)))
    display = Display()
    shares = []
    monkeypatch.setattr(display, "_draw", lambda share, line: shares.append(share))
    for spent in (0, 4000):
        display.show(Tally(0, 1, 0, 0, 1, spent, cpu_seconds_left=8000 - spent, cores=8), 8, loading=False)
    assert shares[-1] == pytest.approx(0.5, abs=0.01)


def test_a_rank_runs_the_threads_that_are_asked_for_but_books_only_its_cores():
    ranks = RankCores([Cores(usable=2, unasked=1), Cores(usable=4, unasked=4)])
    asked = ranks.sharing(8)
    assert asked.cores([gel(3000), gel(20)], []) == [4, 1]
    assert [asked.threads(gel(3000)), asked.threads(gel(20))] == [8, 1]
    assert "8 threads must take turns on a rank's 2 cores" in ranks.shortage(8)
    assert ranks.shortage(2) == ""
