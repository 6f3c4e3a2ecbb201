"""What the commands that fill a result store share."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from dahfsp_gym.experiments.cli.terminal import say

SOME_RUNS_FAILED = 1
_SECONDS_BETWEEN_LINES = 30

Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler instead.")
]
# For the commands that run a fixed design, in full or with --quick.
StudyRuns = Annotated[
    int | None,
    typer.Option(metavar="N", help="Seeds for each instance.  [default: 10, or 3 if quick]"),
]
StudyWorkers = Annotated[
    int | None,
    typer.Option(metavar="N", help="Local processes.  [default: one a core, or 1 if quick]"),
]
StudyReplace = Annotated[
    bool, typer.Option("--replace", help="Discard the old runs of whatever has changed.")
]


@contextmanager
def run_progress() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; elsewhere, such as in a log, a line now and then."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    console = Console(stderr=True)
    columns = ("runs", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    bar = Progress(*columns, console=console, transient=True, refresh_per_second=4)
    last_line: float | None = None

    def update(done: int, total: int) -> None:
        nonlocal last_line
        if last_line is None or time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            if last_line is None or not console.is_terminal:
                say(f"{done:,} of {total:,} runs are stored.")
            last_line = time.monotonic()
        if console.is_terminal:
            if not bar.tasks:
                bar.add_task("runs", completed=done)
                bar.start()
            bar.update(bar.task_ids[0], completed=done, total=total)
            if done == total:
                bar.stop()

    try:
        yield update
    except KeyboardInterrupt:
        say("Interrupted. The finished runs are stored, and the same command resumes.")
        raise
    finally:
        if bar.live.is_started:
            bar.stop()
