"""Workers: local processes or MPI ranks, behind one interface."""

import contextlib
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, cast

from gelhpc.runner.process import Process

#: Seconds between a waiting rank's looks at its mailbox.
_MPI_POLL = 0.005


class Workers:
    """Executors with a known number of places. Nothing is queued, so each task is chosen when a place is free."""

    def __init__(self, places: dict[Executor, int], description: str, guarded: bool = False) -> None:
        #: Whether the run outlives the death of a worker.
        self.guarded = guarded
        self._free, self._busy = dict(places), dict[Future[Any], Executor]()
        self.count, self.description = sum(places.values()), description

    @property
    def has_room(self) -> bool:
        return len(self._busy) < self.count

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        executor = next(executor for executor, free in self._free.items() if free)
        future = executor.submit(function, *arguments)
        self._free[executor] -= 1
        self._busy[future] = executor
        return future

    def release(self, future: Future[Any]) -> None:
        self._free[self._busy.pop(future)] += 1


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _LocalPool(ThreadPoolExecutor):
    """Each thread waits for a process of its own, so one that dies takes no other task with it."""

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
    return ThreadPoolExecutor(1) if count == 1 else _LocalPool(count)


@contextlib.contextmanager
def local(count: int) -> Iterator[Workers]:
    with pool(count) as executor:
        yield Workers({executor: count}, f"{count} local worker{'s' * (count > 1)}", guarded=count > 1)


@contextlib.contextmanager
def ranks(communicator: Any) -> Iterator[Workers | None]:
    """The root gets the workers, and works too in a thread. The other ranks serve it, and then get ``None``."""
    from mpi4py.futures import MPICommExecutor

    os.environ.setdefault("MPI4PY_FUTURES_BACKOFF", str(_MPI_POLL))
    with MPICommExecutor(communicator, root=0, backoff=_MPI_POLL) as others:
        if others is None:
            yield None
            return
        with ThreadPoolExecutor(1) as own:
            yield Workers({cast(Executor, others): communicator.size - 1, own: 1}, f"{communicator.size} MPI ranks")
