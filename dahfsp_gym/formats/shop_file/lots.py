"""Makes a product of each order line, with the times of its whole lot."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import TypeVar

from dahfsp_gym.errors import shown
from dahfsp_gym.formats.selection import listed
from dahfsp_gym.formats.shop_file.changeovers import Changeovers
from dahfsp_gym.formats.shop_file.clock import Moment, Moments, scale
from dahfsp_gym.formats.shop_file.headings import key, split_heading
from dahfsp_gym.formats.shop_file.machines import Machines
from dahfsp_gym.formats.shop_file.order_columns import NAMES, QUANTITIES, OrderTable, role_of
from dahfsp_gym.formats.shop_file.order_lines import Line, Part
from dahfsp_gym.formats.tables.table import Row, as_text
from dahfsp_gym.problem.checks import hint_for
from dahfsp_gym.problem.limits import MAX_TIME, MAX_WEIGHT
from dahfsp_gym.problem.parts import Component, Product

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Lot:
    """A product whose dates still wait for the calendar."""

    product: Product
    due: Moment | None
    release: Moment | None
    row: Row


def stage_order(orders: OrderTable, lines: Iterable[Line], machines: Machines) -> list[str]:
    """Put the stages in the order that every component's rows follow, and else in the shop's."""
    parts = [part for line in lines for part in line.parts]
    used = {stage for part in parts for stage in part.operations}
    steps: dict[tuple[str, str], Row] = {}
    for part in parts:
        for step in pairwise(part.operations):
            steps.setdefault(step, part.operations[step[1]])
    left, stages = [stage for stage in machines.stages if stage in used], []
    while left:
        before = {after: first for first, after in steps if first in left}
        if (stage := next((one for one in left if one not in before), None)) is None:
            circle = [left[0]]
            while before[circle[-1]] not in circle:
                circle.append(before[circle[-1]])
            ring = [(before[one], one) for one in circle[circle.index(before[circle[-1]]) :]]
            ring.sort(key=lambda step: steps[step].number)
            told = ", and ".join(f"{b} follows {a} in row {steps[a, b].number}" for a, b in ring)
            cause = f"{told}; all components pass the stages in one order"
            raise orders.sheet.error(cause, steps[ring[-1]], "stage")
        left.remove(stage)
        stages.append(stage)
    return stages


class Lots:
    """Reads the values of order lines. ``families`` gathers those of each stage, by their keys."""

    def __init__(
        self,
        orders: OrderTable,
        stages: Sequence[str],
        machines: Machines,
        changeovers: Mapping[str, Changeovers],
        moments: Moments,
        unit: str | None,
        skips_zeros: bool,
    ) -> None:
        self._orders, self._sheet, self._stages = orders, orders.sheet, stages
        self._factories, self._moments = machines.factories, moments
        self._unit, self._skips_zeros = unit, skips_zeros
        self._stations = {(machine.factory, machine.stage) for machine in machines.all}
        self._by: dict[str, int] = {}
        for stage in changeovers.keys() & stages:
            with self._sheet.caught():
                self._by[stage] = self._by_column(changeovers[stage])
        self.families: dict[str, dict[str, str]] = {stage: {} for stage in self._by}

    def read(self, line: Line) -> Lot | None:
        """Return the line's lot, or None if it has faults, which are then collected."""
        sheet, first = self._sheet, line.rows[0]
        known_faults = len(sheet.faults)
        quantity = self._once(line, line.rows, QUANTITIES["product"], self._quantity)
        transport, assembly = (
            self._finishing(line, s, quantity) for s in ("transport", "assembly")
        )
        due, release = (
            self._once(line, line.rows, r, self._moments.read) for r in ("due", "release")
        )
        weight = self._once(line, line.rows, "weight", partial(sheet.number, most=MAX_WEIGHT))
        factories = self._once(line, line.rows, "factory", self._allowed)
        shared = self._shared(line)
        components = [self._component(line, part, quantity, shared) for part in line.parts]
        if len(sheet.faults) > known_faults:
            return None
        if not components:
            raise sheet.error(f"{line} has no time at any stage; if it is a note, delete it", first)
        self._check_factories(line, components, factories)
        product = Product(
            components,
            transport,
            assembly,
            line.name,
            line.order,
            weight=1.0 if weight is None else weight,
            factories=[self._factories[name] for name in factories] if factories else None,
            columns=self._headed(shared, QUANTITIES["product"], quantity),
        )
        return Lot(product, due, release, first)

    def _by_column(self, changeovers: Changeovers) -> int:
        headings = {c: as_text(cell) for c, cell in self._sheet.table.header.cells.items()}
        wanted = key(changeovers.by)
        usable = [*self._orders.carried, *(self._sheet.columns.get(role, -1) for role in NAMES)]
        exact = [c for c in usable if key(headings.get(c, "")) == wanted]
        found = exact or [c for c in usable if split_heading(headings.get(c, ""), {wanted})]
        if len(found) == 1:
            return found[0]
        if wanted in NAMES and wanted in self._sheet.columns:
            return self._sheet.columns[wanted]
        hint = hint_for(changeovers.by, [headings[c] for c in usable if c >= 0], "headings")
        fault = "several columns" if found else "no column"
        cause = f"the orders have {fault} headed {shown(changeovers.by)}; {hint}"
        raise changeovers.sheet.error(cause, changeovers.row, "by")

    def _once(
        self, line: Line, rows: Iterable[Row], role: str, read: Callable[[Row, str], _Value | None]
    ) -> _Value | None:
        """Read a value that the rows give once, or repeat."""
        sheet, value, first = self._sheet, None, 0
        for row in rows if role in sheet.columns else ():
            with sheet.caught():
                if (own := read(row, role)) is None:
                    continue
                if value is None:
                    value, first = own, row.number
                elif own != value:
                    cause = f"differs from row {first}, and {line} takes one such value; keep one"
                    raise sheet.error(cause, row, role)
        return value

    def _quantity(self, row: Row, role: str) -> int | None:
        if (number := self._sheet.number(row, role)) is None:
            return None
        if number < 1 or number % 1:
            advice = "" if number else "; delete what is not to be made"
            raise self._sheet.error(
                f"expected a whole number from 1, got {number:g}{advice}", row, role
            )
        return int(number)

    def _allowed(self, row: Row, role: str) -> list[str] | None:
        if (text := self._sheet.text(row, role)) is None:
            return None
        is_one = key(text) in map(key, self._factories)
        names = {name: name for name in self._factories}
        cells = (
            Row(row.number, {self._sheet.columns[role]: name.strip()})
            for name in ([text] if is_one else re.split(r"[,;/|]| or ", text.strip(",; ")))
        )
        return sorted({self._sheet.look_up(cell, role, names, "factories") for cell in cells})

    def _lot_time(self, row: Row, role: str, products: int | None, pieces: int = 1) -> float | None:
        if (time := self._sheet.number(row, role)) is None:
            return None
        unit, per = self._orders.measures[role]
        time *= {"lot": 1, "product": products or 1, "piece": (products or 1) * pieces}[per]
        if (time := float(f"{time * scale(unit, self._unit):.15g}")) > MAX_TIME:
            raise self._sheet.error(f"the lot's time passes the limit of {MAX_TIME:g}", row, role)
        return time

    def _finishing(self, line: Line, stage: str, quantity: int | None) -> float:
        sheet = self._sheet
        role, rows = (
            ("time", line.finishing[stage]) if stage in line.finishing else (stage, line.rows)
        )
        if role in sheet.columns and line.parts and not any(sheet.has(row, role) for row in rows):
            cause = f"empty in every row of {line}; write 0 if it takes no time"
            sheet.faults.add(sheet.error(cause, rows[0], role))
        return self._once(line, rows, role, partial(self._lot_time, products=quantity)) or 0.0

    def _component(
        self, line: Line, part: Part, quantity: int | None, shared: Mapping[int, str]
    ) -> Component:
        sheet, known_faults = self._sheet, len(self._sheet.faults)
        pieces = self._once(line, part.rows, QUANTITIES["component"], self._quantity)
        times: list[float | None] = [None] * len(self._stages)
        families: list[str | None] = [None] * len(self._stages)
        for index, stage in enumerate(self._stages):
            row, role = part.rows[0], role_of(stage)
            if self._orders.lists_operations:
                if stage not in part.operations:
                    continue
                row, role = part.operations[stage], "time"
            with sheet.caught():
                time = self._lot_time(row, role, quantity, pieces or 1)
                if role == "time" and sheet.columns[role] not in row.cells:
                    raise sheet.error("empty; give the time, or delete the row", row, role)
                if time is not None and (time or not self._skips_zeros):
                    times[index], families[index] = time, self._family(line, part, row, stage)
        if times.count(None) == len(times) and len(sheet.faults) == known_faults:
            cause = "skips every stage; give it a time, or delete the row if the part is bought in"
            sheet.faults.add(sheet.error(cause, part.rows[0]))
        texts: dict[int, dict[str, None]] = {}
        for row in part.rows:
            for column, text in line.carried[row.number].items():
                texts.setdefault(column, {})[text] = None
        own = {column: ", ".join(each) for column, each in texts.items() if column not in shared}
        columns = self._headed(own, QUANTITIES["component"], pieces)
        return Component(
            times, part.name, family=families if any(families) else None, columns=columns
        )

    def _family(self, line: Line, part: Part, row: Row, stage: str) -> str | None:
        if (column := self._by.get(stage)) is None:
            return None
        names = zip(NAMES, (line.order, line.name, part.name), strict=True)
        named = {self._sheet.columns.get(role): name for role, name in names}
        self._sheet.table.text(row, column)  # it refuses a failed formula
        text = named.get(column) or line.carried[row.number].get(column, "")
        if not text.strip("-\u2013\u2014"):
            return None
        return self.families[stage].setdefault(key(text), text)

    def _shared(self, line: Line) -> dict[int, str]:
        """Return the carried cells that are the same for all of a product."""
        rows = [row for part in line.parts for row in part.rows] + line.rows[-1:]
        first, *others = (line.carried[row.number] for row in rows)
        return {c: text for c, text in first.items() if all(o.get(c) == text for o in others)}

    def _headed(self, cells: Mapping[int, str], role: str, quantity: int | None) -> dict[str, str]:
        """Return carried cells by heading. The quantity goes too, since a lot's name lacks it."""
        headed = {column: (self._orders.carried[column], text) for column, text in cells.items()}
        if quantity is not None:
            column = self._sheet.columns[role]
            headed[column] = as_text(self._sheet.table.header.cells[column]), str(quantity)
        return dict(headed[column] for column in sorted(headed))

    def _check_factories(
        self, line: Line, components: Sequence[Component], allowed: Sequence[str] | None
    ) -> None:
        needed = [
            stage
            for index, stage in enumerate(self._stages)
            if any(part.times[index] is not None for part in components)
        ]
        reasons = []
        for factory in allowed or self._factories:
            if not (lacks := [stage for stage in needed if (factory, stage) not in self._stations]):
                return
            reasons.append(f"{factory} has no machine at {' or '.join(lacks)}")
        cause = f"{line} is made in one factory, but {listed(reasons)}"
        raise self._sheet.error(cause, line.rows[0], "factory" if allowed else "")
