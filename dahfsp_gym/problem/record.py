"""The shortest schedule that some searches have found for a built-in instance."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from dahfsp_gym._version import __version__
from dahfsp_gym.errors import InputError
from dahfsp_gym.problem.machine_orders import MachineOrders, earliest_schedule, machine_orders
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.suites import builtin_instance, split_names
from dahfsp_gym.problem.tolerance import improves
from dahfsp_gym.problem.verification import verify

RECORD_NAMES = (*split_names("test"), *split_names("large"))


class Origin(NamedTuple):
    """The run that found a schedule. What is not known is None.

    Attributes:
        algorithm: Its name or label.
        seed: The run's seed.
        evaluations: The budget that repeats it. A run by the clock, or one cut short, has none.
        version: The release of dahfsp-gym.
    """

    algorithm: str
    seed: int | None = None
    evaluations: int | None = None
    version: str = __version__


class Attempt(NamedTuple):
    """One search for a record, successful or not.

    Attributes:
        seed: The run's seed.
        cpu_seconds: What it took.
    """

    seed: int
    cpu_seconds: float


@dataclass(frozen=True)
class Record:
    """A schedule as its decisions, with where it came from.

    Attributes:
        name: A member of ``test`` or ``large``.
        content_hash: That instance's.
        makespan: The schedule's.
        maintains_early: Whether it maintains anywhere before the threshold rule demands it.
        origin: The run that found it.
        attempts: All searches on this instance. They are a set, so merging twice adds nothing.
        orders: What each machine does, in order.
    """

    name: str
    content_hash: str
    makespan: float
    maintains_early: bool
    origin: Origin
    attempts: frozenset[Attempt]
    orders: MachineOrders = field(repr=False)

    @property
    def cpu_seconds(self) -> float:
        """Spent on the instance in all."""
        return math.fsum(attempt.cpu_seconds for attempt in self.attempts)

    def schedule(self) -> Schedule:
        """The schedule with exact times. Raises InputError unless it is all that is claimed."""
        instance = builtin_instance(self.name)
        if instance.content_hash != self.content_hash:
            raise InputError("was made for other data than the built-in instance", self.name)
        try:
            schedule = earliest_schedule(instance, self.orders)
        except InputError as error:
            raise InputError(error.cause, f"{self.name}.{error.place}") from None
        _check_feasible(self.name, schedule)
        if improves(self.makespan, schedule.makespan) or improves(schedule.makespan, self.makespan):
            cause = f"is given as {self.makespan!r}, but the orders take {schedule.makespan!r}"
            raise InputError(cause, f"{self.name}.makespan")
        if self.maintains_early != _maintains_early(self.name, schedule):
            raise InputError("is not true of the orders", f"{self.name}.maintains_early")
        return schedule


def verified_record(name: str, schedule: Schedule, origin: Origin, *attempts: Attempt) -> Record:
    """Raises InputError if the schedule is not feasible. Needless waits in it are closed."""
    instance = builtin_instance(name)
    _check_feasible(name, schedule)
    orders = machine_orders(instance, schedule)
    stored = earliest_schedule(instance, orders)
    _check_feasible(name, stored)
    early = _maintains_early(name, stored)
    return Record(
        name, instance.content_hash, stored.makespan, early, origin, frozenset(attempts), orders
    )


def merged(holder: Record | None, challenger: Record) -> Record:
    """The shorter one, with the attempts of both. A tie goes to the holder."""
    if holder is None:
        return challenger
    winner = challenger if improves(challenger.makespan, holder.makespan) else holder
    return replace(winner, attempts=holder.attempts | challenger.attempts)


def gap(makespan: float, record: float) -> float:
    """By what share a makespan lies above a record. Rounding alone makes no gap."""
    return (
        makespan / record - 1 if improves(makespan, record) or improves(record, makespan) else 0.0
    )


def _check_feasible(name: str, schedule: Schedule) -> None:
    if faults := verify(builtin_instance(name), schedule):
        more = f" (and {len(faults) - 1:,} more)" if faults[1:] else ""
        raise InputError(f"the schedule is not feasible: {faults[0]}{more}", name)


def _maintains_early(name: str, feasible: Schedule) -> bool:
    return bool(verify(builtin_instance(name), feasible, strict=True))
