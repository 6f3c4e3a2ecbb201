"""Groups an order table's rows into products, and refuses rows that are no orders."""

import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.labels import name_key
from dahfsp_gym.formats.notes import warn
from dahfsp_gym.formats.orders.headings import heads_stage_names, is_total
from dahfsp_gym.formats.tables.numbers import Numbers, is_blank, is_number
from dahfsp_gym.formats.tables.table import Cell, Row, Table, as_text
from dahfsp_gym.problem.limits import MAX_OPERATIONS

ROW_PER_OPERATION = (
    "this looks like a table with a row for each operation; give a shop file with --shop, and "
    "head the columns 'stage' and 'time', or give each component one row, and each stage a "
    "column, as a pivot table does"
)


class Columns(NamedTuple):
    """What each column of an order table is read as."""

    roles: dict[str, int]  # product, component, transport, assembly and order, where present
    stages: dict[int, str | None]  # each stage's column and name, in the order of the stages
    quantities: dict[str, int]  # by what they count
    unread: list[int]

    @property
    def product_times(self) -> list[int]:
        return [self.roles[role] for role in ("transport", "assembly") if role in self.roles]

    @property
    def times(self) -> list[int]:
        return [*self.stages, *self.product_times]


class ComponentRow(NamedTuple):
    row: int
    name: str | None
    copies: int


@dataclass(slots=True, eq=False)
class Draft:
    """A product as the table lists it, before its times are read."""

    name: str | None
    order: str | None
    rows: list[int]
    components: list[ComponentRow] = field(default_factory=list)
    quantity: tuple[int, int] | None = None  # and the row that gives it
    operations: int = 2  # of one copy

    @property
    def copies(self) -> int:
        return self.quantity[0] if self.quantity else 1

    def __str__(self) -> str:
        name = "this product" if self.name is None else shown(self.name)
        return name if self.order is None else f"{name} of order {shown(self.order)}"


def group_rows(
    table: Table, columns: Columns, numbers: Numbers, allowed: set[int] | None
) -> list[Draft]:
    """Group the rows into products. If ``allowed`` is given, no other column may hold a value."""
    if table.sheet is not None:  # its rows are in memory, and took long to load
        _refuse_too_many_rows(table, columns)
    grouper = _Grouper(table, columns, numbers)
    for row in table.rows():
        if allowed is not None and not allowed.issuperset(row.cells):
            column = min(column for column in row.cells if column not in allowed)
            cause = "a value in a column with no heading; delete it, or give --stages"
            raise InputError(cause, table.place(row, column))
        grouper.add(row)
    if not grouper.drafts:
        raise InputError("no orders under the header", table.place(table.header))
    return grouper.drafts


def check_above_header(table: Table, columns: Columns) -> None:
    """Refuse an order above the header, where sorting a sheet can put it."""
    name = columns.roles.get("component", columns.roles.get("product"))
    for row in table.all_rows():
        if row.number >= table.header.number:
            return
        times = [cell for column in columns.stages if not is_blank(cell := row.cells.get(column))]
        if times and all(map(is_number, times)) and (name is None or name in row.cells):
            if row.cells.keys() >= set(columns.stages):
                cause = f"looks like an order, but the header is row {table.header.number}"
                raise InputError(f"{cause}; move the header above it", table.place(row))
            warn(f"row {row.number} is above the header, so it is taken for a title, not an order")


def check_under_header(table: Table, columns: Columns) -> None:
    """Refuse a second row of headings, which a merged header becomes when saved as CSV."""
    row = next(table.rows(), None)
    names = {columns.roles[role] for role in ("product", "component") if role in columns.roles}
    if row and names and names.isdisjoint(row.cells):
        cells = [row.cells.get(column) for column in columns.stages]
        if not all(map(is_blank, cells)) and not any(map(is_number, row.cells.values())):
            cause = "words where the times belong; if they are headings, move them into row"
            raise InputError(
                f"{cause} {table.header.number}, and delete this row", table.place(row)
            )


