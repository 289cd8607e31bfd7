"""Workers are local processes or MPI ranks, behind one interface."""

import contextlib
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, cast

from gelhpc.runner import cores
from gelhpc.runner.process import Process
from gelhpc.runner.sharing import LocalCores, RankCores

#: The seconds between two looks of a waiting rank for a message.
_MPI_POLL = 0.005
#: The note for a user who names a number of local workers under a launcher.
WORKERS_UNDER_MPI = "has no effect, since the launcher's ranks run the jobs"


class Workers:
    """The workers are executors, each with so many `places` for tasks.

    Nothing is queued, so that each task can be chosen at the moment when a place is free.
    """

    def __init__(
        self, places: dict[Executor, int], description: str, their_cores: LocalCores | RankCores, guarded: bool = False
    ) -> None:
        self.count = sum(places.values())
        self.description = description
        self.cores = their_cores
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


@contextlib.contextmanager
def local(count: int | None) -> Iterator[Workers]:
    """Yield so many local workers, or one for each core."""
    their_cores = LocalCores(cores.of_local_run(), count)
    count = count or their_cores.machine.usable
    description = "1 local worker" if count == 1 else f"{count} local workers"
    with pool(count) as executor:
        yield Workers({executor: count}, description, their_cores, guarded=count > 1)


@contextlib.contextmanager
def ranks(communicator: Any) -> Iterator[Workers | None]:
    """Yield the ranks as workers on rank 0, which also works, in a thread.

    The other ranks serve rank 0 until it leaves this context, and then get ``None``.
    """
    from mpi4py.futures import MPICommExecutor

    os.environ.setdefault("MPI4PY_FUTURES_BACKOFF", str(_MPI_POLL))
    with (
        cores.divided_among(communicator) as cores_of_ranks,
        MPICommExecutor(communicator, root=0, backoff=_MPI_POLL) as others,
    ):
        if others is None:
            yield None
            return
        description = f"{communicator.size} MPI ranks"
        if (most_cores := max(rank.unasked for rank in cores_of_ranks)) > 1:
            description += f" of up to {most_cores} cores"
        with ThreadPoolExecutor(1) as thread:
            places = {cast(Executor, others): communicator.size - 1, thread: 1}
            yield Workers(places, description, RankCores(cores_of_ranks))
