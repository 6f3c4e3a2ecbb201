"""A schedule as a table for the shop floor: machine by machine, in the user's own names."""

import csv
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import IO
from zipfile import ZipFile

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.content import check_readable
from dahfsp_gym.formats.labels import component_labels, name_key, product_labels, stage_labels
from dahfsp_gym.formats.tables.cell_text import escaped
from dahfsp_gym.formats.tables.numbers import Numbers
from dahfsp_gym.formats.tables.table import Row, Table
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.limits import MAX_HORIZON, MAX_OPERATIONS
from dahfsp_gym.problem.schedule import MaintenanceStop, Operation, Schedule

SCHEDULE_COLUMNS = (
    "factory",
    "stage",
    "machine",
    "start",
    "end",
    "activity",
    "product",
    "component",
)
_FORMULA_STARTS = ("=", "+", "-", "@", "#", "'")

_Values = tuple[int, str, int, float, float, str, str | None, str | None]


def write_delimited(schedule: Schedule, instance: Instance, file: IO[str], delimiter: str) -> None:
    names = [stage.name for stage in instance.stages]
    for product in instance.products:
        names += [product.name, *(component.name for component in product.components)]
    if not all(name.isascii() for name in names if name):
        file.write("\ufeff")  # or Excel assumes a code page
    writer = csv.writer(file, delimiter=delimiter)
    writer.writerow(SCHEDULE_COLUMNS)
    writer.writerows(map(_csv_text, values) for values in _values(schedule, instance))


def write_workbook(schedule: Schedule, instance: Instance, path: Path, limit: int) -> None:
    from openpyxl import Workbook  # slow to import
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    book = Workbook(write_only=True)
    sheet = book.create_sheet("schedule")

    def text_cell(text: str, bold: bool = False) -> object:
        cell = WriteOnlyCell(sheet, escaped(text))
        cell.data_type = "s"  # or "=A1" would be a formula
        if bold:
            cell.font = Font(name="Calibri", size=11, bold=True)
        return cell

    for letter, width in zip("ABCDEFGH", (10, 20, 11, 12, 12, 14, 28, 28), strict=True):
        sheet.column_dimensions[letter].width = width
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:H{1 + len(schedule.operations) + len(schedule.maintenance)}"
    sheet.append([text_cell(heading, bold=True) for heading in SCHEDULE_COLUMNS])
    for values in _values(schedule, instance):
        sheet.append([text_cell(_guarded(v, "#'")) if isinstance(v, str) else v for v in values])
    book.save(path)
    with ZipFile(path) as archive:
        check_readable(sum(part.file_size for part in archive.infolist()), limit)


def parse_schedule_table(table: Table, instance: Instance) -> Schedule:
    reader = _RowReader(table, instance)
    operations, stops = [], []
    for row in table.rows():
        if isinstance(entry := reader.read(row), Operation):
            operations.append(entry)
        else:
            stops.append(entry)
        if len(operations) + len(stops) > 2 * MAX_OPERATIONS:
            raise InputError(f"more than the limit of {2 * MAX_OPERATIONS:,} rows")
    return Schedule(max((row.end for row in operations), default=0.0), operations, stops)


def _values(schedule: Schedule, instance: Instance) -> Iterator[_Values]:
    stages, products = stage_labels(instance), product_labels(instance)
    components = cache(lambda product: component_labels(instance, product))
    rows: list[Operation | MaintenanceStop] = [*schedule.maintenance, *schedule.operations]
    for row in sorted(rows, key=lambda row: (*row[:3], row.start, row.end)):
        where = row.factory + 1, stages[row.stage], row.machine + 1, row.start, row.end
        if isinstance(row, MaintenanceStop):
            yield *where, "maintenance", None, None
        elif row.component is None:
            yield *where, "operation", products[row.product], None
        else:
            yield *where, "operation", products[row.product], components(row.product)[row.component]


def _csv_text(value: str | float | None) -> str | int | None:
    if isinstance(value, str):
        return _guarded(value, _FORMULA_STARTS)
    if isinstance(value, float):
        text = f"{value:.15g}"  # all that a spreadsheet keeps, and far finer than the tolerance
        # "12.345" would be ambiguous when read back from a TSV file; "12.3450" is not.
        return text + "0" * (text[-4:-3] == ".")
    return value


def _guarded(name: str, starts: Sequence[str]) -> str:
    """A leading apostrophe keeps a name from being taken for a formula or an error."""
    return f"'{name}" if name.startswith(tuple(starts)) else name


class _RowReader:
    def __init__(self, table: Table, instance: Instance) -> None:
        self._table = table
        self._columns = table.columns(SCHEDULE_COLUMNS)
        self._numbers = Numbers(table, (self._columns["start"], self._columns["end"]))
        self._stages = _positions(stage_labels(instance))
        self._products = _positions(product_labels(instance))
        self._components = cache(lambda product: _positions(component_labels(instance, product)))

    def read(self, row: Row) -> Operation | MaintenanceStop:
        factory, machine = self._index(row, "factory"), self._index(row, "machine")
        where = factory, self._position(row, "stage", self._stages), machine
        start, end = self._number(row, "start"), self._number(row, "end")
        if self._position(row, "activity", {"operation": 0, "maintenance": 1}):
            return MaintenanceStop(*where, start, end)
        product = self._position(row, "product", self._products)
        component = None
        if self._columns["component"] in row.cells:
            component = self._position(row, "component", self._components(product))
        return Operation(*where, product, component, start, end)

    def _number(self, row: Row, role: str) -> float:
        number = self._numbers.read(row, self._columns[role], MAX_HORIZON)
        if number is None:
            raise InputError("empty", self._table.place(row, self._columns[role]))
        return number

    def _index(self, row: Row, role: str) -> int:
        number = self._number(row, role)
        if not 1 <= number <= MAX_OPERATIONS or number % 1:
            cause = f"expected a {role}'s number, from 1, got {number:g}"
            raise InputError(cause, self._table.place(row, self._columns[role]))
        return int(number) - 1

    def _position(self, row: Row, role: str, positions: dict[str, int]) -> int:
        text = self._table.text(row, self._columns[role]) or ""
        position = positions.get(name_key(text.removeprefix("'")))
        if position is None:
            cause = f"there is no {role} called {shown(text)}" if text else "empty"
            raise InputError(cause, self._table.place(row, self._columns[role]))
        return position


def _positions(labels: Sequence[str]) -> dict[str, int]:
    return {name_key(label): position for position, label in enumerate(labels)}
