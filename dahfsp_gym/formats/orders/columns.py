"""Finds the columns of an order table that are not stages: names, orders and quantities."""

import difflib
from collections import Counter
from collections.abc import Collection
from itertools import islice, pairwise
from typing import NamedTuple

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.limits import MAX_TITLE_ROWS
from dahfsp_gym.formats.notes import note, warn
from dahfsp_gym.formats.orders.headings import (
    ORDER_COLUMNS,
    heads_stage_names,
    is_part_heading,
    mentions_quantity,
    quantity_kind,
    role_rank,
)
from dahfsp_gym.formats.orders.parts import parts_are_components
from dahfsp_gym.formats.orders.survey import survey
from dahfsp_gym.formats.selection import listed
from dahfsp_gym.formats.tables import words
from dahfsp_gym.formats.tables.numbers import is_blank, is_number, value_of
from dahfsp_gym.formats.tables.table import Cell, Table, column_role

ORDER_CHOICES = ("use", "ignore")
QUANTITY_CHOICES = ("component", "product", "ignore")
QUANTITY_HELP = (
    "--quantity component (that many of the row's component in the product), "
    "--quantity product (that many of the product) or --quantity ignore"
)
_MISSPELT = 0.85  # difflib's ratio; "assembley" has 0.94 and "transfer" 0.59


class FoundColumns(NamedTuple):
    """What the headings suggest, before ``--order`` and ``--quantity`` are applied."""

    roles: dict[str, int]  # the column of each of ORDER_COLUMNS that the table has
    is_standard: bool  # it has all four, under those very headings
    order: int | None
    quantities: dict[int, str]  # what each column's heading says that it counts

    @property
    def order_and_quantities(self) -> list[int]:
        return [*([] if self.order is None else [self.order]), *self.quantities]


def find_columns(table: Table, stages: Collection[int], ignores_orders: bool) -> FoundColumns:
    """Give columns their roles by their headings, but none to those that ``--stages`` lists."""
    headings = table.header.cells
    standard = {column_role(heading) for heading in headings.values()}
    roles = table.columns([role for role in ORDER_COLUMNS if role in standard])
    is_standard = len(roles) == len(ORDER_COLUMNS)
    if not is_standard and standard >= words.SCHEDULE_HEADINGS:
        cause = "this looks like a schedule, not orders: it has a machine, a start and an end"
        raise InputError(cause, table.place(table.header))

    def free() -> list[int]:
        return [c for c in sorted(headings) if c not in stages and c not in roles.values()]

    def best_for(role: str) -> int | None:
        ranks = [(role_rank(headings[column], role), column) for column in free()]
        return min(((r, c) for r, c in ranks if r is not None), default=(0, None))[1]

    for role in ORDER_COLUMNS:
        if role not in roles and (column := best_for(role)) is not None:
            roles[role] = column
    _refuse_misspelt(table, free(), [role for role in ORDER_COLUMNS if role not in roles])
    if _has_only_parts(table, roles):
        order = None if ignores_orders else best_for("order")
        time = roles.get("assembly", roles.get("transport"))
        if parts_are_components(table, roles["product"], order, time):
            roles["component"] = roles.pop("product")
    if "product" not in roles:
        names = best_for("order")
        if "component" in roles and names is None:
            if len(roles) > 1:
                found = listed([table.text(table.header, column) for column in sorted(headings)])
                cause = f"no column is headed product; the headings are {found}"
                raise InputError(cause, table.place(table.header))
            names = roles.pop("component")
        elif "component" in roles:
            parts = shown(table.text(table.header, roles["component"]))
            note(
                "no column is headed product, so each order is one product, with the components "
                f"under {parts}"
            )
        if names is None:
            names = _column_of_names(table, {*stages, *roles.values()})
        if names is not None:
            roles["product"] = names

    kinds = {column: kind for column in free() if (kind := quantity_kind(headings[column]))}
    kinds = kinds or {column: "either" for column in free() if mentions_quantity(headings[column])}
    contents = survey(table, kinds, ())
    quantities = {
        column: kind
        for column, kind in kinds.items()
        if any(not isinstance(c, str) or any(map(str.isdigit, c)) for c in contents[column].cells)
    }
    order = best_for("order")
    return FoundColumns(roles, is_standard, None if order in quantities else order, quantities)


