"""The names in a schedule's table: how each is written, and how it is found again."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache, cached_property
from typing import NamedTuple

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.formula_guard import guarded
from dahfsp_gym.formats.labels import (
    as_typed,
    carried_text,
    component_labels,
    factory_labels,
    machine_labels,
    name_key,
    order_labels,
    product_labels,
    stage_labels,
)
from dahfsp_gym.formats.tables.cell_text import escaped, unescaped
from dahfsp_gym.formats.tables.table import column_role
from dahfsp_gym.problem.instance import Instance

SCHEDULE_COLUMNS = (
    "factory",
    "stage",
    "machine",
    "start",
    "end",
    "activity",
    "product",
    "component",
)
_MOST_COMPARED = 10_000  # names, for a suggestion
_NUMBERED = re.compile(r"(.*) #\d+|P\d+", re.DOTALL)  # the label of a repeated name, or of none


class Name(NamedTuple):
    typed: str
    label: str  # on one line, and shortened


Spelling = Callable[[Name], str]

# As typed; in XLSX, CSV and TSV; then in CSV or TSV, and XLSX, as release 0.1 wrote them.
SPELLINGS: tuple[Spelling, ...] = (
    lambda name: name.typed,
    lambda name: escaped(name.typed),
    lambda name: guarded(name.typed, ","),
    lambda name: guarded(name.typed, "\t"),
    lambda name: "'" * (name.label[0] in "=+-@#'") + name.label,
    lambda name: "'" * (name.label[0] in "#'") + name.label,
)


class Names:
    def __init__(self, instance: Instance) -> None:
        products = instance.products
        stages = [*(stage.name for stage in instance.stages), None, None]
        orders = _names((product.order for product in products), order_labels(instance))
        self.stages = _names(stages, stage_labels(instance))
        self.orders = [order if order.label else None for order in orders]  # by product
        self.products = _names((product.name for product in products), product_labels(instance))
        self.has_orders = any(self.orders)
        # A shop that names its factories has names in place of the numbers of machines too.
        self.factories: tuple[Name, ...] = ()
        if instance.factory_names:
            self.factories = _names(instance.factory_names, factory_labels(instance))
        self.headings = _headings(instance)
        self.instance = instance
        self.components = cache(self._components)
        self.machines = cache(self._machines)

    def carried(self, product: int, component: int | None) -> list[str]:
        """Return the text under each of ``headings``. A product has what its components share."""
        made = self.instance.products[product]
        parts = made.components if component is None else [made.components[component]]
        texts = []
        for heading in self.headings:
            values = {part.columns.get(heading, made.columns.get(heading, "")) for part in parts}
            text = values.pop() if len(values) == 1 else made.columns.get(heading, "")
            texts.append(text and carried_text(text))
        return texts

    def _components(self, product: int) -> tuple[Name, ...]:
        parts = (part.name for part in self.instance.products[product].components)
        return _names(parts, component_labels(self.instance, product))

    def _machines(self, factory: int, stage: int) -> tuple[Name, ...]:
        machines = (machine.name for machine in self.instance.station(factory, stage))
        return _names(machines, machine_labels(self.instance, factory, stage))


def _headings(instance: Instance) -> dict[str, str]:
    """Return the heading in a plan of each of the user's own columns. None is one of ours."""
    headings: dict[str, str] = {}
    for product in instance.products:
        for columns in (product.columns, *(part.columns for part in product.components)):
            headings |= columns
    ours = {*SCHEDULE_COLUMNS, "order", "due", "finish", "day", "from", "to", "work"}
    return {
        heading: "orders: " * (column_role(heading) in ours) + carried_text(heading)
        for heading in headings
    }


def _names(names: Iterable[str | None], labels: Iterable[str]) -> tuple[Name, ...]:
    pairs = zip(names, labels, strict=True)
    return tuple(Name(as_typed(name, label), label) for name, label in pairs)


