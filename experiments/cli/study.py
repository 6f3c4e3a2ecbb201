"""``dahfsp study``."""

from typing import Annotated

import typer

from dahfsp_gym.errors import InputError, whole_number
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments.benchmarking.entries import named_instances
from dahfsp_gym.experiments.benchmarking.runner import MAX_RUNS
from dahfsp_gym.experiments.cli.options import Imports, import_modules, split_commas
from dahfsp_gym.experiments.cli.terminal import counting_bar, print_table, say
from dahfsp_gym.experiments.studies.running import prepare_folder
from dahfsp_gym.formats.atomic import as_path
from dahfsp_gym.formats.labels import printable
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.suites import SPLITS


def command(
    out: Annotated[str, typer.Option(metavar="DIR", help="The folder for the files.")],
    algorithms: Annotated[
        str, typer.Option(metavar="A,B,...", help="The planner, then those to compare with it.")
    ] = "anneal,dispatch-finish,dispatch,replan",
    instances: Annotated[
        str,
        typer.Option(
            metavar="X,Y,...", help="Splits, each studied apart, built-in names or files."
        ),
    ] = "test,large",
    runs: Annotated[int, typer.Option(metavar="N", help="Seeds for each instance.")] = 5,
    evaluations: Annotated[
        int | None, typer.Option(metavar="N", help="The planner's budget.  [default: 200000]")
    ] = None,
    imports: Imports = None,
) -> None:
    """Find where reacting overtakes planning.

    Variation goes from 0 to 0.5.
    Writes study.png, study.pdf and study.csv. With the defaults it takes a few minutes.
    """
    from dahfsp_gym.experiments.studies.variation.files import gap_table, write_files
    from dahfsp_gym.experiments.studies.variation.sweep import curves, overtaking, sweep

    runs, budget = whole_number(runs, "--runs", 1, MAX_RUNS), Budget(evaluations)
    import_modules(imports)
    labels, sets = split_commas([algorithms]), _sets(split_commas([instances]))
    folder = as_path(out)
    prepare_folder(folder, "study.csv", "study.png")
    with counting_bar("runs") as bar:
        task = bar.add_task("runs")
        points = sweep(
            labels,
            sets,
            runs,
            budget,
            lambda done, total: bar.update(task, completed=done, total=total),
        )
    write_files(points, folder)
    print_table(gap_table(points))
    print()
    for curve in curves(points).values():
        if curve[0].comparison:
            print(printable(overtaking(curve)))
    say(f"\nWrote {folder / 'study.png'}, with study.pdf and study.csv beside it.")


def _sets(items: list[str]) -> dict[str, dict[str, Instance]]:
    sets = {split: named_instances(split) for split in items if split in SPLITS}
    if others := [item for item in items if item not in SPLITS]:
        own = named_instances(others)
        sets[next(iter(own)) if len(own) == 1 else f"{len(own)} instances"] = own
    if not sets:
        raise InputError("the list is empty", "--instances")
    return sets
