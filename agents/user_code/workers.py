"""Processes that work for this one, and end with it."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from multiprocessing import Pipe, resource_tracker
from typing import Any, TypeVar, cast

T = TypeVar("T")

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class Worker:
    """A pool of one process, so that a crash costs one task, and that task is known."""

    def __init__(self, lifeline: Any) -> None:
        self._lifeline = lifeline
        self._executor: Any = None

    def submit(self, function: Callable[..., T], *arguments: Any) -> "Future[T]":
        import loky

        if self._executor is not None:
            with suppress(BrokenExecutor):  # it died between two tasks
                return cast("Future[T]", self._executor.submit(function, *arguments))
            self.stop()
        self._executor = loky.ProcessPoolExecutor(
            max_workers=1,
            initializer=_follow_parent,
            initargs=(self._lifeline,),
            env={name: os.environ.get(name, "1") for name in _THREAD_LIMITS},
        )
        with _deaf_to_ctrl_c():
            return cast("Future[T]", self._executor.submit(function, *arguments))

    def stop(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
            self._executor = None


@contextmanager
def worker_pool(count: int) -> Iterator[list[Worker]]:
    """Yield workers, which start at their first task, and end them all afterwards."""
    lifeline, held_end = Pipe(duplex=False)
    pool = [Worker(lifeline) for _ in range(count)]
    try:
        yield pool
    finally:
        for worker in pool:
            worker.stop()
        held_end.close()
        lifeline.close()


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Block SIGINT for processes started in the block. This process gets it afterwards."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # starting it later would unblock the signal
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _follow_parent(lifeline: Any) -> None:
    """Leave Ctrl-C to the parent, and exit when its end of the pipe closes, however it died."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