class NameFinder:
    """Finds names in any spelling. Between two such as ``a`` and ``'a``, ``spelling`` decides."""

    def __init__(self, names: Names, spelling: Spelling) -> None:
        self.spelling_mattered = False
        self._names, self._spelling = names, spelling
        self._products: dict[Name | None, dict[int, Name]] = defaultdict(dict)
        self._orders_with: dict[str, int] = defaultdict(int)
        for index, (order, name) in enumerate(zip(names.orders, names.products, strict=True)):
            self._products[order][index] = name
            self._orders_with[name_key(name.label)] += 1
        self._orders = [order for order in self._products if order]
        self._index_of = cache(lambda names: self._index(dict(enumerate(names))))
        self._in_order = cache(lambda order: self._index(self._products[order]))
        self._stages, self._order_index = (
            self._index_of(names.stages),
            self._index_of((*self._orders,)),
        )

    def factory(self, text: str) -> int:
        return self._index_of(self._names.factories).find(text, "there is no factory")

    def machine(self, text: str, factory: int, stage: int) -> int:
        names = self._names
        missing = f"{names.stages[stage].label} in {names.factories[factory].label} has no machine"
        return self._index_of(names.machines(factory, stage)).find(text, missing)

    def stage(self, text: str) -> int:
        return self._stages.find(text, "there is no stage")

    def order(self, text: str) -> Name:
        return self._orders[self._order_index.find(text, "there is no order")]

    def product(self, text: str, order: Name | None) -> int:
        if order:
            return self._in_order(order).find(text, f"order {order.label} has no product")
        if not self._names.has_orders:
            return self._in_order(None).find(text, "there is no product")
        if (product := self._in_order(None).get(text)) is not None:
            return product
        product = self._all_products.find(text, "there is no product")
        if self._orders_with[name_key(self._names.products[product].label)] > 1:
            raise InputError(f"{shown(text)} is in several orders; say which, in an order column")
        return product

    def namesakes(self, text: str, order_text: str) -> tuple[tuple[int, ...], int | None]:
        """Return the products that a name may mean, and the one whose label it is today.

        The number in a label such as ``chair #5`` changes when an earlier order is cancelled.
        """
        order = None
        if order_text:
            if (position := self._order_index.get(order_text)) is None:
                return (), None
            order = self._orders[position]
        index, by_name = self._in_order(order), self._by_name
        labelled = named = index.get(text)
        if named is None and not order and self._all_products.get(text) is not None:
            labelled = named = self.product(text, None)
        if named is None and (numbered := _NUMBERED.fullmatch(text)):
            if numbered[1] is None:
                return by_name.get((order, ""), ()) if order else (), None
            named = index.get(numbered[1])
        return () if named is None else by_name[self._name_of(named)], labelled

    @cached_property
    def _by_name(self) -> dict[tuple[Name | None, str], tuple[int, ...]]:
        groups = defaultdict(list)
        for product in range(len(self._names.products)):
            groups[self._name_of(product)].append(product)
        return {name: tuple(products) for name, products in groups.items()}

    def _name_of(self, product: int) -> tuple[Name | None, str]:
        """Return a product's order and name. With neither, its label says which it is."""
        names = self._names
        order, name = names.orders[product], name_key(names.instance.products[product].name or "")
        return order, name if name or order else name_key(names.products[product].label)

    def component(self, text: str, product: int) -> int:
        missing = f"{self._names.products[product].label} has no component"
        return self._index_of(self._names.components(product)).find(text, missing)

    @cached_property
    def _all_products(self) -> "_Index":
        return self._index_of(self._names.products)

    def _index(self, names: Mapping[int, Name]) -> "_Index":
        positions: dict[str, int] = {}
        for position, name in names.items():
            for text in {spell(name) for spell in SPELLINGS}:
                other = names[positions.setdefault(name_key(text), position)]
                self.spelling_mattered |= name_key(other.label) != name_key(name.label)
        positions |= {name_key(self._spelling(name)): place for place, name in names.items()}
        return _Index(names, positions)


class _Index:
    def __init__(self, names: Mapping[int, Name], positions: dict[str, int]) -> None:
        self._names, self._positions = names, positions

    def get(self, text: str) -> int | None:
        position = self._positions.get(name_key(text))
        if position is None:
            # Another program's escapes, or those that release 0.1 left in an order book's names.
            position = self._positions.get(name_key(unescaped(text.removeprefix("'"))))
        if position is None:
            position = self._positions.get(name_key(unicodedata.normalize("NFKC", text)))
        if position is None:
            with suppress(ValueError):
                alike = self._by_number.get(float(text.replace(",", ".")), [])
                position = alike[0] if len(alike) == 1 else None
        return position

    def find(self, text: str, missing: str) -> int:
        if (position := self.get(text)) is not None:
            return position
        labels = [name.label for name in self._names.values()][:_MOST_COMPARED]
        close = difflib.get_close_matches(text[:200], labels, 1)
        hint = f"; did you mean {shown(close[0])}?" if close else ""
        raise InputError(f"{missing} called {shown(text)}{hint}")

    @cached_property
    def _by_number(self) -> dict[float, list[int]]:
        """The names that are numbers, by value: a spreadsheet turns 007 into 7."""
        numbers = defaultdict(list)
        for position, name in self._names.items():
            with suppress(ValueError):
                numbers[float(name.label.replace(",", "."))].append(position)
        return numbers
