"""Random instances: as in the paper's section 4.1, and by three richer recipes."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import replace

from dahfsp_gym.errors import InputError, one_of, real_number, sequence, shown, whole_number
from dahfsp_gym.problem import limits
from dahfsp_gym.problem.instance import (
    Component,
    Deterioration,
    Instance,
    Maintenance,
    Product,
    Stage,
)
from dahfsp_gym.problem.parts import Breakdowns, Equipment, Objective, Setups, Uncertainty

PAPER_DETERIORATION = Deterioration(production=0.1, transport=0.05, assembly=0.15)
PAPER_MAINTENANCE = Maintenance(threshold=100, production=10, transport=10, assembly=10)
# Each recipe's ranges of times, of a product's components, and of a stage's machines.
_PAPER_RANGES = (1, 100), (2, 5), (2, 5)
RECIPES = {
    **dict.fromkeys(("paper", "rich", "online"), _PAPER_RANGES),
    "ffsp": ((2, 9), (1, 1), (4, 4)),
}
_FAMILIES = ("A", "B", "C", "D")
_SETUPS, _SPEEDS_IN_PERCENT = (5, 40), (70, 130)
_WEIGHTS = (1, 1, 1, 1, 1, 1, 2, 2, 2, 4)
_ALLOWANCES = 26, 9  # for setups and upkeep: an operation's in production, and after it
_LOAD, _LOADS = 0.8, (0.01, 100.0)  # the default, and the limits
_DUE_IN_THOUSANDTHS = 1200, 2200  # of a product's path, after its release
_UNCERTAINTY = Uncertainty(arrivals=True, breakdowns=Breakdowns(between=2000, repair=100))

Draw = Callable[[int, int], int]


def generate_instance(
    products: int,
    factories: int,
    stages: int,
    seed: int = 0,
    *,
    recipe: str = "paper",
    times: tuple[int, int] | None = None,
    components: tuple[int, int] | None = None,
    machines: tuple[int, int] | None = None,
    load: float | None = None,
) -> Instance:
    """Draw a random instance, by default as Jia, Yan and Wang (2023) do in their section 4.1.

    Every time and count is whole, and drawn evenly from its range.

    Args:
        products: How many products.
        factories: How many factories.
        stages: How many production stages.
        seed: Which instance of that size, from 0.
        recipe: ``"paper"`` has the paper's wear and maintenance. ``"rich"`` adds speeds, setups,
            weights and due dates to that, and minimises tardiness. In ``"online"``, the products
            of such a shop arrive unannounced, and its machines break down. ``"ffsp"`` is a flexible
            flow shop with a time for each machine, and no transport, assembly or wear.
        times: The least and the most time of an operation: 1 to 100, or 2 to 9 for ``"ffsp"``.
        components: The same for a product's components: 2 to 5, or 1.
        machines: The same for a stage's machines: 2 to 5, or 4.
        load: For ``"online"``: how fast products arrive, as a share of what the busiest stage
            can do. It is 0.8 by default, and may be from 0.01 to 100.

    Returns:
        The instance. The same arguments give the same one on every platform and in every release.

    Raises:
        InputError: If a count is below 1, a range is not a pair in rising order, ``load`` is
            given with another recipe, or the instance would pass the limits on its size.
    """
    products = whole_number(products, "products", 1, limits.MAX_OPERATIONS)
    factories = whole_number(factories, "factories", 1, limits.MAX_FACTORIES)
    stages = whole_number(stages, "stages", 1, limits.MAX_STAGES)
    seed = whole_number(seed, "seed")
    usual = RECIPES[one_of(recipe, "recipe", RECIPES)]
    times = _checked_range(times, usual[0], "times", 0, int(limits.MAX_TIME))
    components = _checked_range(components, usual[1], "components", 1, limits.MAX_OPERATIONS)
    machines = _checked_range(machines, usual[2], "machines", 1, limits.MAX_MACHINES)
    if load is not None and recipe != "online":
        raise InputError(f"only the recipe online takes it, and this is {recipe}", "load")
    load = _LOAD if load is None else real_number(load, "load", *_LOADS)
    size = f"{products}x{factories}x{stages}"
    if products * (components[0] * stages + 2) > limits.MAX_OPERATIONS:
        raise InputError(f"passes the limit of {limits.MAX_OPERATIONS:,} operations", size)
    draw, operations = _drawing(f"{size}/{seed}"), 0
    counts = [draw(*machines) for _ in range(stages)]
    kinds = [[f"M{machine}" for machine in range(count)] for count in counts]
    if recipe == "ffsp" and products * components[1] * sum(counts) > limits.MAX_CELLS:
        raise InputError(f"could pass the limit of {limits.MAX_CELLS:,} times by kind", size)

    def draw_product() -> Product:
        nonlocal operations
        count = draw(*components)
        operations += count * stages + 2
        if operations > limits.MAX_OPERATIONS:
            raise InputError(f"passes the limit of {limits.MAX_OPERATIONS:,} operations", size)
        if recipe == "ffsp":
            rows = [[{kind: draw(*times) for kind in own} for own in kinds] for _ in range(count)]
            return Product([Component(row) for row in rows], transport=0, assembly=0)
        parts = [Component([draw(*times) for _ in range(stages)]) for _ in range(count)]
        return Product(parts, transport=draw(*times), assembly=draw(*times))

    shop = factories, [Stage(count) for count in counts], [draw_product() for _ in range(products)]
    name = f"{recipe}-" * (recipe != "paper") + f"{size}-seed{seed}"
    if recipe == "ffsp":
        equipment = [
            Equipment(factory, stage, machine, kind=kind)
            for factory in range(factories)
            for stage, own in enumerate(kinds)
            for machine, kind in enumerate(own)
        ]
        return Instance(*shop, name=name, equipment=equipment)
    plain = Instance(*shop, PAPER_DETERIORATION, PAPER_MAINTENANCE, name)
    if recipe == "online":
        return _arriving(plain, load, f"online-{size}-load{load:g}-seed{seed}")
    return enriched(plain) if recipe == "rich" else plain


def enriched(plain: Instance) -> Instance:
    """Add the recipe ``rich`` to one of the paper's instances, whose content seeds the draws."""
    draw, stages = _drawing(f"rich/{plain.content_hash}"), range(len(plain.stages))
    equipment = [
        Equipment(factory, stage, machine, speed=draw(*_SPEEDS_IN_PERCENT) / 100)
        for factory in range(plain.factories)
        for stage in stages
        for machine in range(plain.machines(stage))
    ]
    matrices = [
        [[0 if before == after else draw(*_SETUPS) for after in _FAMILIES] for before in _FAMILIES]
        for _ in stages
    ]
    horizon = round(_horizon(plain, equipment))

    def enriched_product(one: Product) -> Product:
        parts = [replace(part, family=_FAMILIES[draw(0, 3)]) for part in one.components]
        due = _path(one) + draw(0, horizon)
        return replace(one, components=parts, weight=_WEIGHTS[draw(0, 9)], due=due)

    return replace(
        plain,
        stages=[
            replace(stage, setups=Setups(_FAMILIES, times))
            for stage, times in zip(plain.stages, matrices, strict=True)
        ],
        products=[enriched_product(one) for one in plain.products],
        equipment=equipment,
        objective=Objective(tardiness=1),
    )


