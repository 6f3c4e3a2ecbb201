"""Settles what ``Part`` means in a table that heads no column as the product."""

from collections import defaultdict
from dataclasses import dataclass, field

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.notes import note, warn
from dahfsp_gym.formats.orders.headings import is_total
from dahfsp_gym.formats.tables.numbers import is_blank, value_of
from dahfsp_gym.formats.tables.table import Cell, Table, as_text


@dataclass
class _Order:
    rows: int = 0
    times: list[Cell] = field(default_factory=list)

    @property
    def has_a_time_for_each_part(self) -> bool:
        return len(self.times) == self.rows and all(value_of(time) != 0 for time in self.times)


def parts_are_components(table: Table, part: int, order: int | None, time: int | None) -> bool:
    """Return whether an order's parts are the components of one product, and not a product each.

    The arguments are columns. ``time`` holds assembly times, or failing that transport times.
    """
    heading = shown(table.text(table.header, part))
    if order is None:
        if time is not None:
            warn(
                f"each {heading} is read as a product of its own. If several make one product, "
                "head the column that names it 'product'; if not, head this one so"
            )
        return False
    orders = [each for each in _orders(table, part, order, time) if each.rows > 1]
    if not orders:
        return False
    choice = (
        "Head the column 'component' if an order's parts make one product, or 'product' if each "
        "is finished on its own"
    )
    if time is None:
        note(f"each {heading} is read as a product of its own. {choice}")
        return False
    if all(len(each.times) <= 1 for each in orders):
        return True
    differ = any(len({value_of(t) or t for t in each.times}) > 1 for each in orders)
    if differ and all(each.has_a_time_for_each_part for each in orders):
        times = shown(table.text(table.header, time))
        warn(f"each {heading} has its own {times}, so it is read as a product. {choice}")
        return False
    raise InputError(
        f"could name components or products. {choice}. A product has one time under "
        f"{shown(table.text(table.header, time))}, so leave its other cells there empty",
        table.place(table.header, part),
    )


def _orders(table: Table, part: int, order: int, time: int | None) -> list[_Order]:
    orders: dict[str, _Order] = defaultdict(_Order)
    name = ""
    for row in table.rows():
        if order in row.cells:
            name = as_text(row.cells[order])
        elif part not in row.cells or is_total(as_text(row.cells[part]), fully_named=True):
            continue  # a totals row or a note, which is dealt with in its place
        times = [] if time is None or is_blank(row.cells.get(time)) else [row.cells[time]]
        orders[name].rows += bool(times) or part in row.cells
        orders[name].times += times
    return list(orders.values())