def refuse_row_per_operation(table: Table, columns: Columns, drafts: list[Draft]) -> None:
    """Refuse a table with a row for each operation, which would be one stage called ``time``."""
    headings = table.header.cells
    column = next((c for c in headings if heads_stage_names(headings[c])), None)
    if column is not None and "product" in columns.roles:
        names = [(d.order, d.name, component.name) for d in drafts for component in d.components]
        if len(set(names)) < len(names):
            raise InputError(ROW_PER_OPERATION, table.place(table.header, column))


def _has_any(row: Row, columns: Collection[int]) -> bool:
    return not all(map(is_blank, map(row.cells.get, columns)))


def _composed(name: Cell) -> str:
    """Return one spelling for an accent, however it is stored, and for 7 as a number or as text."""
    return unicodedata.normalize("NFC", as_text(name))


def _refuse_too_many_rows(table: Table, columns: Columns) -> None:
    """Refuse a vast sheet early, by a count that is never too high and ten times as quick."""
    product, component = columns.roles.get("product"), columns.roles.get("component")
    names = set()
    operations = 0
    for row in table.rows():
        if component is None:
            operations += (len(columns.stages) + 2) * (product is None or product in row.cells)
        else:
            if (name := row.cells.get(columns.roles["product"])) is not None:
                operations += 2 * ((name := _composed(name)) not in names)
                names.add(name)
            operations += len(columns.stages) * (component in row.cells)
        if operations > MAX_OPERATIONS:
            raise InputError(f"passes the limit of {MAX_OPERATIONS:,} operations", table.place(row))


