"""Writes a report's page, figures, LaTeX tables and CSV files."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from dahfsp_gym.envs.description import describe
from dahfsp_gym.experiments.algorithms.methods import MEMBER
from dahfsp_gym.experiments.reporting import charts, curves, layout
from dahfsp_gym.experiments.reporting.budget_marks import key, with_sign, worded
from dahfsp_gym.experiments.reporting.findings import Report
from dahfsp_gym.experiments.reporting.latex import write_latex
from dahfsp_gym.experiments.reporting.page import chart, write_page
from dahfsp_gym.experiments.reporting.selection import Selection
from dahfsp_gym.experiments.reporting.tables import write_csv
from dahfsp_gym.experiments.statistics.deviation import best_values, relative_deviations
from dahfsp_gym.experiments.statistics.samples import MANY_INSTANCES, Floats
from dahfsp_gym.problem.objective import objective_name
from dahfsp_gym.problem.parts import MAKESPAN
from dahfsp_gym.records import edition

CSV_COLUMNS = ("algorithm", "instance", "seed", "makespan", "evaluations", "seconds")
GAPS_FILE = "record_gaps.csv"  # apart from runs.csv, whose readers may count its columns
_FIGURES = {
    "differences": "Differences from the baseline, with intervals",
    "spread": "Box plots of RPD",
    "convergence": "Convergence curves",
    "actions": "Shares of the actions over a run",
}
_TEMPLATE = Path(__file__).with_name("templates") / "report.html.jinja"


def write_files(report: Report, selection: Selection, best: str) -> None:
    _write_runs(report.page.with_name("runs.csv"), selection)
    _write_gaps(report.page.with_name(GAPS_FILE), selection)
    summary, comparisons = layout.summary_table(report, best), layout.comparison_table(report)
    details = {f"{m} by instance": layout.instance_table(report, m) for m in layout.MEASURES}
    members, gaps = layout.member_table(report), layout.gap_table(report)
    tables = [summary, comparisons, members, *details.values(), gaps]
    if gaps.rows:
        details["Gap to the record by instance"] = by_instance = layout.instance_gap_table(report)
        tables.append(by_instance)
    write_latex(report.page.with_name("tables.tex"), tables)
    write_page(
        report.page,
        _TEMPLATE,
        report=report,
        baseline=worded(report.baseline, report.budget_marks),
        objective=objective_name(report.objective),
        difference_unit=layout.difference_unit(report),
        summary=summary,
        comparisons=comparisons,
        members=members,
        gaps=gaps,
        untimed=any(run.budget.seconds and not run.timed_trace for run in selection.common),
        friedman=layout.friedman_sentence(report),
        many=MANY_INSTANCES,
        details={**details, "Algorithms and settings": layout.settings_table(selection)},
        charts=_charts(report, selection, best),
    )


def _write_runs(path: Path, selection: Selection) -> None:
    """Write runs.csv. A mark gets a column of its own, so that labels can still be joined on."""
    runs, marks = selection.runs, selection.budget_marks
    columns = {name: [getattr(run, name) for run in runs] for name in CSV_COLUMNS}
    if selection.objective != MAKESPAN:
        columns["objective"] = [objective_name(selection.objective)] * len(runs)
        columns["value"] = [run.value for run in runs]
    if selection.variation:
        columns["variation"] = [run.variation for run in runs]
    if marks:
        columns["budget_mark"] = [marks.get(run.algorithm, "") for run in runs]
    if any(MEMBER in run.details for run in runs):
        columns[MEMBER] = [run.details.get(MEMBER, "") for run in runs]
    write_csv(path, list(columns), zip(*columns.values(), strict=True))


def _write_gaps(path: Path, selection: Selection) -> None:
    header = [*CSV_COLUMNS[:4], "record", "lower_bound", "record_gap", "bound_gap", "edition"]
    digest = edition()
    rows = [
        [
            *(run.algorithm, run.instance, run.seed, run.makespan),
            *(measure.record.makespan, measure.lower_bound, *measure.gaps(run), digest),
        ]
        for run in selection.runs
        if (measure := selection.yardsticks.get(run.instance))
    ]
    if rows or path.exists():  # an earlier report's rows must not pass for this one's
        write_csv(path, header, rows)


def _charts(report: Report, selection: Selection, best: str) -> dict[str, Markup | None]:
    marks = report.budget_marks
    names = {label: with_sign(label, marks) for label in selection.algorithms}
    order, baseline = list(report.summaries), names[report.baseline]
    runs = {label: [r for r in selection.common if r.algorithm == label] for label in order}
    images: dict[str, Markup | None] = dict.fromkeys(_FIGURES)
    objective, unit = objective_name(report.objective), charts.unit_sign(report.rpd_in_percent)
    measure = f"RPD, {unit}" if report.objective == MAKESPAN else f"RPD of {objective}, {unit}"

    def add(
        name: str, draw: Callable[[Figure], None], labels: Iterable[str], height: float
    ) -> None:
        """Draw a figure with its key, since it may be copied out of the page."""
        text = key(labels, marks)

        def draw_with_key(figure: Figure) -> None:
            draw(figure)
            if text:
                figure.suptitle(text, x=0.995, horizontalalignment="right", fontsize="medium")

        height += 0.2 * bool(text)
        images[name] = chart(draw_with_key, _FIGURES[name], height, pdf=_pdf_file(report, name))

    rows = [
        replace(c, algorithm=names[k], baseline=baseline) for k, c in report.comparisons.items()
    ]
    if rows:
        members = {
            names[label]: [each.difference for each in own if each.difference is not None]
            for label, own in report.members.items()
        }
        add(
            "differences",
            lambda figure: charts.draw_differences(figure, rows, members, objective),
            [report.baseline, *report.comparisons],
            height=0.8 + 0.28 * len(rows),
        )

    deviations = relative_deviations(selection.common, best)
    rpd = {names[label]: np.concatenate(list(deviations[label].values())) for label in order}
    add(
        "spread",
        lambda figure: charts.draw_spread(figure, rpd, measure),
        order,
        height=0.8 + 0.32 * len(order),
    )

    least = best_values(selection.common, best)
    traced = {k: c for k in order if (c := curves.convergence(runs[k], least)) is not None}
    lines = {names[label]: curve for label, curve in traced.items()}
    seconds = report.budget.seconds
    if lines and not selection.variation:  # only the last plan of a search is carried out
        add(
            "convergence",
            lambda figure: charts.draw_convergence(
                figure, lines, list(rpd), baseline, seconds, measure
            ),
            traced,
            height=3.4 + 0.2 * math.ceil(len(lines) / 4),
        )

    steered = [k for k in order if _has_fixed_actions(selection.algorithms[k].env_id)]
    shares = {k: s for k in steered if (s := curves.action_shares(runs[k])) is not None}
    groups: dict[tuple[str, ...], dict[str, Floats]] = {}
    for label, each in shares.items():
        actions = _action_names(selection.algorithms[label].env_id, len(each))
        groups.setdefault(actions, {})[names[label]] = each
    if shares:
        add(
            "actions",
            lambda figure: charts.draw_actions(figure, groups),
            shares,
            height=charts.actions_height(groups),
        )
    for name in (name for name, image in images.items() if image is None):
        with suppress(OSError):  # an earlier report's figure must not pass for this one's
            _pdf_file(report, name).unlink()
    return images


def _pdf_file(report: Report, name: str) -> Path:
    return report.page.with_name(f"report-{name}.pdf")


def _has_fixed_actions(env_id: str | None) -> bool:
    """Return False if an action is only a place in a list, so that its share says nothing."""
    description = describe(env_id)
    return not (description and description.size_option)


def _action_names(env_id: str | None, needed: int) -> tuple[str, ...]:
    description = describe(env_id)
    return description.actions if description and len(description.actions) >= needed else ()
