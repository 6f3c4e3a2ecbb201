"""What each column of a table holds, found in one pass."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from dahfsp_gym.formats.tables.numbers import is_blank, is_number
from dahfsp_gym.formats.tables.table import Cell, Table, is_error
from dahfsp_gym.formats.tables.units import unit_in_cell

_CLOCK = re.compile(r"(?:\d+ days?, )?\d+:\d\d(?::[\d.]+)?")
_WITH_UNIT = re.compile(r"[\d.,]+ ?([^\W\d]+\.?)(?: ?\d+ ?\w*)?")


@dataclass
class Contents:
    cells: list[Cell] = field(default_factory=list)  # those that are not blank
    numbers: int = 0

    @property
    def has_words(self) -> bool:
        return self.numbers < len(self.cells)

    @property
    def has_only_words(self) -> bool:
        """Whether it holds words alone. ``0:30`` and failed formulas are faulty times instead."""
        return self.has_words and not self.numbers and not any(map(_is_faulty_time, self.cells))


def survey(table: Table, sampled: Collection[int], whole: Collection[int]) -> dict[int, Contents]:
    """Collect the ``whole`` columns' cells, and the ``sampled`` ones' up to their first number."""
    found = {column: Contents() for column in (*sampled, *whole)}
    pending = set(found)
    for row in table.rows():
        if not pending:
            break
        for column in pending.intersection(row.cells):
            if not is_blank(cell := row.cells[column]):
                found[column].cells.append(cell)
                if is_number(cell):
                    found[column].numbers += 1
                    if column not in whole:
                        pending.remove(column)
    return found


def _is_faulty_time(cell: Cell) -> bool:
    if not isinstance(cell, str) or is_error(cell) or _CLOCK.fullmatch(cell):
        return True
    match = _WITH_UNIT.fullmatch(cell[:200])
    return bool(match and unit_in_cell(match[1]))
