"""Groups the rows of the orders into lines, each of which is one lot of one product."""

from dataclasses import dataclass, field

from dahfsp_gym.errors import shown
from dahfsp_gym.formats.labels import name_key
from dahfsp_gym.formats.orders.headings import is_total
from dahfsp_gym.formats.shop_file.machines import FINISHING, Machines
from dahfsp_gym.formats.shop_file.order_columns import (
    NAMES,
    QUANTITIES,
    TERMS,
    OrderTable,
    after_assembly,
)
from dahfsp_gym.formats.tables.table import DateCell, Row, as_text

_DITTO = ('"', "''", "\u3003", "\u201d", "ditto", "do.")


@dataclass(slots=True, eq=False)
class Part:
    """A component as the table lists it."""

    name: str | None
    rows: list[Row] = field(default_factory=list)
    operations: dict[str, Row] = field(default_factory=dict)  # by stage, if a row is an operation


@dataclass(slots=True, eq=False)
class Line:
    """A product as the table lists it."""

    order: str | None
    name: str | None
    rows: list[Row] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    carried: dict[int, dict[int, str]] = field(default_factory=dict)  # by row, and then by column
    finishing: dict[str, list[Row]] = field(default_factory=dict)  # if a row is an operation

    def __str__(self) -> str:
        name = "this product" if self.name is None else shown(self.name)
        return name if self.order in (None, self.name) else f"{name} of order {shown(self.order)}"


def read_lines(orders: OrderTable, machines: Machines) -> list[Line]:
    grouper, sheet = _Grouper(orders, machines), orders.sheet
    known_faults = len(sheet.faults)
    for row in sheet.rows:
        with sheet.caught():
            grouper.add(row)
    if len(sheet.faults) > known_faults:  # a row that is left out would cause further errors
        return [line for line in grouper.lines if line.parts]
    if not grouper.lines:
        raise sheet.error("no orders under the header", sheet.table.header)
    role = QUANTITIES["product"]
    lone = [line for line in grouper.lines if not any(sheet.has(row, role) for row in line.rows)]
    if lone and role in sheet.columns:
        sheet.warn(
            f"a product with no quantity is one piece ({len(lone):,} found)", lone[0].rows[0], role
        )
    first: dict[tuple[str | None, str | None], Line] = {}
    for line in grouper.lines:
        twin = first.setdefault((line.order, line.name), line)
        if {part.name for part in twin.parts} != {part.name for part in line.parts}:
            text = f"begins another {line}, with other components than in row {twin.rows[0].number}"
            sheet.warn(f"{text}; keep the rows of each together", line.rows[0])
    return grouper.lines


