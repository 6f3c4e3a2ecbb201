"""Runs a job in another process, since HiGHS can go a minute without looking for an interrupt."""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Generator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any, cast

from dahfsp_gym.baselines.milp.program import import_highs
from dahfsp_gym.errors import InputError

Job = Callable[[Callable[[Any], None]], None]
"""Can be pickled. It is called with a function through which it reports anything but None."""

_POLL_SECONDS = 0.1
_QUICK_SECONDS = 5.0  # after a longer job, the memory matters more than the next one's start
_REPORT, _DONE, _FAILED, _ENDED = range(4)


class _Worker:
    def __init__(self) -> None:
        self.owner = os.getpid()
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.fspath, sys.path))},
            start_new_session=True,  # what Ctrl-C means is for this process to decide
        )
        self._jobs = cast(IO[bytes], self.process.stdin)
        self._replies = cast(IO[bytes], self.process.stdout)

    def converse(self, job: bytes, replies: "SimpleQueue[tuple[int, Any]]") -> None:
        try:
            self._jobs.write(job)
            self._jobs.flush()
            while (reply := pickle.load(self._replies))[0] == _REPORT:
                replies.put(reply)
        except Exception:
            reply = _ENDED, None
        replies.put(reply)

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in (self._jobs, self._replies):
            with suppress(OSError):
                pipe.close()


_idle: list[_Worker] = []


def warm_up() -> None:
    """Start a process now, so that it is ready for the next job."""
    _idle.append(_take_worker())


def reports_of(job: Job) -> Generator[Any, None, None]:
    """What a job reports, and None at every idle tenth of a second. Closing this ends the job."""
    began, message = time.monotonic(), pickle.dumps(job)
    replies: SimpleQueue[tuple[int, Any]] = SimpleQueue()
    worker, kind = _take_worker(), _REPORT
    try:
        threading.Thread(target=worker.converse, args=(message, replies), daemon=True).start()
        while kind == _REPORT:
            try:
                kind, content = replies.get(timeout=_POLL_SECONDS)
            except Empty:
                content = None
            if kind == _REPORT:
                yield content
    finally:
        if kind == _DONE and time.monotonic() - began < _QUICK_SECONDS:
            _idle.append(worker)
        else:
            worker.end()
    if kind == _FAILED:
        raise content
    if kind == _ENDED:
        code = worker.process.returncode
        raise InputError(f"HiGHS's process ended early (code {code}), perhaps for lack of memory")


def _take_worker() -> _Worker:
    with suppress(IndexError):
        while True:
            worker = _idle.pop()
            if worker.owner == os.getpid():  # and not the parent of a fork
                if worker.process.poll() is None:
                    return worker
                worker.end()
    return _Worker()


@atexit.register
def _end_idle_workers() -> None:
    for worker in _idle:
        if worker.owner == os.getpid():
            worker.end()


def serve() -> None:
    """The other process: it does jobs until its parent is gone, even in the middle of one."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # HiGHS prints now and then, even when silenced
    jobs: SimpleQueue[Job] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(1)

    def reply(kind: int, content: Any) -> None:
        try:
            replies.write(pickle.dumps((kind, content)))
            replies.flush()
        except BrokenPipeError:
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    import_highs()
    while True:
        try:
            jobs.get()(lambda content: reply(_REPORT, content))
            reply(_DONE, None)
        except Exception as error:
            reply(_FAILED, error)
