"""The names in a schedule's table: how each is written, and how it is found again."""

import difflib
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache, cached_property
from typing import NamedTuple

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.formula_guard import guarded
from dahfsp_gym.formats.labels import (
    as_typed,
    component_labels,
    name_key,
    order_labels,
    product_labels,
    stage_labels,
)
from dahfsp_gym.formats.tables.cell_text import escaped, unescaped
from dahfsp_gym.problem.instance import Instance

_MOST_COMPARED = 10_000  # names, for a suggestion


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
        self._instance = instance
        self.components = cache(self._components)

    def _components(self, product: int) -> tuple[Name, ...]:
        parts = (part.name for part in self._instance.products[product].components)
        return _names(parts, component_labels(self._instance, product))


def _names(names: Iterable[str | None], labels: Iterable[str]) -> tuple[Name, ...]:
    pairs = zip(names, labels, strict=True)
    return tuple(Name(as_typed(name, label), label) for name, label in pairs)


class NameFinder:
    """Finds names in any spelling. Where that leaves two, as with ``a`` and ``'a``, in one."""

    def __init__(self, names: Names, spelling: Spelling) -> None:
        self.spelling_mattered = False
        self._names, self._spelling = names, spelling
        self._products: dict[Name | None, dict[int, Name]] = defaultdict(dict)
        self._orders_with: dict[str, int] = defaultdict(int)
        for index, (order, name) in enumerate(zip(names.orders, names.products, strict=True)):
            self._products[order][index] = name
            self._orders_with[name_key(name.label)] += 1
        self._orders = [order for order in self._products if order]
        self._among = cache(lambda names: self._index(dict(enumerate(names))))
        self._in_order = cache(lambda order: self._index(self._products[order]))
        self._stages, self._order_index = self._among(names.stages), self._among((*self._orders,))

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

    def component(self, text: str, product: int) -> int:
        lack = f"{self._names.products[product].label} has no component"
        return self._among(self._names.components(product)).find(text, lack)

    @cached_property
    def _all_products(self) -> "_Index":
        return self._among(self._names.products)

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
            with suppress(ValueError):
                alike = self._by_number.get(float(text.replace(",", ".")), [])
                position = alike[0] if len(alike) == 1 else None
        return position

    def find(self, text: str, lack: str) -> int:
        if (position := self.get(text)) is not None:
            return position
        labels = [name.label for name in self._names.values()][:_MOST_COMPARED]
        close = difflib.get_close_matches(text[:200], labels, 1)
        hint = f"; did you mean {shown(close[0])}?" if close else ""
        raise InputError(f"{lack} called {shown(text)}{hint}")

    @cached_property
    def _by_number(self) -> dict[float, list[int]]:
        """A spreadsheet that opens a CSV file turns 007 into 7, and 1.10 into 1.1."""
        numbers = defaultdict(list)
        for position, name in self._names.items():
            with suppress(ValueError):
                numbers[float(name.label.replace(",", "."))].append(position)
        return numbers
