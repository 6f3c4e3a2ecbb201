"""An instance as the arrays that kernels read."""

from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from dahfsp_gym.problem.features import is_papers_shop
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.objective import has_sums
from dahfsp_gym.problem.tolerance import JUST_OVER

Floats = NDArray[np.float64]
Indices = NDArray[np.uint32]  # unsigned, so that indexing needs no test for a negative
Counts = NDArray[np.int64]
Records = NDArray[Any]  # of a ``record_type``
Record = Any  # one of them, with its fields as attributes


def record_type(**fields: DTypeLike) -> np.dtype[Any]:
    """Define a row whose fields are attributes, in kernels and in Python alike."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


PRODUCTION, TRANSPORT, ASSEMBLY = range(3)
_WEAR = record_type(rate=float, duration=float, age_limit=float)  # with the tolerance in the limit


class ShopArrays(NamedTuple):
    """An instance for kernels. Components are numbered through it, product after product.

    Of a richer shop these are only means, over factories and kinds, which guide the searches.
    """

    factories: int
    products: int
    components: int
    has_skips: bool
    is_general: bool  # whether it needs the general decoder
    has_sums: bool  # whether every product's end counts, and not only the last
    machines: Indices  # [stage], never more than there are components
    finishing_machines: Indices  # of transport and of assembly, never more than the products
    times: Floats  # [stage, component]; 0 at a skipped stage
    visits: Floats  # [stage, component]: 1, or 0 at a skipped stage
    finishing_times: Floats  # [0, product] is transport, [1, product] is assembly
    wear: Records  # [PRODUCTION | TRANSPORT | ASSEMBLY]
    first_component: Indices  # [product], and the number of components at the end
    owner: Indices  # [component] -> product
    bottleneck_load: Floats  # [product]: roughly what it adds to its factory's completion


def build_shop(instance: Instance) -> ShopArrays:
    products, stages = instance.products, len(instance.stages)
    sizes = [len(product.components) for product in products]
    first_component = np.cumsum([0, *sizes]).astype(np.uint32)
    is_general = not is_papers_shop(instance)
    factories = range(instance.factories if is_general else 1)
    counts = np.array([[instance.machines(n, one) for one in factories] for n in range(stages + 2)])
    counts = np.maximum(1, counts.mean(axis=1).round())
    machines = np.minimum(counts[:stages], sum(sizes)).astype(np.uint32)
    finishing = np.minimum(counts[stages:], len(sizes))
    rows: list[Any] = [part.times for product in products for part in product.components]
    if is_general:
        rows = [[fmean(t.values()) if isinstance(t, dict) else t for t in row] for row in rows]
    times = np.array(rows, float).T.copy()
    skipped = np.isnan(times)
    times[skipped] = 0.0
    finishing_times = np.array([(p.transport, p.assembly) for p in products]).T.copy()
    wears = [instance.wear(stage) for stage in (0, stages, stages + 1)]
    production_loads = np.add.reduceat(times, first_component[:-1], axis=1) / machines[:, None]
    loads = np.vstack([production_loads, finishing_times / finishing[:, None]])
    return ShopArrays(
        factories=instance.factories,
        products=len(products),
        components=sum(sizes),
        has_skips=bool(skipped.any()),
        is_general=is_general,
        has_sums=has_sums(instance.objective),
        machines=machines,
        finishing_machines=finishing.astype(np.uint32),
        times=times,
        visits=1.0 - skipped,
        finishing_times=finishing_times,
        wear=np.array([(w.rate, w.duration, w.threshold * JUST_OVER) for w in wears], _WEAR),
        first_component=first_component,
        owner=np.repeat(np.arange(len(products), dtype=np.uint32), sizes),
        bottleneck_load=loads[loads.sum(axis=1).argmax()].copy(),
    )
