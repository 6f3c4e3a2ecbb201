"""The words on a Gantt chart: the user's names, as far as the fonts and the room allow."""

from collections.abc import Iterator
from functools import cache

from dahfsp_gym.formats.labels import (
    component_labels,
    factory_labels,
    machine_names,
    order_labels,
    printable,
    product_labels,
    stage_labels,
)
from dahfsp_gym.formats.tables.units import without_unit
from dahfsp_gym.plotting.lettering import Lettering
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Operation


class Captions:
    def __init__(self, instance: Instance, any_script: bool) -> None:
        name, unit = printable(instance.name or ""), printable(instance.time_unit or "").strip()
        orders, products = order_labels(instance), product_labels(instance)
        stages = [(unit and without_unit(label)) or label for label in stage_labels(instance)]
        parts = {printable(c.name) for p in instance.products for c in p.components if c.name}
        machines = machine_names(instance)
        factories = factory_labels(instance)
        if not instance.factory_names:
            factories = [f"Factory {number}" for number in factories]
        names = [name, unit, *orders, *products, *stages, *parts, *machines.values(), *factories]
        self.lettering = Lettering(names, any_script)
        text = self.lettering.text
        self.name, self.unit = text(name, "", longest=60), text(unit, "")
        self.products = [text(label, f"P{number}") for number, label in enumerate(products, 1)]
        self.stages = [text(label, f"stage {number}") for number, label in enumerate(stages, 1)]
        self.factories = [text(label, f"Factory {n}") for n, label in enumerate(factories, 1)]
        self.machines = {machine: text(label, "") for machine, label in machines.items()}
        numbers = {order: n for n, order in enumerate(dict.fromkeys(filter(None, orders)), 1)}
        self.orders = [order and text(order, f"order {numbers[order]}") for order in orders]
        self._instance = instance
        self._components = cache(lambda product: component_labels(instance, product))

    def of_colour(self, product: int) -> str:
        return self.orders[product] or self.products[product]

    def of_bar(self, row: Operation, two_lines: bool) -> Iterator[str]:
        """What the bar could say, the fullest first."""
        product, component = self.products[row.product], ""
        parts = self._instance.products[row.product].components
        if row.component is not None and parts[row.component].name:
            component = self.lettering.text(self._components(row.product)[row.component], "")
        if component and component != product:
            yield f"{product}\n{component}" if two_lines else f"{product} / {component}"
        yield product
        if component:
            yield component
