"""Says when a plan ends, and which orders will be late."""

from typing import NamedTuple

from dahfsp_gym.experiments.cli.summary import counted
from dahfsp_gym.experiments.cli.terminal import print_table
from dahfsp_gym.experiments.reporting.tables import TextTable
from dahfsp_gym.formats.labels import order_labels, product_labels, time_label, unit_suffix
from dahfsp_gym.formats.plan import Plan
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.rules import tardiness
from dahfsp_gym.problem.schedule import Schedule

_MOST_LISTED = 20


class _Delay(NamedTuple):
    length: float
    due: float
    finish: float


def finish_rows(instance: Instance, schedule: Schedule) -> list[tuple[str, str]]:
    """Return the summary's row with the date of the plan's end, if it has dates."""
    if not instance.calendar:
        return []
    return [("finish", time_label(instance, schedule.makespan, end=True))]


def print_late_orders(instance: Instance, schedule: Schedule, old: Plan | None) -> None:
    """List the late orders, the latest first, and any that ``old`` had on time before them."""
    if not (delays := _delays(instance, schedule)):
        return
    noun = "order" if any(order_labels(instance)) else "product"
    before = _was_late(instance, old) if old else {}
    late = [order for order, delay in delays.items() if delay.length]
    became = {order for order in late if order in before and not before[order]}
    if not late:
        print(f"\nNo {noun} will be late.", flush=True)
        return
    late.sort(key=lambda order: (order not in became, -delays[order].length))
    rows = []
    for order in late[: max(_MOST_LISTED, len(became))]:
        length, due, finish = delays[order]
        change = "became late" if order in became else "was late" if order in before else "new"
        moments = [time_label(instance, time, end=True) for time in (due, finish)]
        rows.append([order, *moments, f"{length:.6g}", *[change] * bool(old)])
    caption = f"{len(late):,} of {counted(len(delays), noun)} with a due date will be late"
    caption += f", and {len(became):,} of those became late." if old else "."
    header = [noun, "due", "finish", f"late by{unit_suffix(instance)}", *["change"] * bool(old)]
    print()
    print_table(TextTable(caption, header, rows, "lllrl"[: len(header)]))
    if len(rows) < len(late):
        print(f"and {len(late) - len(rows):,} more, which a workbook's sheet of orders lists")


def _was_late(instance: Instance, old: Plan) -> dict[str, bool]:
    """Tell which orders a plan had late: by its own due dates if it kept them, or by today's."""
    delays = _delays(instance, old.schedule)
    if old.late is None:
        return {order: bool(delay.length) for order, delay in delays.items()}
    late = {order for product, order in enumerate(_orders(instance)) if product in old.late}
    return {order: order in late for order in delays}


def _orders(instance: Instance) -> list[str]:
    """Label each product's order. A product that has none is its own."""
    names = zip(order_labels(instance), product_labels(instance), strict=True)
    return [order or product for order, product in names]


def _delays(instance: Instance, schedule: Schedule) -> dict[str, _Delay]:
    """Return, for each order with a due date, the delay of its latest product in the schedule."""
    orders = _orders(instance)
    delays: dict[str, _Delay] = {}
    for row in schedule.operations:
        if row.stage <= len(instance.stages) or row.product >= len(orders):
            continue
        if (due := instance.products[row.product].due) is not None:
            delay = _Delay(tardiness(row.end, due), due, row.end)
            delays[orders[row.product]] = max(delay, delays.get(orders[row.product], delay))
    return dict(sorted(delays.items()))
