"""The data that the page's script draws. Names in it are plain text."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from matplotlib.colors import to_hex

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.labels import (
    component_labels,
    machine_names,
    order_labels,
    product_labels,
    row_dates,
    stage_labels,
)
from dahfsp_gym.plotting.colours import Colours
from dahfsp_gym.plotting.contents import Contents
from dahfsp_gym.plotting.dates import DateAxis
from dahfsp_gym.plotting.lettering import LONGEST
from dahfsp_gym.problem.schedule import Operation, Setup, rows_by_machine


def page_data(contents: Contents) -> dict[str, Any]:
    """Return the chart as JSON values.

    A bar is its row's index, its start and end, and those two as dates: seconds since 1970, or
    None without a calendar. An operation adds its product and component, and a changeover its two
    families.
    """
    dates, schedule = contents.dates, contents.schedule
    index = {machine: n for n, machine in enumerate(contents.rows.centre)}

    def bar(row: Any) -> list[Any]:
        return [index[row[:3]], row.start, row.end, *_row_seconds(dates, row)]

    return {
        "title": contents.summary(),
        "timeLabel": contents.time_label(),
        "unit": contents.captions.unit,
        "horizon": contents.horizon,
        "height": contents.rows.height,
        "calendar": dates and _calendar(dates),
        "rows": list(_rows(contents)),
        **_orders_and_products(contents),
        "operations": [[*bar(row), row.product, row.component] for row in contents.operations],
        "changeovers": [[*bar(row), *families] for row, families in _changeovers(contents)],
        "maintenance": [bar(row) for row in schedule.maintenance],
        "breaks": [bar(row) for row in contents.breaks],
    }


def _seconds(date: datetime) -> int:
    return (date - datetime(1970, 1, 1)) // timedelta(seconds=1)


def _row_seconds(dates: DateAxis | None, row: Any) -> Sequence[int | None]:
    with suppress(InputError):  # a break may end too far off to have a date
        if dates:
            return [*map(_seconds, row_dates(dates.calendar, row))]
    return None, None


def _due_seconds(dates: DateAxis | None, time: float) -> int | None:
    with suppress(InputError):  # it may be too far off to have a date
        if dates:
            return _seconds(dates.calendar.date(time, end=True))
    return None


def _calendar(dates: DateAxis) -> dict[str, Any]:
    return {
        "unitSeconds": dates.calendar.unit,
        "longCuts": dates.long_cuts,
        "stretches": [(time, _seconds(dates.calendar.date(time))) for time in (0.0, *dates.cuts)],
    }


def _rows(contents: Contents) -> Iterator[dict[str, Any]]:
    captions, stages = contents.captions, stage_labels(contents.instance)
    names = machine_names(contents.instance)
    for machine, centre in contents.rows.centre.items():
        factory, stage, number = machine
        name = names.get(machine) or f"M{number + 1}"
        yield {
            "y": centre,
            "stage": stage,
            "factory": captions.factories[factory],
            "label": contents.rows.label(machine, captions, LONGEST),
            "name": name if name == stages[stage] else f"{stages[stage]} · {name}",
        }


def _orders_and_products(contents: Contents) -> dict[str, Any]:
    """A product without an order counts as an order of its own, as it does for the colours."""
    instance, dates = contents.instance, contents.dates
    colours = Colours(instance, contents.schedule, repeat=True)
    orders, names = order_labels(instance), product_labels(instance)
    rank = {leader: n for n, leader in enumerate(colours.leaders)}
    products: list[dict[str, Any]] = [
        {
            "order": rank[colours.leader_of[n]],
            "name": f"{orders[n]} · {names[n]}" if orders[n] else names[n],
            "columns": [*product.columns.items()],
            "components": [
                {"name": label, "named": bool(part.name), "columns": [*part.columns.items()]}
                for label, part in zip(
                    component_labels(instance, n), product.components, strict=True
                )
            ],
        }
        for n, product in enumerate(instance.products)
    ]
    drawn = {row: n for n, row in enumerate(contents.operations)}
    for due in contents.dues:
        products[due.last_bar.product]["due"] = {
            "time": due.time,
            "date": _due_seconds(dates, due.time),
            "lateBy": due.late_by,
            "lastBar": drawn[due.last_bar],
        }
    return {
        "orders": [
            {
                "name": orders[leader] or names[leader],
                "colour": to_hex(tuple(colours.of_product[leader])),
                "dark": bool(colours.is_dark[leader]),
            }
            for leader in rank
        ],
        "products": products,
    }


def _changeovers(contents: Contents) -> Iterator[tuple[Setup, tuple[str | None, str | None]]]:
    """Yield each setup with the machine's family before and after it."""
    products = contents.instance.products
    production = len(contents.instance.stages)
    for rows in rows_by_machine(contents.schedule).values() if contents.schedule.setups else ():
        family: str | None = None
        waiting: list[Setup] = []
        for row in rows:
            if isinstance(row, Setup):
                waiting.append(row)
            elif (
                isinstance(row, Operation) and row.component is not None and row.stage < production
            ):
                after = products[row.product].components[row.component].family_at(row.stage)
                yield from ((setup, (family, after)) for setup in waiting)
                family, waiting = after or family, []
        yield from ((setup, (family, None)) for setup in waiting)
