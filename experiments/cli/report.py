"""``dahfsp report``."""

from typing import Annotated

import typer

from dahfsp_gym.experiments.cli.options import split_commas
from dahfsp_gym.experiments.cli.terminal import print_paragraph, print_table, say
from dahfsp_gym.experiments.reporting.reporter import report


def command(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="Where benchmark stored its runs.")],
    baseline: Annotated[
        str | None,
        typer.Option(
            metavar="LABEL", help="What to test against.  [default: mpma-ql, or the first]"
        ),
    ] = None,
    algorithms: Annotated[
        list[str] | None, typer.Option(metavar="A,B,...", help="Only these labels.")
    ] = None,
    instances: Annotated[
        list[str] | None, typer.Option(metavar="X,Y,...", help="Only these instances or splits.")
    ] = None,
    evaluations: Annotated[
        int | None, typer.Option(metavar="N", help="Which budget.  [default: the one run last]")
    ] = None,
    seconds: Annotated[float | None, typer.Option(metavar="S", help="Which time budget.")] = None,
    variation: Annotated[
        float | None,
        typer.Option(metavar="V", help="Which variation.  [default: the one run last]"),
    ] = None,
    best: Annotated[
        str,
        typer.Option(
            metavar="overall|per-run",
            help="Measure a run's deviation (RPD) from the best of all runs on its instance, or "
            "of those with its seed.",
        ),
    ] = "overall",
    out: Annotated[
        str | None, typer.Option(metavar="DIR", help="Another folder for the files.")
    ] = None,
) -> None:
    """Say which algorithms differ, and how sure that is.

    Writes report.html, runs.csv, tables.tex and a PDF file of each figure.
    """
    from dahfsp_gym.experiments.reporting import layout

    result = report(
        folder,
        baseline=baseline,
        algorithms=split_commas(algorithms) if algorithms else None,
        instances=split_commas(instances) if instances else None,
        evaluations=evaluations,
        seconds=seconds,
        variation=variation,
        best=best,
        out=out,
    )
    print_paragraph(result.verdict)
    for note in result.notes:
        print()
        print_paragraph(f"Note: {note}")
    summary, comparisons = layout.summary_table(result, best), layout.comparison_table(result)
    for table in (summary, comparisons, layout.member_table(result), layout.gap_table(result)):
        if table.rows:
            print()
            print_table(table)
    gaps = ", record_gaps.csv" if result.gaps else ""
    say(f"\nWrote {result.page}, with runs.csv{gaps}, tables.tex and its figures as PDF beside it.")
