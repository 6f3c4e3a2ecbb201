"""The parts of an instance. They hold what they are given: ``Instance`` checks them."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, NamedTuple, NoReturn, TypeVar

from dahfsp_gym.errors import InputError

AREAS = ("production", "transport", "assembly")
_Value = TypeVar("_Value")


class FrozenDict(dict[str, _Value]):
    """A dictionary that cannot change, so that a part which holds one has a hash."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("an instance cannot change; make another with dataclasses.replace")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse


NO_COLUMNS: Mapping[str, str] = FrozenDict()


@dataclass(frozen=True, slots=True)
class Setups:
    """How long a machine takes to change from one family of components to another.

    Attributes:
        families: Their labels.
        times: A square matrix, with a row for the family before and a column for the one after.
    """

    families: Sequence[str]
    times: Sequence[Sequence[float]]


@dataclass(frozen=True, slots=True)
class Stage:
    """A production stage of parallel machines.

    Attributes:
        machines: How many each factory has, or a count for each factory, which may be 0.
        name: A label.
        setups: The time of any change of family, or ``Setups`` with a time for each change.
    """

    machines: int | Sequence[int]
    name: str | None = None
    _: KW_ONLY
    setups: float | Setups | None = None


@dataclass(frozen=True, slots=True)
class Equipment:
    """One machine that is not plain. A plain one has a speed of 1, no kind and no breaks.

    Attributes:
        factory: Where it stands.
        stage: With S production stages, S is transport and S + 1 is assembly.
        machine: Its index within that factory and stage.
        name: A label.
        speed: It takes an operation's normal time divided by this.
        kind: Which entry it takes of a time that is given by kind.
        breaks: (start, end) of each time that it stands still. Work pauses, and goes on after.
    """

    factory: int
    stage: int
    machine: int
    _: KW_ONLY
    name: str | None = None
    speed: float = 1.0
    kind: str | None = None
    breaks: Sequence[tuple[float, float]] = ()


def time_on(machine: Equipment, time: float | Mapping[str, float]) -> float | None:
    """Return what a normal time comes to on a machine, or None if it is of the wrong kind."""
    if isinstance(time, Mapping):
        return time[machine.kind] / machine.speed if machine.kind and machine.kind in time else None
    return time / machine.speed


@dataclass(frozen=True, slots=True)
class Component:
    """A part of a product.

    Attributes:
        times: Its normal time at each production stage, or None at a stage that it skips. There
            it waits for no machine and wears none, whereas a time of 0 is an operation. A time
            may be a mapping from the kinds of machine that can do it to their times.
        name: A label.
        family: What machines must be set up for: one label, or a label or None for each stage.
        columns: Labels: the text of the user's own columns, by heading, which a plan repeats.
    """

    times: Sequence[float | Mapping[str, float] | None]
    name: str | None = None
    _: KW_ONLY
    family: str | Sequence[str | None] | None = None
    columns: Mapping[str, str] = NO_COLUMNS

    @property
    def route(self) -> dict[int, float]:
        """The stages that it visits, in order, each with its normal time.

        Raises:
            InputError: If a time depends on the kind of machine.
        """
        route = {}
        for stage, time in enumerate(self.times):
            if type(time) is not float and isinstance(time, Mapping):  # the first is far quicker
                cause = "depends on the kind of machine; give one to Instance.normal_time"
                raise InputError(cause, f"times[{stage}]")
            if time is not None:
                route[stage] = time
        return route

    def family_at(self, stage: int) -> str | None:
        """Look up its family.

        Args:
            stage: A production stage.

        Returns:
            The family that it has there, if any.
        """
        family = self.family
        return family if family is None or isinstance(family, str) else family[stage]


@dataclass(frozen=True, slots=True)
class Product:
    """Components that are made in one factory, then transported and assembled together.

    Attributes:
        components: At least one.
        transport: The normal time of its transport, which starts when all components are made.
        assembly: The normal time of its assembly, which follows transport.
        name: A label.
        order: A label: the customer's order that it belongs to.
        release: No component starts before this time.
        due: When it should be finished. It may be negative. Without one, it is never late.
        weight: How much its tardiness and its flow time count.
        factories: The indices of those that may make it, or None for all.
        columns: Labels: the text of the user's own columns, by heading, which a plan repeats.
    """

    components: Sequence[Component]
    transport: float
    assembly: float
    name: str | None = None
    order: str | None = None
    _: KW_ONLY
    release: float = 0.0
    due: float | None = None
    weight: float = 1.0
    factories: Sequence[int] | None = None
    columns: Mapping[str, str] = NO_COLUMNS


@dataclass(frozen=True, slots=True, kw_only=True)
class Objective:
    """The weights of what a search minimises. Their weighted sum is a schedule's *value*.

    Attributes:
        makespan: For the end of the last product.
        tardiness: For the sum over products of ``weight * max(0, end - due)``.
        flow_time: For the sum over products of ``weight * (end - release)``.
    """

    makespan: float = 0.0
    tardiness: float = 0.0
    flow_time: float = 0.0


MAKESPAN = Objective(makespan=1.0)


@dataclass(frozen=True, slots=True)
class Deterioration:
    """How fast machines wear, by the linear rule of Jia, Yan and Wang (2023).

    An operation takes ``normal_time + rate * age``. A machine's age is the time that it has worked
    since the start, or since its last maintenance.

    Attributes:
        production: The rate at every production stage. The paper's is 0.1.
        transport: The rate of the transport machines. The paper's is 0.05.
        assembly: The rate of the assembly machines. The paper's is 0.15.
    """

    production: float
    transport: float
    assembly: float


@dataclass(frozen=True, slots=True)
class Maintenance:
    """When machines are maintained, and for how long. Maintenance sets a machine's age to 0.

    The threshold rule (Jia, Yan and Wang 2023, equations 35 to 37) maintains a used machine before
    an operation if ``age + normal_time + rate * age > threshold``. A machine of age 0 takes any
    operation, however long.

    Attributes:
        threshold: The age that a used machine must not pass. The paper's is 100.
        production: How long maintenance takes at a production stage. The paper's is 10.
        transport: How long it takes on a transport machine. The paper's is 10.
        assembly: How long it takes on an assembly machine. The paper's is 10.
    """

    threshold: float
    production: float
    transport: float
    assembly: float


@dataclass(frozen=True, slots=True)
class Breakdowns:
    """How every machine breaks down: by the clock, whatever it does. Both times are exponential.

    A breakdown is a break that becomes known, with its end, when it begins.

    Attributes:
        between: The mean time from the end of one breakdown to the start of the next.
        repair: The mean length of one.
    """

    between: float
    repair: float


@dataclass(frozen=True, slots=True)
class Uncertainty:
    """What is not known until it happens.

    Attributes:
        arrivals: Whether nothing is known of a product before its release, not even that it comes.
        breakdowns: How machines break down, if they do.
    """

    arrivals: bool = False
    breakdowns: Breakdowns | None = None


class Wear(NamedTuple):
    """How the machines of one stage wear.

    Attributes:
        rate: The time that each unit of age adds to an operation.
        duration: How long a maintenance takes.
        threshold: The age that a used machine must not pass; infinite with no maintenance.
    """

    rate: float
    duration: float
    threshold: float


def _set_state(part: Any, state: Sequence[Any]) -> None:
    """Unpickle a part. One from an earlier release lacks the later fields."""
    for index, one in enumerate(fields(part)):
        object.__setattr__(part, one.name, state[index] if index < len(state) else one.default)


for _kind in (Stage, Component, Product):
    _kind.__setstate__ = _set_state  # type: ignore[union-attr]
