"""Workers are local processes or MPI ranks, behind one interface."""

import contextlib
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, cast

from gelhpc.phrasing import counted
from gelhpc.runner import cores
from gelhpc.runner.process import Process
from gelhpc.runner.sharing import Sharing

#: The seconds between two looks of a waiting rank for a message.
_MPI_POLL = 0.005


class Workers:
    """The workers are executors, each with so many `places` for tasks.

    Nothing is queued, so that each task can be chosen at the moment when a place is free.
    """

    def __init__(
        self, places: dict[Executor, int], description: str, sharing: Sharing, shortage: str, guarded: bool = False
    ) -> None:
        self.count = sum(places.values())
        self.description = description
        self.sharing = sharing
        #: The reason why a job may get fewer threads than the user has asked for. It is empty if there is none.
        self.shortage = shortage
        #: The run outlives the death of a worker.
        self.guarded = guarded
        self._free_places = dict(places)
        self._busy: dict[Future[Any], Executor] = {}

    @property
    def free(self) -> int:
        """The number of places without a task."""
        return self.count - len(self._busy)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        executor = next(executor for executor, free in self._free_places.items() if free)
        future = executor.submit(function, *arguments)
        self._free_places[executor] -= 1
        self._busy[future] = executor
        return future

    def release(self, future: Future[Any]) -> None:
        """Free the place of a task that has ended."""
        executor = self._busy.pop(future)
        self._free_places[executor] += 1


class _LocalPool(ThreadPoolExecutor):
    """Each thread of this pool waits for a process of its own, so a process that dies takes no other task with it."""

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self._idle = [Process({"GELHPC_WORKER": str(number)}) for number in range(count)]

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        process = self._idle.pop()
        try:
            return process.call(function, *arguments)
        finally:
            self._idle.append(process)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._call, fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        super().shutdown(wait, cancel_futures=cancel_futures)
        for process in self._idle:
            process.close()


def pool(count: int) -> Executor:
    """Return an executor with so many local workers. A single worker is a thread of this process."""
    return ThreadPoolExecutor(1) if count == 1 else _LocalPool(count)


def _local_sharing(workers: int, threads: int | None) -> Sharing:
    """Return how so many local workers share this machine's cores.

    Whoever limits the workers, and asks for no threads, wants the other cores left alone.
    """
    machine = cores.of_local_run()
    if threads is None:
        return Sharing(together=workers, pooled=min(workers, machine.unasked))
    return Sharing(each=machine.most_threads(threads), together=max(workers, machine.on_request))


@contextlib.contextmanager
def local(count: int | None, threads: int | None = None) -> Iterator[Workers]:
    """Yield so many local workers, or one for each core. `threads` is what the user has asked for each job."""
    count = count or cores.available()
    sharing = _local_sharing(count, threads)
    shortage = ""
    if threads and sharing.each < threads:
        shortage = f"this run has only {counted(sharing.each, 'core')}, so no job gets more threads"
    description = "1 local worker" if count == 1 else f"{count} local workers"
    with pool(count) as executor:
        yield Workers({executor: count}, description, sharing, shortage, guarded=count > 1)


def _shortage_of_ranks(most_threads: list[int], asked: int | None) -> str:
    if not asked or min(most_threads) == asked:
        return ""
    remedy = f"start the ranks with `srun --cpus-per-task={asked}`, or Open MPI's with `--map-by node:PE={asked}`"
    return f"a rank has only {counted(min(most_threads), 'core')}, and runs no more threads; {remedy}"


@contextlib.contextmanager
def ranks(communicator: Any, threads: int | None = None) -> Iterator[Workers | None]:
    """Yield the ranks as workers on rank 0, which also works, in a thread.

    The other ranks serve rank 0 until it leaves this context, and then get ``None``.
    """
    from mpi4py.futures import MPICommExecutor

    os.environ.setdefault("MPI4PY_FUTURES_BACKOFF", str(_MPI_POLL))
    with (
        cores.divided_among(communicator, threads) as most_threads,
        MPICommExecutor(communicator, root=0, backoff=_MPI_POLL) as others,
    ):
        if others is None:
            yield None
            return
        description = f"{communicator.size} MPI ranks"
        if max(most_threads) > 1:
            description += f" of up to {max(most_threads)} threads"
        with ThreadPoolExecutor(1) as thread:
            places = {cast(Executor, others): communicator.size - 1, thread: 1}
            sharing = Sharing(each=max(most_threads))
            yield Workers(places, description, sharing, _shortage_of_ranks(most_threads, threads))
