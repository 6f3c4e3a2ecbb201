"""Checks the rows of a plan that began before now, on which a new plan will rest."""

from collections import Counter
from collections.abc import Iterator, Sequence

from dahfsp_gym.problem.schedule import Operation, Schedule, rows_by_machine
from dahfsp_gym.problem.verification import Checker, Fault


class FactChecker(Checker):
    def faults_before_now(self, schedule: Schedule) -> list[Fault]:
        """Check only the facts, as replanning does. Those of cancelled products are left out."""
        products = len(self.instance.products)
        operations = [row for row in schedule.operations if row.product < products]
        facts = Schedule(
            0.0,
            [*filter(self.is_fact, operations)],
            [*filter(self.is_fact, schedule.maintenance)],
            setups=[*filter(self.is_fact, schedule.setups)],
        )
        if faults := self._unknown_rows(facts) or list(self._gaps(facts.operations)):
            return faults
        machines = rows_by_machine(facts)
        self._extend_running(machines.values())
        faults += self._precedence(facts.operations)
        return faults + [fault for rows in machines.values() for fault in self._overlaps(rows)]

    def has_machine(self, place: tuple[int, int, int]) -> bool:
        factory, stage, machine = place
        has_stage = factory < self.instance.factories and stage < len(self.instance.stages) + 2
        return has_stage and machine < self.instance.machines(stage, factory)

    def _gaps(self, begun: Sequence[Operation]) -> Iterator[Fault]:
        """Find operations that have begun twice, or before one that they follow."""
        counts = Counter((row.product, row.component, row.stage) for row in begun)
        stages = len(self.instance.stages)
        for row in begun:
            if counts[row.product, row.component, row.stage] > 1:
                yield self._fault(row, " appears more than once")
            parts = range(len(self.instance.products[row.product].components))
            earlier: list[tuple[int | None, int]] = [(None, stages)] * (row.stage > stages)
            for part in parts if row.stage == stages else [row.component] * (row.stage < stages):
                visited = [n for n in range(row.stage) if not self._skips(row.product, part, n)]
                earlier += [(part, stage) for stage in visited[-1:]]
            for component, stage in earlier:
                if (row.product, component, stage) not in counts:
                    task, where = (
                        self.wording.task(row.product, component),
                        self.wording.stage(stage),
                    )
                    yield self._fault(row, f" has begun, but {task} has not begun at {where}")
