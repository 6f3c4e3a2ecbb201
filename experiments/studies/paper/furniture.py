"""A generated stand-in for the furniture case of section 4.5, whose data are not public."""

import random

from dahfsp_gym.problem.instance import Component, Instance, Product, Stage

_STAGES = ("punching", "bending", "welding", "power pressing", "drilling")
_FACTORIES, _CABINETS, _COMPONENTS = 2, 4, 20


def furniture_case() -> Instance:
    """Generate a shop of the paper's shape, with no wear and times of 1 to 100 (section 4.1)."""
    stream = random.Random("furniture")

    def draw(least: int, most: int) -> int:
        return least + int(stream.random() * (most - least + 1))

    def draw_cabinet(number: int) -> Product:
        components = [Component([draw(1, 100) for _ in _STAGES]) for _ in range(_COMPONENTS)]
        return Product(components, draw(1, 100), draw(1, 100), f"C{number}")

    return Instance(
        factories=_FACTORIES,
        stages=[Stage(draw(2, 3), name) for name in _STAGES],
        products=[draw_cabinet(number + 1) for number in range(_CABINETS)],
        name="furniture (generated)",
    )
