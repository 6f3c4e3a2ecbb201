"""Makes an instance of a shop file and its orders."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.content import stem
from dahfsp_gym.formats.labels import date_label
from dahfsp_gym.formats.limits import INSTANCE_FILE
from dahfsp_gym.formats.loading import is_json, workbook_or_text
from dahfsp_gym.formats.notes import note, warn
from dahfsp_gym.formats.shop_file import axis
from dahfsp_gym.formats.shop_file.clock import (
    SECONDS,
    Moment,
    Moments,
    refuse_moments_in_days,
    scale,
    settle_unit,
)
from dahfsp_gym.formats.shop_file.faults import Faults
from dahfsp_gym.formats.shop_file.headings import misspelt
from dahfsp_gym.formats.shop_file.hours import Hours
from dahfsp_gym.formats.shop_file.lots import Lot, Lots, stage_order
from dahfsp_gym.formats.shop_file.machines import FINISHING, Machine, Machines
from dahfsp_gym.formats.shop_file.order_columns import OrderTable, find_orders
from dahfsp_gym.formats.shop_file.order_lines import read_lines
from dahfsp_gym.formats.shop_file.settings import Settings
from dahfsp_gym.formats.shop_file.sheets import Sheet
from dahfsp_gym.formats.shop_file.shop_sheets import ShopFile, read_shop_file
from dahfsp_gym.formats.tables.dates import date_order
from dahfsp_gym.formats.tables.table import Row
from dahfsp_gym.problem.calendar import Calendar, overrun
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.parts import Equipment, Objective, Product, Setups, Stage

_LONG_BEFORE = timedelta(days=90)


def read_with_shop(path: Path, shop_path: Path, options: Settings) -> Instance:
    """Read the orders in ``path``. ``read_instance`` describes the options."""
    is_one_file = path.exists() and shop_path.exists() and path.samefile(shop_path)
    faults = Faults(str(path) if is_one_file else f"{path} and {shop_path}")
    shop = read_shop_file(shop_path, options, faults, is_one_file)
    orders = None
    with faults.caught(str(path)):
        content = workbook_or_text(path, INSTANCE_FILE, shop.settings.encoding)
        if isinstance(content, str) and is_json(content, path):
            raise InputError("JSON states its own shop; --shop goes with a table of orders")
        orders = find_orders(content, str(path), shop.machines, shop.settings, faults)
    dates = list(orders.sheet.cells("due", "release")) if orders else []
    start, hours = shop.read_dates(dates if is_one_file else [])
    if orders:
        with faults.caught(str(path)):
            order = shop.settings.dates or date_order(dates + shop.date_cells * is_one_file)
            unit = _unit(shop, orders)
            moments = Moments(orders.sheet, order, unit, shop.settings.start is not None)
            stages, lots = _read_lots(shop, orders, moments, unit)
    faults.raise_any()
    assert orders is not None  # or there would have been a fault

    _warn_of_gaps(shop, orders.sheet, stages, lots, start)
    _warn_of_terms_given_once(orders.sheet, lots)
    products, calendar, breaks = _on_the_axis(lots, stages, start, unit, hours)
    if late := overrun(calendar, max(product.release for product in products)):
        row = max(zip(products, lots, strict=True), key=lambda pair: pair[0].release)[1].row
        raise orders.sheet.error(f"is {late}", row, "release")
    if calendar:
        _note_closed_due_days(orders.sheet, lots, calendar)
    options_alone = replace(shop.settings.shop, transport_machines=None, assembly_machines=None)
    fields = options_alone.instance_fields(stages)
    if any(product.due is not None for product in products):
        fields.setdefault("objective", Objective(tardiness=1))
    fields |= _machine_fields(shop.machines, stages, breaks)
    instance = Instance(
        products=products, name=stem(path), time_unit=unit, calendar=calendar, **fields
    )
    used = {factory for capable in instance.capable_factories for factory in capable}
    for name, index in shop.machines.factories.items():
        if index not in used:
            warn(f"none of these orders can be made in the factory {shown(name)}")
    shop.settings.shop.note_zeros(instance)
    return instance


def _unit(shop: ShopFile, orders: OrderTable) -> str | None:
    sheet, settings = orders.sheet, shop.settings
    columns = [(sheet, role, measure.unit) for role, measure in orders.measures.items()]
    columns += [shop.changeover_times] if shop.changeover_times else []
    unit = settle_unit(columns, settings.unit, "shifts" in shop.sheets)
    if "shifts" in shop.sheets:
        refuse_moments_in_days(sheet)
    if unit is None and settings.start:
        cause = "dates need the unit of these times; add one to the heading, as in (min)"
        advice = "or give unit in the sheet settings"
        sheet.faults.add(sheet.error(f"{cause}, {advice}", sheet.table.header, columns[0][1]))
    return unit


def _read_lots(
    shop: ShopFile, orders: OrderTable, moments: Moments, unit: str | None
) -> tuple[list[Stage], list[Lot]]:
    machines, options = shop.machines, shop.settings.shop
    lines, names = read_lines(orders, machines), orders.stages
    if orders.lists_operations:
        if options.stages is not None:
            raise InputError("the rows of this table give the stages; leave it out", "--stages")
        names = stage_order(orders, lines, machines)
    reader = Lots(orders, names, machines, shop.changeovers, moments, unit, options.skips_zeros)
    lots: list[Lot] = []
    for line in lines:
        with orders.sheet.caught():
            lots += filter(None, [reader.read(line)])
    factor = scale(shop.changeover_times[2], unit) if shop.changeover_times else 1.0
    counts = Counter((machine.factory, machine.stage) for machine in machines.all)
    stages = []
    for name in names:
        families, setups = reader.families.get(name), None
        if families is not None:
            setups = shop.changeovers[name].setups(families.values(), factor)
        stages.append(Stage([counts[one, name] for one in machines.factories], name, setups=setups))
    return stages, lots


def _on_the_axis(
    lots: Sequence[Lot],
    stages: Sequence[Stage],
    start: datetime | None,
    unit: str | None,
    hours: Mapping[Machine, Hours],
) -> tuple[list[Product], Calendar | None, dict[Machine, axis.Breaks]]:
    """Return the products with their dates as times, the calendar, and the machines' breaks."""
    # A transport or assembly that the shop does not list, and that takes no time, is no machine.
    idle = [s for s in FINISHING if not any(getattr(lot.product, s) for lot in lots)]
    hours = {one: own for one, own in hours.items() if one.row or one.stage not in idle}
    calendar = axis.shop_calendar(start, SECONDS[unit], hours.values()) if start and unit else None

    def time(moment: Moment | None) -> Any:
        return calendar.time(moment) if calendar and isinstance(moment, datetime) else moment

    products = [
        replace(lot.product, due=time(lot.due), release=max(0.0, time(lot.release) or 0.0))
        for lot in lots
    ]
    if calendar is None:
        return products, None, {}
    latest = max(max(product.release, product.due or 0.0) for product in products)
    work = _work(products, stages) / min(1.0, *(machine.speed for machine in hours))
    calendar, breaks = axis.lay_out(calendar, hours.values(), latest, work)
    return products, calendar, {machine: breaks[own] for machine, own in hours.items()}


