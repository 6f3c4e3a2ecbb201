"""Checks the paper against itself: each derived number is recomputed from its printed source."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from dahfsp_gym.experiments.studies.paper.designs import DESIGNS, Design, symbol
from dahfsp_gym.experiments.studies.paper.grouping import average_row, by_group, instance_names
from dahfsp_gym.experiments.studies.paper.published import (
    AVERAGE,
    METRICS,
    DeviationTable,
    printed_deviations,
    printed_table,
)
from dahfsp_gym.experiments.studies.paper.taguchi import response_table

# The last printed digit of a makespan, and of a deviation in percent. A mean of rounded numbers
# can be off by half of it, and by another half when it is rounded in turn.
_LAST_DIGIT = 0.01

# Section 4.4 counts the instances of Table 4 on which MPMA-QL is better, equal or worse.
_STATED_COUNTS = (
    ("sfla", "arpd", "better", 30),
    ("sfla", "srpd", "better", 30),
    ("sfla", "brpd", "equal", 3),
    ("qsfla", "arpd", "better", 30),
    ("qsfla", "srpd", "better", 30),
    ("qsfla", "brpd", "equal", 13),
    ("abc", "arpd", "equal", 1),
    ("abc", "brpd", "equal", 7),
    ("abc", "srpd", "better", 28),
    ("qabc", "arpd", "equal", 1),
    ("qabc", "brpd", "equal", 12),
    ("qabc", "srpd", "better", 26),
    ("mpma", "arpd", "worse", 1),
    ("mpma", "arpd", "equal", 2),
    ("mpma", "brpd", "equal", 30),
    ("mpma", "srpd", "better", 24),
    ("mpma", "srpd", "worse", 6),
    ("mpma", "srpd", "equal", 2),
)
_SIGNS = {"better": -1, "equal": 0, "worse": 1}


@dataclass(frozen=True)
class Recomputed:
    place: str
    printed: float
    computed: float
    rounding: float = 0.0  # the most that rounding can explain

    @property
    def agrees(self) -> bool:
        return abs(self.printed - self.computed) <= self.rounding


def audit() -> dict[str, list[Recomputed]]:
    """Recompute the paper's derived numbers, under headings that say what is made from what."""
    table = printed_deviations("4")
    averages = {AVERAGE: average_row(table, instance_names(table))}
    checks = {
        **{
            f"Table {design.response_table} and the chosen levels, from Table "
            f"{design.trial_table}": _responses(design)
            for design in DESIGNS
        },
        "Table 4's averages, from its rows": _deviations(table, averages),
        "Table 5, from Table 4": _deviations(printed_deviations("5"), by_group(table)),
        "Section 4.4's counts of instances, from Table 4": _counts(table),
    }
    return {heading: list(numbers) for heading, numbers in checks.items()}


def misprints(numbers: Iterable[Recomputed]) -> list[Recomputed]:
    return [number for number in numbers if not number.agrees]


def _responses(design: Design) -> Iterator[Recomputed]:
    printed = printed_table(design.response_table)
    effects = response_table(design.trials, design.printed_responses)
    for (factor, effect), chosen in zip(effects.items(), design.chosen, strict=True):
        name = symbol(factor)
        for level, mean in enumerate(effect.means.values(), 1):
            yield Recomputed(
                f"{name}, level {level}", printed[str(level)][factor], mean, _LAST_DIGIT
            )
        yield Recomputed(f"{name}, delta", printed["delta"][factor], effect.delta, 2 * _LAST_DIGIT)
        yield Recomputed(f"{name}, rank", printed["rank"][factor], effect.rank)
        yield Recomputed(f"{name}, best level", chosen, effect.best_level)


def _deviations(printed: DeviationTable, computed: DeviationTable) -> Iterator[Recomputed]:
    for name, row in computed.items():
        for algorithm, deviation in row.items():
            for metric, title in METRICS.items():
                yield Recomputed(
                    f"{name}, {title} of {algorithm.upper()}",
                    getattr(printed[name][algorithm], metric),
                    getattr(deviation, metric),
                    _LAST_DIGIT,
                )


def _counts(table: DeviationTable) -> Iterator[Recomputed]:
    rows = [table[name] for name in instance_names(table)]
    for rival, metric, outcome, stated in _STATED_COUNTS:
        pairs = [(getattr(row["mpma-ql"], metric), getattr(row[rival], metric)) for row in rows]
        count = sum((own > other) - (own < other) == _SIGNS[outcome] for own, other in pairs)
        relation = "equal to" if outcome == "equal" else f"{outcome} than"
        place = f"MPMA-QL's {METRICS[metric]} {relation} {rival.upper()}'s"
        yield Recomputed(place, stated, count)
