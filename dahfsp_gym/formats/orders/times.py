"""Reads the times of an order table's products, and makes as many of each as it asks for."""

import math
import operator
from collections.abc import Iterator

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.orders.doubts import near_namesake
from dahfsp_gym.formats.orders.rows import Columns, Draft
from dahfsp_gym.formats.orders.survey import survey
from dahfsp_gym.formats.tables.numbers import Numbers, is_blank
from dahfsp_gym.formats.tables.table import Row, Table
from dahfsp_gym.problem.instance import Component, Product
from dahfsp_gym.problem.limits import MAX_TIME

_Times = tuple[float | None, ...]


class Reading:
    """The products that the drafts become, once their times are read."""

    def __init__(
        self,
        table: Table,
        columns: Columns,
        numbers: Numbers,
        drafts: list[Draft],
        zero_skips: bool,
    ) -> None:
        self._table, self._columns, self._numbers = table, columns, numbers
        self.drafts, self._zero_skips = drafts, zero_skips
        self._stage_times: dict[int, _Times] = {}  # by row
        self._product_times: dict[tuple[Draft, int], tuple[float, int]] = {}  # and their rows
        self._sums = [0.0] * len(columns.stages)  # of the rows so far
        self.has_blank_times = False
        self._read_times()
        self.products = [product for draft in drafts for product in self._copies(draft)]

    def _read_times(self) -> None:
        owners = {row: draft for draft in self.drafts for row in draft.rows}
        component_rows = {part.row for draft in self.drafts for part in draft.components}
        names = [self._columns.roles.get(role) for role in ("product", "component")]
        product_columns = self._columns.product_times
        for row in self._table.rows():
            if row.number in component_rows:
                times = self._read_stages(row)
                self._refuse_sums(row, times, all(c is None or c in row.cells for c in names))
                self._stage_times[row.number] = times
            for column in product_columns:
                if not is_blank(row.cells.get(column)):
                    self._read_product_time(owners[row.number], row, column)

    def _refuse_sums(self, row: Row, times: _Times, fully_named: bool) -> None:
        values, above = [time or 0.0 for time in times], len(self._stage_times)
        # A few small numbers add up to the next by chance too often to mean anything.
        rows, cells = (4, 8) if fully_named else (2, 4)
        is_telling = above >= rows and above * len(values) >= cells
        if is_telling and any(values) and all(map(math.isclose, values, self._sums)):
            raise InputError(
                "each time is the sum of those above, as in a totals row; delete the row, or move "
                "it up if it is a component",
                self._table.place(row, next(iter(self._columns.stages))),
            )
        self._sums = list(map(operator.add, self._sums, values))

    def _read_stages(self, row: Row) -> _Times:
        times = tuple([self._stage_time(row, column) for column in self._columns.stages])
        self.has_blank_times |= None in times
        if self._zero_skips:
            times = tuple(time or None for time in times)
        if times.count(None) == len(times):
            zeros = " (with --zero skip, a 0 skips too)" if self._zero_skips else ""
            raise InputError(
                f"skips every stage{zeros}, but a component must visit at least one; give it a "
                "time, or delete the row if the part is bought in",
                self._table.place(row),
            )
        return times

    def _stage_time(self, row: Row, column: int) -> float | None:
        if is_blank(row.cells.get(column)):
            return None
        try:
            return self._numbers.read(row, column, MAX_TIME)
        except InputError as error:
            contents = survey(self._table, (), (column,))[column]
            if 2 * contents.numbers >= len(contents.cells):
                raise
            advice = "write plain numbers, or if this column is no stage, leave it out of --stages"
            raise InputError(f"{error.cause}; {advice}", error.place) from None

    def _read_product_time(self, draft: Draft, row: Row, column: int) -> None:
        time = self._numbers.read(row, column, MAX_TIME) or 0.0
        first, first_row = self._product_times.setdefault((draft, column), (time, row.number))
        if time != first:
            raise InputError(
                f"{time:.15g} conflicts with {first:.15g} in row {first_row}; "
                f"{draft} has one such time, for all its components together",
                self._table.place(row, column),
            )

    def _copies(self, draft: Draft) -> Iterator[Product]:
        if not draft.components:
            lacks = "components" if "component" in self._columns.roles else "time at any stage"
            cause = f"{draft} has no {lacks}; if this row is a note, delete it"
            row = Row(draft.rows[0], {})
            raise InputError(cause, self._table.place(row, self._columns.roles.get("product")))
        transport = self._product_time(draft, "transport")
        assembly = self._product_time(draft, "assembly")
        components = [
            Component(self._stage_times[part.row], name)
            for part in draft.components
            for name in _numbered(part.name, part.copies)
        ]
        for name in _numbered(draft.name, draft.copies):
            yield Product(components, transport, assembly, name=name, order=draft.order)

    def _product_time(self, draft: Draft, role: str) -> float:
        if (column := self._columns.roles.get(role)) is None:
            return 0.0
        if (draft, column) not in self._product_times:
            cause = f"empty in every row of {draft}; write 0 if it takes no time"
            if "component" not in self._columns.roles:
                cause = (
                    f"empty for {draft}, and each row is read as a product. If rows are components "
                    "of one product, head their names 'component', and its name 'product'. Only "
                    f"if this is a whole product with no {role}, write 0"
                )
            elif other := near_namesake(draft, self.drafts):
                cause += f", or if it is {other} of row {other.rows[0]}, spell the two alike"
            raise InputError(cause, self._table.place(Row(draft.rows[0], {}), column))
        return self._product_times[draft, column][0]


def _numbered(name: str | None, copies: int) -> list[str | None]:
    if copies == 1 or name is None:
        return [name] * copies
    return [f"{name} #{number}" for number in range(1, copies + 1)]
