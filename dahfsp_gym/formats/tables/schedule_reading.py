"""Reads a schedule from a table that we wrote, and that someone may have edited since."""

import unicodedata
from collections.abc import Callable
from typing import Any, TypeVar

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.labels import name_key
from dahfsp_gym.formats.plan import Plan
from dahfsp_gym.formats.tables.numbers import Numbers
from dahfsp_gym.formats.tables.schedule_names import SPELLINGS, NameFinder, Names
from dahfsp_gym.formats.tables.schedule_sheets import SCHEDULE_COLUMNS
from dahfsp_gym.formats.tables.table import Row, Table, column_role
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.limits import MAX_HORIZON, MAX_OPERATIONS
from dahfsp_gym.problem.schedule import MaintenanceStop, Operation, Schedule

_Found = TypeVar("_Found")


def parse_schedule_table(table: Table, instance: Instance, decimal: str | None = None) -> Plan:
    """A table does not say how it spells names: the right way tells the most operations apart."""
    names = Names(instance)
    plans, errors = [], []
    for spelling in SPELLINGS:
        finder = NameFinder(names, spelling)
        try:
            plans.append(_RowReader(table, finder, names.has_orders, decimal).plan())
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
    def __init__(
        self, table: Table, finder: NameFinder, has_orders: bool, decimal: str | None
    ) -> None:
        self._table, self._finder = table, finder
        ordered = has_orders and "order" in map(column_role, table.header.cells.values())
        self._columns = table.columns([*SCHEDULE_COLUMNS, *["order"] * ordered])
        times = self._columns["start"], self._columns["end"]
        self._numbers = Numbers(table, times)
        self._numbers_as_told = decimal and Numbers(table, times, decimal)

    def plan(self) -> Plan:
        operations, stops, operation_rows, stop_rows = [], [], [], []
        for count, row in enumerate(self._table.rows(), 1):
            if count > 2 * MAX_OPERATIONS:
                raise InputError(f"more than the limit of {2 * MAX_OPERATIONS:,} rows")
            if row.cells.keys().isdisjoint(self._columns.values()):
                continue  # a remark beside the table
            if isinstance(entry := self._entry(row), Operation):
                operations.append(entry)
                operation_rows.append(row.number)
            else:
                stops.append(entry)
                stop_rows.append(row.number)
        makespan = max((row.end for row in operations), default=0.0)
        return Plan(Schedule(makespan, operations, stops), operation_rows + stop_rows)

    def _entry(self, row: Row) -> Operation | MaintenanceStop:
        if sum(column in row.cells for column in self._columns.values()) < 4:
            cause = "most cells are empty; if this row is a note or a total, delete it"
            raise InputError(cause, self._table.place(row))
        finder = self._finder
        factory, machine = self._index(row, "factory"), self._index(row, "machine")
        where = factory, self._named(row, "stage", finder.stage), machine
        start, end = self._number(row, "start"), self._number(row, "end")
        if self._named(row, "activity", _is_maintenance):
            return MaintenanceStop(*where, start, end)
        order = component = None
        if self._columns.get("order") in row.cells:
            order = self._named(row, "order", finder.order)
        product = self._named(row, "product", finder.product, order)
        if self._columns["component"] in row.cells:
            component = self._named(row, "component", finder.component, product)
        return Operation(*where, product, component, start, end)

    def _number(self, row: Row, role: str) -> float:
        column = self._columns[role]
        try:
            number = self._numbers.read(row, column, MAX_HORIZON)
        except InputError:
            # The user's word comes second: it may be meant for the order book alone.
            if not self._numbers_as_told:
                raise
            number = self._numbers_as_told.read(row, column, MAX_HORIZON)
        if number is None:
            raise InputError("empty", self._table.place(row, column))
        return number

    def _index(self, row: Row, role: str) -> int:
        number = self._number(row, role)
        if not 1 <= number <= MAX_OPERATIONS or number % 1:
            cause = f"expected a {role}'s number, from 1, got {number:g}"
            raise InputError(cause, self._table.place(row, self._columns[role]))
        return int(number) - 1

    def _named(self, row: Row, role: str, find: Callable[..., _Found], *within: Any) -> _Found:
        column = self._columns[role]
        cell = self._table.cell(row, column)
        try:
            if cell is None:
                raise InputError("empty")
            return find(cell if isinstance(cell, str) else repr(cell).removesuffix(".0"), *within)
        except InputError as error:
            self._table.text(row, column)  # refuses #N/A, now that it has proved to be no name
            raise InputError(error.cause, self._table.place(row, column)) from None


def _is_maintenance(text: str) -> bool:
    word = name_key(unicodedata.normalize("NFKC", text)).strip(".'")
    if word not in ("operation", "maintenance"):
        raise InputError(f"expected operation or maintenance, got {shown(text)}")
    return word == "maintenance"