def order_column(table: Table, columns: FoundColumns, choice: str | None) -> int | None:
    """Return the column that tells one order from another. ``choice`` is ``--order``."""
    if columns.order is None and choice == "use":
        warn("--order use changes nothing, since no column is headed order")
    if columns.order is None or choice == "ignore":
        return None
    if choice is None and _is_row_counter(table, columns.order, columns.roles["product"]):
        raise InputError(
            "only numbers the rows, so it may be a sequence. Give --order use if each number is "
            "an order of its own, or else --order ignore",
            table.place(table.header, columns.order),
        )
    return columns.order


def quantity_columns(table: Table, columns: FoundColumns, choice: str | None) -> dict[str, int]:
    """Return the columns that count each "product" and "component". ``choice`` is --quantity."""
    if choice == "ignore":
        return {}
    if choice and not columns.quantities:
        warn(f"--quantity {choice} changes nothing, since no column of numbers is headed quantity")
    found: dict[str, int] = {}
    for column, kind in columns.quantities.items():
        place = table.place(table.header, column)
        if choice and (kind == "either" or len(columns.quantities) == 1):
            if kind not in ("either", choice):
                warn(f"{place}: its heading counts {kind}s, but --quantity {choice} overrules it")
            kind = choice
        if kind == "either":
            if is_all_ones(table, column):
                continue
            raise InputError(f"what does it count? Give {QUANTITY_HELP}", place)
        if kind in found:
            cause = f"counts {kind}s, and so does {table.column_name(found[kind])}"
            raise InputError(f"{cause}; head them 'order quantity' and 'parts per product'", place)
        found[kind] = column
    return found


def is_all_ones(table: Table, column: int) -> bool:
    cells = (row.cells.get(column) for row in table.rows())
    return all(cell in words.ONES or is_blank(cell) for cell in cells)


def _has_only_parts(table: Table, roles: dict[str, int]) -> bool:
    """Return whether ``Part`` stands in for the product, with at most a ``Part name`` beside it."""
    product, component = (table.header.cells.get(roles.get(r, -1)) for r in ORDER_COLUMNS[:2])
    return is_part_heading(product) and (component is None or is_part_heading(component))


def _refuse_misspelt(table: Table, free: list[int], missing: list[str]) -> None:
    """Refuse a heading such as ``assembley``, which would otherwise be one more stage."""
    for column in free if missing else ():
        heading = table.header.cells[column]
        if close := difflib.get_close_matches(column_role(heading), missing, 1, _MISSPELT):
            if quantity_kind(heading) or column_role(heading) in words.NOT_MISSPELT:
                continue
            raise InputError(
                f"no column is headed {close[0]}; if {shown(heading)} means it, correct it, and "
                "if it is a stage, list the stages with --stages",
                table.place(table.header),
            )


def _column_of_names(table: Table, taken: Collection[int]) -> int | None:
    """Return a matrix's first column, if it holds words or is the only one with no heading."""
    rows = list(islice(table.rows(), MAX_TITLE_ROWS))
    first = min((min(row.cells) for row in rows), default=None)
    headings = table.header.cells
    if first is None or first in taken or heads_stage_names(headings.get(first)):
        return None
    if headings and first < min(headings):
        return first
    cells = [cell for row in rows if not is_blank(cell := row.cells.get(first))]
    return first if 2 * sum(map(is_number, cells)) < len(cells) else None


def _is_row_counter(table: Table, column: int, product_column: int) -> bool:
    """Return whether a column counts all rows (1, 2, 3 or 10, 20, 30), or each product's from 1."""
    values = []
    product = None
    rows_of: Counter[Cell | None] = Counter()
    restarts = True
    for row in table.rows():
        if (value := value_of(row.cells.get(column))) is None:
            return False
        values.append(value)
        rows_of[product := row.cells.get(product_column, product)] += 1
        restarts &= value == rows_of[product]
    steps = {later - earlier for earlier, later in pairwise(sorted(values))}
    return steps in ({1}, {min(values, default=0) or 1}) or (restarts and len(set(values)) > 1)
