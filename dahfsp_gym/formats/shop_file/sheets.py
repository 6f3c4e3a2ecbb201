"""Finds a shop's sheets, in a workbook or a folder, and reads their cells by heading."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TypeVar

from dahfsp_gym.errors import InputError, error_context, shown
from dahfsp_gym.formats.content import extension, stem
from dahfsp_gym.formats.limits import INSTANCE_FILE
from dahfsp_gym.formats.loading import TABLE_EXTENSIONS, workbook_or_text
from dahfsp_gym.formats.notes import about, note, warn
from dahfsp_gym.formats.orders.headings import is_total
from dahfsp_gym.formats.selection import listed
from dahfsp_gym.formats.shop_file.faults import Faults
from dahfsp_gym.formats.shop_file.headings import (
    Measure,
    best_header,
    key,
    measure_of,
    misspelt,
    split_heading,
)
from dahfsp_gym.formats.tables.delimited import find_table
from dahfsp_gym.formats.tables.numbers import Numbers, is_blank
from dahfsp_gym.formats.tables.table import Cell, Row, Table, as_text
from dahfsp_gym.formats.tables.units import is_unit_or_rule
from dahfsp_gym.formats.tables.worksheet import Sheet as Worksheet
from dahfsp_gym.problem.checks import hint_for
from dahfsp_gym.problem.limits import MAX_TIME

HEADINGS = {
    "settings": ("name", "value"),
    "machines": ("factory", "stage", "machine", "speed", "shift"),
    "changeovers": ("stage", "by", "from", "to", "time"),
    "shifts": ("shift", "days", "from", "to"),
    "downtime": ("factory", "machine", "from", "to"),
}
_OPTIONAL = {
    "machines": ("speed", "shift"),
    "changeovers": ("from", "to"),
    "shifts": ("shift",),
    "downtime": ("factory", "machine"),
}
_Named = TypeVar("_Named")


@dataclass
class Sheet:
    """A table whose columns have roles. A role that it lacks reads as an empty cell."""

    source: str
    table: Table
    columns: dict[str, int]
    faults: Faults
    decimal: str | None = None
    numeric: Sequence[str] = ("speed", "time")  # the roles that show which mark is the decimal one

    @cached_property
    def rows(self) -> list[Row]:
        header = self.table.header
        with error_context(self.source):
            rows = (row for row in self.table.all_rows() if row.number > self._units.number)
            return [row for row in rows if row.cells != header.cells]

    def caught(self) -> AbstractContextManager[None]:
        return self.faults.caught(self.source)

    def place(self, row: Row, role: str = "") -> str:
        return self.table.place(row, self.columns.get(role))

    def error(self, cause: str, row: Row, role: str = "") -> InputError:
        return InputError(cause, self.place(row, role), self.source)

    def warn(self, text: str, row: Row, role: str = "") -> None:
        with about(self.source):
            warn(f"{self.place(row, role)}: {text}")

    def cells(self, *roles: str) -> Iterator[Cell]:
        columns = [self.columns[role] for role in roles if role in self.columns]
        return (
            row.cells[c] for row in self.rows for c in columns if not is_blank(row.cells.get(c))
        )

    def has(self, row: Row, role: str) -> bool:
        return not is_blank(row.cells.get(self.columns.get(role, -1)))

    def text(self, row: Row, role: str) -> str | None:
        """Read a name. Unlike a number's cell, one that says ``NA`` is not empty."""
        text = self.table.text(row, self.columns.get(role, -1))
        return text if text and text.strip("-\u2013\u2014") else None

    def required(self, row: Row, role: str) -> str:
        if (text := self.text(row, role)) is None:
            if is_total(as_text(row.cells[min(row.cells)]), fully_named=True):
                raise self.error("a totals row; delete it", row)
            raise self.error("empty; fill it in, or delete the row", row, role)
        return text

    def cell(self, row: Row, role: str) -> str | float | None:
        """Read a cell that must not be empty, as the workbook holds it."""
        self.required(row, role)
        return self.table.cell(row, self.columns[role])

    def number(
        self, row: Row, role: str, most: float = MAX_TIME, signed: bool = False
    ) -> float | None:
        if not self.has(row, role):
            return None
        column = self.columns[role]
        if signed and (text := as_text(cell := row.cells[column])).startswith("-"):
            size = -cell if isinstance(cell, float) else text[1:]
            return -(self._numbers.read(Row(row.number, {column: size}), column, most) or 0.0)
        return self._numbers.read(row, column, most)

    def look_up(self, row: Row, role: str, known: Mapping[str, _Named], plural: str) -> _Named:
        """Return what the cell names. The keys of ``known`` are names as the shop spells them."""
        name = self.required(row, role)
        if name in known:
            return known[name]
        for spelling, value in known.items():
            if key(spelling) == key(name):
                return value
        cause = f"{shown(name)} is none of the shop's {plural}; {hint_for(name, known, plural)}"
        raise self.error(cause, row, role)

    def measure(self, role: str, rest: str) -> Measure:
        """Read the unit of a column of times, from the rest of its heading and the row below."""
        if (under := self.text(self._units, role)) is not None:
            rest += f" ({under.strip('()[]').lower()})"
        try:
            return measure_of(rest)
        except InputError as error:
            self.faults.add(self.error(error.cause, self.table.header, role))
            return Measure(None, "piece")

    def warn_of_unread_cells(self) -> None:
        """Warn of a row above the header that may be data, and of a column with no heading."""
        header = self.table.header
        for row in self.table.all_rows():
            if row.number >= header.number:
                break
            if len(row.cells) >= max(3, len(header.cells) - 2) and not (
                set(row.cells.values()) & set(header.cells.values())
            ):
                self.warn(f"is above the header in row {header.number}, so it is not read", row)
        for row in self.rows:
            if stray := [c for c in row.cells if c not in header.cells and c > min(header.cells)]:
                self.warn(
                    f"{self.table.column_name(stray[0])} has no heading, and is not read", row
                )
                break

    @cached_property
    def _units(self) -> Row:
        """The row of units under the header; an empty one if there is none."""
        header = self.table.header
        below = next((row for row in self.table.all_rows() if row.number > header.number), None)
        texts = [as_text(cell).lower() for cell in below.cells.values()] if below else []
        is_setting = "name" in self.columns and "unit" in texts
        if below and not is_setting and all(map(is_unit_or_rule, texts)):
            return below
        return Row(header.number, {})

    @cached_property
    def _numbers(self) -> Numbers:
        columns = {self.columns[role] for role in self.numeric if role in self.columns}
        return Numbers(self.table, columns, self.decimal)


