"""Reads the cells of one XLSX sheet.

openpyxl takes several times as long, and its streaming reader shows neither merged cells nor
whether a formula has a stored value.
"""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from string import digits
from typing import NamedTuple
from xml.etree.ElementTree import Element

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.limits import FileLimits
from dahfsp_gym.formats.tables.cell_text import string_item
from dahfsp_gym.formats.tables.package import Package, namespace
from dahfsp_gym.formats.tables.table import Cell, Row, Uncalculated

TRUE = ("1", "true")
_AREA = re.compile(r"\$?([A-Za-z]+)\$?([0-9]+):\$?[A-Za-z]+\$?([0-9]+)")


class Sheet(NamedTuple):
    name: str
    rows: list[Row]  # those that are not empty
    hidden_rows: int


class SharedParts(NamedTuple):
    """What a workbook's sheets have in common."""

    strings: Sequence[str]
    dates: Mapping[str, Callable[[float], str]]  # by the style that makes a number a date
    uncalculated: bool
    decode: Callable[[str], str]


def read_sheet(
    package: Package, part: str, name: str, shared: SharedParts, limits: FileLimits
) -> Sheet:
    rows: list[Row] = []
    number = hidden = 0
    data = None
    for root, complete in package.parse_in_pieces(part):
        prefix = namespace(root)
        data = root.find(prefix + "sheetData") if data is None else data
        if data is None:
            del root[:-1]  # or each search would pass them again
            continue
        finished = slice(None if complete else -1)
        for row in data[finished]:
            number = int(float(row.get("r", number + 1)))
            if cells := _cells(row, prefix, shared):
                rows.append(Row(number, cells))
                hidden += row.get("hidden") in TRUE
        del data[finished]
    rows.sort(key=lambda row: row.number)
    _fill_merged(rows, root.iterfind("{*}mergeCells/{*}mergeCell"), limits)
    return Sheet(name, rows, hidden)


def _cells(row: Element, prefix: str, shared: SharedParts) -> dict[int, Cell]:
    value_tag, dates, strings = prefix + "v", shared.dates, shared.strings
    cells: dict[int, Cell] = {}
    for column, cell in _in_columns(row):
        # Nearly every cell is a plain number or a shared string, which is worth a short cut.
        if len(cell) == 1 and (child := cell[0]).tag == value_tag and (stored := child.text):
            kind = cell.get("t")
            if kind == "s":
                if text := strings[int(stored)]:
                    cells[column] = text
                continue
            if (kind is None or kind == "n") and not (dates and cell.get("s", "0") in dates):
                cells[column] = float(stored)
                continue
        if len(cell) and (value := _value(cell, prefix, shared)) != "":
            cells[column] = value
    return cells


def _in_columns(row: Element) -> Iterable[tuple[int, Element]]:
    if len(row):
        first, last = row[0].get("r"), row[-1].get("r")
        if first and last:
            start, end = _column(first.rstrip(digits)), _column(last.rstrip(digits))
            if end - start == len(row) - 1:  # no gaps, so the other addresses say nothing new
                return enumerate(row, start)
    column, placed = -1, []
    for cell in row:
        address = cell.get("r")
        column = _column(address.rstrip(digits)) if address else column + 1
        placed.append((column, cell))
    return placed


def _value(cell: Element, prefix: str, shared: SharedParts) -> Cell:
    kind, stored = cell.get("t", "n"), cell.findtext(prefix + "v")
    value: Cell
    if kind == "inlineStr" and (item := cell.find(prefix + "is")) is not None:
        value = string_item(item, prefix, shared.decode)
    elif not stored:
        value = ""
    elif kind == "s":
        value = shared.strings[int(stored)]
    elif kind == "n":
        as_date = shared.dates.get(cell.get("s", "0"), float)  # a date is no number of minutes
        value = as_date(float(stored))
    else:
        value = str(stored in TRUE) if kind == "b" else shared.decode(stored).strip()
    if not value and cell.find(prefix + "f") is not None:
        empty_text = kind == "str" and stored is not None
        # Libraries that cannot calculate store 0, and ask Excel to calculate on opening.
        if shared.uncalculated or not (stored or empty_text):
            return Uncalculated()
    return value


@cache
def _column(letters: str) -> int:
    if not re.fullmatch(r"\$?[A-Za-z]{1,3}\$?", letters):
        raise ValueError(f"no column is called {letters}")
    number = 0
    for letter in letters.strip("$").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _fill_merged(rows: list[Row], merged: Iterable[Element], limits: FileLimits) -> None:
    """Copy a cell that is merged downwards into each of its rows that is not empty."""
    numbers = [row.number for row in rows]
    filled = 0
    for element in merged:
        if not (area := _AREA.fullmatch(element.get("ref", ""))):
            continue
        column, top, bottom = _column(area[1]), int(area[2]), int(area[3])
        below, end = bisect_right(numbers, top), bisect_right(numbers, bottom)
        if below == 0 or numbers[below - 1] != top:
            continue
        if (filled := filled + max(0, end - below)) > limits.values:
            raise InputError(f"more than the limit of {limits.values:,} merged cells")
        if (value := rows[below - 1].cells.get(column)) is not None:
            for row in rows[below:end]:
                row.cells[column] = value
