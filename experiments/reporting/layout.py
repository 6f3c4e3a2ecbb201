"""A report's tables. The terminal, the page and the LaTeX file all show these."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from dahfsp_gym.experiments.reporting.budget_marks import key, with_sign
from dahfsp_gym.experiments.reporting.findings import Report
from dahfsp_gym.experiments.reporting.selection import Selection
from dahfsp_gym.experiments.reporting.tables import (
    MISSING,
    TextTable,
    counted,
    gap_text,
    number,
    p_text,
)
from dahfsp_gym.problem.objective import objective_name
from dahfsp_gym.problem.parts import MAKESPAN
from dahfsp_gym.records import edition

MEASURES = {"aRPD": "mean", "bRPD": "least", "sRPD": "standard deviation"}


def summary_table(report: Report, best: str) -> TextTable:
    reference = "of any run on its instance" if best == "overall" else "with its instance and seed"
    instances = counted(len(report.summaries[report.baseline].instances), "instance")
    name = objective_name(report.objective)
    meaning = f"excess, in percent, over the best makespan {reference}"
    if report.objective != MAKESPAN:
        unit = "percent of the mean of those best values"
        unit = unit if report.rpd_in_percent else "time units, since those best values are all 0"
        meaning = f"excess over the best {name} {reference}, in {unit}"
    caption = (
        f"RPD is a run's {meaning}. aRPD, bRPD and "
        f"sRPD are its mean, least and standard deviation, averaged over {instances}."
    )
    rows = [
        [label, *map(number, (s.arpd, s.brpd, s.srpd, s.rank)), number(s.seconds, 3), f"{s.runs:,}"]
        for label, s in report.summaries.items()
    ]
    header = ["Algorithm", *MEASURES, "Rank", "Seconds", "Runs"]
    if report.objective != MAKESPAN:
        header.insert(1, f"Mean {name}")
        for row, summary in zip(rows, report.summaries.values(), strict=True):
            row.insert(1, number(summary.value))
    return _marked(TextTable(caption, header, rows), report.budget_marks)


def difference_unit(report: Report) -> str:
    """Say what the differences from the baseline are measured in."""
    if report.objective == MAKESPAN:
        return "percent"
    if all(each.in_percent for each in report.comparisons.values()):
        return "percent of the baseline's mean over all instances"
    return "time units, since the baseline's is always 0"


def comparison_table(report: Report) -> TextTable:
    baseline = with_sign(report.baseline, report.budget_marks)
    name = objective_name(report.objective).capitalize()
    caption = f"{name} against {baseline}, in {difference_unit(report)}; below zero is better."
    if len(report.comparisons) > 1:
        caption += " Holm p and the verdict allow for the number of rows; an interval does not."
    header = ["Algorithm", "Difference", "95% interval", "Holm p", "P(better)", "Detectable"]
    rows = [
        [
            label,
            gap_text(each.difference, signed=True),
            " to ".join(gap_text(end, signed=True) for end in each.interval or ()) or MISSING,
            p_text(each.adjusted_p_value),
            number(each.improvement_probability),
            gap_text(each.detectable),
            f"{each.pairs:,}",
            each.verdict,
        ]
        for label, each in report.comparisons.items()
    ]
    table = TextTable(caption, [*header, "Pairs", "Verdict"], rows, "lrrrrrrl")
    return _marked(table, report.budget_marks, report.baseline)


def member_table(report: Report) -> TextTable:
    """Tabulate each method's members. There are no rows if no algorithm is a method."""
    caption = (
        "Each member of a method, on its own runs. Members meet different seeds, so they differ by "
        "the luck of those runs too."
    )
    mean = f"Mean {objective_name(report.objective)}"
    header = ["Method", "Member", mean, "aRPD", "Difference", "Runs"]
    rows = [
        [
            label,
            str(each.number),
            *map(number, (each.value, each.arpd)),
            gap_text(each.difference, signed=True),
            f"{each.runs:,}",
        ]
        for label, members in report.members.items()
        for each in members
    ]
    return _marked(TextTable(caption, header, rows), report.budget_marks)


