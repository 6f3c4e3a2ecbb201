"""``dahfsp study``."""

from typing import Annotated

import typer

from dahfsp_gym.errors import InputError, shown, whole_number
from dahfsp_gym.experiments.benchmarking.entries import named_instances
from dahfsp_gym.experiments.cli.benchmark import split_commas
from dahfsp_gym.experiments.cli.imports import Imports, import_modules
from dahfsp_gym.experiments.cli.report import print_table
from dahfsp_gym.experiments.cli.stored_runs import run_progress
from dahfsp_gym.experiments.cli.terminal import say
from dahfsp_gym.formats.labels import printable
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.suites import SPLITS


def command(
    out: Annotated[str, typer.Option(metavar="DIR", help="The folder for the chart and the runs.")],
    algorithms: Annotated[
        str, typer.Option(metavar="A,B,...", help="The planner, then those to compare with it.")
    ] = "anneal,dispatch-finish,dispatch",
    instances: Annotated[
        str,
        typer.Option(
            metavar="X,Y,...", help="Splits, each studied apart, built-in names or files."
        ),
    ] = "test,large",
    runs: Annotated[int, typer.Option(metavar="N", help="Seeds for each instance.")] = 4,
    evaluations: Annotated[
        int | None, typer.Option(metavar="N", help="The planner's budget.  [default: 200000]")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes.  [default: one a core]")
    ] = None,
    imports: Imports = None,
) -> None:
    """Find where reacting overtakes planning, as variation goes from 0 to 0.5.

    Writes study.png and study.csv. The same command resumes, and report --variation shows more.
    """
    from dahfsp_gym.experiments.benchmarking.store import store_path
    from dahfsp_gym.experiments.study.files import gap_table, write_files
    from dahfsp_gym.experiments.study.sweep import curves, overtaking, sweep

    if workers is not None:
        whole_number(workers, "--workers", 1)
    import_modules(imports)
    labels, sets = split_commas([algorithms]), _sets(split_commas([instances]))
    with run_progress() as progress:
        points = sweep(
            labels,
            sets,
            out,
            runs=runs,
            evaluations=evaluations,
            workers=workers,
            progress=progress,
        )
    folder = store_path(out).parent
    write_files(points, folder)
    print_table(gap_table(points))
    print()
    for curve in curves(points).values():
        if curve[0].comparison:
            print(printable(overtaking(curve)))
    say(f"\nWrote {folder / 'study.png'}, with study.csv beside it.")


def _sets(items: list[str]) -> dict[str, dict[str, Instance]]:
    sets = {split: named_instances(split) for split in items if split in SPLITS}
    if others := [item for item in items if item not in SPLITS]:
        own = named_instances(others)
        for name, instance in own.items():
            if any(members.get(name, instance) != instance for members in sets.values()):
                raise InputError(f"two are called {shown(name)}", "--instances")
        sets[next(iter(own)) if len(own) == 1 else f"{len(own)} instances"] = own
    return sets