def _arriving(plain: Instance, load: float, name: str) -> Instance:
    """Add the recipe ``online``. The load only scales the gaps between arrivals."""
    rich, draw = enriched(plain), _drawing(f"online/{plain.content_hash}")
    mean_gap = _horizon(plain, rich.equipment) / (len(plain.products) * load)
    products, clock = [], 0.0
    for one in rich.products:
        clock -= mean_gap * math.log(draw(1, 2**32) / 2**32)
        due = round(clock) + round(_path(one) * draw(*_DUE_IN_THOUSANDTHS) / 1000)
        products.append(replace(one, release=round(clock), due=due))
    return replace(rich, products=products, name=name, uncertainty=_UNCERTAINTY)


def _path(product: Product) -> float:
    """Return its slowest component's total time, plus its transport and assembly."""
    slowest = max(sum(part.route.values()) for part in product.components)
    return slowest + product.transport + product.assembly


def _horizon(plain: Instance, equipment: Sequence[Equipment]) -> float:
    """Return the highest load of any stage: its work over its machines' total speed."""
    routes = [part.route for product in plain.products for part in product.components]
    loads = [
        math.fsum(route[stage] + _ALLOWANCES[0] for route in routes)
        / math.fsum(one.speed for one in equipment if one.stage == stage)
        for stage in range(len(plain.stages))
    ]
    for stage, area in enumerate(("transport", "assembly"), len(plain.stages)):
        work = math.fsum(getattr(product, area) + _ALLOWANCES[1] for product in plain.products)
        loads.append(work / (plain.factories * plain.machines(stage)))
    return max(loads)


def _drawing(seed: str) -> Draw:
    """Return a function that draws a whole number from its first argument to its second."""
    stream = random.Random(seed)  # random() is the one method whose stream Python promises to keep
    return lambda least, most: least + int(stream.random() * (most - least + 1))


def _checked_range(
    pair: object, usual: tuple[int, int], place: str, least: int, most: int
) -> tuple[int, int]:
    if pair is None:
        return usual
    ends = [whole_number(end, place, least, most) for end in sequence(pair, place)]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise InputError(f"expected (least, most), got {shown(pair)}", place)
    return ends[0], ends[1]
