"""Writes a schedule as CSV, TSV or XLSX."""

import csv
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import IO

from dahfsp_gym.formats.content import check_readable
from dahfsp_gym.formats.formula_guard import guarded
from dahfsp_gym.formats.tables.schedule_sheets import (
    Value,
    day_lists_sheet,
    machines_sheet,
    orders_sheet,
    schedule_sheet,
)
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Schedule


def write_delimited(schedule: Schedule, instance: Instance, file: IO[str], delimiter: str) -> None:
    sheet = schedule_sheet(schedule, instance)
    if not all(name.isascii() for name in _typed_texts(instance) if name):
        file.write("\ufeff")  # or Excel assumes a code page
    writer = csv.writer(file, delimiter=delimiter)
    rows = chain([sheet.header], sheet.rows)
    writer.writerows([_csv_text(value, delimiter) for value in row] for row in rows)


def write_workbook(schedule: Schedule, instance: Instance, path: Path, limit: int) -> None:
    from dahfsp_gym.formats.tables.schedule_workbook import write_sheets  # slow to import

    sheets = [make(schedule, instance) for make in (schedule_sheet, orders_sheet, machines_sheet)]
    if instance.calendar:
        sheets.append(day_lists_sheet(schedule, instance, instance.calendar))
    check_readable(write_sheets(sheets, path), limit)


def _typed_texts(instance: Instance) -> Iterator[str | None]:
    yield from (stage.name for stage in instance.stages)
    if instance.factory_names:
        yield from (*instance.factory_names, *(machine.name for machine in instance.equipment))
    for product in instance.products:
        yield from (product.order, product.name, *chain(*product.columns.items()))
        for part in product.components:
            yield from (part.name, *chain(*part.columns.items()))


def _csv_text(value: Value, delimiter: str) -> Value:
    if isinstance(value, str):
        return guarded(value, delimiter)
    if isinstance(value, float):
        text = f"{value:.15g}"  # all that a spreadsheet keeps, and far finer than the tolerance
        # "12.345" would be ambiguous when read back from a TSV file; "12.3450" is not.
        return text + "0" * (text[-4:-3] == ".")
    return value
