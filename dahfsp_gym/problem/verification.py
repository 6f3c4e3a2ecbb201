"""Checks a schedule against the rules of the problem. It shares no logic with any decoder."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from dahfsp_gym.errors import of_type
from dahfsp_gym.problem.instance import Instance, Wear
from dahfsp_gym.problem.schedule import MaintenanceStop, Operation, Schedule
from dahfsp_gym.problem.tolerance import TOLERANCE

_Row = Operation | MaintenanceStop


def verify(
    instance: Instance, schedule: Schedule, *, strict: bool = False, ignore_threshold: bool = False
) -> list[str]:
    """Return a sentence for each violation: an empty list means that the schedule is feasible.

    A feasible schedule obeys precedence, machine capacity and wear, and maintains no later than
    the threshold rule demands. ``strict`` also forbids earlier maintenance, as the paper does.
    ``ignore_threshold`` allows later maintenance, as the free-maintenance MILP does.
    """
    of_type(instance, "instance", Instance)
    of_type(schedule, "schedule", Schedule)
    violations = list(_unknown_indices(instance, schedule)) or list(_coverage(instance, schedule))
    if violations:
        return violations  # the other checks need each operation exactly once

    violations += _precedence(instance, schedule)
    by_machine: dict[tuple[int, int, int], list[_Row]] = defaultdict(list)
    for row in _rows(schedule):
        by_machine[row.factory, row.stage, row.machine].append(row)
    for (_, stage, _), rows in sorted(by_machine.items()):
        rows.sort(key=lambda row: row.start + row.end)  # by midpoint: safe with zero lengths
        violations += _overlaps(rows)
        violations += _wear(instance, instance.wear(stage), rows, ignore_threshold)
        if strict:
            violations += _early_maintenance(instance, instance.wear(stage), rows)

    last_end = max(operation.end for operation in schedule.operations)
    if _differ(schedule.makespan, last_end):
        violations.append(
            f"the makespan is given as {schedule.makespan:.12g}, "
            f"but the last operation ends at {last_end:.12g}"
        )
    return violations


def _rows(schedule: Schedule) -> list[_Row]:
    return [*schedule.maintenance, *schedule.operations]


def _before(time: float, other: float) -> bool:
    return time < other - TOLERANCE * other


def _differ(time: float, other: float) -> bool:
    return _before(time, other) or _before(other, time)


def _task(product: int, component: int | None) -> str:
    return f"product {product}" + ("" if component is None else f" component {component}")


def _describe(row: _Row) -> str:
    what = _task(row.product, row.component) if isinstance(row, Operation) else "maintenance"
    return (
        f"{what} (factory {row.factory}, stage {row.stage}, machine {row.machine}, "
        f"{row.start:.12g} to {row.end:.12g})"
    )


def _unknown_indices(instance: Instance, schedule: Schedule) -> Iterator[str]:
    stages = len(instance.stages)
    for row in _rows(schedule):
        if row.factory >= instance.factories:
            yield f"{_describe(row)}: there is no such factory"
        elif row.stage >= stages + 2:
            yield f"{_describe(row)}: there is no such stage"
        elif row.machine >= instance.machines(row.stage):
            yield f"{_describe(row)}: there is no such machine"
        elif isinstance(row, MaintenanceStop):
            if instance.maintenance is None:
                yield f"{_describe(row)}: the instance has no maintenance"
        elif row.product >= len(instance.products):
            yield f"{_describe(row)}: there is no such product"
        elif (row.component is None) != (row.stage >= stages):
            yield f"{_describe(row)}: production needs a component; transport and assembly none"
        elif (row.component or 0) >= len(instance.products[row.product].components):
            yield f"{_describe(row)}: there is no such component"
        elif _skips(instance, row.product, row.component, row.stage):
            yield f"{_describe(row)}: the component skips this stage"


def _skips(instance: Instance, product: int, component: int | None, stage: int) -> bool:
    if component is None or stage >= len(instance.stages):
        return False
    return instance.products[product].components[component].times[stage] is None


def _coverage(instance: Instance, schedule: Schedule) -> Iterator[str]:
    counts = Counter((row.product, row.component, row.stage) for row in schedule.operations)
    stages = len(instance.stages)
    for index, product in enumerate(instance.products):
        for stage in range(stages + 2):
            for component in range(len(product.components)) if stage < stages else (None,):
                count = counts[index, component, stage]
                if count != 1 and not _skips(instance, index, component, stage):
                    fault = f"appears {count} times" if count else "is missing"
                    yield f"{_task(index, component)} {fault} at stage {stage}"


def _precedence(instance: Instance, schedule: Schedule) -> Iterator[str]:
    rows = {(row.product, row.component, row.stage): row for row in schedule.operations}
    stages = len(instance.stages)
    for row in schedule.operations:
        if row.stage > stages:
            continue
        stage = row.stage + 1
        while _skips(instance, row.product, row.component, stage):
            stage += 1
        successor = rows[row.product, row.component if stage < stages else None, stage]
        if _before(successor.start, row.end):
            yield f"{_describe(successor)} starts before the end of {_describe(row)}"
        if successor.factory != row.factory:
            yield f"{_describe(successor)} is in another factory than {_describe(row)}"


def _overlaps(rows: list[_Row]) -> Iterator[str]:
    latest = rows[0]
    for row in rows[1:]:
        if _before(row.start, latest.end):
            yield f"{_describe(row)} overlaps {_describe(latest)}"
        if row.end > latest.end:
            latest = row


def _ages(instance: Instance, wear: Wear, rows: list[_Row]) -> Iterator[tuple[_Row, float, float]]:
    """Each row with the machine's age before it, and the time that it should take."""
    age = 0.0
    for row in rows:
        if isinstance(row, Operation):
            time = instance.normal_time(row.stage, row.product, row.component) + wear.rate * age
            yield row, age, time
            age += time
        else:
            yield row, age, wear.duration
            age = 0.0


def _wear(
    instance: Instance, wear: Wear, rows: list[_Row], ignore_threshold: bool
) -> Iterator[str]:
    for row, age, time in _ages(instance, wear, rows):
        if _differ(row.end, row.start + time):
            yield f"{_describe(row)} should take {time:.12g} on a machine of age {age:.12g}"
        overdue = age > 0 and _before(wear.threshold, age + time)
        if overdue and isinstance(row, Operation) and not ignore_threshold:
            yield (
                f"{_describe(row)} takes the machine's age to {age + time:.12g}, past the "
                f"threshold of {wear.threshold:.12g}, with no maintenance before it"
            )


def _early_maintenance(instance: Instance, wear: Wear, rows: list[_Row]) -> Iterator[str]:
    for index, (stop, age, _) in enumerate(_ages(instance, wear, rows)):
        if isinstance(stop, Operation):
            continue
        normal_time = None
        for position in range(index + 1, len(rows)):
            row = rows[position]
            if isinstance(row, MaintenanceStop):
                break
            normal_time = instance.normal_time(row.stage, row.product, row.component)
            # Rows of no length at one instant have no order, so look past them.
            if normal_time > 0 or row.end > stop.start:
                break
        if (
            normal_time is None
            or age == 0
            or not _before(wear.threshold, age + normal_time + wear.rate * age)
        ):
            yield f"{_describe(stop)} is earlier than the threshold rule demands"
