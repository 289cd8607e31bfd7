"""These functions find the cores that a process, or a rank among others, may count as its own, and its memory."""

import contextlib
import os
import socket
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from gelhpc.runner import mpi


class Cores(NamedTuple):
    """These are the cores of a process, counted in two ways."""

    #: The most threads that can run there without taking turns. Each hardware thread counts.
    usable: int
    #: The most threads that the process runs by itself. Only whole cores count, and only those known to be its own.
    unasked: int


@dataclass(frozen=True)
class Binding:
    """A binding says where a rank may run."""

    host: str
    #: The numbers of the processors, as the system counts them. A core with two hardware threads has two.
    processors: frozenset[int]
    #: The number of cores that these processors lie on.
    whole_cores: int
    #: The rank may run on every processor of its node.
    is_unbound: bool
    #: The number of processors that Slurm has granted to the rank, or 0 if it has not said.
    granted: int = 0


#: The most threads that this process runs unasked while it is a rank.
_most_threads_here: int | None = None


def _processors() -> frozenset[int]:
    if hasattr(os, "sched_getaffinity"):
        return frozenset(os.sched_getaffinity(0))
    return frozenset(range(os.cpu_count() or 1))


def _core_of(processor: int) -> str:
    """Return a name that the hardware threads of one core share."""
    try:
        return Path(f"/sys/devices/system/cpu/cpu{processor}/topology/thread_siblings_list").read_text()
    except OSError:
        return str(processor)


def _whole_cores(processors: frozenset[int]) -> int:
    return len({_core_of(processor) for processor in processors})


def available() -> int:
    """Return the number of processors that this process may use."""
    return len(_processors())


def of_local_run() -> Cores:
    processors = _processors()
    return Cores(usable=len(processors), unasked=_whole_cores(processors))


def _granted_by_slurm() -> int:
    """Return the processors of each task of srun. Under mpirun, Slurm's tasks are not the ranks."""
    started = mpi.launch()
    granted = os.environ.get("SLURM_CPUS_PER_TASK", "")
    return int(granted) if started and started.launcher.startswith("srun") and granted.isdecimal() else 0


def binding() -> Binding:
    processors = _processors()
    is_unbound = len(processors) == os.cpu_count()
    return Binding(socket.gethostname(), processors, _whole_cores(processors), is_unbound, _granted_by_slurm())


def of_rank(own: Binding, on_its_node: list[Binding]) -> Cores:
    """Return the cores of a rank, from the bindings of all ranks on its node, itself among them.

    Ranks that may run on the same processors divide them evenly. But to see a processor is not to have it, since a
    node may serve other people too. So a rank takes further cores unasked only if it is bound to them alone, or if
    Slurm has granted them.
    """
    users = Counter(processor for rank in on_its_node for processor in rank.processors)
    share = sum(Fraction(1, users[processor]) for processor in own.processors)
    is_bound_alone = share == len(own.processors) and not own.is_unbound
    if own.granted:
        owned = min(int(share), own.granted)
    elif is_bound_alone:
        owned = len(own.processors)
    else:
        owned = 1
    whole_cores = owned * own.whole_cores // len(own.processors)
    return Cores(usable=max(1, int(share)), unasked=max(1, whole_cores))


@contextlib.contextmanager
def divided_among(communicator: Any) -> Iterator[list[Cores]]:
    """Yield the cores of each rank, and let this rank know its own. All ranks must enter this context."""
    global _most_threads_here
    own = binding()
    on_its_node = [rank for rank in communicator.allgather(own) if rank.host == own.host]
    own_cores = of_rank(own, on_its_node)
    _most_threads_here = own_cores.unasked
    try:
        yield communicator.allgather(own_cores)
    finally:
        _most_threads_here = None


def within_this_rank(threads: int) -> int:
    """Return as many of these threads as this rank runs unasked. A process that is no rank runs them all.

    The rank must see to that itself, since the dispatcher cannot choose which rank gets a task.
    """
    return min(threads, _most_threads_here or threads)


def memory_bytes() -> int:
    """Return the memory of this machine."""
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
