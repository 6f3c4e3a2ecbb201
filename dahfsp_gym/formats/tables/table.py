"""A table as people lay it out: titles above the header, gaps, and columns in any order."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.limits import MAX_TITLE_ROWS
from dahfsp_gym.formats.selection import listed
from dahfsp_gym.formats.tables import words
from dahfsp_gym.formats.tables.units import heading_key, is_unit_or_rule


@dataclass(frozen=True)
class Uncalculated:
    """A formula whose value the workbook does not hold."""


class LiteralText(str):
    """Text such as ``#N/A`` that the workbook holds as text, and not as a formula's failure."""

    __slots__ = ()


class DateCell(str):
    """The text of a cell that shows a date and no time of day, as ``2026-03-04 00:00:00``."""

    __slots__ = ()


Cell = str | float | Uncalculated


class Row(NamedTuple):
    number: int  # from 1, as a spreadsheet shows it
    cells: dict[int, Cell]  # by column from 0; only those that are not empty


def column_role(heading: Cell) -> str:
    """Return a heading without its decoration: ``Transport time (min)`` gives ``transport``."""
    key = heading_key(heading) if isinstance(heading, str) else ""
    match = words.DECORATED_ROLE.fullmatch(key)
    return match[1] if match else key


def find_header(rows: Iterable[Row], roles: Collection[str]) -> tuple[int, Row] | None:
    """Find the first row with the most of these headings, at least two, and give their count."""
    best = None
    for row in islice(rows, MAX_TITLE_ROWS + 1):
        found = len({column_role(cell) for cell in row.cells.values()}.intersection(roles))
        if best is not None and found == best[0] and row.number == best[1].number + 1:
            best = found, row  # a header merged over two rows: the lower has the stages
        elif best is not None and best[0] == len(roles):
            break
        elif found > (best[0] if best else 1):
            best = found, row
    return best


def is_units_row(row: Row) -> bool:
    """Return whether a row holds only units, as ``min, min`` does, or is a Markdown rule."""
    cells = row.cells.values()
    return len(cells) > 1 and all(isinstance(c, str) and is_unit_or_rule(c) for c in cells)


def is_error(cell: Cell | None) -> bool:
    """Return whether a formula failed here, or was never calculated."""
    if isinstance(cell, str):
        return (
            cell[:1] == "#"
            and type(cell) is not LiteralText
            and bool(words.ERROR_VALUE.fullmatch(cell))
        )
    return isinstance(cell, Uncalculated)


HeaderFinder = Callable[[Iterable[Row]], tuple[int, Row] | None]  # a higher number is a surer find


@dataclass(frozen=True)
class Table:
    header: Row
    all_rows: Callable[[], Iterator[Row]]
    sheet: str | None = None
    comma_separated: bool = False
    transposed: bool = False  # its rows are the file's columns
    widths: Callable[[], Iterable[tuple[int, int]]] = tuple  # in text: each row's number and cells

    @cached_property
    def units(self) -> Row:
        """The row of units under the header; an empty one if there is none."""
        below = next((row for row in self.all_rows() if row.number > self.header.number), None)
        return below if below and is_units_row(below) else Row(self.header.number, {})

    def rows(self) -> Iterator[Row]:
        """Yield the rows under the header, less any repeat of it."""
        last = self.units.number
        for row in self.all_rows():
            if row.number > last and row.cells != self.header.cells:
                yield row

    def columns(self, roles: Collection[str]) -> dict[str, int]:
        found: dict[str, int] = {}
        for column, heading in self.header.cells.items():
            if (role := column_role(heading)) in found:
                cause = f"a second column of {role}; the first is {_letters(found[role])}"
                raise InputError(cause, self.place(self.header, column))
            if role in roles:
                found[role] = column
        if missing := [role for role in roles if role not in found]:
            headings = listed([as_text(cell) for cell in self.header.cells.values()])
            cause = f"no column is headed {' or '.join(missing)}; the headings are {headings}"
            raise InputError(cause, self.place(self.header))
        return found

    def cell(self, row: Row, column: int) -> str | float | None:
        cell = row.cells.get(column)
        if isinstance(cell, Uncalculated):
            cause = "a formula with no stored value; open the file in a spreadsheet and save it"
            raise InputError(cause, self.place(row, column))
        return cell

    def text(self, row: Row, column: int) -> str | None:
        cell = self.cell(row, column)
        if is_error(cell):
            raise InputError(f"holds the spreadsheet error {cell}", self.place(row, column))
        return None if cell is None else as_text(cell)

    def place(self, row: Row, column: int | None = None) -> str:
        parts = [] if self.sheet is None else [f"sheet {shown(self.sheet)}"]
        parts.append(self.row_name(row.number))
        if column is not None:
            heading = self.header.cells.get(column)
            named = f" ({heading[:60]})" if isinstance(heading, str) else ""
            parts.append(self.column_name(column) + named)
        return ", ".join(parts)

    def row_name(self, number: int) -> str:
        return f"column {_letters(number - 1)}" if self.transposed else f"row {number}"

    def column_name(self, column: int) -> str:
        return f"row {column + 1}" if self.transposed else f"column {_letters(column)}"


def as_text(cell: Cell) -> str:
    if isinstance(cell, Uncalculated):
        return "(a formula)"
    return str(cell) if isinstance(cell, str) else repr(cell).removesuffix(".0")


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
