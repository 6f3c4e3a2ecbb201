"""A problem instance. It checks itself on construction and cannot change afterwards."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, astuple, dataclass, fields, replace
from functools import cache, cached_property
from typing import Any

from dahfsp_gym.errors import InputError
from dahfsp_gym.problem import limits
from dahfsp_gym.problem.calendar import Calendar
from dahfsp_gym.problem.checks import checked_fields
from dahfsp_gym.problem.eligibility import capable_factories
from dahfsp_gym.problem.parts import (
    AREAS,
    MAKESPAN,
    Breakdowns,
    Component,
    Deterioration,
    Equipment,
    Maintenance,
    Objective,
    Product,
    Setups,
    Stage,
    Uncertainty,
    Wear,
    time_on,
)

__all__ = [
    "AREAS",
    "LABELS",
    "Component",
    "Deterioration",
    "Instance",
    "Maintenance",
    "Product",
    "Stage",
    "Wear",
    "additions",
]

# The fields that no schedule depends on.
LABELS = frozenset({"name", "order", "time_unit", "columns", "factory_names", "calendar"})


@dataclass(frozen=True, repr=False)
class Instance:
    """Products to be made in several factories.

    With S production stages, stage S is transport and stage S + 1 is assembly. An instance checks
    itself and its parts when it is made. It is immutable: ``dataclasses.replace`` gives a changed
    copy.

    Attributes:
        factories: How many there are.
        stages: Each factory's production stages, in the order that components pass them.
        products: At least one.
        deterioration: How machines wear, if they do.
        maintenance: When and for how long they are maintained, if they are.
        name: A label.
        transport_machines: How many each factory has, or a count for each factory.
        assembly_machines: The same for assembly.
        time_unit: A label, such as "min".
        objective: What to minimise; the makespan by default. It may be given as a mapping, such
            as ``{"tardiness": 1}``, or as text, such as ``"tardiness=1,makespan=0.1"``.
        equipment: The machines that are not plain.
        factory_names: A label for each factory.
        calendar: A label: it turns times into dates and back.
        uncertainty: What is not known beforehand: arrivals and breakdowns. It may be given as a
            mapping, as in JSON. Only ``DAHFSP-Online-v0`` and ``replan`` take such an instance.

    Raises:
        InputError: If a value has the wrong type or is out of range, if there are more than
            1,000,000 operations, if no factory can make a product, if wear could make the
            times overflow, or if more than 100,000 breakdowns are to be expected.
    """

    factories: int
    stages: Sequence[Stage]
    products: Sequence[Product]
    deterioration: Deterioration | None = None
    maintenance: Maintenance | None = None
    name: str | None = None
    transport_machines: int | Sequence[int] = 1
    assembly_machines: int | Sequence[int] = 1
    time_unit: str | None = None
    _: KW_ONLY
    objective: Objective = MAKESPAN
    equipment: Sequence[Equipment] = ()
    factory_names: Sequence[str] | None = None
    calendar: Calendar | None = None
    uncertainty: Uncertainty | None = None

    def __post_init__(self) -> None:
        for field, value in checked_fields(self).items():
            object.__setattr__(self, field, value)
        if self.is_rich:
            _check_tables(self)
            self.capable_factories  # noqa: B018 (it refuses a product that none can make)
        _check_horizon(self)
        if self.uncertainty and self.uncertainty.breakdowns:
            _check_breakdowns(self, self.uncertainty.breakdowns)

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name or 'unnamed'}: {len(self.products)} products, "
            f"{self.factories} factories, {len(self.stages)} stages>"
        )

    def __deepcopy__(self, memo: dict[int, Any]) -> "Instance":
        return self  # immutable, and Gymnasium deep-copies every constructor argument

    @cached_property
    def component_count(self) -> int:
        """How many components all products have together."""
        return sum(len(product.components) for product in self.products)

    @cached_property
    def skip_count(self) -> int:
        """How many times a component skips a stage."""
        return sum(c.times.count(None) for product in self.products for c in product.components)

    @property
    def operation_count(self) -> int:
        """How many operations a schedule has, transport and assembly included."""
        return self.component_count * len(self.stages) - self.skip_count + 2 * len(self.products)

    @cached_property
    def is_rich(self) -> bool:
        """Whether it has any addition to the paper's shop, such as a due date or a setup."""
        counts = [one.machines for one in self.stages]
        counts += [self.transport_machines, self.assembly_machines]
        return any(additions(self)) or not all(isinstance(count, int) for count in counts)

    @cached_property
    def capable_factories(self) -> tuple[tuple[int, ...], ...]:
        """For each product, the factories that may make it and have machines for it."""
        if not self.is_rich:
            return (tuple(range(self.factories)),) * len(self.products)
        stages = range(len(self.stages))
        kinds = [
            tuple(frozenset(one.kind for one in self.station(factory, stage)) for stage in stages)
            for factory in range(self.factories)
        ]
        return capable_factories(self.products, kinds)

    @cached_property
    def content_hash(self) -> str:
        """SHA-256 of everything but the labels. Result stores rely on it never changing."""
        content = [
            self.factories,
            [stage.machines for stage in self.stages],
            [[p.transport, p.assembly, [c.times for c in p.components]] for p in self.products],
            self.deterioration and astuple(self.deterioration),
            self.maintenance and astuple(self.maintenance),
        ]
        finishing_machines = [self.transport_machines, self.assembly_machines]
        if finishing_machines != [1, 1]:
            content.append(finishing_machines)
        if later := dict(additions(self)):
            content.append(later)
        text = json.dumps(content, default=astuple, sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    def area(self, stage: int) -> str:
        """Name the part of a factory that a stage belongs to.

        Args:
            stage: From 0 to S + 1.

        Returns:
            ``"production"``, ``"transport"`` or ``"assembly"``.
        """
        return AREAS[max(0, stage - len(self.stages) + 1)]

    def machines(self, stage: int, factory: int | None = None) -> int:
        """Count a stage's machines.

        Args:
            stage: From 0 to S + 1, so transport and assembly too.
            factory: Needed only where the factories differ.

        Returns:
            How many the factory has.

        Raises:
            InputError: If the factories differ, and none is given.
        """
        if stage < len(self.stages):
            count = self.stages[stage].machines
        else:
            count = self.transport_machines if stage == len(self.stages) else self.assembly_machines
        if isinstance(count, int):
            return count
        if factory is None:
            raise InputError(f"the factories differ at stage {stage}, so give one", "factory")
        return count[factory]

    def machine(self, factory: int, stage: int, machine: int) -> Equipment:
        """Look up one machine.

        Args:
            factory: Where it stands.
            stage: From 0 to S + 1.
            machine: Its index there.

        Returns:
            Its entry in ``equipment``, or else a plain one.
        """
        return self._listed.get((factory, stage, machine)) or Equipment(factory, stage, machine)

    def station(self, factory: int, stage: int) -> list[Equipment]:
        """List the machines of one stage of one factory.

        Args:
            factory: Its index.
            stage: From 0 to S + 1.

        Returns:
            Each machine, plain or not, in order.
        """
        return [self.machine(factory, stage, one) for one in range(self.machines(stage, factory))]

    def wear(self, stage: int) -> Wear:
        """Look up how a stage's machines wear.

        Args:
            stage: From 0 to S + 1, so transport and assembly too.

        Returns:
            Their ``rate``, and the ``duration`` and ``threshold`` of their maintenance.
        """
        area = self.area(stage)
        rate = getattr(self.deterioration, area) if self.deterioration else 0.0
        if self.maintenance is None:
            return Wear(rate, 0.0, math.inf)
        return Wear(rate, getattr(self.maintenance, area), self.maintenance.threshold)

    def normal_time(
        self,
        stage: int,
        product: int,
        component: int | None,
        factory: int | None = None,
        machine: int | None = None,
    ) -> float:
        """Look up an operation's time.

        Args:
            stage: From 0 to S + 1.
            product: The product's index.
            component: The component's index in its product, or None at transport and assembly.
            factory: With ``machine``, needed only where speeds or kinds make the time differ.
            machine: The machine's index in that factory and stage.

        Returns:
            The time on that machine at an age of 0, so divided by its speed.

        Raises:
            InputError: If the component skips that stage, if the machine cannot do it, or if the
                time depends on the machine and none is given.
        """
        made = self.products[product]
        time: float | Mapping[str, float] | None
        if component is None:
            time = made.transport if stage == len(self.stages) else made.assembly
        else:
            time = made.components[component].times[stage]
        if isinstance(time, float) and stage not in self._stages_with_speeds:
            return time
        place = f"products[{product}]" + f".components[{component}]" * (component is not None)
        if time is None:
            raise InputError(f"skips stage {stage}", place)
        if factory is None or machine is None:
            raise InputError(f"its time at stage {stage} needs a factory and a machine", place)
        equipment = self.machine(factory, stage, machine)
        if (own := time_on(equipment, time)) is None:
            cause = f"machine {machine} of factory {factory} cannot do it at stage {stage}"
            raise InputError(cause, place)
        return own

    def setup_time(self, stage: int, before: str | None, after: str | None) -> float:
        """Look up how long a change of family takes.

        Args:
            stage: From 0 to S + 1.
            before: The family that the machine is set up for, or None if it has had none.
            after: The next job's family, or None.

        Returns:
            The time, which is 0 if either is None or the stage has no setups.
        """
        if before is None or after is None or stage >= len(self.stages):
            return 0.0
        setups = self.stages[stage].setups
        if isinstance(setups, Setups):
            places = self._family_places[stage]
            return setups.times[places[before]][places[after]]
        return setups if setups and before != after else 0.0

    @cached_property
    def _listed(self) -> dict[tuple[int, int, int], Equipment]:
        return {(one.factory, one.stage, one.machine): one for one in self.equipment}

    @cached_property
    def _stages_with_speeds(self) -> frozenset[int]:
        return frozenset(one.stage for one in self.equipment if one.speed != 1)

    @cached_property
    def _family_places(self) -> dict[int, dict[str, int]]:
        return {
            index: {family: place for place, family in enumerate(stage.setups.families)}
            for index, stage in enumerate(self.stages)
            if isinstance(stage.setups, Setups)
        }


# What `content_hash` lists by position. It finds every later field by itself.
_FIRST_FIELDS: dict[type, set[str]] = {
    Instance: {"factories", "stages", "products", "deterioration", "maintenance"}
    | {"transport_machines", "assembly_machines"},
    Stage: {"machines"},
    Product: {"components", "transport", "assembly"},
    Component: {"times"},
}
_LISTS: dict[type, tuple[str, ...]] = {Instance: ("stages", "products"), Product: ("components",)}


def additions(part: Any, place: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the place and value of each later field that differs from its default."""
    for name, default in _later_fields(part.__class__):
        value = getattr(part, name)
        if name == "equipment":
            value = _without_labels(value)
        if value != default:
            yield place + name, value
    for name in _LISTS.get(type(part), ()):
        for index, item in enumerate(getattr(part, name)):
            yield from additions(item, f"{place}{name}[{index}].")


def _without_labels(equipment: Sequence[Equipment]) -> tuple[Equipment, ...]:
    """Return the machines that have more than a name, unnamed and in order."""
    unnamed = [replace(one, name=None) for one in equipment]
    unnamed.sort(key=lambda one: (one.factory, one.stage, one.machine))
    return tuple(one for one in unnamed if one != Equipment(one.factory, one.stage, one.machine))


@cache
def _later_fields(kind: type) -> list[tuple[str, Any]]:
    known = LABELS | _FIRST_FIELDS[kind]
    return [(one.name, one.default) for one in fields(kind) if one.name not in known]


def _check_tables(instance: Instance) -> None:
    """Refuse a richer shop whose tables would be too large."""
    factories, stages = range(instance.factories), range(len(instance.stages) + 2)
    kinds = {(one.stage, one.kind) for one in instance.equipment if one.kind is not None}
    machines = sum(instance.machines(stage, factory) for stage in stages for factory in factories)
    for count, most, what in (
        (machines, limits.MAX_ALL_MACHINES, "machines in all"),
        (len(factories) * len(instance.products), limits.MAX_CELLS, "factories times products"),
        (len(kinds) * instance.component_count, limits.MAX_CELLS, "kinds times components"),
    ):
        if count > most:
            raise InputError(f"{count:,} {what}; the limit for a richer shop is {most:,}")


def _check_breakdowns(instance: Instance, breakdowns: Breakdowns) -> None:
    """Refuse breakdowns that would be too many, or last too long, for an instance to list them."""
    factories, stages = range(instance.factories), range(len(instance.stages) + 2)
    counts = [sum(instance.machines(stage, factory) for factory in factories) for stage in stages]
    work, longest = [0.0] * len(counts), 0.0
    for product in instance.products:
        timed = [one for part in product.components for one in enumerate(part.times)]
        for stage, time in (*timed, *enumerate((product.transport, product.assembly), stages[-2])):
            normal = min(time.values()) if isinstance(time, Mapping) else time or 0.0
            work[stage], longest = work[stage] + normal, max(longest, normal)
    busy = max(longest, *(total / (count or 1) for total, count in zip(work, counts, strict=True)))
    busy /= min([1.0, *(one.speed for one in instance.equipment)])
    cycle = breakdowns.between + breakdowns.repair
    cycles = max(one.release for one in instance.products) / cycle + busy / breakdowns.between
    if (expected := cycles * sum(counts)) > limits.MAX_EXPECTED_BREAKDOWNS:
        raise InputError(
            f"about {expected:.3g} breakdowns are to be expected in a run, and the limit is "
            f"{limits.MAX_EXPECTED_BREAKDOWNS:,}; is it in the same unit as the other times?",
            "uncertainty.breakdowns.between",
        )
    if (cycles + 1) * breakdowns.repair > limits.MAX_TIME / 1000:
        cause = f"with repairs so long, a run could pass the limit of {limits.MAX_TIME:g} on times"
        raise InputError(cause, "uncertainty.breakdowns.repair")


def _check_horizon(instance: Instance) -> None:
    """Refuse wear that could overflow if one machine took every operation of a stage."""
    stages = len(instance.stages)
    times: list[Any] = [
        time for p in instance.products for c in p.components for time in c.times if time
    ]
    times += [time for p in instance.products for time in (p.transport, p.assembly)]
    longest = max(max(time.values()) if isinstance(time, dict) else time for time in times)
    longest /= min([1.0, *(one.speed for one in instance.equipment)])
    room = math.log(limits.MAX_HORIZON / instance.operation_count)
    if instance.objective != MAKESPAN:
        room -= 2 * math.log(limits.MAX_WEIGHT)
    for area, stage in zip(AREAS, (0, stages, stages + 1), strict=True):
        count = instance.component_count if stage == 0 else len(instance.products)
        wear = instance.wear(stage)
        growth = math.log(max(longest, 1.0) * count) + count * math.log1p(wear.rate)
        if min(growth, math.log(wear.threshold)) > room:
            raise InputError(
                f"with no maintenance to stop it, a rate of {wear.rate:g} makes times grow "
                f"exponentially, and {count:,} operations on one machine could overflow; "
                "add maintenance with a lower threshold, or lower the rate",
                f"deterioration.{area}",
            )