class Sheets:
    """The sheets of a shop file. ``holds_orders`` says that any others need no note."""

    def __init__(self, path: Path, faults: Faults, holds_orders: bool) -> None:
        self._path, self._faults = path, faults
        self._places: dict[str, Path | Worksheet] = {}
        with error_context(path), about(path):
            others = []
            for name, place in self._contents():
                if key(name) not in HEADINGS:
                    others.append(name)
                elif self._places.setdefault(key(name), place) is not place:
                    raise InputError(f"two sheets or files are called {key(name)}; keep one")
            for name in others:
                if meant := misspelt(name, HEADINGS.keys() - self._places.keys()):
                    cause = f"if {shown(name)} is the sheet {meant}, call it so; if not, rename it"
                    raise InputError(cause)
            if "machines" not in self._places:
                found = f"; it has {listed(others)}" if others else ""
                raise InputError(f"a shop needs a sheet or a CSV file called machines{found}")
            if not holds_orders and (unread := [one for one in others if key(one) != "orders"]):
                note(f"not read: {listed(unread)}. A shop's sheets are {', '.join(HEADINGS)}")

    def open(self, name: str, encoding: str | None, decimal: str | None) -> Sheet | None:
        """Return a sheet, or None if it is absent, is empty, or has a fault in its layout."""
        if (place := self._places.get(name)) is None:
            return None
        source = str(place if isinstance(place, Path) else self._path)
        with self._faults.caught(source), about(source):
            if table := _table(place, name, encoding):
                sheet = Sheet(source, table, _columns(table, name), self._faults, decimal)
                sheet.warn_of_unread_cells()
                return sheet if sheet.rows else None
        return None

    def _contents(self) -> Sequence[tuple[str, Path | Worksheet]]:
        if self._path.is_dir():
            try:
                files = sorted(self._path.iterdir())
            except OSError as error:
                raise InputError(f"cannot read: {error.strerror or error}") from None
            visible = (file for file in files if not file.name.startswith((".", "~$")))
            return [(stem(f), f) for f in visible if extension(f) in (*TABLE_EXTENSIONS, ".txt")]
        content = workbook_or_text(self._path, INSTANCE_FILE)
        if isinstance(content, str):
            raise InputError("--shop takes an XLSX workbook, or a folder that holds machines.csv")
        return [(sheet.name, sheet) for sheet in worksheets(content)]


