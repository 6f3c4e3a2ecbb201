"""A reproduction's tables, as text."""

from collections.abc import Mapping, Sequence
from statistics import fmean, median, stdev

from dahfsp_gym.experiments.reporting.tables import TextTable, number
from dahfsp_gym.experiments.studies.paper.designs import symbol
from dahfsp_gym.experiments.studies.paper.misprints import Recomputed, misprints
from dahfsp_gym.experiments.studies.paper.published import (
    ALGORITHMS,
    AVERAGE,
    METRICS,
    DeviationTable,
    printed_table,
)
from dahfsp_gym.experiments.studies.paper.taguchi import Tuning
from dahfsp_gym.experiments.studies.paper.verdicts import Claim

_BESIDE = "Ours, with the paper's in brackets."


def verdict_table(readings: Mapping[str, Sequence[Claim]]) -> TextTable:
    return TextTable(
        "Verdicts by who gets which moves, which the paper does not say. Narrow: all algorithms "
        "have two. Wide: all have five. Mixed: MPMA has two, and its rivals five. A claim holds if "
        "all its parts do, and does not hold if one does not.",
        ["Claim", *map(str.capitalize, readings)],
        [
            [claims[0].statement, *(claim.verdict for claim in claims)]
            for claims in zip(*readings.values(), strict=True)
        ],
        "llll",
    )


def parts_table(readings: Mapping[str, Claim]) -> TextTable:
    """Tabulate the parts of one claim under each reading."""
    rows = [
        [name, part.subject, part.paper, part.ours, part.verdict]
        for name, claim in readings.items()
        for part in claim.parts
    ]
    rule = next(iter(readings.values())).rule
    return TextTable(rule, ["Reading", "Part", "Paper", "Ours", "Verdict"], rows, "lllll")


def trials_table(tuning: Tuning) -> TextTable:
    design = tuning.design
    results = zip(design.trials, design.printed_responses, tuning.responses, strict=True)
    return TextTable(
        f"Table {design.trial_table}. Each trial's levels and mean makespan.",
        ["Trial", *map(symbol, tuning.ours), "Paper", "Ours"],
        [
            [str(index), *(f"{level:g}" for level in trial.values()), number(paper), number(ours)]
            for index, (trial, paper, ours) in enumerate(results, 1)
        ],
    )


def responses_table(tuning: Tuning) -> TextTable:
    design = tuning.design
    printed = printed_table(design.response_table)
    columns = [
        [
            *(
                _beside(mean, printed[str(level)][factor], 1)
                for level, mean in enumerate(effect.means.values(), 1)
            ),
            _beside(effect.delta, printed["delta"][factor], 1),
            _beside(effect.rank, printed["rank"][factor], 0),
            f"{effect.best_level:g} ({chosen:g})",
        ]
        for (factor, effect), chosen in zip(tuning.ours.items(), design.chosen, strict=True)
    ]
    return TextTable(
        f"Table {design.response_table}. Mean makespan at each level. {_BESIDE} Our levels that "
        f"differ by less than {tuning.margin:.1f} can't be told apart.",
        ["Level", *map(symbol, tuning.ours)],
        list(zip([*map(str.capitalize, printed), "Best"], *columns, strict=True)),
    )


def averages_table(paper: DeviationTable, ours: Mapping[str, DeviationTable]) -> TextTable:
    sources = {"paper": paper, **{f"ours, {reading}": table for reading, table in ours.items()}}
    return TextTable(
        "The last row of Table 4: averages over the instances, in percent.",
        ["Measure", "Source", *map(str.upper, ALGORITHMS)],
        [
            [title, source, *(number(getattr(table[AVERAGE][a], metric)) for a in ALGORITHMS)]
            for metric, title in METRICS.items()
            for source, table in sources.items()
        ],
        "ll",
    )


def deviation_tables(heading: str, paper: DeviationTable, ours: DeviationTable) -> list[TextTable]:
    def cell(name: str, algorithm: str, metric: str) -> str:
        return _beside(*(getattr(table[name][algorithm], metric) for table in (ours, paper)))

    return [
        TextTable(
            f"{title}, in percent. {_BESIDE}",
            [heading, *map(str.upper, ALGORITHMS)],
            [[name, *(cell(name, a, metric) for a in ALGORITHMS)] for name in ours],
        )
        for metric, title in METRICS.items()
    ]


def furniture_table(
    makespans: Mapping[str, Sequence[float]], seconds: Mapping[str, Sequence[float]]
) -> TextTable:
    return TextTable(
        "Makespans and run times on the generated case.",
        ["Algorithm", "Best", "Mean", "Standard deviation", "Median seconds"],
        [
            [
                name.upper(),
                *(number(measure(makespans[name]), 1) for measure in (min, fmean, stdev)),
                number(median(seconds[name]), 3),
            ]
            for name in ALGORITHMS
        ],
    )


def audit_table(audit: Mapping[str, Sequence[Recomputed]]) -> TextTable:
    return TextTable(
        "The paper's own numbers, put through the code that makes our tables.",
        ["Recomputed", "Numbers", "Off by more than rounding"],
        [[name, str(len(found)), str(len(misprints(found)))] for name, found in audit.items()],
    )


def misprints_table(audit: Mapping[str, Sequence[Recomputed]]) -> TextTable:
    return TextTable(
        "The numbers that do not agree.",
        ["Where", "What", "Printed", "Recomputed"],
        [
            [name, wrong.place, f"{wrong.printed:g}", f"{wrong.computed:g}"]
            for name, found in audit.items()
            for wrong in misprints(found)
        ],
        "ll",
    )


def _beside(ours: float, paper: float, decimals: int = 2) -> str:
    return f"{ours:.{decimals}f} ({paper:.{decimals}f})"
