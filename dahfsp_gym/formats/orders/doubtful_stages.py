"""Finds the columns that are read as stages but may be none, mainly by their values and place.

What is found here only words warnings and advice. It never changes a reading or refuses a file.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from statistics import median

from dahfsp_gym.formats.orders.rows import Columns
from dahfsp_gym.formats.orders.sample import Sample
from dahfsp_gym.formats.tables.table import Table
from dahfsp_gym.formats.tables.units import spaced_key, unit_in_cell, unit_in_heading

_CHANGEOVER = re.compile(r"\b(?:change(?:[ -]?over)?|set[ -]?up)s?\b|rüst|wechsel|换[型模色线]")
_WITH_WORK = re.compile(r"[+&/]|\b(?:and|incl\w*|with|per|plus)\b")  # as in "saw incl. setup"
_TIME = re.compile(r"\b(?:times?|duration)\b|zeit\b|dauer\b")
_SYMBOL = re.compile(r"[rdw] ?[ij]")  # a release, a due date and a weight, as papers write them
_OTHER_UNIT = re.compile(r"[(\[] ?(?:[%€$£¥]|°.?|[cm]?m[23]?|kg|kwh?|eur|usd) ?[)\]]")
_NUMBERED = re.compile(r"([a-z]|machine|stage|station|op|operation|step) ?-?\d+")
_LEADING_ZERO = re.compile(r"0\d+")
_DATE = re.compile(  # a spreadsheet's days from 2009 to 2064, 20260304, or seconds since 1970
    r"[45]\d{4}|20\d\d(?:0[1-9]|1[0-2])[0-3]\d|1[5-9]\d{8}"
)
_CODE = 1000  # numbers from here on may well be codes
_ANOTHER_MAGNITUDE = 15  # the ratio of two columns' medians, with no column between them

_Findings = Iterator[tuple[int, str]]


def doubtful_stages(table: Table, columns: Columns, sample: Sample) -> dict[int, str]:
    """Return the stages' columns that may hold no times, each with the reason."""
    return _Judge(table, columns, sample).doubts()


def misplaced_stages(columns: Columns) -> tuple[str, list[int]] | None:
    """Return "assembly" or "transport", and the stages that stand to its right yet run before."""
    roles = columns.roles
    # "product, component, transport, assembly" and then the stages is a common layout.
    may_lead = "component" in roles or {"transport", "assembly"} <= roles.keys()
    for role in ("assembly", "transport"):
        after = [column for column in columns.stages if column > roles.get(role, math.inf)]
        if after and (len(after) < len(columns.stages) or not may_lead):
            return role, after
    return None


