"""Labels for tables and charts: the user's own names, or numbers from 1."""

import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from dahfsp_gym.errors import InputError
from dahfsp_gym.problem.calendar import Calendar
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.objective import objective_name
from dahfsp_gym.problem.parts import Objective
from dahfsp_gym.problem.schedule import Operation, Row, Schedule, all_rows

_LONGEST = 200
_LONGEST_IN_CELL = 4_000  # so that its escapes fit in Excel's 32,767 characters
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")


def name_key(name: str) -> str:
    """Return a key to compare names by, blind to case, spacing and how accents are stored."""
    if not name.isascii():
        name = unicodedata.normalize("NFC", name.translate(_INVISIBLE))
    return " ".join(name.casefold().split())


def printable(text: str) -> str:
    """Return the text on one line, with nothing that a terminal would obey or XML would refuse."""
    return _CONTROL.sub(" ", text)


def check_belongs(schedule: Schedule, instance: Instance) -> None:
    """Raise InputError if the schedule speaks of something that the instance lacks."""
    products = instance.products
    for row in all_rows(schedule):
        known = (
            row.factory < instance.factories
            and row.stage < len(instance.stages) + 2
            and row.machine < instance.machines(row.stage, row.factory)
        )
        if known and isinstance(row, Operation):
            components = products[row.product].components if row.product < len(products) else ()
            known = (row.component or 0) < len(components)
        if not known:
            raise InputError(f"{row} does not belong to this instance", "schedule")


def listed_machines(
    instance: Instance, schedule: Schedule, most_with_idle: int
) -> list[tuple[int, int, int]]:
    """List each machine's factory, stage and number. If there are too many, omit idle ones."""
    stations = itertools.product(range(instance.factories), range(len(instance.stages) + 2))
    machines = ((f, stage, m) for f, stage in stations for m in range(instance.machines(stage, f)))
    listed = list(itertools.islice(machines, most_with_idle + 1))
    if len(listed) > most_with_idle:
        return sorted({row[:3] for row in all_rows(schedule)})
    return listed


def machine_names(instance: Instance) -> dict[tuple[int, int, int], str]:
    """Return the names in ``equipment``, by factory, stage and number."""
    names = {(e.factory, e.stage, e.machine): _one_line(e.name or "") for e in instance.equipment}
    return {machine: name for machine, name in names.items() if name}


def factory_labels(instance: Instance) -> list[str]:
    """Return a distinct label for each factory: its name, or its number."""
    return _distinct(instance.factory_names or [None] * instance.factories, "", set())


def machine_labels(instance: Instance, factory: int, stage: int) -> list[str]:
    """Return a distinct label for each machine of a stage: its name, or its number."""
    return _distinct([machine.name for machine in instance.station(factory, stage)], "", set())


def row_dates(calendar: Calendar, row: Row) -> tuple[datetime, datetime]:
    """Return a row's start and end. One of no length does not wait for the shop to open."""
    end = calendar.date(row.end, end=True)
    return min(calendar.date(row.start), end), end


def date_label(date: datetime) -> str:
    """Write a date as ``Wed 2026-03-04 10:00``, with seconds if it has any."""
    weekday = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")[date.weekday()]
    return f"{weekday} {date.isoformat(' ', 'seconds' if date.second else 'minutes')}"


def time_label(instance: Instance, time: float, end: bool = False) -> str:
    """Write a time as its date if the instance has a calendar, and otherwise as a number."""
    return date_label(instance.calendar.date(time, end)) if instance.calendar else f"{time:.10g}"


def full_product_label(product: str, order: str) -> str:
    return f"{product} of order {order}" if order else product


def full_product_labels(instance: Instance) -> list[str]:
    """Return a distinct label for each product, with its order."""
    return list(map(full_product_label, product_labels(instance), order_labels(instance)))


def unit_suffix(instance: Instance) -> str:
    """Return what follows the heading of a time: " (min)", or nothing."""
    unit = _one_line(instance.time_unit or "")[:30]
    return f" ({unit})" if unit else ""


def value_label(objective: Objective) -> str:
    """Return what goes before a schedule's value: a plain objective's name, or "value"."""
    name = objective_name(objective)
    return name if name.replace(" ", "").isalpha() else "value"


def stage_labels(instance: Instance) -> list[str]:
    """Return a distinct label for each stage, ending with "transport" and "assembly"."""
    names = [stage.name for stage in instance.stages]
    return [*_distinct(names, "stage ", {"transport", "assembly"}), "transport", "assembly"]


def order_labels(instance: Instance) -> list[str]:
    """Return the label of each product's order, or "" if it has none."""
    orders = [order for order in dict.fromkeys(p.order for p in instance.products) if order]
    labels: dict[str | None, str] = dict(zip(orders, _distinct(orders, "O", set()), strict=True))
    return [labels.get(product.order, "") for product in instance.products]


def product_labels(instance: Instance) -> list[str]:
    """Return a label for each product, distinct within its order."""
    taken: dict[str, set[str]] = defaultdict(set)
    return [
        _label(product.name, "P", number, taken[product.order or ""])
        for number, product in enumerate(instance.products, 1)
    ]


def component_labels(instance: Instance, product: int) -> list[str]:
    return _distinct([part.name for part in instance.products[product].components], "C", set())


def as_typed(name: str | None, label: str) -> str:
    """Return the label for a table's cell, which can hold a long name and its line breaks."""
    if name and name != label and len(name) <= _LONGEST_IN_CELL and _one_line(name) == label:
        return _CONTROL.sub(lambda found: found[0] if found[0] in "\t\r\n" else " ", name).strip()
    return label


def carried_text(text: str) -> str:
    """Return the text of a user's own column as a table's cell can hold it."""
    return as_typed(text, _one_line(text))


def _distinct(names: Sequence[str | None], prefix: str, taken: set[str]) -> list[str]:
    return [_label(name, prefix, number, taken) for number, name in enumerate(names, 1)]


def _label(name: str | None, prefix: str, number: int, taken: set[str]) -> str:
    """Make a label that is not yet ``taken``: a name that repeats gains its number."""
    label = _one_line(name or "")
    label = label if name_key(label) else f"{prefix}{number}"
    while name_key(label) in taken:
        label += f" #{number}"
    taken.add(name_key(label))
    return label


def _one_line(name: str) -> str:
    return printable(name)[:_LONGEST].strip()
