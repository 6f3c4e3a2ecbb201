"""What tables and charts call things: the user's own names, or numbers from 1."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from dahfsp_gym.errors import InputError
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import MaintenanceStop, Operation, Schedule

_LONGEST = 200
_LONGEST_IN_CELL = 4_000  # so that its escapes fit in Excel's 32,767 characters
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")


def name_key(name: str) -> str:
    """A name without what is hard to see: letter case, spacing, and how accents are stored."""
    if not name.isascii():
        name = unicodedata.normalize("NFC", name.translate(_INVISIBLE))
    return " ".join(name.casefold().split())


def printable(text: str) -> str:
    """One line, with nothing that a terminal would obey or XML would refuse."""
    return _CONTROL.sub(" ", text)


def check_belongs(schedule: Schedule, instance: Instance) -> None:
    """Raise InputError if the schedule speaks of something that the instance lacks."""
    products = instance.products
    rows: list[Operation | MaintenanceStop] = [*schedule.operations, *schedule.maintenance]
    for row in rows:
        known = (
            row.factory < instance.factories
            and row.stage < len(instance.stages) + 2
            and row.machine < instance.machines(row.stage)
        )
        if known and isinstance(row, Operation):
            components = products[row.product].components if row.product < len(products) else ()
            known = (row.component or 0) < len(components)
        if not known:
            raise InputError(f"{row} does not belong to this instance", "schedule")


def listed_machines(
    instance: Instance, schedule: Schedule, most_with_idle: int
) -> list[tuple[int, int, int]]:
    """Each machine's factory, stage and number. Of too many, only those that the schedule uses."""
    stages = range(len(instance.stages) + 2)
    if instance.factories * sum(map(instance.machines, stages)) > most_with_idle:
        return sorted({r[:3] for r in schedule.operations} | {r[:3] for r in schedule.maintenance})
    return [
        (factory, stage, machine)
        for factory in range(instance.factories)
        for stage in stages
        for machine in range(instance.machines(stage))
    ]


def unit_suffix(instance: Instance) -> str:
    """What follows the heading of a time: " (min)", or nothing."""
    unit = _one_line(instance.time_unit or "")[:30]
    return f" ({unit})" if unit else ""


def stage_labels(instance: Instance) -> list[str]:
    """Transport and assembly come last, and keep their names whatever the stages are called."""
    names = [stage.name for stage in instance.stages]
    return [*_distinct(names, "stage ", {"transport", "assembly"}), "transport", "assembly"]


def order_labels(instance: Instance) -> list[str]:
    """Each product's order, or "" if it has none."""
    orders = [order for order in dict.fromkeys(p.order for p in instance.products) if order]
    labels: dict[str | None, str] = dict(zip(orders, _distinct(orders, "O", set()), strict=True))
    return [labels.get(product.order, "") for product in instance.products]


def product_labels(instance: Instance) -> list[str]:
    """Distinct within an order. Two orders may each have a stool."""
    taken: dict[str, set[str]] = defaultdict(set)
    return [
        _label(product.name, "P", number, taken[product.order or ""])
        for number, product in enumerate(instance.products, 1)
    ]


def component_labels(instance: Instance, product: int) -> list[str]:
    return _distinct([part.name for part in instance.products[product].components], "C", set())


def as_typed(name: str | None, label: str) -> str:
    """The label for a table's cell, which can hold the name's line breaks and its whole length."""
    if name and name != label and len(name) <= _LONGEST_IN_CELL and _one_line(name) == label:
        return _CONTROL.sub(lambda found: found[0] if found[0] in "\t\r\n" else " ", name).strip()
    return label


def _distinct(names: Sequence[str | None], prefix: str, taken: set[str]) -> list[str]:
    return [_label(name, prefix, number, taken) for number, name in enumerate(names, 1)]


def _label(name: str | None, prefix: str, number: int, taken: set[str]) -> str:
    """A name that repeats gains its number, so that each label stands for one thing."""
    label = _one_line(name or "")
    label = label if name_key(label) else f"{prefix}{number}"
    while name_key(label) in taken:
        label += f" #{number}"
    taken.add(name_key(label))
    return label


def _one_line(name: str) -> str:
    return printable(name)[:_LONGEST].strip()
