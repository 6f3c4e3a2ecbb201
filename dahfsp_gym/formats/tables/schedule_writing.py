"""Writes a schedule as CSV, TSV or XLSX."""

import csv
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import IO, Any
from zipfile import ZipFile

from dahfsp_gym.formats.content import check_readable
from dahfsp_gym.formats.formula_guard import guarded
from dahfsp_gym.formats.tables.cell_text import escaped
from dahfsp_gym.formats.tables.schedule_sheets import (
    Sheet,
    Value,
    machines_sheet,
    orders_sheet,
    schedule_sheet,
)
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Schedule

_WIDEST = 50  # characters in a column


def write_delimited(schedule: Schedule, instance: Instance, file: IO[str], delimiter: str) -> None:
    names = [stage.name for stage in instance.stages]
    for product in instance.products:
        names += [product.order, product.name, *(part.name for part in product.components)]
    if not all(name.isascii() for name in names if name):
        file.write("\ufeff")  # or Excel assumes a code page
    sheet = schedule_sheet(schedule, instance)
    writer = csv.writer(file, delimiter=delimiter)
    writer.writerow(sheet.header)
    writer.writerows([_csv_text(value, delimiter) for value in row] for row in sheet.rows)


def write_workbook(schedule: Schedule, instance: Instance, path: Path, limit: int) -> None:
    from openpyxl import Workbook  # slow to import

    book = Workbook(write_only=True)
    for make in (schedule_sheet, orders_sheet, machines_sheet):
        _add_sheet(book, make(schedule, instance))
    book.save(path)
    with ZipFile(path) as archive:
        check_readable(sum(part.file_size for part in archive.infolist()), limit)


def _csv_text(value: Value, delimiter: str) -> Value:
    if isinstance(value, str):
        return guarded(value, delimiter)
    if isinstance(value, float):
        text = f"{value:.15g}"  # all that a spreadsheet keeps, and far finer than the tolerance
        # "12.345" would be ambiguous when read back from a TSV file; "12.3450" is not.
        return text + "0" * (text[-4:-3] == ".")
    return value


def _add_sheet(book: Any, content: Sheet) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    sheet, rows = book.create_sheet(content.name), list(content.rows)

    def text_cell(text: str) -> Any:
        made = WriteOnlyCell(sheet, escaped(text))
        made.data_type = "s"  # or "=A1" would be a formula
        made.number_format = "@"  # so that it stays text when someone edits it
        made.alignment = Alignment(horizontal="left", indent=1, wrap_text="\n" in text)
        return made

    shared_text_cell = cache(text_cell)  # styling is slow, and each cell is written at once

    def cell(value: Value, number_format: str | None) -> Any:
        if isinstance(value, str):
            return shared_text_cell(value)
        if value is None or number_format is None:
            return value
        made = WriteOnlyCell(sheet, value)
        made.number_format = number_format
        return made

    header = [text_cell(heading) for heading in content.header]
    for column, heading in enumerate(header):
        values = [row[column] for row in rows]
        heading.font = Font(name="Calibri", size=11, bold=True)
        if not any(isinstance(value, str) for value in values):
            heading.alignment = Alignment(horizontal="right", indent=2)  # clear of the filter
        width = _width(content.header[column], values)
        sheet.column_dimensions[get_column_letter(column + 1)].width = width
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{1 + len(rows)}"
    sheet.print_title_rows = "1:1"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0  # one page wide, and as many long as it takes
    sheet.append(header)
    for row in rows:
        sheet.append([cell(value, content.formats.get(column)) for column, value in enumerate(row)])


def _width(heading: str, values: Sequence[Value]) -> int:
    lengths = (len(v) if isinstance(v, str) else 14 * isinstance(v, float) for v in values)
    return min(_WIDEST, max(len(heading) + 5, max(lengths, default=0) + 3))
