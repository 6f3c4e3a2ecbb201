"""``dahfsp controllers``."""

from dataclasses import replace as with_changes
from functools import partial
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
from dahfsp_gym.experiments.reproduction.reproducer import prepared_folder

_CONTROLLERS, _POLICY = "controllers.png", "policy.png"


def command(
    out: Annotated[str, typer.Option(metavar="DIR", help="The folder for the charts and runs.")],
    quick: Annotated[
        bool, typer.Option("--quick", help="Two instances and a small budget, to try it out.")
    ] = False,
    runs: StudyRuns = None,
    workers: StudyWorkers = None,
    scheduler: Scheduler = None,
    replace: StudyReplace = False,
) -> None:
    """See whether deep RL steers MPMA better than tabular Q.

    Compares random actions, the best constant, online Q, pretrained Q, DQN and PPO on both MPMA
    environments, on the splits test and large. Writes controllers.png, and policy.png, which shows
    what PPO does over a run. The same command resumes. The exit code is 1 if a run failed.
    """
    from dahfsp_gym.experiments.controller_study import figures, tables
    from dahfsp_gym.experiments.controller_study.design import FULL, QUICK
    from dahfsp_gym.experiments.controller_study.findings import run_study
    from dahfsp_gym.experiments.reporting.page import save_chart
    from dahfsp_gym.experiments.reproduction.plan import FailedRunsError

    scale = QUICK if quick else FULL
    if runs is not None:
        scale = with_changes(scale, runs=whole_number(runs, "--runs", 2, 10_000))
    if workers is not None:
        whole_number(workers, "--workers", 1)
    elif quick and scheduler is None:
        workers = 0  # starting processes would take longer than the runs
    folder = prepared_folder(out, [_CONTROLLERS, _POLICY])
    try:
        with run_progress() as progress:
            splits = run_study(
                folder, scale, progress, workers=workers, scheduler=scheduler, replace=replace
            )
    except FailedRunsError as error:
        say(f"error: {error}")
        raise typer.Exit(SOME_RUNS_FAILED) from None
    if quick:
        print("This is the quick version. Its figures say nothing about the controllers.\n")
    first = tables.baseline_table(splits, scale)
    for table in (first, tables.text_chart(splits), tables.subject_table(splits)):
        print_table(table)
        print()
    save_chart(partial(figures.draw_controllers, splits=splits), folder / _CONTROLLERS, 4.0)
    save_chart(partial(figures.draw_policy, splits=splits), folder / _POLICY, 3.2)
    say(f"Wrote {folder / _CONTROLLERS} and {folder / _POLICY}")
