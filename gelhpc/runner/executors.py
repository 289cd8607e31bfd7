"""Workers: local processes or MPI ranks, behind one interface."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import connection
from typing import Any, cast

from gelhpc.runner import stopping

#: Seconds between a waiting rank's looks at its mailbox.
_MPI_POLL = 0.005


class Workers:
    """Executors with a known number of places. Nothing is queued, so each task is chosen when a place is free."""

    def __init__(self, places: dict[Executor, int], description: str) -> None:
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


def _start_local_worker() -> None:
    stopping.listen()
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    os.environ["GELHPC_WORKER"] = multiprocessing.current_process().name.rpartition("-")[2]
    parent = multiprocessing.parent_process()

    def leave_with_parent() -> None:
        # An orphan would go on writing into a workspace that the next run holds.
        connection.wait([parent.sentinel] if parent else [])
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


class _LocalPool(ProcessPoolExecutor):
    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        # A new worker inherits the blocked signals, so none can kill it before it listens.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM, signal.SIGUSR1])
        try:
            return super().submit(fn, *args, **kwargs)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextlib.contextmanager
def local(count: int) -> Iterator[Workers]:
    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(1) if count == 1 else _LocalPool(count, spawn, _start_local_worker) as pool:
        yield Workers({pool: count}, f"{count} local worker{'s' * (count > 1)}")


@contextlib.contextmanager
def ranks(communicator: Any) -> Iterator[Workers | None]:
    """The root gets the workers, and works too in a thread. The other ranks serve it, and then get ``None``."""
    from mpi4py.futures import MPICommExecutor

    os.environ.setdefault("MPI4PY_FUTURES_BACKOFF", str(_MPI_POLL))
    with MPICommExecutor(communicator, root=0, backoff=_MPI_POLL) as pool:
        if pool is None:
            yield None
            return
        with ThreadPoolExecutor(1) as own:
            yield Workers({cast(Executor, pool): communicator.size - 1, own: 1}, f"{communicator.size} MPI ranks")