def _work(products: Sequence[Product], stages: Sequence[Stage]) -> float:
    """Return the time of the busiest stage on one machine, plus that of the longest product."""
    setups = [
        max(map(max, stage.setups.times)) if isinstance(stage.setups, Setups) else stage.setups or 0
        for stage in stages
    ]
    loads = []  # by product and stage, with the longest setup before each operation
    for product in products:
        times = zip(*(component.times for component in product.components), strict=True)
        production = (
            sum(time + setup for time in stage if isinstance(time, float))
            for stage, setup in zip(times, setups, strict=True)
        )
        loads.append([*production, product.transport, product.assembly])
    return max(map(sum, zip(*loads, strict=True))) + max(map(sum, loads))


def _machine_fields(
    machines: Machines, stages: Sequence[Stage], breaks: Mapping[Machine, axis.Breaks]
) -> dict[str, Any]:
    """Return the fields of Instance that the sheet of machines gives."""
    indices = {name: n for n, name in enumerate([*(stage.name for stage in stages), *FINISHING])}
    counts: Counter[tuple[str, str]] = Counter()
    equipment = []
    for one in machines.all:
        if one.stage in indices:
            place = (
                machines.factories[one.factory],
                indices[one.stage],
                counts[one.factory, one.stage],
            )
            equipment.append(
                Equipment(*place, name=one.name, speed=one.speed, breaks=breaks.get(one, ()))
            )
            counts[one.factory, one.stage] += 1
    return {
        "factories": len(machines.factories),
        "factory_names": list(machines.factories),
        "equipment": equipment,
        **{f"{s}_machines": [counts[name, s] for name in machines.factories] for s in FINISHING},
    }