def instance_table(report: Report, measure: str) -> TextTable:
    summaries = report.summaries
    unit = "percent"
    if report.objective != MAKESPAN:
        unit = "percent of the mean best" if report.rpd_in_percent else "time units of"
        unit += f" {objective_name(report.objective)}"
    caption = f"{measure}: the {MEASURES[measure]} of the RPD on each instance, in {unit}."
    rows = [
        [name, *(number(getattr(s.instances[name], measure.lower())) for s in summaries.values())]
        for name in summaries[report.baseline].instances
    ]
    header = ["Instance", *(with_sign(label, report.budget_marks) for label in summaries)]
    return TextTable(_with_key(caption, summaries, report.budget_marks), header, rows)


def gap_table(report: Report) -> TextTable:
    """Tabulate the gaps to the records. There are no rows if no instance has a record."""
    names = _with_records(report)
    caption = (
        f"Gaps in percent, averaged over the {counted(len(names), 'instance')} with a record "
        f"(edition {edition()}). Equalled and beaten count instances."
    )
    if early := sum(report.yardsticks[name].record.maintains_early for name in names):
        caption += (
            f" The record maintains early on {early:,} of them. The paper's decoder, which "
            "trial.makespans uses too, and maintenance=threshold cannot, so they may be unable to "
            "close the gap."
        )
    header = ["Algorithm", "To the record", "Best run", "To the bound", "Equalled", "Beaten"]
    rows = [
        [
            label,
            *map(gap_text, (each.to_record, each.best_to_record, each.to_bound)),
            *map(str, (each.equalled, each.beaten)),
        ]
        for label, each in report.gaps.items()
    ]
    return _marked(TextTable(caption, header, rows), report.budget_marks)


def instance_gap_table(report: Report) -> TextTable:
    caption = f"The mean gap to each instance's record (edition {edition()}), in percent."
    labels = [with_sign(label, report.budget_marks) for label in report.gaps]
    return TextTable(
        _with_key(caption, report.gaps, report.budget_marks),
        ["Instance", "Record", "Bound", *labels],
        [
            [
                name,
                number(report.yardsticks[name].record.makespan),
                number(report.yardsticks[name].lower_bound),
                *(gap_text(each.instances[name]) for each in report.gaps.values()),
            ]
            for name in _with_records(report)
        ],
    )


def settings_table(selection: Selection) -> TextTable:
    caption = (
        "What each label stands for. A fingerprint is a hash of a controller's code and weights."
    )
    rows = [
        [
            label,
            entry.name,
            ", ".join(f"{key} {value}" for key, value in entry.parameters.items()),
            entry.fingerprint[:12],
        ]
        for label, entry in selection.algorithms.items()
    ]
    header = ["Label", "Algorithm", "Parameters", "Fingerprint"]
    return _marked(TextTable(caption, header, rows, "llll"), selection.budget_marks)


def friedman_sentence(report: Report) -> str:
    """State Friedman's p-value, without a conclusion that could differ from the verdicts."""
    if report.friedman_p_value is None:
        return "Friedman's test needs three algorithms with two runs each."
    return (
        f"For papers that cite it, Friedman's test of all the ranks has the p-value "
        f"{p_text(report.friedman_p_value)}. It ignores the size of a difference and a seed's "
        "luck, so no verdict rests on it."
    )


def _with_records(report: Report) -> list[str]:
    return list(report.gaps[report.baseline].instances) if report.gaps else []


def _marked(table: TextTable, marks: Mapping[str, str], *others: str) -> TextTable:
    """Add signs to the labels in the first column, and a key for them and for any ``others``."""
    caption = _with_key(table.caption, [*others, *(row[0] for row in table.rows)], marks)
    rows = [[with_sign(label, marks), *cells] for label, *cells in table.rows]
    return replace(table, caption=caption, rows=rows)


def _with_key(caption: str, labels: Iterable[str], marks: Mapping[str, str]) -> str:
    return f"{caption} {key(labels, marks)}".rstrip()
