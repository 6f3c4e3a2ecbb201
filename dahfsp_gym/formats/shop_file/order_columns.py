"""Finds the table of orders that goes with a shop, and gives each of its columns a role."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.notes import note, warn
from dahfsp_gym.formats.orders.headings import is_part_heading, quantity_kind, role_rank
from dahfsp_gym.formats.selection import chosen_index, listed
from dahfsp_gym.formats.shop_file.faults import Faults
from dahfsp_gym.formats.shop_file.headings import (
    Measure,
    best_header,
    key,
    misspelt,
    split_heading,
)
from dahfsp_gym.formats.shop_file.machines import FINISHING, Machines
from dahfsp_gym.formats.shop_file.settings import Settings
from dahfsp_gym.formats.shop_file.sheets import HEADINGS, Sheet, table_of, worksheets
from dahfsp_gym.formats.tables.dates import is_date
from dahfsp_gym.formats.tables.delimited import find_table
from dahfsp_gym.formats.tables.numbers import is_blank, value_of
from dahfsp_gym.formats.tables.table import Cell, Row, Table, as_text
from dahfsp_gym.formats.tables.units import unit_in_heading
from dahfsp_gym.problem.checks import hint_for

NAMES = ("order", "product", "component")
QUANTITIES = {"product": "order quantity", "component": "parts per product"}
TERMS = ("due", "release", "weight", "factory")
_ROLES = (*NAMES, *QUANTITIES.values(), *FINISHING, *TERMS, "stage", "time")
_ASSEMBLY_ADVICE = (
    "assembly joins a product's components, and comes last. If yours is only an ordinary stage, "
    "rename it, here and in the shop"
)


def role_of(stage: str) -> str:
    """Return the role of a stage's column, which no name of a stage can confuse with another."""
    return stage if stage in FINISHING else f"stage {stage}"


def after_assembly(stage: str) -> str:
    return f"the stage {shown(stage)} comes after assembly, but {_ASSEMBLY_ADVICE}"


@dataclass(frozen=True)
class OrderTable:
    sheet: Sheet
    stages: list[str]  # those that have a column, from left to right
    measures: dict[str, Measure]  # of each role that holds times
    carried: dict[int, str]  # the other columns, and their headings

    @property
    def lists_operations(self) -> bool:
        return "time" in self.measures


def find_orders(
    content: bytes | str, source: str, machines: Machines, settings: Settings, faults: Faults
) -> OrderTable:
    headings = _Headings(machines, settings)
    table = _table(content, headings, settings.select)
    if table is None:
        cause = "found no row of headings, such as product and the shop's stages"
        raise InputError(f"{cause} ({listed(list(machines.stages))})")
    known_faults = len(faults)
    sheet = Sheet(source, table, {}, faults, settings.decimal)
    sheet.warn_of_unread_cells()
    rests = _assign_fixed(sheet, headings, settings)
    _assign_usual(sheet, settings)
    stages = _stages(sheet, machines, settings)
    if stages:
        for role in ("stage", "time"):
            sheet.columns.pop(role, None)
    times = [*map(role_of, stages), *(r for r in (*FINISHING, "time") if r in sheet.columns)]
    sheet.numeric = [*times, "weight"]
    measures = {role: sheet.measure(role, rests.get(role, "")) for role in times}
    orders = OrderTable(sheet, stages, measures, _carried(sheet))
    _check_carried(orders, machines, settings)
    if not stages and not {"stage", "time"} <= sheet.columns.keys():
        cause = f"no column is headed as a stage of the shop ({listed(list(machines.stages))})"
        faults.add(sheet.error(f"{cause}, nor are there the columns stage and time", table.header))
    if len(faults) > known_faults:
        faults.raise_any()  # the rows cannot be read by the wrong columns
    return orders


class _Headings:
    """The role that each fixed heading stands for."""

    def __init__(self, machines: Machines, settings: Settings) -> None:
        named = {role: role for role in _ROLES} | {one: role_of(one) for one in machines.stages}
        self.roles = {key(name): role for name, role in named.items()}
        self.roles = {"duedate": "due", "releasedate": "release"} | self.roles
        self.chosen: dict[str, str] = {}  # by --column: each role's heading
        for name, heading in (settings.column or {}).items():
            if (
                role := self.roles.get(key(name.replace("-", " ")), self.roles.get(key(name)))
            ) is None:
                cause = f"there is no role {shown(name)}; {hint_for(name, named, 'roles')}"
                raise InputError(cause, "--column")
            self.chosen[role] = heading
        if len(set(map(key, self.chosen.values()))) < len(self.chosen):
            raise InputError("names one heading for two roles", "--column")
        self.roles = {name: role for name, role in self.roles.items() if role not in self.chosen}
        self.roles |= {key(heading): role for role, heading in self.chosen.items()}
        self._known = cache(self._role_or_usual)

    def header(self, rows: Iterable[Row]) -> tuple[int, Row] | None:
        return best_header(rows, lambda row: len({*map(self._known, row.cells.values())} - {None}))

    def _role_or_usual(self, cell: Cell) -> str | None:
        if match := split_heading(cell, self.roles):
            return self.roles[match[0]]
        return next((role for role in NAMES if role_rank(cell, role) is not None), None)


def _table(content: bytes | str, headings: _Headings, select: int | str | None) -> Table | None:
    if isinstance(content, str):
        return find_table(content, headings.header)
    sheets = (sheet for sheet in worksheets(content) if key(sheet.name) not in HEADINGS)
    found = [(sheet, best[1]) for sheet in sheets if (best := headings.header(sheet.rows))]
    if not found:
        return None
    names = [sheet.name for sheet, _ in found]
    if select is None and len(found) > 1 and "orders" in map(key, names):
        select = next(name for name in names if key(name) == "orders")
        note(f"only sheet {shown(select)} is read as orders; --select names another")
    return table_of(*found[chosen_index(names, select, "sheets of orders")])