class _Grouper:
    def __init__(self, table: Table, columns: Columns, numbers: Numbers) -> None:
        self._table, self._columns, self._numbers = table, columns, numbers
        self._roles = columns.roles
        self.drafts: list[Draft] = []
        self._by_name: dict[tuple[str | None, str], Draft] = {}
        self._orders: dict[str, tuple[str, int]] = {}
        self._order: str | None = None
        self._above: Draft | None = None
        self._operations = 0

    def add(self, row: Row) -> None:
        self._read_order(row)
        product, component = self._text(row, "product"), self._text(row, "component")
        has_times = _has_any(row, self._columns.stages)
        if product is None and component is None and "product" in self._roles:
            self._refuse_unnamed_numbers(row, has_times)
            return  # only an order's name, or columns that are not read
        self._refuse_total(row, product, component)
        draft = self._above = self._draft(row, product)
        self._operations -= draft.copies * draft.operations if draft.rows else 0
        draft.rows.append(row.number)
        self._read_product_quantity(row, draft)
        copies = self._quantity(row, "component") or 1
        if component is not None or has_times:
            self._add_component(row, draft, ComponentRow(row.number, component, copies))
        elif copies > 1:  # the product has a row to itself
            cause = "counts components, but this row has none"
            raise InputError(cause, self._table.place(row, self._columns.quantities["component"]))
        self._operations += draft.copies * draft.operations
        if self._operations > MAX_OPERATIONS:
            counted = ", once its quantities are counted" if self._columns.quantities else ""
            cause = f"passes the limit of {MAX_OPERATIONS:,} operations{counted}"
            raise InputError(cause, self._table.place(row))

    def _text(self, row: Row, role: str) -> str | None:
        return self._table.text(row, self._roles[role]) if role in self._roles else None

    def _place(self, row: Row, role: str) -> str:
        return self._table.place(row, self._roles.get(role))

    def _read_order(self, row: Row) -> None:
        if (name := self._text(row, "order")) is None:
            return
        if self._order is None and self.drafts:
            cause = "empty, and there is no order above to continue; fill it in, or give --order"
            first = Row(self.drafts[0].rows[0], {})
            raise InputError(f"{cause} ignore", self._place(first, "order"))
        spelling, first_row = self._orders.setdefault(name_key(name), (name, row.number))
        self._check_spelling(row, "order", name, spelling, first_row)
        if spelling != self._order:
            self._order, self._above = spelling, None

    def _draft(self, row: Row, name: str | None) -> Draft:
        if "component" in self._roles:
            if name is None:
                if self._above is None:
                    within = " in this order" if self._order else ""
                    cause = f"empty, and there is no product above{within} to continue"
                    raise InputError(cause, self._place(row, "product"))
                return self._above
            if self._above and self._above.name == name:
                return self._above
            key = self._order, name_key(name)
            if draft := self._by_name.get(key):
                self._check_spelling(row, "product", name, draft.name or "", draft.rows[0])
                return draft
            draft = self._by_name[key] = Draft(name, self._order, [])
        else:
            draft = Draft(name, self._order, [])
        self.drafts.append(draft)
        return draft

    def _check_spelling(self, row: Row, role: str, name: str, first: str, first_row: int) -> None:
        if _composed(name) != _composed(first):
            raise InputError(
                f"{shown(name)} differs from {shown(first)} in row {first_row} only in letter "
                f"case or spacing; spell one {role} alike, and two {role}s apart",
                self._place(row, role),
            )

    def _add_component(self, row: Row, draft: Draft, part: ComponentRow) -> None:
        if draft.components and (part.name is None) != (draft.components[0].name is None):
            raise InputError(
                f"{draft} has rows with and without a component's name; name them all, or "
                "delete the row that sums up the others",
                self._place(row, "component"),
            )
        draft.components.append(part)
        draft.operations += part.copies * len(self._columns.stages)

    def _quantity(self, row: Row, kind: str) -> int | None:
        column = self._columns.quantities.get(kind)
        if column is None or is_blank(row.cells.get(column)):
            return None
        number = self._numbers.read(row, column, float("inf")) or 0.0
        if number < 1 or number % 1:
            advice = "" if number else "; delete what is not to be made"
            cause = f"a quantity must be a whole number from 1, got {number:.15g}{advice}"
            raise InputError(cause, self._table.place(row, column))
        return int(number)

    def _read_product_quantity(self, row: Row, draft: Draft) -> None:
        if (quantity := self._quantity(row, "product")) is None:
            return
        first, first_row = draft.quantity = draft.quantity or (quantity, row.number)
        if quantity != first:
            raise InputError(
                f"{draft} has two quantities, {quantity:,} here and {first:,} in row {first_row}; "
                "keep one, or give --quantity component if the column counts components",
                self._table.place(row, self._columns.quantities["product"]),
            )

    def _refuse_unnamed_numbers(self, row: Row, has_times: bool) -> None:
        names = " or ".join(role for role in ("product", "component") if role in self._roles)
        place = self._place(row, "component" if "component" in self._roles else "product")
        has_times = has_times or _has_any(row, self._columns.product_times)
        if not has_times and not _has_any(row, self._columns.quantities.values()):
            return
        for column, cell in row.cells.items():
            if isinstance(cell, str) and is_total(cell, fully_named=False):
                cause = f"{shown(cell)} marks a totals row; delete the row"
                raise InputError(cause, self._table.place(row, column))
        if has_times:
            cause = f"times with no {names}; if this is a totals row, delete it"
            if "component" not in self._roles:
                cause += ", and if it is a part of the product above, add the heading 'component'"
            raise InputError(cause, place)
        raise InputError(f"a quantity with no {names}; if this is a totals row, delete it", place)

    def _refuse_total(self, row: Row, product: str | None, component: str | None) -> None:
        fully_named = product is not None and (
            component is not None or "component" not in self._roles
        )
        for role, name in (("product", product), ("component", component)):
            if name and is_total(name, fully_named):
                cause = f"{shown(name)} looks like a totals row; delete the row, or rename it"
                raise InputError(cause, self._place(row, role))
