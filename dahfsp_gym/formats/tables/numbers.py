"""Numbers in cells, with a decimal point or a decimal comma, and never a guess between them."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property

from dahfsp_gym.errors import InputError, real_number, shown
from dahfsp_gym.formats.tables import words
from dahfsp_gym.formats.tables.table import Cell, Row, Table

_OTHER = {".": ",", ",": "."}
_SPACERS = " \u00a0\u202f\u2009'\u2019"
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?[0-9])"
        rf"(?:[1-9][0-9]{{0,2}}([{other}{_SPACERS}])[0-9]{{3}}(?:\1[0-9]{{3}})*|[0-9]*)"
        rf"(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?"
    )
    for mark, other in _OTHER.items()
}
_LONGEST = 400
_FULL_WIDTH = {code + 0xFEE0: code for code in b"0123456789.,+-"}


class Numbers:
    """Reads the numbers in some columns of a table. ``decimal`` is ``--decimal``."""

    def __init__(self, table: Table, columns: Collection[int], decimal: str | None = None) -> None:
        self._table, self._columns, self._decimal = table, columns, decimal

    def read(self, row: Row, column: int, most: float) -> float | None:
        cell = row.cells.get(column)
        if isinstance(cell, str) and cell.isascii() and cell.replace(".", "", 1).isdigit():
            # Nearly every cell is this plain. Only 1.234 can be read in two ways.
            is_sure = "." not in cell or (self._decimal != "," and cell[-4:-3] != ".")
            if is_sure and (number := float(cell)) < most:
                return number
        if (cell := self._table.cell(row, column)) is None:
            return None
        try:
            return real_number(self._parse(cell) if isinstance(cell, str) else cell, "", most=most)
        except InputError as error:
            raise InputError(error.cause, self._table.place(row, column)) from None

    def _parse(self, text: str) -> float:
        readings = _readings(text)
        if not readings:
            raise InputError(f"expected a number, got {shown(text)}")
        if self._decimal:
            if self._decimal not in readings:
                raise InputError(f"{shown(text)} is no number with --decimal {self._decimal}")
            return readings[self._decimal]
        if len(set(readings.values())) == 1:
            return readings.popitem()[1]
        mark = "," if "," in text.translate(_FULL_WIDTH) else "."
        usual = mark == "." and self._table.comma_separated
        if self._marks_in_use == {mark} or (usual and not self._marks_in_use):
            return readings[mark]
        raise InputError(
            f"{text} could be {readings[mark]:g} or {readings[_OTHER[mark]]:g}; say which mark is "
            "the decimal one, with --decimal . or --decimal ,"
        )

    @cached_property
    def _marks_in_use(self) -> set[str]:
        """The decimal marks of the cells that can be read in one way only."""
        marks: set[str] = set()
        for row in self._table.rows():
            for column, cell in row.cells.items():
                if isinstance(cell, str) and column in self._columns and not cell.isdigit():
                    readings = _readings(cell)
                    marks.update(readings if len(readings) == 1 else ())
        return marks


def _readings(text: str) -> dict[str, float]:
    """Return the value under each decimal mark with which the text is a number."""
    text = text.translate(_FULL_WIDTH)
    return {
        mark: float(text.replace(match[1] or _OTHER[mark], "").replace(mark, "."))
        for mark, spelling in _SPELLINGS.items()
        if len(text) <= _LONGEST and (match := spelling.fullmatch(text))
    }


def value_of(cell: Cell | None) -> float | None:
    """Return a cell's number under either decimal mark, only to tell what a column holds."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else None
    if cell.isascii() and cell.isdigit():
        return float(cell)
    return next(iter(_readings(cell).values()), None)


def is_number(cell: Cell | None) -> bool:
    return value_of(cell) is not None


def is_blank(cell: Cell | None) -> bool:
    """Return whether the cell is empty, or has a mark that says so."""
    return cell is None or (isinstance(cell, str) and cell.lower() in words.BLANKS)


def counts_up(cells: Sequence[Cell | None], starts: Collection[int] = (0, 1)) -> bool:
    values = [value_of(cell) for cell in cells]
    return any(values == list(range(start, start + len(values))) for start in starts)
