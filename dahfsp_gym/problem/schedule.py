"""A schedule: when and where everything happens."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple, TypeVar

from dahfsp_gym.errors import of_type, real_number, sequence, whole_number


class Operation(NamedTuple):
    """One operation of a schedule. Every index starts at 0.

    Attributes:
        factory: Where it is done.
        stage: With S production stages, S is transport and S + 1 is assembly.
        machine: The machine's index within that factory and stage.
        product: The product's index in the instance.
        component: The component's index in its product, or None at transport and assembly.
        start: When it starts.
        end: When it ends, wear included.
    """

    factory: int
    stage: int
    machine: int
    product: int
    component: int | None
    start: float
    end: float


class MaintenanceStop(NamedTuple):
    """One maintenance of one machine. Every index starts at 0.

    Attributes:
        factory: Where it is done.
        stage: With S production stages, S is transport and S + 1 is assembly.
        machine: The machine's index within that factory and stage.
        start: When it starts.
        end: When it ends, and the machine's age is 0 again.
    """

    factory: int
    stage: int
    machine: int
    start: float
    end: float


class Setup(NamedTuple):
    """One change of family on one machine, for the operation that follows. Indices start at 0.

    Attributes:
        factory: Where it is done.
        stage: A production stage.
        machine: The machine's index within that factory and stage.
        start: When it starts.
        end: When it ends.
    """

    factory: int
    stage: int
    machine: int
    start: float
    end: float


Row = Operation | MaintenanceStop | Setup


@dataclass(frozen=True, repr=False)
class Schedule:
    """When and where everything happens. Whether it is feasible is for ``verify`` to say.

    Attributes:
        makespan: When the last operation ends.
        operations: One row for each operation, in any order.
        maintenance: One row for each maintenance, in any order.
        setups: One row for each setup that takes time, in any order.

    Raises:
        InputError: If a row has the wrong type, an index is not a whole number from 0, or a time
            is negative or not finite.
    """

    makespan: float
    operations: Sequence[Operation]
    maintenance: Sequence[MaintenanceStop] = ()
    _: KW_ONLY
    setups: Sequence[Setup] = ()

    def __post_init__(self) -> None:
        checked = {
            "makespan": real_number(self.makespan, "makespan"),
            "operations": _checked_rows(self.operations, "operations", Operation),
            "maintenance": _checked_rows(self.maintenance, "maintenance", MaintenanceStop),
            "setups": _checked_rows(self.setups, "setups", Setup),
        }
        for field, value in checked.items():
            object.__setattr__(self, field, value)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Schedule":
        return self  # immutable, and Gymnasium deep-copies every constructor argument

    def __repr__(self) -> str:
        return (
            f"<Schedule: makespan {self.makespan:.10g}, {len(self.operations)} operations, "
            f"{len(self.maintenance)} maintenance stops"
            + (f", {len(self.setups)} setups>" if self.setups else ">")
        )


def unchecked_schedule(
    makespan: float, operations: Sequence[Operation], maintenance: Sequence[MaintenanceStop]
) -> Schedule:
    """Make a schedule of rows that hold valid ints and floats, without the time to check each."""
    schedule = Schedule(makespan, ())
    vars(schedule).update(operations=tuple(operations), maintenance=tuple(maintenance))
    return schedule


def all_rows(schedule: Schedule) -> list[Row]:
    """List the operations, then the maintenance, then the setups."""
    return [*schedule.operations, *schedule.maintenance, *schedule.setups]


def rows_by_machine(schedule: Schedule) -> dict[tuple[int, int, int], list[Row]]:
    """Return each (factory, stage, machine) that has rows, with them in order of time."""
    machines: dict[tuple[int, int, int], list[Row]] = {}
    rows: list[Row] = [*schedule.maintenance, *schedule.setups, *schedule.operations]
    for row in sorted(rows, key=lambda row: row.start + row.end):  # safe with lengths of 0
        machines.setdefault((row.factory, row.stage, row.machine), []).append(row)
    return machines


_Row = TypeVar("_Row", Operation, MaintenanceStop, Setup)
_MAX_INDEX = 2**31


def _checked_rows(value: Any, place: str, kind: type[_Row]) -> tuple[_Row, ...]:
    return tuple(
        row if type(row) is kind and _is_plain(row) else _checked_row(row, f"{place}[{i}]", kind)
        for i, row in enumerate(sequence(value, place))
    )


def _is_plain(row: tuple[Any, ...]) -> bool:
    """The quick check that nearly every row passes."""
    *indices, start, end = row
    if len(indices) == 5 and indices[4] is None:
        indices.pop()
    for index in indices:
        if type(index) is not int or not 0 <= index <= _MAX_INDEX:
            return False
    return type(start) is type(end) is float and 0 <= start <= end <= 1e300


def _checked_row(row: Any, place: str, kind: type[_Row]) -> _Row:
    of_type(row, place, kind)
    values: list[Any] = []
    for field, value in zip(kind._fields, row, strict=True):
        if field in ("start", "end"):
            values.append(real_number(value, f"{place}.{field}"))
        elif field == "component" and value is None:
            values.append(None)
        else:
            values.append(whole_number(value, f"{place}.{field}", 0, _MAX_INDEX))
    return kind(*values)
