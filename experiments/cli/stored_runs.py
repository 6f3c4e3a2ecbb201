"""What the commands that fill a result store share."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from dahfsp_gym.errors import whole_number
from dahfsp_gym.experiments.cli.terminal import counting_bar, say
from dahfsp_gym.experiments.studies.running import FailedRunsError, RunCounter

SOME_RUNS_FAILED = 1
_SECONDS_BETWEEN_LINES = 30


def _checked_workers(workers: int | None) -> int | None:
    return None if workers is None else whole_number(workers, "--workers", 1)


def _workers_option(default: str) -> object:
    meaning = f"Local processes.  [default: {default}]"
    return typer.Option(metavar="N", help=meaning, callback=_checked_workers)


Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler instead.")
]
Workers = Annotated[int | None, _workers_option("one a core")]
# For the commands that run a fixed design, in full or with --quick.
StudyWorkers = Annotated[int | None, _workers_option("one a core, or 1 if quick")]
StudyRuns = Annotated[
    int | None,
    typer.Option(metavar="N", help="Seeds for each instance.  [default: 10, or 3 if quick]"),
]
StudyReplace = Annotated[
    bool, typer.Option("--replace", help="Discard the old runs of whatever has changed.")
]


@contextmanager
def run_progress() -> Iterator[RunCounter]:
    """Show how many runs are stored, and explain an interruption or a study's failed runs.

    A terminal gets a bar, and a log gets a line now and then.
    """
    bar = counting_bar("runs")
    last_line: float | None = None

    def update(done: int, total: int) -> None:
        nonlocal last_line
        if last_line is None or time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            if last_line is None or not bar.console.is_terminal:
                say(f"{done:,} of {total:,} runs are stored.")
            last_line = time.monotonic()
        if bar.console.is_terminal:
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
    except FailedRunsError as error:
        say(f"error: {error}")
        raise typer.Exit(SOME_RUNS_FAILED) from None
    finally:
        if bar.live.is_started:
            bar.stop()
