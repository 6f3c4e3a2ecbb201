"""An instance as the arrays that kernels read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.tolerance import JUST_OVER

Floats = NDArray[np.float64]
Indices = NDArray[np.uint32]  # unsigned, so that indexing needs no test for a negative
Counts = NDArray[np.int64]

PRODUCTION, TRANSPORT, ASSEMBLY = range(3)
RATE, DURATION, AGE_LIMIT = range(3)


class Shop(NamedTuple):
    """Components are numbered through the whole instance, product after product."""

    factories: int
    products: int
    components: int
    has_skips: bool
    machines: Indices  # [stage], never more than there are components
    benches: Indices  # the machines of transport and of assembly, never more than the products
    times: Floats  # [stage, component]; 0 at a skipped stage
    visits: Floats  # [stage, component]: 1, or 0 at a skipped stage
    finishing_times: Floats  # [0, product] is transport, [1, product] is assembly
    wear: Floats  # [area, RATE | DURATION | AGE_LIMIT]; the limit includes the tolerance
    first_component: Indices  # [product], and the number of components at the end
    owner: Indices  # [component] -> product
    bottleneck_load: Floats  # [product]: roughly what it adds to its factory's completion


def build_shop(instance: Instance) -> Shop:
    products, stages = instance.products, len(instance.stages)
    sizes = [len(product.components) for product in products]
    first_component = np.cumsum([0, *sizes]).astype(np.uint32)
    machines = np.array([min(stage.machines, sum(sizes)) for stage in instance.stages], np.uint32)
    benches = np.array([min(instance.machines(stages + k), len(sizes)) for k in (0, 1)], np.uint32)
    times = np.array([c.times for product in products for c in product.components], float).T.copy()
    skipped = np.isnan(times)
    times[skipped] = 0.0
    finishing_times = np.array([(p.transport, p.assembly) for p in products]).T.copy()
    wears = [instance.wear(stage) for stage in (0, stages, stages + 1)]
    production_loads = np.add.reduceat(times, first_component[:-1], axis=1) / machines[:, None]
    loads = np.vstack([production_loads, finishing_times / benches[:, None]])
    return Shop(
        factories=instance.factories,
        products=len(products),
        components=sum(sizes),
        has_skips=bool(skipped.any()),
        machines=machines,
        benches=benches,
        times=times,
        visits=1.0 - skipped,
        finishing_times=finishing_times,
        wear=np.array([(w.rate, w.duration, w.threshold * JUST_OVER) for w in wears]),
        first_component=first_component,
        owner=np.repeat(np.arange(len(products), dtype=np.uint32), sizes),
        bottleneck_load=loads[loads.sum(axis=1).argmax()].copy(),
    )
