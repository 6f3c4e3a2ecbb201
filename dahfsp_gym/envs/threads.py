"""A thread pool for calls of well under a millisecond."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

_Value = TypeVar("_Value")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class ThreadTeam:
    """The caller works too, and each thread takes the next index when it is free.

    The other threads start on first use, and again after a fork, a copy or unpickling.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self._executor: ThreadPoolExecutor | None = None
        self._process = 0

    def __reduce__(self) -> tuple[Any, ...]:
        return ThreadTeam, (self.size,)

    def map(
        self,
        function: Callable[[int], _Value],
        count: int,
        abandon: Callable[[], object] = lambda: None,
    ) -> list[_Value]:
        """After an error or Ctrl-C, ``abandon`` asks the calls that are under way to end."""
        if self.size == 1:
            return [function(index) for index in range(count)]
        if self._executor is None or self._process != os.getpid():
            self._executor = ThreadPoolExecutor(self.size - 1, "dahfsp-gym")
            self._process = os.getpid()
        results: list[Any] = [None] * count
        indices = iter(range(count))

        def work() -> None:
            for index in indices:
                results[index] = function(index)

        others = [self._executor.submit(work) for _ in range(self.size - 1)]
        try:
            work()
            for other in others:
                other.result()
        except BaseException:
            for _ in indices:  # leave the others nothing more to start
                pass
            abandon()
            wait(others)  # no member may change after the call has ended
            raise
        return results

    def close(self) -> None:
        if self._executor is not None and self._process == os.getpid():
            self._executor.shutdown(wait=False)
        self._executor = None
