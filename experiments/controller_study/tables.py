"""The study as text."""

from collections.abc import Mapping

from dahfsp_gym.experiments.controller_study.design import BASELINE, KIND_OF, SUBJECT, Scale
from dahfsp_gym.experiments.controller_study.findings import Findings
from dahfsp_gym.experiments.reporting.tables import Table, number
from dahfsp_gym.experiments.statistics.paired import Comparison

_CHART_WIDTH = 33


def baseline_table(splits: Mapping[str, Findings], scale: Scale) -> Table:
    def cells(found: Findings, name: str) -> list[str]:
        return [_difference(found.against_baseline.get(name)), number(found.cpu_seconds[name])]

    return Table(
        f"Makespan against {BASELINE}, the paper's algorithm, in % with a 95% interval. Below "
        "zero is better, and * marks a difference that survives Holm's correction. Each instance "
        f"has {scale.runs} runs of {scale.evaluations:,} evaluations. CPU is a run's seconds here.",
        ["Algorithm", "Controller", *(title for split in splits for title in (split, "CPU"))],
        [
            [name, kind, *(cell for found in splits.values() for cell in cells(found, name))]
            for name, kind in KIND_OF.items()
        ],
        "lllrlr",
    )


def subject_table(splits: Mapping[str, Findings]) -> Table:
    return Table(
        f"{SUBJECT} against each of the others. Below zero, {SUBJECT} is better.",
        ["Against", "Controller", *splits],
        [
            [name, kind, *(_difference(found.subject_against[name]) for found in splits.values())]
            for name, kind in KIND_OF.items()
            if name != SUBJECT
        ],
        "llll",
    )


def text_chart(splits: Mapping[str, Findings]) -> Table:
    """The first table's intervals, on one scale that includes zero."""
    every = [one for found in splits.values() for one in found.against_baseline.values()]
    ends = [0.0, *(end for one in every for end in one.interval or [one.difference])]
    low, high = min(ends), max(ends)

    def column(value: float) -> int:
        return round((_CHART_WIDTH - 1) * (value - low) / (high - low or 1.0))

    def drawn(found: Comparison | None) -> str:
        line = [" "] * _CHART_WIDTH
        line[column(0.0)] = "|"
        if found:
            first, last = map(column, found.interval or (found.difference, found.difference))
            line[first : last + 1] = "-" * (last + 1 - first)
            line[column(found.difference)] = "o"
        return "".join(line)

    return Table(
        f"From {number(low, signed=True)}% to {number(high, signed=True)}%. The upright line is "
        f"{BASELINE}, and left of it is better.",
        ["Algorithm", *splits],
        [
            [name, *(drawn(found.against_baseline.get(name)) for found in splits.values())]
            for name in KIND_OF
        ],
        "lll",
    )


def _difference(found: Comparison | None) -> str:
    if found is None:
        return "baseline"
    text = f"{number(found.difference, signed=True):>5}"
    if found.interval:
        text += " ({}, {})".format(*(number(end, signed=True) for end in found.interval))
    return text + " *" * (found.verdict in ("better", "worse"))
