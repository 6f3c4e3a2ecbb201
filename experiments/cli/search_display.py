"""Shows a search's progress on stderr, and lets Ctrl-C end it with its best schedule."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from rich import progress as bars
from rich.console import Console

from dahfsp_gym.evaluation.budget import Progress
from dahfsp_gym.experiments.cli.interrupts import Interrupts
from dahfsp_gym.experiments.cli.summary import counted
from dahfsp_gym.experiments.cli.terminal import say
from dahfsp_gym.formats.labels import printable, value_label
from dahfsp_gym.problem.parts import MAKESPAN, Objective

_SECONDS_BETWEEN_LINES = 5.0


class SearchDisplay:
    """A progress callback: a live bar on a terminal, and otherwise a line now and then."""

    def __init__(self, algorithm: str, objective: Objective = MAKESPAN) -> None:
        self.interrupts = Interrupts(self._show_stopping)
        self._name = printable(algorithm)
        self._objective = value_label(objective)
        self._live = sys.stderr.isatty()
        self._bar = bars.Progress(
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(bar_width=20),
            bars.TextColumn("{task.fields[state]}", markup=False),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=5,
        )
        self._task = self._bar.add_task(self._name, total=1.0, state="starting")
        self._due = 0.0

    @property
    def interrupted(self) -> bool:
        return bool(self.interrupts.presses)

    def __call__(self, progress: Progress) -> bool:
        self.interrupts.search_has_reported = True
        if (now := time.monotonic()) >= self._due:
            state = (
                f"{progress.fraction:4.0%}  {self._objective} {progress.value:.7g}, "
                f"{counted(progress.evaluations, 'evaluation')}"
            )
            if self._live:
                self._bar.update(self._task, completed=progress.fraction, state=state)
            else:
                say(f"{self._name} {state}")
            self._due = now + (0.1 if self._live else _SECONDS_BETWEEN_LINES)
        return self.interrupted

    @contextmanager
    def running(self) -> Iterator[None]:
        with ExitStack() as stack:
            if self._live:
                stack.enter_context(self._bar)
            yield

    def _show_stopping(self) -> None:
        self._due = float("inf")
        self._bar.update(self._task, state="stopping")
