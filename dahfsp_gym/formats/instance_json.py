"""``dahfsp-instance/1`` to ``/3``. Keys are checked here, and values by Instance.

The keys are the fields of Instance and its parts, so a new field is read and written at once.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from typing import IO, Any

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.json_document import items, members, parse, write_list
from dahfsp_gym.formats.limits import INSTANCE_JSON
from dahfsp_gym.problem.instance import (
    AREAS,
    Component,
    Deterioration,
    Instance,
    Maintenance,
    Product,
    Stage,
    additions,
)
from dahfsp_gym.problem.limits import MAX_OPERATIONS
from dahfsp_gym.problem.parts import Equipment

_NEWEST = 3
# The order in which keys are written; any others follow.
_KEYS = (
    *("name", "order", "factories", "stages", "transport_machines", "assembly_machines"),
    *("time_unit", "machines", "transport", "assembly", "families", "times"),
)
_LAST_KEYS = ("products", "components", "deterioration", "maintenance")


def parse_instance(text: str) -> Instance:
    document = parse(text, "instance", INSTANCE_JSON, newest=_NEWEST)
    stated = int(document.pop("format").rpartition("/")[2])
    instance = _instance(document)
    version, reason = _oldest_version(instance)
    if stated < version:
        raise InputError(f'{reason} needs "dahfsp-instance/{version}"', "format")
    return instance


def from_fields(document: Mapping[str, Any]) -> Instance:
    """Build an instance from what ``dataclasses.asdict`` makes of one."""
    if isinstance(upkeep := document.get("maintenance"), dict) and "duration" not in upkeep:
        document = {**document, "maintenance": _nested(upkeep)}
    return _instance(dict(document))


def dump_instance(instance: Instance, file: IO[str]) -> None:
    file.write(f'{{\n "format": "dahfsp-instance/{_oldest_version(instance)[0]}"')
    for key, value in _given(instance).items():
        if key in ("products", "equipment"):
            write_list(file, key, map(_json, value))
        else:
            file.write(f',\n "{key}": {_json(value)}')
    file.write("\n}\n")


def _oldest_version(instance: Instance) -> tuple[int, str]:
    """Return the first version that can hold the instance, and what rules out the one before."""
    if reason := next(_beyond_version_2(instance), None):
        return 3, reason
    return next(((2, reason) for reason in _beyond_version_1(instance)), (1, ""))


def _beyond_version_2(instance: Instance) -> Iterator[str]:
    added = ("objective", "equipment", "factory_names", "calendar")
    yield from (key for key in added if key in _given(instance))
    if instance.is_rich:
        yield from (place for place, _ in additions(instance))
        yield "a count of machines for each factory"
    for index, product in enumerate(instance.products):
        if product.columns or any(component.columns for component in product.components):
            yield f"the key columns, as in products[{index}],"


def _beyond_version_1(instance: Instance) -> Iterator[str]:
    added = ("transport_machines", "assembly_machines", "time_unit")
    yield from (key for key in _given(instance) if key in added)
    for index, product in enumerate(instance.products):
        if product.order is not None:
            yield f"products[{index}].order"
        if any(None in component.times for component in product.components):
            yield f"a time of null, as in products[{index}],"


def _instance(document: dict[str, Any]) -> Instance:
    members(document, "", *_keys(Instance))
    stages = [
        _part(Stage, stage, f"stages[{index}]")
        for index, stage in enumerate(items(document["stages"], "stages"))
    ]
    parts = {"stages": stages, "products": _products(document["products"], len(stages))}
    if (rates := document.get("deterioration")) is not None:
        parts["deterioration"] = _part(Deterioration, rates, "deterioration")
    if (upkeep := document.get("maintenance")) is not None:
        members(upkeep, "maintenance", ("threshold", "duration"))
        durations = members(upkeep["duration"], "maintenance.duration", AREAS)
        document["maintenance"] = Maintenance(upkeep["threshold"], **durations)
    return Instance(**{**document, **parts})


def _products(value: Any, stages: int) -> list[Product]:
    products = []
    operations = 0
    for index, product in enumerate(items(value, "products")):
        place = f"products[{index}]"
        members(product, place, *_keys(Product))
        listed = items(product["components"], f"{place}.components")
        operations += len(listed) * stages + 2
        if operations > MAX_OPERATIONS:
            raise InputError(f"passes the limit of {MAX_OPERATIONS:,} operations", place)
        components = [
            _part(Component, component, f"{place}.components[{number}]")
            for number, component in enumerate(listed)
        ]
        products.append(Product(**{**product, "components": components}))
    return products


def _part(kind: type, value: Any, place: str) -> Any:
    return kind(**members(value, place, *_keys(kind)))


@cache
def _keys(kind: type) -> tuple[list[str], list[str]]:
    """Return a part's required keys, and its optional ones."""
    required = [field.name for field in fields(kind) if field.default is MISSING]
    return required, [field.name for field in fields(kind) if field.name not in required]


@cache
def _defaults(kind: type) -> list[tuple[str, Any]]:
    """Return each field of a part with its default, in the order of writing."""
    defaults = {field.name: field.default for field in fields(kind)}
    others = [key for key in defaults if key not in _KEYS + _LAST_KEYS]
    order = (
        defaults
        if kind in (Deterioration, Maintenance, Equipment)
        else (*_KEYS, *others, *_LAST_KEYS)
    )
    return [(key, defaults[key]) for key in order if key in defaults]


def _given(part: Any) -> dict[str, Any]:
    """Return the fields of a part that differ from their defaults."""
    values = ((key, getattr(part, key), default) for key, default in _defaults(part.__class__))
    return {key: value for key, value, default in values if value != default}


def _nested(maintenance: dict[str, Any]) -> dict[str, Any]:
    durations = {key: value for key, value in maintenance.items() if key != "threshold"}
    return {"threshold": maintenance.get("threshold"), "duration": durations}


def _plain(value: Any) -> Any:
    """Turn parts into objects, and whole floats into integers."""
    if isinstance(value, float):
        return int(value) if value % 1 == 0 and abs(value) < 1e15 else value
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if is_dataclass(value):
        return _plain(_nested(_given(value)) if isinstance(value, Maintenance) else _given(value))
    return value


def _json(value: object) -> str:
    return json.dumps(_plain(value), ensure_ascii=False)
