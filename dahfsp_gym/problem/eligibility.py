"""Which factories can make each product."""

from collections.abc import Mapping, Sequence

from dahfsp_gym.errors import InputError
from dahfsp_gym.problem.parts import Product

Kinds = tuple[frozenset[str | None], ...]
"""The kinds of a factory's machines at each production stage. None stands for a plain one."""

_MOST_REASONS = 8


def capable_factories(
    products: Sequence[Product], factories: Sequence[Kinds]
) -> tuple[tuple[int, ...], ...]:
    """List each product's factories, and refuse a product that has none."""
    alike = {kinds: number for number, kinds in enumerate(dict.fromkeys(factories))}
    groups = [alike[kinds] for kinds in factories]
    capable = []
    for index, product in enumerate(products):
        lacks = [_lack(product, kinds) for kinds in alike]
        allowed = range(len(factories)) if product.factories is None else product.factories
        capable.append(tuple(one for one in allowed if not lacks[groups[one]]))
        if not capable[-1]:
            reasons = [
                f"factory {one} {lacks[group] if one in allowed else 'is not among its factories'}"
                for one, group in enumerate(groups[:_MOST_REASONS])
            ]
            reasons += ["and so on"] * (len(factories) > _MOST_REASONS)
            raise InputError(f"no factory can make it: {'; '.join(reasons)}", f"products[{index}]")
    return tuple(capable)


def _lack(product: Product, kinds: Kinds) -> str | None:
    """Say what a factory lacks to make a product, if anything."""
    for component in product.components:
        for stage, time in enumerate(component.times):
            if time is not None and not kinds[stage]:
                return f"has no machine at stage {stage}"
            if isinstance(time, Mapping) and kinds[stage].isdisjoint(time):
                return f"has no machine of kind {' or '.join(map(repr, time))} at stage {stage}"
    return None
