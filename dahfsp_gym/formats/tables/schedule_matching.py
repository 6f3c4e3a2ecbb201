"""Matches a plan's products with an instance's: by order and name, then by the carried columns."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.labels import full_product_label, name_key
from dahfsp_gym.formats.tables.cell_text import unescaped
from dahfsp_gym.formats.tables.schedule_names import NameFinder, Names

_Columns = tuple[frozenset[str], ...]  # all that a product has under each carried heading


class Mention(NamedTuple):
    """The cells by which a row names its product. An empty one is ""."""

    order: str
    product: str
    carried: tuple[str, ...]


@dataclass
class _Lot:
    """One product of the plan."""

    labelled: int | None  # the instance's product that has its label
    mentions: list[Mention] = field(default_factory=list)


@lru_cache(maxsize=4096)
def carried_key(text: str) -> str:
    """Return a key to compare cells by, blind to our guards and to what becomes of ``007``."""
    key = name_key(unescaped(text).replace("'", ""))
    with suppress(ValueError):
        return repr(float(key.replace(",", ".")))
    return key


def match_products(
    places: Mapping[Mention, str],
    names: Names,
    finder: NameFinder,
    has_column: Sequence[bool],
    replanning: bool,
) -> tuple[dict[Mention, int | None], list[str]]:
    """Return each mention's product, or None if the instance lacks it, and any warnings.

    Args:
        places: Where each mention first stands.
        names: Those of the instance.
        finder: Finds them in the plan's spelling.
        has_column: Whether the plan has each of the instance's carried columns.
        replanning: Whether the instance may have changed. If not, labels settle what is open.
    """
    groups: dict[tuple[int, ...], dict[object, _Lot]] = defaultdict(dict)
    for mention, place in places.items():
        try:
            namesakes, labelled = finder.namesakes(mention.product, mention.order)
        except InputError as error:
            raise InputError(error.cause, place) from None
        label = name_key(mention.product) if labelled is None else labelled
        groups[namesakes].setdefault(label, _Lot(labelled)).mentions.append(mention)
    matcher = _Matcher(places, names, has_column, replanning)
    products: dict[Mention, int | None] = dict.fromkeys(places)
    for namesakes, lots in groups.items():
        for lot, product in matcher.pairs(list(lots.values()), namesakes) if namesakes else ():
            products.update(dict.fromkeys(lot.mentions, product))
    return products, matcher.doubts


@dataclass
class _Matcher:
    places: Mapping[Mention, str]
    names: Names
    has_column: Sequence[bool]
    replanning: bool
    doubts: list[str] = field(default_factory=list)

    def pairs(self, lots: list[_Lot], products: Sequence[int]) -> Iterator[tuple[_Lot, int]]:
        """Pair the lots and the products of one order and name. The rest are cancelled, or new."""
        if len(lots) == len(products) == 1:
            yield lots[0], products[0]
            return
        today: dict[_Columns, list[int]] = defaultdict(list)
        for product in products:
            today[self._of_product(product)].append(product)
        if len(lots) < len(products):
            lots = [part for lot in lots for part in self._split(lot, list(today))]
        planned: dict[_Columns, list[_Lot]] = defaultdict(list)
        for lot in lots:
            planned[self._columns([mention.carried for mention in lot.mentions])].append(lot)
        while planned and today:
            nearest = [(one, one) for one in planned if one in today]
            if not (nearest := nearest or _mutually_nearest(list(planned), list(today))):
                lots = [lot for alike in planned.values() for lot in alike]
                yield from self._twins(lots, [one for alike in today.values() for one in alike])
                return
            for old, new in nearest:
                yield from self._twins(planned.pop(old), today.pop(new))

    def _twins(self, lots: list[_Lot], products: list[int]) -> list[tuple[_Lot, int]]:
        """Pair lots and products that no column tells apart, or refuse to."""
        if len(lots) == len(products) == 1:
            return [(lots[0], products[0])]
        among = set(products)
        by_label = [(lot, lot.labelled) for lot in lots if lot.labelled in among]
        labelled = [(lot, product) for lot, product in by_label if product is not None]
        if not self.replanning:
            return labelled
        first = lots[0].mentions[0]
        label = full_product_label(first.product, first.order)
        same = len({replace(self.names.instance.products[n], name=None) for n in among}) == 1
        if len({product for _, product in labelled}) == len(lots) == len(products):
            if not same:
                self.doubts.append(
                    f"no column tells the {len(lots)} products like {label} apart, so they are "
                    "taken to stand in the orders as they did"
                )
            return labelled
        if same and len(lots) <= len(products):
            return list(zip(lots, products, strict=False))
        raise InputError(
            f"{label} is ambiguous: the plan has {len(lots)} of that name and the orders have "
            f"{len(products)}, and no column says which is which; give each a name of its own, "
            "in both files",
            self.places[first],
        )

    def _split(self, lot: _Lot, products: Sequence[_Columns]) -> list[_Lot]:
        """Part the rows of one name by the columns in which whole products differ."""
        telling = [
            column
            for column, texts in enumerate(zip(*products, strict=True))
            if len(set(texts)) > 1 and all(len(text) == 1 for text in texts)
        ]
        parts: dict[tuple[str, ...], _Lot] = {}
        for mention in lot.mentions:
            key = tuple(carried_key(mention.carried[column]) for column in telling)
            parts.setdefault(key, _Lot(lot.labelled)).mentions.append(mention)
        return list(parts.values()) if all(map(all, parts)) else [lot]

    def _of_product(self, product: int) -> _Columns:
        components = [None, *range(len(self.names.instance.products[product].components))]
        return self._columns([self.names.carried(product, one) for one in components])

    def _columns(self, rows: Sequence[Sequence[str]]) -> _Columns:
        columns = zip(self.has_column, zip(*rows, strict=True), strict=True)
        return tuple(frozenset(map(carried_key, texts * has)) - {""} for has, texts in columns)


def _mutually_nearest(
    old: Sequence[_Columns], new: Sequence[_Columns]
) -> list[tuple[_Columns, _Columns]]:
    """Pair those that differ from each other in fewer columns than from any other."""

    def nearest(one: _Columns, others: Sequence[_Columns]) -> _Columns | None:
        distances = [sum(a != b for a, b in zip(one, other, strict=True)) for other in others]
        least = min(distances)
        return others[distances.index(least)] if distances.count(least) == 1 else None

    pairs = ((one, nearest(one, new)) for one in old)
    return [
        (one, other) for one, other in pairs if other is not None and nearest(other, old) == one
    ]
