"""``dahfsp reproduce``."""

from typing import Annotated

import typer

from dahfsp_gym.experiments.cli.stored_runs import (
    Scheduler,
    StudyReplace,
    StudyRuns,
    StudyWorkers,
    run_progress,
)
from dahfsp_gym.experiments.cli.terminal import print_table, say
from dahfsp_gym.experiments.studies.paper.reproducer import reproduce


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
    from dahfsp_gym.experiments.studies.paper.layout import verdict_table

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
    if quick:
        print("This is the quick version. Its verdicts say nothing about the paper.\n")
    print_table(verdict_table(result.readings))
    say(f"\nWrote {result.page}, with its figures as PDF beside it.")
