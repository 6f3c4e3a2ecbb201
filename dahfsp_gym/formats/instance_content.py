"""Tells an order table from a matrix of times and from benchmark text, which can look alike."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.flow_shop import STAGE_ROWS, parse_flow_shop
from dahfsp_gym.formats.limits import INSTANCE_FILE, MAX_TITLE_ROWS
from dahfsp_gym.formats.loading import find_sheet
from dahfsp_gym.formats.notes import warn
from dahfsp_gym.formats.orders.headings import ORDER_COLUMNS
from dahfsp_gym.formats.orders.matrix import (
    as_lines,
    by_job,
    find_matrix,
    find_spaced_matrix,
    starts_with_sizes,
)
from dahfsp_gym.formats.selection import chosen_index
from dahfsp_gym.formats.tables.delimited import find_table
from dahfsp_gym.formats.tables.numbers import is_number
from dahfsp_gym.formats.tables.table import Row, Table, find_header
from dahfsp_gym.formats.text import lines
from dahfsp_gym.problem.instance import Instance


@dataclass(frozen=True)
class ContentReader:
    """Gives an order table with a row for each component, or the instance of benchmark text."""

    name: str
    select: int | str | None
    layout: str | None

    def of_workbook(self, content: bytes) -> Table | Instance:
        table = find_sheet(content, _any_header, INSTANCE_FILE, self.select)
        if table is None:
            raise InputError("no sheet has a column headed product, or a matrix of times")
        return self._of_table(table, None)

    def of_text(self, text: str, named_as_table: bool) -> Table | Instance:
        table = find_table(text, _order_header)
        if table is None and named_as_table:
            table = find_table(text, find_matrix)
        if table is None and "\t" not in text:
            table = find_spaced_matrix(text)
        if table is None:
            try:
                return parse_flow_shop(
                    enumerate(lines(text), 1), self.name, self.select, self.layout
                )
            except InputError:
                table = find_table(text, find_matrix)
                if table is None or _may_be_broken_benchmark(table, text):
                    raise
        return self._of_table(table, self.select)

    def _of_table(self, table: Table, select: int | str | None) -> Table | Instance:
        if starts_with_sizes(table):
            return parse_flow_shop(as_lines(table), self.name, select, self.layout)
        chosen_index([self.name], select, "tables")
        if not _order_header([table.header]):
            return by_job(table, None if self.layout is None else self.layout == STAGE_ROWS)
        if self.layout == STAGE_ROWS:
            warn("--layout changes nothing, since the header says that a row is a component")
        return table


def _order_header(rows: Iterable[Row]) -> tuple[int, Row] | None:
    return find_header(rows, ORDER_COLUMNS)


def _any_header(rows: Iterable[Row]) -> tuple[int, Row] | None:
    top: Sequence[Row] = list(islice(rows, MAX_TITLE_ROWS + 2))
    return _order_header(top) or find_matrix(top)


def _may_be_broken_benchmark(table: Table, text: str) -> bool:
    """Tabs part the numbers of benchmark text too, but there the lines differ in length."""
    try:
        rows = list(islice(table.rows(), MAX_TITLE_ROWS))
    except InputError:
        return "\t" in text
    has_names = any(not is_number(row.cells[min(row.cells)]) for row in rows[:2])
    is_even = len({len(row.cells) for row in rows}) == 1
    return not rows or ("\t" in text and not has_names and not (table.header.cells and is_even))
