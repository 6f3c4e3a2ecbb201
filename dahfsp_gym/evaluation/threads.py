"""A lasting team of threads, for calls of well under a millisecond."""

import os
import threading
import weakref
from collections import deque
from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

_Value = TypeVar("_Value")
_Inbox = SimpleQueue[Callable[[], None] | None]


def available_cores() -> int:
    """Return how many cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Team:
    """Runs calls side by side on ``threads`` threads, of which the caller's is one.

    Each thread does its own share of the indices, then helps the others. So an index mostly stays
    with one core, whose cache holds its arrays, and nobody waits for a thread that wakes late. The
    other threads start on first use, and again after ``close``, a fork, a copy or unpickling.

    Load a kernel before the team first runs it: only on the caller's thread can Ctrl-C interrupt
    the compiler, and only there does a budget's clock stand still for it.
    """

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._inboxes: list[_Inbox] = []
        self._process = 0
        weakref.finalize(self, _dismiss, self._inboxes)

    def __reduce__(self) -> tuple[Any, ...]:
        return Team, (self.threads,)

    def run(
        self,
        work: Callable[[int], _Value],
        count: int,
        abandon: Callable[[], object] = lambda: None,
    ) -> list[_Value]:
        """Return ``work(index)`` for each index below ``count``.

        After an error or Ctrl-C, no more calls begin, ``abandon`` asks those under way to end, and
        the error is raised once they have.
        """
        threads = min(self.threads, count)
        if threads <= 1:
            return list(map(work, range(count)))
        self._start()
        results: list[Any] = [None] * count
        shares = [deque(range(thread, count, threads)) for thread in range(threads)]
        busy = [threading.Lock() for _ in range(1, threads)]
        errors: list[BaseException] = []

        def work_through(thread: int) -> None:
            own = shares[thread]
            for share in filter(None, shares[thread:] + shares[:thread]):
                take = share.popleft if share is own else share.pop
                while share and not errors:
                    try:
                        index = take()
                    except IndexError:  # another thread was quicker
                        break
                    results[index] = work(index)

        def help_out(thread: int) -> None:
            with busy[thread - 1]:  # one that wakes after the call has ended finds nothing to do
                try:
                    work_through(thread)
                except BaseException as error:
                    errors.append(error)

        try:
            for thread in range(1, threads):
                self._inboxes[thread - 1].put(partial(help_out, thread))
            work_through(0)
            _wait_for(busy)
            if errors:
                raise errors[0]
        except BaseException:
            for share in shares:
                share.clear()
            abandon()
            _wait_for(busy)  # nothing may change after the call has ended
            raise
        return results

    def close(self) -> None:
        """End the threads."""
        _dismiss(self._inboxes)

    def _start(self) -> None:
        if self._process != os.getpid():
            self._inboxes.clear()
            self._process = os.getpid()
        while len(self._inboxes) < self.threads - 1:
            inbox: _Inbox = SimpleQueue()
            threading.Thread(target=_serve, args=(inbox,), name="dahfsp-gym", daemon=True).start()
            self._inboxes.append(inbox)


def _serve(inbox: _Inbox) -> None:
    while task := inbox.get():
        task()
        del task  # it refers to the team's owner, which must be free to go


def _dismiss(inboxes: list[_Inbox]) -> None:
    while inboxes:
        inboxes.pop().put(None)


def _wait_for(locks: list[threading.Lock]) -> None:
    for lock in locks:
        with lock:
            pass