class _Grouper:
    def __init__(self, orders: OrderTable, machines: Machines) -> None:
        self._orders, self._sheet = orders, orders.sheet
        self._stages = {stage: stage for stage in (*machines.stages, *FINISHING)}
        self._has_parts = "component" in self._sheet.columns and not {
            "order",
            "product",
        }.isdisjoint(self._sheet.columns)
        self.lines: list[Line] = []
        self._latest: dict[tuple[str | None, str], Line] = {}
        self._spellings: dict[tuple[str, str], str] = {}
        self._order: str | None = None
        self._line: Line | None = None
        self._part: str | None = None  # the component above, if a row is an operation
        self._assembled: set[tuple[Line, str | None]] = set()

    def add(self, row: Row) -> None:
        sheet, orders = self._sheet, self._orders
        order, product, part = (self._name(row, role) for role in NAMES)
        if order is not None and order != self._order:
            self._order, self._line = order, None
        if "product" not in sheet.columns:
            product = order if "order" in sheet.columns else part
        is_work = any(sheet.has(row, role) for role in orders.measures if role not in FINISHING)
        has_values = any(sheet.has(row, r) for r in (*FINISHING, *TERMS, *QUANTITIES.values()))
        if not (is_work or has_values or part or sheet.text(row, "product")):
            if order is None or any(column in orders.carried for column in row.cells):
                sheet.warn("has no product, component or time, so it is not read", row)
            return
        line = self._line_of(row, product)
        if orders.lists_operations:
            self._add_operation(row, line, part)
        else:
            self._add_component(row, line, part, is_work)

    def _name(self, row: Row, role: str) -> str | None:
        sheet = self._sheet
        if (name := sheet.text(row, role)) is None:
            return None
        if is_total(name, fully_named=True):
            raise sheet.error(f"{shown(name)} marks a totals row; delete the row", row, role)
        if name.lower() in _DITTO:
            raise sheet.error("a ditto mark; leave the cell empty, or repeat the name", row, role)
        return self._spellings.setdefault((role, name_key(name)), name)

    def _line_of(self, row: Row, name: str | None) -> Line:
        """Return the line that a row belongs to, unless it repeats a part of it."""
        is_whole = not self._has_parts and not self._orders.lists_operations
        if name is None:
            if is_whole and not self._sheet.columns.keys() & NAMES:
                return self._begin(None)
            if self._line is None or is_whole:
                role = next((r for r in ("product", *NAMES) if r in self._sheet.columns), "")
                cause = "names no product, and continues none; if this is a totals row, delete it"
                raise self._sheet.error(cause, row, role)
            return self._line
        line = self._latest.get((self._order, name))
        if line is None or is_whole:
            return self._begin(name)
        if line is not self._line:
            self._line, self._part = line, None
        return line

    def _begin(self, name: str | None) -> Line:
        self._line = self._latest[self._order, name or ""] = Line(self._order, name)
        self._part = None
        self.lines.append(self._line)
        return self._line

    def _add_component(self, row: Row, line: Line, name: str | None, is_work: bool) -> None:
        sheet = self._sheet
        gives_quantity = sheet.has(row, QUANTITIES["product"])
        if name is None and not is_work:  # the product has a row to itself
            is_repeat = line.parts and line.parts[0].rows[0] is not line.rows[0]
            self._take(row, self._begin(line.name) if is_repeat and gives_quantity else line)
            return
        if line.parts and (name is None or line.parts[0].name is None):
            cause = f"{line} has rows with and without a component's name; name them all"
            if name is None and sheet.text(row, "product") is None:
                cause = "times with no component; if this is a totals row, delete it"
            if not (gives_quantity and name is None and line.parts[0].name is None):
                raise sheet.error(cause, row, "component")
        if twin := next((part for part in line.parts if part.name == name), None):
            if gives_quantity:
                line = self._begin(line.name)
            else:
                text = f"{line} has {shown(name)} in row {twin.rows[0].number} too, so it gets both"
                sheet.warn(f"{text}; an order quantity here begins a new product", row)
        self._take(row, line)
        line.parts.append(Part(name, [row]))

    def _add_operation(self, row: Row, line: Line, name: str | None) -> None:
        sheet = self._sheet
        name = name or self._part
        if not sheet.text(row, "stage") and not sheet.has(row, "time"):  # it only gives names
            self._take(row, line)
            self._part = name
            return
        stage = sheet.look_up(row, "stage", self._stages, "stages")
        if stage in FINISHING:
            self._take(row, line)
            line.finishing.setdefault(stage, []).append(row)
            self._assembled.update([(line, name)] * (stage == "assembly"))
            return
        part = next((part for part in line.parts if part.name == name), None)
        if part and sheet.has(row, role := QUANTITIES["product"]):
            quantities = {sheet.number(one, role) for one in line.rows} - {None}
            if stage in part.operations or quantities - {sheet.number(row, role)}:
                line, part = self._begin(line.name), None
        if part and stage in part.operations:
            cause = f"row {part.operations[stage].number} has this component at {shown(stage)} too"
            advice = "it passes a stage once, and a new product needs an order quantity"
            raise sheet.error(f"{cause}; {advice}", row, "stage")
        if (line, name) in self._assembled:
            raise sheet.error(after_assembly(stage), row, "stage")
        if part is None:
            line.parts.append(part := Part(name))
        self._take(row, line)
        self._part = name
        part.rows.append(row)
        part.operations[stage] = row

    def _take(self, row: Row, line: Line) -> None:
        """Add a row to a line. In a carried column, an empty cell continues the one above."""
        carried = dict(line.carried[line.rows[-1].number]) if line.rows else {}
        for column in self._orders.carried.keys() & row.cells.keys():
            cell = self._sheet.table.cell(row, column)
            if cell is not None:
                carried[column] = cell[:10] if isinstance(cell, DateCell) else as_text(cell)
        line.rows.append(row)
        line.carried[row.number] = carried