def _assign_fixed(sheet: Sheet, headings: _Headings, settings: Settings) -> dict[str, str]:
    """Give the columns with fixed headings their roles. Return what follows the name in each."""
    header = sheet.table.header
    rests: dict[str, str] = {}
    for column, heading in sorted(header.cells.items()):
        if not (match := split_heading(heading, headings.roles)):
            continue
        role, rest = headings.roles[match[0]], match[1]
        if role in headings.chosen and not rest:  # the option may repeat the unit
            rest = "".join(re.findall(r" ?[(\[].*| per lot.*", as_text(heading).lower())[:1])
        elif role == "weight" and re.search(r"\w", rest):
            continue  # a mass, as in "weight (kg)"
        elif role in (*NAMES, *TERMS) and rest.startswith(" time"):
            continue
        if sheet.columns.setdefault(role, column) != column:
            first = sheet.table.column_name(sheet.columns[role])
            cause = f"means the same as {first}; rename or delete one of them"
            sheet.faults.add(InputError(cause, sheet.table.place(header, column), sheet.source))
        rests.setdefault(role, rest)
    for role, heading in headings.chosen.items():
        if role not in sheet.columns:
            hint = hint_for(heading, list(map(as_text, header.cells.values())), "headings")
            cause = f"--column names {shown(heading)}, and no column is headed so; {hint}"
            sheet.faults.add(sheet.error(cause, header))
    return rests


def _assign_usual(sheet: Sheet, settings: Settings) -> None:
    """Take the other usual headings for names and quantities, as without a shop."""
    cells, columns = sheet.table.header.cells, sheet.columns

    def free() -> list[int]:
        return [column for column in sorted(cells) if column not in columns.values()]

    for role in NAMES:
        fitting = [c for c in free() if role != "product" or not is_part_heading(cells[c])]
        ranks = [(rank, c) for c in fitting if (rank := role_rank(cells[c], role)) is not None]
        if role not in columns and ranks:
            columns[role] = min(ranks)[1]
            note(f"{shown(cells[columns[role]])} is read as the {role}; --column names another")
    for column in free() if settings.quantity != "ignore" else ():
        if (kind := quantity_kind(cells[column])) == "either":
            left = [kind for kind, role in QUANTITIES.items() if role not in columns]
            counts = {value_of(row.cells.get(column)) for row in sheet.rows} - {None, 1}
            kind = settings.quantity or (None if "component" in columns else "product")
            if kind is None and left and counts:
                cause = "what does it count? Head it 'order quantity' or 'parts per product'"
                place = sheet.table.place(sheet.table.header, column)
                sheet.faults.add(InputError(f"{cause}, or give --quantity", place, sheet.source))
        if kind:
            columns.setdefault(QUANTITIES[kind], column)
    for role in QUANTITIES.values() if settings.quantity == "ignore" else ():
        columns.pop(role, None)
    if settings.order == "ignore":
        columns.pop("order", None)


def _stages(sheet: Sheet, machines: Machines, settings: Settings) -> list[str]:
    columns, header = sheet.columns, sheet.table.header
    stages = [stage for stage in machines.stages if role_of(stage) in columns]
    stages.sort(key=lambda stage: columns[role_of(stage)])
    if settings.shop.stages is not None and stages:
        chosen = [stages[index] for index in settings.shop.stage_positions(stages)]
        for stage in set(stages).difference(chosen):
            del columns[role_of(stage)]
        return chosen
    for stage in stages:
        if columns[role := role_of(stage)] > columns.get("assembly", columns[role]):
            sheet.faults.add(sheet.error(after_assembly(stage), header, role))
            break
        if columns[role] > columns.get("transport", columns[role]):
            sheet.warn("is right of transport, which still follows every stage", header, role)
    return stages


def _carried(sheet: Sheet) -> dict[int, str]:
    carried: dict[int, str] = {}
    for column, cell in sorted(sheet.table.header.cells.items()):
        if column not in sheet.columns.values():
            heading = as_text(cell)
            if heading in carried.values():
                heading += f" ({sheet.table.column_name(column)})"
            carried[column] = heading
    return carried


def _check_carried(orders: OrderTable, machines: Machines, settings: Settings) -> None:
    """Point to a column that is only carried, and may be meant for more."""
    sheet = orders.sheet
    stages = [] if settings.shop.stages else [s for s in machines.stages if s not in orders.stages]
    missing = [role for role in _ROLES[:-2] if role not in sheet.columns]
    for column, heading in orders.carried.items():
        place = sheet.table.place(sheet.table.header, column)
        cells = [cell for row in sheet.rows[:100] if not is_blank(cell := row.cells.get(column))]
        is_numeric = any(value_of(cell) is not None for cell in cells)
        meant = misspelt(heading, [*stages, *FINISHING]) if orders.stages and is_numeric else None
        if meant and role_of(meant) not in sheet.columns:
            cause = f"no column is headed {shown(meant)}; if this one is meant, correct it"
            sheet.faults.add(InputError(f"{cause}, and if not, rename it", place, sheet.source))
        elif is_numeric and unit_in_heading(heading) and not settings.shop.stages:
            warn(f"{place}: the shop has no such stage, so these times are not scheduled")
        elif (meant := misspelt(heading, missing)) and key(meant) != key(heading):
            option = f"--column '{meant}={heading}'"
            warn(f"{place}: is only carried into the plan; if it is the {meant}, give {option}")
        elif "due" in missing and cells and all(map(is_date, cells)):
            warn(f"{place}: no column is headed due; if this is it, give --column 'due={heading}'")
