"""Checks the fields of an instance, and gives each the one form in which it is kept."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import MISSING, fields, replace
from itertools import pairwise
from typing import Any, TypeVar

from dahfsp_gym.errors import (
    InputError,
    of_type,
    positive_number,
    real_number,
    sequence,
    shown,
    whole_number,
)
from dahfsp_gym.problem import limits
from dahfsp_gym.problem.calendar import Calendar, checked_stretch
from dahfsp_gym.problem.parts import (
    AREAS,
    NO_COLUMNS,
    Breakdowns,
    Component,
    Deterioration,
    Equipment,
    FrozenDict,
    Maintenance,
    Objective,
    Product,
    Setups,
    Stage,
    Uncertainty,
)

_Part = TypeVar("_Part", Objective, Setups, Equipment, Calendar, Uncertainty, Breakdowns)


def checked_fields(given: Any) -> dict[str, Any]:
    """Return the checked fields of an Instance that is being made."""
    factories = whole_number(given.factories, "factories", 1, limits.MAX_FACTORIES)
    stages = _stages(given.stages, factories)
    transport = _machines(given.transport_machines, "transport_machines", factories)
    assembly = _machines(given.assembly_machines, "assembly_machines", factories)
    counts = [*(stage.machines for stage in stages), transport, assembly]
    equipment = _equipment(given.equipment, factories, counts)
    products = _Products(factories, stages, equipment).checked(given.products)
    objective = checked_objective(given.objective)
    if objective.tardiness and all(product.due is None for product in products):
        raise InputError("tardiness needs a due date, and no product has one", "objective")
    return {
        "factories": factories,
        "stages": stages,
        "products": products,
        "deterioration": _deterioration(given.deterioration),
        "maintenance": _maintenance(given.maintenance),
        "name": _name(given.name, "name"),
        "transport_machines": transport,
        "assembly_machines": assembly,
        "time_unit": _name(given.time_unit, "time_unit"),
        "objective": objective,
        "equipment": equipment,
        "factory_names": _factory_names(given.factory_names, factories),
        "calendar": None if given.calendar is None else _part(Calendar, given.calendar, "calendar"),
        "uncertainty": _uncertainty(given.uncertainty),
    }


def checked_objective(value: Any, place: str = "objective") -> Objective:
    """Accept an Objective, a mapping of weights, or text such as ``tardiness=1,makespan=0.1``."""
    if isinstance(value, str):
        value = _weights_in(value, place)
    objective = _part(Objective, value, place)
    weights = {
        one.name: _weight(getattr(objective, one.name), f"{place}.{one.name}")
        for one in fields(Objective)
    }
    if not any(weights.values()):
        raise InputError("at least one weight must be above 0", place)
    return Objective(**weights)


def _weights_in(text: str, place: str) -> dict[str, float]:
    weights = {}
    for term in text.split(","):
        name, equals, weight = term.partition("=")
        name = name.strip().lower().replace("-", "_").replace(" ", "_")
        if name in weights:
            raise InputError(f"{name} appears twice", place)
        try:
            weights[name] = float(weight) if equals else 1.0
        except ValueError:
            raise InputError(f"expected a number, got {shown(weight)}", f"{place}.{name}") from None
    return weights


def _part(kind: type[_Part], value: Any, place: str) -> _Part:
    """Accept a part, or a mapping of its fields."""
    if not isinstance(value, Mapping):
        of_type(value, place, kind)
        part: _Part = value
        return part
    names = [one.name for one in fields(kind)]
    for key in value:
        if key not in names:
            raise InputError(f"unknown key {shown(key)}; {hint_for(key, names, 'keys')}", place)
    for one in fields(kind):
        if one.name not in value and one.default is MISSING:
            raise InputError(f"the key {one.name!r} is missing", place)
    return kind(**value)


def hint_for(word: object, known: Collection[str], plural: str) -> str:
    """Suggest the known word that is closest to an unknown one, or else list them."""
    if close := difflib.get_close_matches(str(word)[:100], list(known)[:1000], 1):
        return f"did you mean {close[0]!r}?"
    listed = ", ".join(list(known)[:12]) + ", ..." * (len(known) > 12)
    return f"the {plural} are {listed}" if known else f"there are no {plural}"


def _name(name: Any, place: str) -> str | None:
    return None if name is None else _text(name, place)


def _text(text: Any, place: str) -> str:
    of_type(text, place, str)
    try:
        text.encode()
    except UnicodeEncodeError:
        raise InputError("is not valid Unicode text", place) from None
    return str(text)


def _label(label: Any, place: str) -> str:
    if not _text(label, place):
        raise InputError("must not be empty", place)
    return str(label)


def _factory_names(value: Any, factories: int) -> tuple[str, ...] | None:
    if value is None:
        return None
    given = _one_for_each(value, "factory_names", factories, "name", "factories")
    names = tuple(_label(name, f"factory_names[{index}]") for index, name in enumerate(given))
    _refuse_repeats(names, "factory_names")
    return names


def _refuse_repeats(labels: Sequence[str], place: str) -> None:
    if len(set(labels)) < len(labels):
        twice = next(one for one in labels if labels.count(one) > 1)
        raise InputError(f"{shown(twice)} appears twice", place)


def _columns(value: Any, place: str) -> Mapping[str, str]:
    if value == NO_COLUMNS:
        return NO_COLUMNS
    of_type(value, place, Mapping)
    return FrozenDict(
        {
            _label(heading, place): _text(text, f"{place}.{heading}")
            for heading, text in value.items()
        }
    )


def _list(value: Any, place: str, kind: type = object) -> tuple[Any, ...]:
    items = sequence(value, place)
    if not items:
        raise InputError("must not be empty", place)
    for index, item in enumerate(items):
        of_type(item, f"{place}[{index}]", kind)
    return items


def _one_for_each(value: Any, place: str, count: int, noun: str, plural: str) -> tuple[Any, ...]:
    items = sequence(value, place)
    if len(items) != count:
        cause = f"expected one {noun} for each of the {count} {plural}, got {len(items)}"
        raise InputError(cause, place)
    return items


def _time(value: Any, place: str) -> float:
    return real_number(value, place, most=limits.MAX_TIME)


def _weight(value: Any, place: str) -> float:
    return real_number(value, place, most=limits.MAX_WEIGHT)


def _machines(value: Any, place: str, factories: int, least: int = 1) -> int | tuple[int, ...]:
    """Accept a count, or one for each factory. Equal counts become one."""
    if not isinstance(value, list | tuple) and not getattr(value, "ndim", 0):
        return whole_number(value, place, 1, limits.MAX_MACHINES)
    counts = tuple(
        whole_number(count, f"{place}[{factory}]", least, limits.MAX_MACHINES)
        for factory, count in enumerate(
            _one_for_each(value, place, factories, "count", "factories")
        )
    )
    return counts[0] if counts[0] and len(set(counts)) == 1 else counts


def _stages(value: Any, factories: int) -> tuple[Stage, ...]:
    stages = _list(value, "stages", Stage)
    if len(stages) > limits.MAX_STAGES:
        raise InputError(f"{len(stages):,} stages; the limit is {limits.MAX_STAGES:,}", "stages")
    checked, room = [], limits.MAX_CELLS
    for index, stage in enumerate(stages):
        place = f"stages[{index}]"
        machines = _machines(stage.machines, f"{place}.machines", factories, least=0)
        setups = _setups(stage.setups, f"{place}.setups", room)
        room -= len(setups.families) ** 2 if isinstance(setups, Setups) else 0
        name = _name(stage.name, f"{place}.name")
        checked.append(replace(stage, machines=machines, name=name, setups=setups))
    return tuple(checked)


def _setups(value: Any, place: str, room: int) -> float | Setups | None:
    if not isinstance(value, Setups | Mapping):
        return None if value is None else _time(value, place) or None
    setups = _part(Setups, value, place)
    families = tuple(
        _label(family, f"{place}.families[{index}]")
        for index, family in enumerate(_list(setups.families, f"{place}.families"))
    )
    count = len(families)
    if count * count > room:
        raise InputError(f"the matrices pass the limit of {limits.MAX_CELLS:,} times in all", place)
    _refuse_repeats(families, f"{place}.families")
    rows = _one_for_each(setups.times, f"{place}.times", count, "row", "families")
    times = []
    for before, row in enumerate(rows):
        here = f"{place}.times[{before}]"
        cells = _one_for_each(row, here, count, "time", "families")
        times.append(tuple(_time(time, f"{here}[{after}]") for after, time in enumerate(cells)))
    return replace(setups, families=families, times=tuple(times))


def _equipment(
    value: Any, factories: int, counts: Sequence[int | Sequence[int]]
) -> tuple[Equipment, ...]:
    listed: dict[tuple[int, int, int], int] = {}
    checked, room = [], limits.MAX_BREAKS
    for index, given in enumerate(sequence(value, "equipment")):
        place = f"equipment[{index}]"
        one = _part(Equipment, given, place)
        factory = whole_number(one.factory, f"{place}.factory", 0, factories - 1)
        stage = whole_number(one.stage, f"{place}.stage", 0, len(counts) - 1)
        machine = whole_number(one.machine, f"{place}.machine")
        count = counts[stage]
        if machine >= (count := count if isinstance(count, int) else count[factory]):
            cause = f"there is no machine {machine}; factory {factory} has {count} at stage {stage}"
            raise InputError(cause, f"{place}.machine")
        if (first := listed.setdefault((factory, stage, machine), index)) != index:
            raise InputError(f"is the same machine as equipment[{first}]", place)
        speed = positive_number(one.speed, f"{place}.speed")
        breaks = _breaks(one.breaks, f"{place}.breaks", room)
        room -= len(breaks)
        checked.append(
            replace(
                one,
                factory=factory,
                stage=stage,
                machine=machine,
                name=_name(one.name, f"{place}.name"),
                speed=real_number(speed, f"{place}.speed", *limits.SPEEDS),
                kind=None if one.kind is None else _label(one.kind, f"{place}.kind"),
                breaks=breaks,
            )
        )
    return tuple(checked)


def _breaks(value: Any, place: str, room: int) -> tuple[tuple[float, float], ...]:
    """Return the breaks in order of time."""
    pairs = sequence(value, place)
    if len(pairs) > room:
        raise InputError(f"passes the limit of {limits.MAX_BREAKS:,} breaks in all", place)
    breaks = sorted(
        (*checked_stretch(pair, f"{place}[{index}]", _time), index)
        for index, pair in enumerate(pairs)
    )
    for (start, end, earlier), (next_start, _, index) in pairwise(breaks):
        if next_start < end:
            cause = f"overlaps breaks[{earlier}], from {start:.12g} to {end:.12g}"
            raise InputError(cause, f"{place}[{index}]")
    return tuple((start, end) for start, end, _ in breaks)


class _Products:
    """Checks products against the shop that is to make them."""

    def __init__(
        self, factories: int, stages: Sequence[Stage], equipment: Sequence[Equipment]
    ) -> None:
        self._factories, self._stages = factories, len(stages)
        self._families = {
            index: dict.fromkeys(stage.setups.families)
            for index, stage in enumerate(stages)
            if isinstance(stage.setups, Setups)
        }
        self._kinds: list[dict[str, None]] = [{} for _ in stages]
        for machine in equipment:
            if machine.kind is not None and machine.stage < len(stages):
                self._kinds[machine.stage][machine.kind] = None

    def checked(self, value: Any) -> tuple[Product, ...]:
        products, operations = [], 0
        for index, product in enumerate(_list(value, "products", Product)):
            place = f"products[{index}]"
            components = _list(product.components, f"{place}.components", Component)
            operations += len(components) * self._stages + 2  # a skipped one takes as much memory
            if operations > limits.MAX_OPERATIONS:
                cause = f"passes the limit of {limits.MAX_OPERATIONS:,} operations"
                raise InputError(f"{cause}, counting any skipped ones", place)
            products.append(self._product(product, components, place))
        return tuple(products)

    def _product(self, product: Product, components: Sequence[Component], place: str) -> Product:
        due, most = product.due, limits.MAX_TIME
        return replace(
            product,
            components=tuple(
                self._component(component, f"{place}.components[{number}]")
                for number, component in enumerate(components)
            ),
            transport=_time(product.transport, f"{place}.transport"),
            assembly=_time(product.assembly, f"{place}.assembly"),
            name=_name(product.name, f"{place}.name"),
            order=_name(product.order, f"{place}.order"),
            release=_time(product.release, f"{place}.release"),
            due=None if due is None else real_number(due, f"{place}.due", -most, most),
            weight=_weight(product.weight, f"{place}.weight"),
            factories=self._allowed(product.factories, f"{place}.factories"),
            columns=_columns(product.columns, f"{place}.columns"),
        )

    def _allowed(self, value: Any, place: str) -> tuple[int, ...] | None:
        if value is None:
            return None
        allowed = {
            whole_number(factory, f"{place}[{index}]", 0, self._factories - 1)
            for index, factory in enumerate(_list(value, place))
        }
        return tuple(sorted(allowed))

    def _component(self, component: Component, place: str) -> Component:
        given = _one_for_each(component.times, f"{place}.times", self._stages, "time", "stages")
        if all(time is None for time in given):
            raise InputError("skips every stage; it must visit at least one", f"{place}.times")
        times = tuple(
            None if time is None else self._time(time, stage, f"{place}.times[{stage}]")
            for stage, time in enumerate(given)
        )
        name = _name(component.name, f"{place}.name")
        family = self._family(component.family, f"{place}.family")
        columns = _columns(component.columns, f"{place}.columns")
        checked = replace(component, times=times, name=name, family=family, columns=columns)
        for stage, known in self._families.items():
            label = checked.family_at(stage)
            if label is not None and label not in known and times[stage] is not None:
                hint = hint_for(label, known, "families")
                cause = f"the setups of stage {stage} lack the family {shown(label)}; {hint}"
                raise InputError(cause, f"{place}.family")
        return checked

    def _time(self, time: Any, stage: int, place: str) -> float | FrozenDict[float]:
        if type(time) in (int, float) or not isinstance(time, Mapping):
            return _time(time, place)
        if not time:
            raise InputError("names no kind; null skips the stage", place)
        for kind in time:
            if kind not in self._kinds[stage]:
                hint = hint_for(kind, self._kinds[stage], "kinds")
                raise InputError(
                    f"no machine at stage {stage} is of kind {shown(kind)}; {hint}", place
                )
        return FrozenDict({str(kind): _time(one, f"{place}.{kind}") for kind, one in time.items()})

    def _family(self, value: Any, place: str) -> str | tuple[str | None, ...] | None:
        if value is None:
            return None
        if not isinstance(value, list | tuple):
            return _label(value, place)
        return tuple(
            None if label is None else _label(label, f"{place}[{stage}]")
            for stage, label in enumerate(
                _one_for_each(value, place, self._stages, "label", "stages")
            )
        )


def _uncertainty(value: Any) -> Uncertainty | None:
    """Return None if nothing is uncertain."""
    if value is None:
        return None
    given = _part(Uncertainty, value, "uncertainty")
    if not isinstance(given.arrivals, bool):
        cause = f"expected true or false, got {shown(given.arrivals)}"
        raise InputError(cause, "uncertainty.arrivals")
    if given.breakdowns is None:
        return given if given.arrivals else None
    breakdowns = _part(Breakdowns, given.breakdowns, "uncertainty.breakdowns")
    means = {}
    for one in fields(Breakdowns):
        place = f"uncertainty.breakdowns.{one.name}"
        means[one.name] = _time(positive_number(getattr(breakdowns, one.name), place), place)
    return replace(given, breakdowns=Breakdowns(**means))


def _deterioration(value: Deterioration | None) -> Deterioration | None:
    if value is None:
        return None
    of_type(value, "deterioration", Deterioration)
    rates = {
        area: real_number(getattr(value, area), f"deterioration.{area}", most=limits.MAX_RATE)
        for area in AREAS
    }
    return replace(value, **rates)


def _maintenance(value: Maintenance | None) -> Maintenance | None:
    if value is None:
        return None
    of_type(value, "maintenance", Maintenance)
    threshold = positive_number(value.threshold, "maintenance.threshold")
    durations = {
        area: _time(getattr(value, area), f"maintenance.duration.{area}") for area in AREAS
    }
    return replace(value, threshold=threshold, **durations)
