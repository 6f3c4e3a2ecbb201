"""Checks that the columns of times share one unit, and hold the time of one piece."""

import re
from collections.abc import Iterable, Sequence

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.orders.doubts import warn_of_basis, warn_of_rate
from dahfsp_gym.formats.orders.rows import Columns, Draft
from dahfsp_gym.formats.tables import words
from dahfsp_gym.formats.tables.table import Table
from dahfsp_gym.formats.tables.units import (
    is_rate,
    time_basis,
    unit_in_cell,
    unit_in_heading,
)


def time_unit(table: Table, columns: Iterable[int]) -> str | None:
    """Return the unit that the headings give. Refuse a mix, such as ``(min)`` and ``(h)``."""
    first = None
    for column in columns:
        heading, below = table.text(table.header, column), table.text(table.units, column)
        if unit := unit_in_heading(heading or "") or unit_in_cell(below or ""):
            first = first or unit
            if unit != first:
                cause = f"in {unit}, but another column is in {first}; use one unit of time"
                raise InputError(cause, table.place(table.header, column))
    return first


def refuse_rates(table: Table, columns: Iterable[int]) -> None:
    """Refuse columns of rates, since a rate may be that of one machine or of the whole stage."""
    for column in columns:
        if is_rate(_heading(table, column)):
            raise InputError(
                "a rate, not a time; give the time that one piece takes on one machine (20 pcs/h "
                "is 3 min), and head it so. If the column is no stage, delete it",
                table.place(table.header, column),
            )


def check_times_per_piece(table: Table, columns: Columns, drafts: Sequence[Draft]) -> None:
    """Refuse a time for several pieces, or for a batch if a quantity would multiply it."""
    for column in columns.times:
        heading, place = _heading(table, column), table.place(table.header, column)
        warn_of_rate(heading, place)
        basis = time_basis(heading)
        if basis is None or re.fullmatch(words.PIECE, basis):
            continue
        if words.SEVERAL_PIECES.match(basis):
            cause = f"a time per {basis}; divide it to give the time of one piece, and head it so"
            raise InputError(cause, place)
        is_stage = column in columns.stages
        each = "piece" if is_stage else "product"
        if re.fullmatch(words.BATCH, basis) and _is_repeated(drafts, basis, is_stage):
            raise InputError(
                f"a time per {basis}, but each {each} is scheduled on its own and would take all "
                f"of it. Give the time of one {each}, and head it so; or, to keep each row "
                "together, give all its times for its whole quantity, with --quantity ignore",
                place,
            )
        warn_of_basis(columns, basis, is_stage, place)


def _heading(table: Table, column: int) -> str:
    """Return a column's heading, with the unit under it if there is a row of units."""
    heading, unit = (table.text(row, column) or "" for row in (table.header, table.units))
    return f"{heading} ({unit.strip('()[]')})" if unit else heading


def _is_repeated(drafts: Sequence[Draft], basis: str, is_stage: bool) -> bool:
    """Return whether a quantity would multiply the time."""
    if basis != "product" and any(draft.copies > 1 for draft in drafts):
        return True
    return is_stage and any(part.copies > 1 for draft in drafts for part in draft.components)
