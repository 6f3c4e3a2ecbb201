"""What is known of each operation before solving. The variables' bounds come from this."""

import math
from typing import NamedTuple

from dahfsp_gym.baselines.milp.decisions import Task
from dahfsp_gym.problem.instance import Instance


class Window(NamedTuple):
    """The least time before an operation, its normal time, and the least time after it."""

    head: float
    time: float
    tail: float


def time_unit(horizon: float) -> float:
    """A power of ten that brings times to a size that suits a solver's absolute tolerances."""
    if horizon == 0 or 10 <= horizon <= 10_000:
        return 1.0
    return float(10.0 ** max(-300, math.floor(math.log10(horizon)) - 2))


def task_windows(instance: Instance, unit: float) -> dict[Task, Window]:
    stages = len(instance.stages)
    windows = {}
    for index, product in enumerate(instance.products):
        made = 0.0
        for number, component in enumerate(product.components):
            own = list(component.route.values())
            for step, stage in enumerate(component.route):
                after = sum(own[step + 1 :]) + product.transport + product.assembly
                windows[Task(stage, index, number)] = Window(sum(own[:step]), own[step], after)
            made = max(made, sum(own))
        windows[Task(stages, index, None)] = Window(made, product.transport, product.assembly)
        windows[Task(stages + 1, index, None)] = Window(
            made + product.transport, product.assembly, 0.0
        )
    return {task: Window(*(time / unit for time in window)) for task, window in windows.items()}
