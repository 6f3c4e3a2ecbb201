"""Richer shops for tests: the tiny cases with known optima, and random ones with every feature."""

import json
import random
from dataclasses import replace

from dahfsp_gym import Equipment, Instance, Setups
from dahfsp_gym.formats.instance_json import parse_instance
from tests.support import DATA, random_shop

CASES = {
    case["instance"]["name"]: (parse_instance(json.dumps(case["instance"])), case["optimum"])
    for case in json.loads((DATA / "rich.json").read_text("utf-8"))
}
OBJECTIVES = [
    "makespan",
    "makespan=2",
    "tardiness",
    "flow_time",
    "tardiness=1,makespan=0.1",
    "tardiness=2,flow_time=0.5,makespan=1",
]


def rich_shop(seed, most_products=6) -> Instance:
    """A small shop in which any addition may appear, with many ties and zeros, in any unit."""
    plain, draw = random_shop(seed, most_products), random.Random(f"rich {seed}")
    times = [t for p in plain.products for c in p.components for t in c.times if t] or [1]
    unit, stages = min(times), range(len(plain.stages))
    horizon = max(4, round(min(sum(times) / 2, 5e11) / unit))
    factories = range(min(plain.factories, 4))

    def time(most):
        return draw.randint(0, most) * unit

    def counts(least):  # factory 0 can make everything
        return [draw.choice([2, 2, 3])] + [draw.randint(least, 3) for _ in factories[1:]]

    def breaks():
        edges = sorted(draw.sample(range(horizon + 8), 2 * draw.choice([0, 0, 1, 4])))
        edges[2:3] = edges[1:2] * (len(edges) > 2)  # two that touch
        return [(unit * a, unit * b) for a, b in zip(edges[::2], edges[1::2], strict=True)]

    def setups():
        matrix = Setups([*"abc"], [[time(9) for _ in "abc"] for _ in "abc"])
        return draw.choice([None, time(9), matrix, matrix])

    machines = [counts(0) for _ in stages] + [counts(1), counts(1)]
    unequal = [draw.random() < 0.6 for _ in machines]
    equipment = [
        Equipment(
            factory,
            stage,
            machine,
            speed=draw.choice([1, 1, 0.5, 2, 1.3]),
            kind=["x", "y", None][machine] if factory == 0 else draw.choice(["x", "y", None]),
            breaks=breaks(),
        )
        for factory in factories
        for stage, own in enumerate(machines)
        for machine in range(own[factory])
        if unequal[stage]
    ]

    def component(part):
        by_kind = [
            draw.choice([given, given, {"x": given}, {"x": time(20), "y": given}])
            if given is not None and unequal[stage]
            else given
            for stage, given in enumerate(part.times)
        ]
        family = draw.choice([None, *"abc", [draw.choice([None, *"abc"]) for _ in stages]])
        return replace(part, times=by_kind, family=family)

    products = [
        replace(
            product,
            components=[*map(component, product.components)],
            release=draw.choice([0, time(horizon // 2)]),
            due=None if index and draw.random() < 0.2 else time(horizon) - 2 * unit,
            weight=draw.choice([1, 1, 0, 2.5]),
            factories=draw.choice([None, None, [0], [0, factories[-1]]]),
        )
        for index, product in enumerate(plain.products)
    ]
    return replace(
        plain,
        factories=len(factories),
        stages=[replace(plain.stages[n], machines=machines[n], setups=setups()) for n in stages],
        transport_machines=machines[-2],
        assembly_machines=machines[-1],
        products=products,
        equipment=equipment,
        objective=draw.choice(OBJECTIVES),
    )
