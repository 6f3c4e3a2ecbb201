"""``dahfsp reproduce``."""

from typing import Annotated

import typer

from dahfsp_gym.errors import whole_number
from dahfsp_gym.experiments.cli.report import print_table
from dahfsp_gym.experiments.cli.stored_runs import (
    SOME_RUNS_FAILED,
    Scheduler,
    StudyReplace,
    StudyRuns,
    StudyWorkers,
    run_progress,
)
from dahfsp_gym.experiments.cli.terminal import say
from dahfsp_gym.experiments.reproduction.reproducer import reproduce


def command(
    out: Annotated[str, typer.Option(metavar="DIR", help="The folder for the page and the runs.")],
    quick: Annotated[
        bool, typer.Option("--quick", help="A small version of everything, to try it out.")
    ] = False,
    runs: StudyRuns = None,
    workers: StudyWorkers = None,
    scheduler: Scheduler = None,
    replace: StudyReplace = False,
) -> None:
    """Rerun the paper's experiments, and see which claims hold.

    The paper does not define its moves, so each claim gets a verdict under three readings. Writes
    reproduction.html, with the numbers of Jia, Yan and Wang (2023) beside ours. The same command
    resumes. The exit code is 1 if a run failed, and does not depend on the verdicts.
    """
    from dahfsp_gym.experiments.reproduction.layout import verdict_table
    from dahfsp_gym.experiments.reproduction.plan import FailedRunsError

    if workers is not None:
        whole_number(workers, "--workers", 1)
    try:
        with run_progress() as progress:
            result = reproduce(
                out,
                quick=quick,
                runs=runs,
                workers=workers,
                scheduler=scheduler,
                replace=replace,
                progress=progress,
            )
    except FailedRunsError as error:
        say(f"error: {error}")
        raise typer.Exit(SOME_RUNS_FAILED) from None
    if quick:
        print("This is the quick version. Its verdicts say nothing about the paper.\n")
    print_table(verdict_table(result.readings))
    say(f"\nWrote {result.page}")
