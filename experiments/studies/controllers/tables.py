"""The study as text."""

from collections.abc import Iterator, Mapping, Sequence

from dahfsp_gym.experiments.reporting.tables import TextTable, number
from dahfsp_gym.experiments.statistics.paired import Comparison
from dahfsp_gym.experiments.studies.controllers.design import BASELINE, KIND_OF, SUBJECT
from dahfsp_gym.experiments.studies.controllers.findings import Findings
from dahfsp_gym.experiments.studies.controllers.methods import Answers
from dahfsp_gym.experiments.studies.running import Study

_CHART_WIDTH = 33


def baseline_table(splits: Mapping[str, Findings], study: Study) -> TextTable:
    def cells(found: Findings, name: str) -> list[str]:
        return [_difference(found.against_baseline.get(name)), number(found.cpu_seconds[name])]

    return TextTable(
        f"Makespan against {BASELINE}, the paper's algorithm, in % with a 95% interval. Below "
        "zero is better, and * marks a difference that survives Holm's correction. Each instance "
        f"has {study.runs} runs of {study.evaluations:,} evaluations. CPU is a run's seconds here.",
        ["Algorithm", "Controller", *(title for split in splits for title in (split, "CPU"))],
        [
            [name, kind, *(cell for found in splits.values() for cell in cells(found, name))]
            for name, kind in KIND_OF.items()
        ],
        "lllrlr",
    )


def subject_table(splits: Mapping[str, Findings]) -> TextTable:
    return TextTable(
        f"{SUBJECT} against each of the others. Below zero, {SUBJECT} is better.",
        ["Against", "Controller", *splits],
        [
            [name, kind, *(_difference(found.subject_against[name]) for found in splits.values())]
            for name, kind in KIND_OF.items()
            if name != SUBJECT
        ],
        "llll",
    )


def text_chart(splits: Mapping[str, Findings]) -> TextTable:
    """Draw the intervals of ``baseline_table`` in characters, on one scale that includes zero."""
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

    return TextTable(
        f"From {number(low, signed=True)}% to {number(high, signed=True)}%. The upright line is "
        f"{BASELINE}, and left of it is better.",
        ["Algorithm", *splits],
        [
            [name, *(drawn(found.against_baseline.get(name)) for found in splits.values())]
            for name in KIND_OF
        ],
        "lll",
    )


def method_tables(
    answers: Answers, episodes: Mapping[str, Sequence[int]], study: Study
) -> Iterator[TextTable]:
    yield TextTable(
        f"The members of each method, and the episodes that each learnt from. Each instance then "
        f"has {study.runs} runs of {study.evaluations:,} evaluations.",
        ["Method", "Members", "Fewest episodes", "Most"],
        [[k, str(len(own)), f"{min(own):,}", f"{max(own):,}"] for k, own in episodes.items()],
    )
    for question, splits in answers.items():
        yield TextTable(
            f"{question}: makespan in % with a 95% interval. Below zero is better, and * marks a "
            "difference that survives Holm's correction over its column.",
            ["Algorithm", "Against", *splits],
            [
                [row[0].algorithm, row[0].baseline, *map(_difference, row)]
                for row in zip(*splits.values(), strict=True)
            ],
            "llll",
        )


def _difference(found: Comparison | None) -> str:
    if found is None:
        return "baseline"
    text = f"{number(found.difference, signed=True):>5}"
    if found.interval:
        text += " ({}, {})".format(*(number(end, signed=True) for end in found.interval))
    return text + " *" * (found.verdict in ("better", "worse"))
