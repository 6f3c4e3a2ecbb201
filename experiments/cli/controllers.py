"""``dahfsp controllers``."""

from functools import partial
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
from dahfsp_gym.experiments.studies.running import Study, prepare_folder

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
    from dahfsp_gym.experiments.reporting.page import save_chart
    from dahfsp_gym.experiments.studies.controllers import figures, tables
    from dahfsp_gym.experiments.studies.controllers.design import QUICK_EVALUATIONS
    from dahfsp_gym.experiments.studies.controllers.findings import compare_controllers

    study = Study(out, quick, QUICK_EVALUATIONS, runs, workers, scheduler, replace)
    folder = study.folder
    prepare_folder(folder, _CONTROLLERS, _POLICY)
    with run_progress() as progress:
        splits = compare_controllers(study, progress)
    if quick:
        print("This is the quick version. Its figures say nothing about the controllers.\n")
    first = tables.baseline_table(splits, study)
    for table in (first, tables.text_chart(splits), tables.subject_table(splits)):
        print_table(table)
        print()
    save_chart(partial(figures.draw_controllers, splits=splits), folder / _CONTROLLERS, 4.0)
    save_chart(partial(figures.draw_policy, splits=splits), folder / _POLICY, 3.2)
    say(f"Wrote {folder / _CONTROLLERS} and {folder / _POLICY}")
