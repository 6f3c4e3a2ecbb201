"""Tells a plan's cancelled products from those whose name is only mistyped."""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.labels import full_product_label
from dahfsp_gym.formats.tables.schedule_matching import Mention, carried_key
from dahfsp_gym.formats.tables.schedule_names import Names
from dahfsp_gym.problem.schedule import Operation

_ALIKE = 0.7  # the share of their characters that two names have in common
_MOST_COMPARED = 200  # new products, with each cancelled one


@dataclass
class _Cancelled:
    index: int
    mention: Mention
    unknown: Callable[[], InputError]  # the error of its first row, were it no cancellation
    components: dict[str, int] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return full_product_label(self.mention.product, self.mention.order)


class Cancellations:
    """Numbers the products that the instance lacks, after those that it has."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self._products: dict[tuple[str, str], _Cancelled] = {}

    @property
    def labels(self) -> dict[int, str]:
        return {one.index: one.label for one in self._products.values()}

    def job(
        self, mention: Mention, component: str | None, unknown: Callable[[], InputError]
    ) -> tuple[int, int | None]:
        """Return the indices of a row's product and component."""
        index = len(self._names.products) + len(self._products)
        key = carried_key(mention.order), carried_key(mention.product)
        one = self._products.setdefault(key, _Cancelled(index, mention, unknown))
        if component is None:
            return one.index, None
        return one.index, one.components.setdefault(carried_key(component), len(one.components))

    def check(self, operations: Sequence[Operation]) -> list[str]:
        """Refuse what is most likely a typo, and return a warning for what may be one."""
        if not self._products:
            return []
        self._refuse_stray_rows(operations)
        planned = {row.product for row in operations}
        new = defaultdict(list)
        for product in range(len(self._names.products)):
            if product not in planned:
                parts = self._names.components(product)
                new[frozenset(carried_key(part.typed) for part in parts)].append(product)
        return [
            doubt
            for one in self._products.values()
            for doubt in [*self._doubts(one, new[frozenset(one.components)][:_MOST_COMPARED])][:1]
        ]

    def _refuse_stray_rows(self, operations: Sequence[Operation]) -> None:
        """Refuse a few rows under an unknown name, if a known product lacks some of its own."""
        rows = Counter(row.product for row in operations)
        finishing = Counter(row.product for row in operations if row.component is None)
        needed = (
            2 + sum(time is not None for part in product.components for time in part.times)
            for product in self._names.instance.products
        )
        if any(0 < rows[product] < count for product, count in enumerate(needed)):
            for one in self._products.values():
                if finishing[one.index] < 2 or not one.components:
                    raise one.unknown()

    def _doubts(self, one: _Cancelled, new: Sequence[int]) -> Iterator[str]:
        """Compare a cancelled product with the new ones that have its components."""
        old_order, old_name = carried_key(one.mention.order), _unnumbered(one.mention.product)
        for product in new:
            order, name = self._names.orders[product], self._names.products[product].label
            order_label = order.label if order else ""
            if carried_key(order_label) == old_order:
                before, after = old_name, _unnumbered(name)
            elif _unnumbered(name) == old_name:
                before, after = old_order, carried_key(order_label)
            else:
                continue
            change = f"{one.label} is gone and {full_product_label(name, order_label)} is new"
            alike = difflib.SequenceMatcher(None, before, after).ratio() >= _ALIKE
            # The next order's number, or another size, looks like a typo and seldom is one.
            if alike and re.sub(r"\d+", "0", before) != re.sub(r"\d+", "0", after):
                raise InputError(
                    f"{change}, which looks like a typo; spell them alike or, if the first is "
                    "cancelled, delete its rows",
                    one.unknown().place,
                )
            yield f"{change}, with the same components; if they are one, spell them alike"


def _unnumbered(label: str) -> str:
    return carried_key(re.sub(r" #\d+$", "", label))
