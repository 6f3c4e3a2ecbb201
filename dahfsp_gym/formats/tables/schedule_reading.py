"""Reads a schedule from a table that we wrote, and that someone may have edited since."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.labels import name_key
from dahfsp_gym.formats.limits import MAX_SCHEDULE_ROWS
from dahfsp_gym.formats.plan import Plan
from dahfsp_gym.formats.tables.schedule_changes import Cancellations
from dahfsp_gym.formats.tables.schedule_matching import Mention, carried_key, match_products
from dahfsp_gym.formats.tables.schedule_names import SCHEDULE_COLUMNS, SPELLINGS, NameFinder, Names
from dahfsp_gym.formats.tables.schedule_sheets import ACTIVITIES
from dahfsp_gym.formats.tables.schedule_times import NumberCells, TimeCells
from dahfsp_gym.formats.tables.table import Row, Table, as_text, column_role
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.limits import MAX_OPERATIONS
from dahfsp_gym.problem.schedule import MaintenanceStop, Operation, Schedule, Setup

_Found = TypeVar("_Found")


def parse_schedule_table(
    table: Table, instance: Instance, decimal: str | None, dates: str | None, replanning: bool
) -> Plan:
    """Read a plan, under the spelling of names that tells the most operations apart."""
    names = Names(instance)
    plans, errors = [], []
    for spelling in SPELLINGS:
        finder = NameFinder(names, spelling)
        try:
            plans.append(_RowReader(table, names, finder, replanning).plan(decimal, dates))
        except InputError as error:
            errors.append(error)
        if not finder.spelling_mattered:
            break
    if not plans:
        raise errors[0]
    return plans[0] if len(plans) == 1 else max(plans, key=_distinct_operations)


def _distinct_operations(plan: Plan) -> int:
    return len({(row.stage, row.product, row.component) for row in plan.schedule.operations})


class _RowReader:
    def __init__(self, table: Table, names: Names, finder: NameFinder, replanning: bool) -> None:
        self._table, self._names, self._finder, self._replanning = table, names, finder, replanning
        headings = table.header.cells
        ordered = names.has_orders and "order" in map(column_role, headings.values())
        self._columns = table.columns([*SCHEDULE_COLUMNS, *["order"] * ordered])
        columns = {carried_key(as_text(cell)): column for column, cell in headings.items()}
        self._carried = [columns.get(carried_key(text)) for text in names.headings.values()]
        self._cancelled = Cancellations(names)
        self._products: dict[Mention, int | None] = {}
        self._doubts: list[str] = []

    def plan(self, decimal: str | None, dates: str | None) -> Plan:
        columns = self._columns["start"], self._columns["end"]
        numbers = NumberCells(self._table, columns, decimal)
        times = TimeCells(self._table, columns, numbers, self._names.instance.calendar, dates)
        if self._replanning or self._names.headings:
            self._match_products()
        read = [(self._entry(row, numbers, times), row.number) for row in self._rows()]
        if times.dates:
            # Rows on a day that is now a holiday all get one time. Their dates keep their order.
            read.sort(key=lambda pair: times.dates[pair[1]])
        entries: dict[type, list[Any]] = {kind: [] for kind in ACTIVITIES}
        places: dict[type, list[int]] = {kind: [] for kind in ACTIVITIES}
        for entry, number in read:
            entries[type(entry)].append(entry)
            places[type(entry)].append(number)
        operations = entries[Operation]
        self._doubts += self._cancelled.check(operations)
        makespan = max((row.end for row in operations), default=0.0)
        schedule = Schedule(makespan, operations, entries[MaintenanceStop], setups=entries[Setup])
        rows = places[Operation] + places[MaintenanceStop] + places[Setup]
        late = self._late(read, times) if self._replanning and times.dates else None
        return Plan(schedule, rows, self._cancelled.labels, self._doubts, late)

    def _late(self, read: Iterable[tuple[object, int]], times: TimeCells) -> set[int] | None:
        """Find the products that end after the plan's own due dates, if it still has them."""
        headings = self._table.header.cells.items()
        columns = [column for column, heading in headings if column_role(heading) == "due"]
        products = {number: one.product for one, number in read if isinstance(one, Operation)}
        rows = (row for row in self._rows() if row.number in products)
        if columns:
            with suppress(InputError):  # no plan depends on them
                return {products[row.number] for row in rows if times.ends_after(row, columns[0])}
        return None

    def _rows(self) -> Iterator[Row]:
        for count, row in enumerate(self._table.rows(), 1):
            if count > MAX_SCHEDULE_ROWS:
                raise InputError(f"more than the limit of {MAX_SCHEDULE_ROWS:,} rows")
            filled = sum(column in row.cells for column in self._columns.values())
            if 0 < filled < 4:
                cause = "most cells are empty; if this row is a note or a total, delete it"
                raise InputError(cause, self._table.place(row))
            if filled:  # or it is a remark beside the table
                yield row

    def _match_products(self) -> None:
        places: dict[Mention, str] = {}
        for row in self._rows():
            if (mention := self._mention(row)).product and mention not in places:
                places[mention] = self._table.place(row, self._columns["product"])
        has_column = [column is not None for column in self._carried]
        self._products, self._doubts = match_products(
            places, self._names, self._finder, has_column, self._replanning
        )

    def _mention(self, row: Row) -> Mention:
        columns = self._columns.get("order"), self._columns["product"], *self._carried
        cells = ("" if column is None else row.cells.get(column, "") for column in columns)
        order, product, *carried = map(as_text, cells)
        return Mention(order, product, tuple(carried))

    def _entry(
        self, row: Row, numbers: NumberCells, times: TimeCells
    ) -> Operation | MaintenanceStop | Setup:
        finder = self._finder
        if self._names.factories:
            factory = self._named(row, "factory", finder.factory)
            stage = self._named(row, "stage", finder.stage)
            machine = self._named(row, "machine", finder.machine, factory, stage)
        else:
            factory, machine = (self._index(row, role, numbers) for role in ("factory", "machine"))
            stage = self._named(row, "stage", finder.stage)
        start, end = times.read(row)
        activity = self._named(row, "activity", _activity)
        if activity != "operation":
            kind = Setup if activity == "setup" else MaintenanceStop
            return kind(factory, stage, machine, start, end)
        return Operation(factory, stage, machine, *self._job(row), start, end)

    def _job(self, row: Row) -> tuple[int, int | None]:
        """Return a row's product and component."""
        mention = self._mention(row) if self._products else None
        if mention is None or mention not in self._products:
            product = self._labelled_product(row)
        elif (matched := self._products[mention]) is not None:
            product = matched
        else:
            part = self._table.text(row, self._columns["component"])
            if not self._replanning:
                raise self._unknown(row, mention)
            return self._cancelled.job(mention, part, lambda: self._unknown(row, mention))
        if self._columns["component"] not in row.cells:
            return product, None
        return product, self._named(row, "component", self._finder.component, product)

    def _labelled_product(self, row: Row) -> int:
        order = None
        if self._columns.get("order") in row.cells:
            order = self._named(row, "order", self._finder.order)
        return self._named(row, "product", self._finder.product, order)

    def _unknown(self, row: Row, mention: Mention) -> InputError:
        """Say why a row's product is none of the instance's."""
        try:
            self._labelled_product(row)
        except InputError as error:
            return error
        pairs = zip(self._names.headings.values(), mention.carried, strict=True)
        own = ", ".join(f"{heading[:60]} {shown(text)}" for heading, text in pairs if text)
        cause = f"there is no {shown(mention.product)} with {own or 'these columns'}"
        return InputError(cause, self._table.place(row, self._columns["product"]))

    def _index(self, row: Row, role: str, numbers: NumberCells) -> int:
        column = self._columns[role]
        if isinstance(cell := self._table.text(row, column), str) and cell[:1].isalpha():
            cause = f"expected a {role}'s number, got {shown(cell)}; names need the plan's --shop"
            raise InputError(cause, self._table.place(row, column))
        number = numbers.read(row, column)
        if not 1 <= number <= MAX_OPERATIONS or number % 1:
            cause = f"expected a {role}'s number, from 1, got {number:g}"
            raise InputError(cause, self._table.place(row, column))
        return int(number) - 1

    def _named(self, row: Row, role: str, find: Callable[..., _Found], *within: Any) -> _Found:
        column = self._columns[role]
        cell = self._table.cell(row, column)
        try:
            if cell is None:
                raise InputError("empty")
            return find(as_text(cell), *within)
        except InputError as error:
            self._table.text(row, column)  # refuses #N/A, now that it has proved to be no name
            raise InputError(error.cause, self._table.place(row, column)) from None


def _activity(text: str) -> str:
    word = name_key(unicodedata.normalize("NFKC", text)).strip(".'")
    if word in ("set-up", "set up"):
        return "setup"
    if word not in ACTIVITIES.values():
        raise InputError(f"expected operation, maintenance or setup, got {shown(text)}")
    return word
