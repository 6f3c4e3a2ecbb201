"""Lets Ctrl-C end a search promptly, and with its best schedule."""

import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from types import FrameType
from typing import Any

from dahfsp_gym.agents.running.stopping import StopRun
from dahfsp_gym.agents.user_code.modules import is_user_file
from dahfsp_gym.experiments.cli.terminal import say

_PATIENCE = 0.4  # seconds for a search to stop by itself
_SAME_PRESS = 0.2  # a launcher may pass one Ctrl-C on twice
_LEAST_BEFORE_QUITTING = 2.0


class Interrupts:
    """Handles Ctrl-C: the first asks the search to stop, and a late third gives up on it."""

    def __init__(self, on_first: Callable[[], object]) -> None:
        self.presses: list[float] = []
        self.search_has_reported = False
        self._on_first = on_first

    @contextmanager
    def caught(self) -> Iterator[None]:
        with ExitStack() as stack:
            if threading.current_thread() is threading.main_thread():
                stack.callback(signal.signal, signal.SIGINT, signal.getsignal(signal.SIGINT))
                signal.signal(signal.SIGINT, self._press)
                self._cleanup = stack
            yield

    def _press(self, *_: Any) -> None:
        now = time.monotonic()
        if self.presses and now - self.presses[-1] < _SAME_PRESS:
            return
        self.presses.append(now)
        if len(self.presses) == 1:
            self._on_first()
            if hasattr(signal, "setitimer"):
                previous = signal.signal(signal.SIGALRM, self._hurry)
                self._cleanup.callback(signal.signal, signal.SIGALRM, previous)
                self._cleanup.callback(signal.setitimer, signal.ITIMER_REAL, 0)
                signal.setitimer(signal.ITIMER_REAL, _PATIENCE, _PATIENCE)
        elif len(self.presses) == 2:
            with suppress(RuntimeError):  # the signal came in the middle of another message
                say("Finishing the best schedule. Another Ctrl-C may lose it.")
        elif now - self.presses[0] > _LEAST_BEFORE_QUITTING:
            raise KeyboardInterrupt

    def _hurry(self, _: int, frame: FrameType | None) -> None:
        """Stop the run if it is in the compiler or a user's code, which never hear the request."""
        is_deaf = False
        for each, _line in traceback.walk_stack(frame):
            name, file = each.f_code.co_name, each.f_code.co_filename
            if name in ("best_schedule", "outcome"):
                return
            if name == "run_algorithm":
                break
            is_deaf |= name == "_compile_for_args" or is_user_file(file)
        else:  # before the run or after it
            is_deaf = not self.search_has_reported
        if is_deaf:
            raise StopRun