def worksheets(content: bytes) -> list[Worksheet]:
    from dahfsp_gym.formats.tables.workbook import read_sheets  # openpyxl is slow to import

    return read_sheets(content, INSTANCE_FILE)


def table_of(sheet: Worksheet, header: Row) -> Table:
    if sheet.hidden_rows:
        warn(f"sheet {shown(sheet.name)}: hidden rows ({sheet.hidden_rows:,}) are read too")
    return Table(header, sheet.rows.__iter__, sheet.name)


def _table(place: Path | Worksheet, name: str, encoding: str | None) -> Table | None:
    cause = f"no row has the headings {', '.join(HEADINGS[name])}"
    if isinstance(place, Path):
        content = workbook_or_text(place, INSTANCE_FILE, code_page=encoding)
        if isinstance(content, str):
            table = find_table(content, partial(_header, name))
            if table is None and content.strip(",;\t\r\n "):
                raise InputError(cause)
            return table
        filled = [sheet for sheet in worksheets(content) if sheet.rows]
        if len(filled) > 1:
            raise InputError("in a shop's folder, a workbook must have one sheet")
        if not filled:
            return None
        place = filled[0]
    if found := _header(name, place.rows):
        return table_of(place, found[1])
    if place.rows:
        raise InputError(cause, f"sheet {shown(place.name)}")
    return None


def _header(name: str, rows: Iterable[Row]) -> tuple[int, Row] | None:
    def count(row: Row) -> int:
        matches = (split_heading(cell, HEADINGS[name]) for cell in row.cells.values())
        return len({match[0] for match in matches if match})

    return best_header(rows, count)


def _columns(table: Table, name: str) -> dict[str, int]:
    columns: dict[str, int] = {}
    unknown = []
    for column, heading in table.header.cells.items():
        if not (match := split_heading(heading, HEADINGS[name])):
            unknown.append(as_text(heading))
        elif columns.setdefault(match[0], column) != column:
            raise InputError(f"a second column of {match[0]}", table.place(table.header, column))
    missing, place = (
        [role for role in HEADINGS[name] if role not in columns],
        table.place(table.header),
    )
    for heading in unknown:
        if meant := misspelt(heading, missing):
            raise InputError(f"no column is headed {meant}; is {shown(heading)} meant?", place)
    if required := [role for role in missing if role not in _OPTIONAL.get(name, ())]:
        headings = listed([as_text(cell) for cell in table.header.cells.values()])
        raise InputError(f"no column is headed {' or '.join(required)}; it has {headings}", place)
    if unknown and missing:
        absent = " or ".join(missing)
        warn(f"{place}: no column is headed {absent}, and these are not read: {listed(unknown)}")
    return columns
