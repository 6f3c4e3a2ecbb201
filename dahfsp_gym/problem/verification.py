"""Checks a schedule against the rules of the problem. It shares no logic with any decoder."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from dahfsp_gym.errors import InputError, of_type, real_number
from dahfsp_gym.problem.calendar import overrun, precision
from dahfsp_gym.problem.instance import Instance, Wear
from dahfsp_gym.problem.schedule import (
    MaintenanceStop,
    Operation,
    Row,
    Schedule,
    Setup,
    rows_by_machine,
)
from dahfsp_gym.problem.tolerance import TOLERANCE
from dahfsp_gym.problem.wording import Wording


def verify(
    instance: Instance,
    schedule: Schedule,
    *,
    strict: bool = False,
    ignore_threshold: bool = False,
    tolerance: float = 0.0,
    now: float = 0.0,
) -> list[str]:
    """Check a schedule against the rules of the problem.

    A feasible schedule obeys precedence, machine capacity and wear, and maintains no later than
    the threshold rule demands. In a richer shop it also obeys releases, the products' factories,
    the machines' speeds, kinds and breaks, and setups. A late product is no violation.

    Args:
        instance: The shop and its products.
        schedule: The schedule to check.
        strict: Also forbid earlier maintenance, as the paper does.
        ignore_threshold: Allow later maintenance, as the free-maintenance MILP does.
        tolerance: By how much, in time units, each length may be wrong and each start early. It
            is for times that were rounded: 0.01 serves two decimals. With a calendar, it is at
            least a second.
        now: Rows that began earlier are facts, whose lengths are not checked. One that is still
            running ends no sooner than its start and today's breaks imply. Rows of products
            beyond the instance's last are then those of cancelled ones, and are passed over.

    Returns:
        A sentence for each violation, so an empty list if the schedule is feasible. The sentences
        count from 0, as a Schedule does.

    Raises:
        InputError: If the instance or the schedule has the wrong type, the tolerance is
            negative, or the instance has breakdowns that are not yet realised. An infeasible
            schedule raises nothing.
    """
    of_type(instance, "instance", Instance)
    of_type(schedule, "schedule", Schedule)
    tolerance = real_number(tolerance, "tolerance")
    checker = Checker(instance, strict, ignore_threshold, tolerance, now=real_number(now, "now"))
    kept = [row for row in schedule.operations if row.product < len(instance.products)]
    if now and 0 < len(kept) < len(schedule.operations):
        schedule = replace(schedule, makespan=max(row.end for row in kept), operations=kept)
    return [fault.text for fault in checker.faults(schedule)]


class Fault(NamedTuple):
    text: str
    row: Row | None = None  # the one that the sentence starts with
    error: float = math.inf  # the tolerance that would excuse it


@dataclass(frozen=True)
class Checker:
    instance: Instance
    strict: bool = False
    ignore_threshold: bool = False
    tolerance: float = 0.0
    wording: Wording = field(default_factory=Wording)
    now: float = 0.0
    _later_ends: dict[int, float] = field(default_factory=dict, init=False)  # by a running row's id

    def __post_init__(self) -> None:
        if self.instance.uncertainty and self.instance.uncertainty.breakdowns:
            raise InputError(
                "when machines broke down differs from run to run, so verify against the run's "
                "realised instance: Result.instance, or the file from solve --realised",
                "uncertainty.breakdowns",
            )
        object.__setattr__(
            self, "tolerance", max(self.tolerance, precision(self.instance.calendar))
        )

    def faults(self, schedule: Schedule) -> list[Fault]:
        faults = self._unknown_rows(schedule) or list(self._coverage(schedule))
        if faults:
            return faults  # the other checks need each operation exactly once

        machines = rows_by_machine(schedule)
        self._extend_running(machines.values())
        faults += self._precedence(schedule.operations)
        faults += self._products(schedule)
        for (_, stage, _), rows in sorted(machines.items()):
            faults += self._overlaps(rows)
            faults += self._setups(rows)
            rows = [row for row in rows if not isinstance(row, Setup)]  # they add no age
            faults += self._wear(self.instance.wear(stage), rows)
            if self.strict:
                faults += self._early_maintenance(self.instance.wear(stage), rows)

        for row in schedule.operations:  # no later row would show it, and the value depends on it
            if row.stage > len(self.instance.stages) and self._before(row.end, self._end(row)):
                text = f" is still running, and ends at {self.wording.time(self._end(row))}"
                faults.append(self._fault(row, text, self._end(row) - row.end))
        last_end = max(operation.end for operation in schedule.operations)
        if late := overrun(self.instance.calendar, last_end):
            faults.append(Fault(f"the last operation ends {late}"))
        if self._differ(schedule.makespan, last_end):
            text = (
                f"the makespan is given as {schedule.makespan:.12g}, "
                f"but the last operation ends at {last_end:.12g}"
            )
            faults.append(Fault(text, None, abs(schedule.makespan - last_end)))
        return faults

    def is_fact(self, row: Row) -> bool:
        return _less(row.start, self.now)

    def _extend_running(self, machines: Iterable[list[Row]]) -> None:
        """Note when each row that is running now would end under today's breaks."""
        self._later_ends.clear()
        for rows in machines if self.now else ():
            stage = rows[0].stage
            jobs = [row for row in rows if not isinstance(row, Setup)]
            times = {id(row): time for row, _, time in self._ages(self.instance.wear(stage), jobs)}
            times |= {id(setup): needed for _, setup, _, needed, _ in self._changes(rows) if setup}
            for row in rows:
                if self.is_fact(row) and _less(self.now, row.end):
                    end = row.start + times.get(id(row), 0.0)
                    if not self._before(row.end, end + self._paused(row)):
                        continue  # or rounding alone could carry it over a break
                    for start, stop in self.instance.machine(*row[:3]).breaks:
                        if row.start < stop and _less(max(start, row.start), end):
                            end += stop - max(start, row.start)
                    self._later_ends[id(row)] = max(end, row.end)

    def _end(self, row: Row) -> float:
        return self._later_ends.get(id(row), row.end)

    def _running(self, row: Row) -> str:
        """Describe a row, and say if it will run on past the end that it states."""
        text = self.wording.row(row)
        if self._before(row.end, self._end(row)):
            text += f", which runs until {self.wording.time(self._end(row))}"
        return text

    def _fault(self, row: Row, text: str, error: float = math.inf) -> Fault:
        return Fault(self.wording.row(row) + text, row, error)

    def _before(self, time: float, other: float) -> bool:
        return _less(time + self.tolerance, other)

    def _differ(self, time: float, other: float) -> bool:
        return self._before(time, other) or self._before(other, time)

    def _unknown_rows(self, schedule: Schedule) -> list[Fault]:
        rows: list[Row] = [*schedule.maintenance, *schedule.setups, *schedule.operations]
        return [self._fault(row, f": {cause}") for row in rows if (cause := self.unknown(row))]

    def unknown(self, row: Row) -> str | None:
        """Say why the instance has no place for a row, if it has none."""
        instance, stages = self.instance, len(self.instance.stages)
        if row.factory >= instance.factories:
            return f"there is no such factory; the shop has {instance.factories}"
        if row.stage >= stages + 2:
            return "there is no such stage"
        if row.machine >= (machines := instance.machines(row.stage, row.factory)):
            return f"there is no such machine; the stage has {machines}"
        if isinstance(row, Setup):
            has_setups = row.stage < stages and instance.stages[row.stage].setups
            return None if has_setups else "the stage has no setups"
        if isinstance(row, MaintenanceStop):
            return "the instance has no maintenance" if instance.maintenance is None else None
        if row.product >= len(instance.products):
            return "there is no such product"
        if (row.component is None) != (row.stage >= stages):
            return "production needs a component; transport and assembly none"
        if (row.component or 0) >= len(instance.products[row.product].components):
            return "there is no such component"
        if self._skips(row.product, row.component, row.stage):
            return "the component skips this stage"
        if self._time_on_machine(row) is None:
            return "the machine is not of a kind that can do it"
        return None

    def _time_on_machine(self, row: Operation) -> float | None:
        """The operation's time at an age of 0, or None if the machine's kind has none."""
        product = self.instance.products[row.product]
        if row.component is None:
            time = product.transport if row.stage == len(self.instance.stages) else product.assembly
            given: float | Mapping[str, float] | None = time
        else:
            given = product.components[row.component].times[row.stage]
        if not self.instance.equipment and isinstance(given, float):
            return given
        machine = self.instance.machine(row.factory, row.stage, row.machine)
        own = given.get(machine.kind or "") if isinstance(given, Mapping) else given
        return None if own is None else own / machine.speed

    def _paused(self, row: Row) -> float:
        """How much of a row falls in its machine's breaks."""
        if not self.instance.equipment:
            return 0.0
        breaks = self.instance.machine(row.factory, row.stage, row.machine).breaks
        paused = 0.0
        for index in range(bisect_right(breaks, row.start, key=lambda one: one[1]), len(breaks)):
            start, end = breaks[index]
            if start >= row.end:
                break
            paused += min(end, row.end) - max(start, row.start)
        return paused

    def _products(self, schedule: Schedule) -> Iterator[Fault]:
        """Check releases, and the factories of the products that have not begun."""
        begun = {row.product for row in schedule.operations if self.is_fact(row)}
        for row in schedule.operations:
            product = self.instance.products[row.product]
            if row.component is not None and not self.is_fact(row):
                if product.release and self._before(row.start, product.release):
                    release = self.wording.time(product.release)
                    text = f" starts before its product's release at {release}"
                    yield self._fault(row, text, product.release - row.start)
                if (
                    product.factories
                    and row.factory not in product.factories
                    and row.product not in begun
                ):
                    yield self._fault(row, ": the product may not be made in this factory")

    def _changes(
        self, rows: list[Row]
    ) -> Iterator[tuple[Operation, Setup | None, MaintenanceStop | None, float, str]]:
        """Yield each job with its setup, any maintenance after that, and the change it needs."""
        stage = rows[0].stage
        if stage >= len(self.instance.stages) or not self.instance.stages[stage].setups:
            return
        family, setup, stop = None, None, None
        for row in rows:
            if isinstance(row, Setup):
                setup, stop = row, None
            elif isinstance(row, MaintenanceStop):
                stop = row if setup else None
            else:
                part = self.instance.products[row.product].components[row.component or 0]
                own = part.family_at(stage)
                needed = self.instance.setup_time(stage, family, own)
                yield row, setup, stop, needed, f"from {family!r} to {own!r}"
                family, setup, stop = own or family, None, None

    def _setups(self, rows: list[Row]) -> Iterator[Fault]:
        """Check that each change of family has its setup, after any maintenance."""
        for row, setup, stop, needed, change in self._changes(rows):
            if self.is_fact(row):
                continue
            if not setup:
                if needed:
                    yield self._fault(row, f" needs a setup before it of {needed:.12g}, {change}")
                continue
            # Rows of no length at one instant have no order.
            if stop and stop.start < row.end and needed and not self.is_fact(stop):
                yield self._fault(stop, f" must come before {self.wording.row(setup)}")
            end = setup.start + self._paused(setup) + needed
            if self._before(setup.end, end) and not self.is_fact(setup):
                text = f" should take at least {needed:.12g}, {change}"
                yield self._fault(setup, text, end - setup.end)

    def _skips(self, product: int, component: int | None, stage: int) -> bool:
        if component is None or stage >= len(self.instance.stages):
            return False
        return self.instance.products[product].components[component].times[stage] is None

    def _coverage(self, schedule: Schedule) -> Iterator[Fault]:
        copies: dict[tuple[int, int | None, int], list[Operation]] = defaultdict(list)
        for row in schedule.operations:
            copies[row.product, row.component, row.stage].append(row)
        stages, wording = len(self.instance.stages), self.wording
        for index, product in enumerate(self.instance.products):
            for stage in range(stages + 2):
                for component in range(len(product.components)) if stage < stages else (None,):
                    rows = copies.get((index, component, stage), [])
                    if len(rows) == 1 or self._skips(index, component, stage):
                        continue
                    task, where = wording.task(index, component), wording.stage(stage)
                    if rows:
                        places = wording.places(rows)
                        yield Fault(f"{task} appears {len(rows)} times at {where}{places}", rows[0])
                    else:
                        yield Fault(f"{task} is missing at {where}")

    def _precedence(self, operations: Sequence[Operation]) -> Iterator[Fault]:
        rows = {(row.product, row.component, row.stage): row for row in operations}
        stages, describe = len(self.instance.stages), self.wording.row
        for row in operations:
            stage = row.stage + 1
            while self._skips(row.product, row.component, stage):
                stage += 1
            successor = rows.get((row.product, row.component if stage < stages else None, stage))
            if successor is None:
                continue
            if self._before(successor.start, self._end(row)):
                text = f" starts before the end of {self._running(row)}"
                yield self._fault(successor, text, self._end(row) - successor.start)
            if successor.factory != row.factory:
                yield self._fault(successor, f" is in another factory than {describe(row)}")

    def _overlaps(self, rows: list[Row]) -> Iterator[Fault]:
        latest = rows[0]
        for row in rows[1:]:
            if self._before(row.start, self._end(latest)):
                text = f" overlaps {self._running(latest)}"
                yield self._fault(row, text, self._end(latest) - row.start)
            if self._end(row) > self._end(latest):
                latest = row

    def _ages(self, wear: Wear, rows: Sequence[Row]) -> Iterator[tuple[Row, float, float]]:
        """Each row with the machine's age before it, and the time that it should take.

        Both follow from the instance and the order of the rows, so rounding cannot pile up in them.
        """
        age = 0.0
        for row in rows:
            if isinstance(row, Operation):
                time = self._normal_time(row) + wear.rate * age
                yield row, age, time
                age += time
            else:
                yield row, age, wear.duration
                age = 0.0

    def _normal_time(self, row: Operation) -> float:
        return self._time_on_machine(row) or 0.0

    def _wear(self, wear: Wear, rows: list[Row]) -> Iterator[Fault]:
        for row, age, time in self._ages(wear, rows):
            if self.now and self.is_fact(row):
                continue
            is_operation = isinstance(row, Operation)
            paused = self._paused(row)
            if self._differ(row.end, row.start + time + paused):
                text = f" should take {time:.12g}"
                if is_operation and wear.rate:
                    text += f" on a machine of age {age:.12g}"
                text += f", besides {paused:.12g} in breaks" * bool(paused)
                yield self._fault(row, text, abs(row.start + time + paused - row.end))
            overdue = age > 0 and _less(wear.threshold, age + time)
            if overdue and is_operation and not self.ignore_threshold:
                yield self._fault(
                    row,
                    f" takes the machine's age to {age + time:.12g}, past the threshold of "
                    f"{wear.threshold:.12g}, with no maintenance before it",
                )

    def _early_maintenance(self, wear: Wear, rows: list[Row]) -> Iterator[Fault]:
        for index, (stop, age, _) in enumerate(self._ages(wear, rows)):
            if isinstance(stop, Operation) or self.is_fact(stop):
                continue
            normal_time = None
            for position in range(index + 1, len(rows)):
                row = rows[position]
                if not isinstance(row, Operation):
                    break
                normal_time = self._normal_time(row)
                # Rows of no length at one instant have no order, so look past them.
                if normal_time > 0 or row.end > stop.start:
                    break
            if (
                normal_time is None
                or age == 0
                or not _less(wear.threshold, age + normal_time + wear.rate * age)
            ):
                yield self._fault(stop, " is earlier than the threshold rule demands")


def _less(time: float, other: float) -> bool:
    return time < other - TOLERANCE * other
