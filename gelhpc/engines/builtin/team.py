"""A team of threads runs one kernel. Its members share out the tasks of each stage, and then wait for each other.

Numba's own threading layers are not used: they keep one pool for a whole process, and not all of them survive a fork.
"""

import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gelhpc.engines.builtin.atomics import exchange, fetch_add, give_way, nanoseconds, observe, sleep
from gelhpc.engines.builtin.jit import inlined, kernel
from gelhpc.engines.builtin.particles import BufferFullError
from gelhpc.engines.builtin.simd import aligned
from gelhpc.physics.units import Array

#: The stages, by which the clocks are kept.
DRIFT, POST, COLLECT, FOLLOW, COULOMB_PAIRS, PLANES, PENCILS, POTENTIAL, APPLY = range(9)
CONTACTS, STEP, BOUNDS, SPREAD, MOVES = range(9, 14)
#: Signals lie so many integers apart, since cores would fight over a cache line that holds two.
_APART = 16
#: The places in `Member.signals` of the arrivals at barriers, of the flag for a failure, and of the first claim.
_ARRIVALS, _FAILED, _CLAIMS = 0, _APART, 2 * _APART
#: The places in `Member.notes`: the barriers passed, the tasks claimed since, the last of them, and when it began.
_PASSED, _CLAIMED, _TASK, _SINCE = range(4)
#: A thread at a barrier spins for so many nanoseconds, then offers its core to others, and at last sleeps.
_SPINNING, _YIELDING = 5_000, 2_000_000
_NAP_MICROSECONDS = 100


class _AbandonedError(Exception):
    """Another thread has failed, so this one stops waiting for it."""


class Member(NamedTuple):
    """A member is what one thread knows of its team."""

    number: int
    threads: int
    #: The integers that all threads change. A task's claim is the count of the stage in which it was last taken.
    signals: Array
    #: The nanoseconds that each task has taken in each stage.
    clocks: Array
    #: The integers that belong to this thread alone.
    notes: Array


@inlined
def _wait_for_all(member: Any) -> None:
    """Return when every thread has come here as often as this one."""
    member.notes[_PASSED] += 1
    fetch_add(member.signals, _ARRIVALS, 1)
    began = nanoseconds()
    while observe(member.signals, _ARRIVALS) < member.notes[_PASSED] * member.threads:
        if observe(member.signals, _FAILED):
            raise _AbandonedError
        waited = nanoseconds() - began
        if waited > _YIELDING:
            sleep(_NAP_MICROSECONDS)
        elif waited > _SPINNING:
            give_way()


@kernel
def _take(member: Any, stage: int, tasks: int) -> bool:
    notes, threads, now = member.notes, member.threads, nanoseconds()
    if notes[_CLAIMED]:
        member.clocks[notes[_TASK], stage] += now - notes[_SINCE]
    # A thread takes its own share, whose data are in its cache. Then it takes from the end of the next thread's share.
    task = member.number * tasks // threads + notes[_CLAIMED]
    beyond = task - (member.number + 1) * tasks // threads
    exists = True
    if beyond >= 0:
        other = (member.number + 1) % threads
        task = (other + 1) * tasks // threads - 1 - beyond
        exists = task >= other * tasks // threads
    claim = notes[_PASSED] + 1
    if exists and exchange(member.signals, _CLAIMS + _APART * task, claim) != claim:
        notes[_CLAIMED] += 1
        notes[_TASK], notes[_SINCE] = task, now
        return True
    notes[_CLAIMED] = 0
    _wait_for_all(member)
    return False


@inlined
def take(member: Any, stage: int, tasks: int) -> bool:
    """Take one of a stage's `tasks` and return True. If none is left, return False once all of them are done.

    Every thread must go through the same stages in the same order.
    """
    if len(member.clocks) == 1:  # a system of one slice needs neither a clock nor a barrier
        member.notes[_CLAIMED] ^= 1
        return bool(member.notes[_CLAIMED])
    return bool(_take(member, np.int64(stage), np.int64(tasks)))


@inlined
def task_of(member: Any) -> int:
    """Return the task that this thread has taken."""
    return int(member.notes[_TASK])


class Team:
    """The calling thread is a team's first member. The others live only as long as one `run`."""

    def __init__(self, threads: int, most_tasks: int) -> None:
        self._signals = aligned(_CLAIMS + _APART * most_tasks, dtype=np.int64)
        #: The nanoseconds of the last run, by task and stage.
        self.clocks = aligned(most_tasks, _APART, dtype=np.int64)
        self.members = [
            Member(number, threads, self._signals, self.clocks, aligned(_APART, dtype=np.int64))
            for number in range(threads)
        ]
        #: The CPU seconds that the last run took in other threads than the caller's.
        self.helpers_seconds = 0.0

    @property
    def barriers(self) -> int:
        """Return the number of barriers in the last run."""
        return int(self.members[0].notes[_PASSED])

    def run(self, work: Callable[[Member], None]) -> None:
        """Call `work` for every member at once. If one call fails, all end, and its error is raised."""
        for integers in (self._signals, self.clocks, *(member.notes for member in self.members)):
            integers.fill(0)
        errors: list[Exception] = []
        seconds: list[float] = []

        def attempt(member: Member) -> None:
            try:
                work(member)
            except _AbandonedError:
                pass
            except Exception as error:
                errors.append(error)
                self._signals[_FAILED] = 1

        def help_out(member: Member) -> None:
            attempt(member)
            seconds.append(time.thread_time())

        helpers = [threading.Thread(target=help_out, args=(member,), daemon=True) for member in self.members[1:]]
        try:
            for helper in helpers:
                helper.start()
            attempt(self.members[0])
        except BaseException:  # an interrupt, or a thread that cannot be started
            self._signals[_FAILED] = 1
            raise
        finally:
            for helper in helpers:
                if helper.is_alive():
                    helper.join()
            self.helpers_seconds = sum(seconds)
        if errors:
            # A full buffer comes last, since another error would only come again with larger ones.
            raise min(errors, key=lambda error: (isinstance(error, BufferFullError), str(error)))
