"""``dahfsp methods``."""

from functools import partial
from typing import Annotated

import typer

from dahfsp_gym.errors import InputError, whole_number
from dahfsp_gym.experiments.cli.stored_runs import (
    StudyReplace,
    StudyRuns,
    StudyWorkers,
    run_progress,
)
from dahfsp_gym.experiments.cli.terminal import print_table, say
from dahfsp_gym.experiments.cli.training_display import TrainingDisplay
from dahfsp_gym.experiments.studies.running import Study, prepare_folder

_CHART = "methods.png"


def command(
    out: Annotated[str, typer.Option(metavar="DIR", help="The folder for all that it makes.")],
    seeds: Annotated[
        int | None,
        typer.Option(metavar="N", help="Trainings of each method.  [default: 5, or 2 if quick]"),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Short trainings and two instances, to try it out.")
    ] = False,
    runs: StudyRuns = None,
    workers: StudyWorkers = None,
    replace: StudyReplace = False,
) -> None:
    """Train PPO, DQN and tabular Q from several seeds, and compare them as methods.

    Does so on both MPMA environments, beside mpma-ql and the best constant action, on the splits
    test and large. It needs the extra deep, and takes about three CPU hours. The same command
    resumes. The exit code is 1 if a run failed.
    """
    from dahfsp_gym.experiments.reporting.page import save_chart
    from dahfsp_gym.experiments.studies.controllers import figures, methods, tables
    from dahfsp_gym.experiments.studies.controllers.design import QUICK_EVALUATIONS

    study = Study(out, quick, QUICK_EVALUATIONS, runs, workers, replace=replace)
    seeds = (2 if quick else 5) if seeds is None else whole_number(seeds, "--seeds", 2, 1000)
    if study.runs < seeds:
        raise InputError(f"must be at least {seeds}, so that every member runs", "--runs")
    prepare_folder(study.folder, _CHART)
    episodes = {}
    for label in methods.METHODS:
        say(f"Training {label}")
        display = TrainingDisplay(seeds)
        with display.open() as progress:
            methods.train_method(study, label, seeds, progress)
        members = display.latest.values()
        episodes[label] = [sum(one.episodes for one in each.checkpoints) for each in members]
    with run_progress() as count:
        answers = methods.compare_methods(study, count)
    if quick:
        print("This is the quick version. Its figures say nothing about the methods.\n")
    for table in tables.method_tables(answers, episodes, study):
        print_table(table)
        print()
    chart = study.folder / _CHART
    save_chart(partial(figures.draw_methods, answers=answers), chart, 3.4)
    say(f"Wrote {chart}. Each method's folder, such as allocate/ppo, has its curve.png.")
