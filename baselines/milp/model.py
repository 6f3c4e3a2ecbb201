"""The whole model: the factories, the stages, and the precedence between them."""

from collections.abc import Sequence
from itertools import combinations

from dahfsp_gym.baselines.milp.cuts import Order, add_load_cuts, add_order_cuts, add_supply_cuts
from dahfsp_gym.baselines.milp.decisions import Decisions, Task, stage_tasks
from dahfsp_gym.baselines.milp.program import Program, negated, times
from dahfsp_gym.baselines.milp.stage import Frame, StageModel
from dahfsp_gym.baselines.milp.windows import task_windows, time_unit
from dahfsp_gym.errors import InputError
from dahfsp_gym.problem.bounds import lower_bound
from dahfsp_gym.problem.features import require
from dahfsp_gym.problem.instance import Instance

_HORIZON_SLACK = 1.0001  # keeps the known schedule well inside the bounds, whatever the rounding


def check_modelled(instance: Instance, most_pairs: int, purpose: str, advice: str) -> None:
    """Refuse a shop that the model lacks a rule for, or that has too many pairs to sequence."""
    require(instance, "milp")
    counts = (len(stage_tasks(instance, stage)) for stage in range(len(instance.stages) + 2))
    pairs = sum(count * (count - 1) for count in counts)
    if pairs > most_pairs:
        raise InputError(
            f"the MILP is too large to {purpose}: {instance.operation_count:,} operations make "
            f"{pairs:,} pairs to sequence, each with its own binaries and rows, and the limit "
            f"is {most_pairs:,}; {advice}",
            source=instance.name or "",
        )


class Model:
    """Minimise the makespan (equation 1) over all schedules that end by ``known_makespan``."""

    def __init__(self, instance: Instance, free_maintenance: bool, known_makespan: float) -> None:
        self.program = program = Program()
        self.unit = unit = time_unit(known_makespan)
        horizon = known_makespan / unit * _HORIZON_SLACK
        makespan = program.continuous("makespan", lower_bound(instance) / unit, horizon)
        self._factory = _assign_factories(program, instance)
        frame = Frame(
            instance,
            free_maintenance,
            unit,
            horizon,
            task_windows(instance, unit),
            program,
            makespan,
            self._factory,
            _pair_products(program, self._factory),
        )
        visited = sorted({task.stage for task in frame.windows})
        self._stages = [StageModel(frame, stage) for stage in visited]
        _add_precedence(frame, self._stages)

        self._before: Order = {}
        for stage in self._stages:
            add_load_cuts(stage)
            if stage.machines == 1:
                self._before |= add_order_cuts(stage)
        for production in self._stages[:-2]:
            for finishing in self._stages[-2:]:
                add_supply_cuts(production, finishing, self._before)

    def binaries_of(self, decisions: Decisions) -> list[float] | None:
        """Return values for ``program.binaries``, or None if the model cannot express these."""
        ones = {link for stage in self._stages for link in stage.ones(decisions)}
        if None in ones:
            return None
        ones.update(homes[f] for homes, f in zip(self._factory, decisions.factories, strict=True))
        ones.update(self._before.get(pair) for q in decisions.queues for pair in combinations(q, 2))
        return [float(variable in ones) for variable in self.program.binaries]

    def decisions_from(self, values: Sequence[float]) -> Decisions:
        chosen = [[values[home] > 0.5 for home in homes].index(True) for homes in self._factory]
        decisions = Decisions(chosen, [])
        for stage in self._stages:
            stage.read(values, decisions)
        return decisions


def _assign_factories(program: Program, instance: Instance) -> list[list[int]]:
    """Factories are alike, so they are numbered in the order of their first products."""
    factory: list[list[int]] = []
    for product in range(len(instance.products)):
        count = min(instance.factories, product + 1)
        homes = [program.binary(f"factory_p{product}_f{index}") for index in range(count)]
        program.equal("one_factory", times(1, homes), 1)
        for index in range(2, count):
            opened = [earlier[index - 1] for earlier in factory[index - 1 :]]
            program.at_most("factories_in_order", [(homes[index], 1), *times(-1, opened)], 0)
        factory.append(homes)
    return factory


def _pair_products(program: Program, factory: list[list[int]]) -> dict[tuple[int, int], int]:
    together = {}
    for one, other in combinations(range(len(factory)), 2):
        both = together[one, other] = program.continuous(f"together_p{one}_p{other}", 0, 1)
        for here, there in zip(factory[one], factory[other], strict=False):
            program.at_least("together", [(both, 1), (here, -1), (there, -1)], -1)
            program.at_most("apart", [(both, 1), (here, 1), (there, -1)], 1)
            program.at_most("apart", [(both, 1), (here, -1), (there, 1)], 1)
    return together


def _successor(instance: Instance, task: Task) -> Task:
    if task.component is None:
        return task._replace(stage=task.stage + 1)
    for stage in instance.products[task.product].components[task.component].route:
        if stage > task.stage:
            return task._replace(stage=stage)
    return Task(len(instance.stages), task.product, None)


def _add_precedence(frame: Frame, stages: list[StageModel]) -> None:
    """Equations 2 to 5."""
    start = {task: variable for stage in stages for task, variable in stage.start.items()}
    for stage in stages[:-1]:
        for task in stage.tasks:
            wait = [(start[_successor(frame.instance, task)], 1.0), *negated(stage.end(task))]
            frame.program.at_least("precedence", wait, stage.time[task])
    assembly = stages[-1]
    for task in assembly.tasks:
        wait = [(frame.makespan, 1.0), *negated(assembly.end(task))]
        frame.program.at_least("makespan", wait, assembly.time[task])