def _warn_of_gaps(
    shop: ShopFile,
    sheet: Sheet,
    stages: Sequence[Stage],
    lots: Sequence[Lot],
    start: datetime | None,
) -> None:
    """Warn of what the shop or the orders leave unused or unsaid, since it may be a slip."""
    names = [stage.name or "" for stage in stages]
    for name, row in shop.machines.stages.items():
        if name not in names and shop.settings.shop.stages is None:
            meant = misspelt(name, [*names, *FINISHING])
            hint = f"; is {shown(meant)} meant?" if meant else ", so its machines are left out"
            shop.machines.sheet.warn(f"no order has the stage {shown(name)}{hint}", row, "stage")
    for index, name in enumerate(names):
        for lot in lots if name in shop.changeovers else ():
            parts = lot.product.components
            if any(c.times[index] is not None and c.family_at(index) is None for c in parts):
                by = shop.changeovers[name].by
                sheet.warn(f"a component with no {by} takes no changeover at {name}", lot.row)
                break
    undated = [lot.row for lot in lots if lot.due is None]
    if 0 < len(undated) < len(lots):
        text = f"a product with no due date is never late ({len(undated):,} found)"
        sheet.warn(text, undated[0], "due")
    dues = [lot.due for lot in lots if isinstance(lot.due, datetime)]
    if start and dues and (wait := min(dues) - start) > _LONG_BEFORE:
        note(f"the plan begins at the shop's start, {wait.days:,} days before the first due date")


def _warn_of_terms_given_once(sheet: Sheet, lots: Sequence[Lot]) -> None:
    """Warn of a value that stands only beside an order's name, as if it held for all of it."""
    for role in ("release", "factory"):
        firsts: dict[str, tuple[Row, bool]] = {}
        for lot in (lot for lot in lots if lot.product.order):
            given = (lot.release if role == "release" else lot.product.factories) is not None
            row, was_given = firsts.setdefault(lot.product.order or "", (lot.row, given))
            if was_given and not given and not sheet.has(lot.row, "order"):
                text = f"the {role} in row {row.number} holds for that product alone"
                sheet.warn(f"{text}; repeat it if it is the whole order's", lot.row, role)
                break


def _note_closed_due_days(sheet: Sheet, lots: Sequence[Lot], calendar: Calendar) -> None:
    """Tell of due dates that a plan shows on another day, since the axis lacks closed time."""
    second = timedelta(seconds=1)  # midnight ends the day before it
    moved = []
    for lot in lots:
        if isinstance(lot.due, datetime):
            counted = calendar.date(calendar.time(lot.due), end=True)
            if (counted - second).date() != (lot.due - second).date():
                moved.append((lot.row, counted))
    if moved:
        row, counted = moved[0]
        note(
            f"{sheet.place(row, 'due')}: the shop is closed then, so the plan gives this due date "
            f"as {date_label(counted)} ({len(moved):,} found)"
        )