class _Judge:
    def __init__(self, table: Table, columns: Columns, sample: Sample) -> None:
        self._table, self._columns, self._sample = table, columns, sample
        self._keys = {column: spaced_key(name or "") for column, name in columns.stages.items()}
        self._with_unit = {
            column
            for column, name in columns.stages.items()
            if unit_in_heading(name or "") or unit_in_cell(table.text(table.units, column) or "")
        }
        self._said_times = self._with_unit | {c for c, k in self._keys.items() if _TIME.search(k)}

    def doubts(self) -> dict[int, str]:
        """Apply the surest tests first, so that the others compare only what is left."""
        tests: list[Callable[[list[int]], _Findings]] = [
            self._empty,
            self._by_heading,
            self._by_own_values,
            self._sums,
            self._without_unit,
            self._outside_series,
            self._apart,
            self._of_products,
            self._of_few_values,
            self._of_another_magnitude,
        ]
        found: dict[int, str] = {}
        for test in tests:
            if left := [column for column in sorted(self._keys) if column not in found]:
                found.update(test(left))
        return dict(sorted(found.items()))

    def _empty(self, stages: list[int]) -> _Findings:
        empty = set(stages)
        for row in self._table.rows():
            if not (empty := empty.difference(row.cells)):
                break
        return _each(empty, "is empty")

    def _by_heading(self, stages: list[int]) -> _Findings:
        has_bare_symbols = "p" in self._keys.values() and "b" not in self._keys.values()
        for column in stages:
            key = self._keys[column]
            if _CHANGEOVER.search(key) and not _WITH_WORK.search(key):
                yield column, "names a changeover, which is no work on each piece"
            elif _SYMBOL.fullmatch(key + "j" * (has_bare_symbols and len(key) == 1)):
                yield column, "is the usual symbol for a release, a due date or a weight"
            elif _OTHER_UNIT.search(key):
                yield column, "has a unit that is not one of time"

    def _by_own_values(self, stages: list[int]) -> _Findings:
        sample = self._sample
        for column in stages:
            numbers = sample.numbers(column)
            if not numbers or column in self._with_unit or not all(map(math.isfinite, numbers)):
                continue
            low, high = min(numbers), max(numbers)
            if sample.counts_each_products_rows(column):
                yield column, "numbers each product's rows"
            elif sample.counts_rows(column):
                yield column, "numbers the rows"
            elif high - low < 0.05 * high and all(_DATE.fullmatch(str(int(n))) for n in numbers):
                yield column, "looks like dates"
            elif self._are_codes(column, low, high):
                yield column, "looks like codes"

    def _are_codes(self, column: int, low: float, high: float) -> bool:
        """Return whether whole numbers are padded, as 0042 is, or long and all but equal."""
        cells, numbers = self._sample.cells(column), self._sample.numbers(column)
        if any(number % 1 for number in numbers):
            return False
        if any(len(text := str(cell)) > 2 and _LEADING_ZERO.fullmatch(text) for cell in cells):
            return True
        is_close = low >= _CODE and 0 < high - low < 0.01 * high
        return is_close and any(number % 10 for number in numbers)

    def _sums(self, stages: list[int]) -> _Findings:
        if len(stages) < 3 or len(self._sample.rows) < 3:
            return
        rows = list(zip(*map(self._sample.values, stages), strict=True))
        for end in (0, -1):
            if all(row[end] and math.isclose(2 * row[end], sum(filter(None, row))) for row in rows):
                yield stages[end], "is the sum of the other stages"

    def _without_unit(self, stages: list[int]) -> _Findings:
        if len(timed := sorted(self._with_unit)) > 1:
            outside = (column for column in stages if not timed[0] <= column <= timed[-1])
            yield from _each(outside, "has no unit of time, unlike other stages")

    def _outside_series(self, stages: list[int]) -> _Findings:
        series = defaultdict(list)
        for column in stages:
            if match := _NUMBERED.fullmatch(self._keys[column]):
                series[match[1]].append(column)
        if any(len(members) > 1 for members in series.values()):
            numbered = {column for members in series.values() for column in members}
            others = set(stages) - numbered - self._said_times
            yield from _each(others, "is not numbered, unlike other stages")

    def _apart(self, stages: list[int]) -> _Findings:
        """Find stages that names, words or quantities part from the longest run of stages."""
        times = {*self._keys, *self._columns.product_times}
        times.update(column for column in self._columns.unread if self._sample.numbers(column))
        filled = sorted(c for c in self._table.header.cells if c in times or self._sample.cells(c))
        wanted = set(stages)
        runs = [[c for c in run if c in wanted] for _, run in groupby(filled, times.__contains__)]
        if len(runs := [run for run in runs if run]) > 1:
            first, second = sorted(map(len, runs), reverse=True)[:2]
            apart = {c for run in runs if len(run) < first or first == second == 1 for c in run}
            yield from _each(apart - self._said_times, "stands apart from the other numbers")

    def _of_products(self, stages: list[int]) -> _Findings:
        def is_of_products(groups: list[list[float | None]]) -> bool:
            firsts = {group[0] for group in groups}
            is_even = all(set(group[1:]) in ({None}, {group[0]}) for group in groups)
            return is_even and None not in firsts and len(firsts) > 1

        def varies(groups: list[list[float | None]]) -> bool:
            return sum(len(set(group) - {None}) > 1 for group in groups) >= 4

        groups = {column: self._sample.by_product(column) for column in stages}
        if "component" in self._columns.roles and any(map(varies, groups.values())):
            found = {column for column in stages if is_of_products(groups[column])}
            yield from _each(found - self._said_times, "has one value for each product")

    def _of_another_magnitude(self, stages: list[int]) -> _Findings:
        medians = self._medians(stages)
        ordered = sorted(medians, key=medians.__getitem__)
        groups = [ordered[:1]]
        for lower, column in pairwise(ordered):
            if medians[column] >= _ANOTHER_MAGNITUDE * medians[lower]:
                groups.append([])
            groups[-1].append(column)
        if len(groups) == 1:
            return
        groups.sort(key=lambda group: (len(self._said_times.intersection(group)), len(group)))
        second, usual = groups[-2:]
        is_open = len(usual) == len(second) or medians[usual[0]] >= _CODE
        if is_open and self._said_times.isdisjoint(usual):  # either group may be the stages
            yield from _each(usual, "is of another magnitude than other stages")
        for column in medians.keys() - usual:
            if medians[column] > medians[usual[0]]:
                yield column, "is far larger than the other stages"
            elif column not in self._said_times:
                yield column, "is far smaller than the other stages"

    def _of_few_values(self, stages: list[int]) -> _Findings:
        """Find a plant's number or a flag, at either end of stages that take clearly longer."""
        medians = self._medians(stages)
        for column in {stages[0], stages[-1]} - self._said_times:
            values = self._sample.values(column)
            others = [value for other, value in medians.items() if other != column]
            is_few = len(values) >= 8 and set(values) <= {0, 1, 2, 3} and len(set(values)) > 1
            if is_few and min(others, default=0) > 3:
                yield column, "holds only a few small numbers, as a plant or a class does"

    def _medians(self, stages: Sequence[int]) -> dict[int, float]:
        positive = {c: [n for n in self._sample.numbers(c) if n > 0] for c in stages}
        return {column: median(numbers) for column, numbers in positive.items() if numbers}


def _each(columns: Iterable[int], reason: str) -> _Findings:
    return ((column, reason) for column in columns)
