"""``dahfsp-instance/1`` and ``/2``. Keys are checked here, and values by Instance."""

import json
from typing import IO, Any

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.json_document import items, members, parse, write_list
from dahfsp_gym.formats.limits import INSTANCE_FILE
from dahfsp_gym.problem.instance import (
    AREAS,
    Component,
    Deterioration,
    Instance,
    Maintenance,
    Product,
    Stage,
)
from dahfsp_gym.problem.limits import MAX_OPERATIONS

# What version 2 adds at the top, with the values that version 1 implies.
_ADDED = {"transport_machines": 1, "assembly_machines": 1, "time_unit": None}


def parse_instance(text: str) -> Instance:
    document = members(
        parse(text, "instance", INSTANCE_FILE, newest=2),
        "",
        ("format", "factories", "stages", "products"),
        ("name", "deterioration", "maintenance", *_ADDED),
    )
    stages = [
        Stage(**members(stage, f"stages[{index}]", ("machines",), ("name",)))
        for index, stage in enumerate(items(document["stages"], "stages"))
    ]
    instance = Instance(
        document["factories"],
        stages,
        _products(document["products"], len(stages)),
        _deterioration(document.get("deterioration")),
        _maintenance(document.get("maintenance")),
        document.get("name"),
        **{key: document[key] for key in _ADDED if key in document},
    )
    if document["format"] == "dahfsp-instance/1" and (added := _beyond_version_1(instance)):
        raise InputError(f'{added} needs "dahfsp-instance/2"', "format")
    return instance


def dump_instance(instance: Instance, file: IO[str]) -> None:
    def write_member(key: str, value: object) -> None:
        file.write(f',\n "{key}": {_json(value)}')

    version = 2 if _beyond_version_1(instance) else 1
    file.write(f'{{\n "format": "dahfsp-instance/{version}"')
    if instance.name is not None:
        write_member("name", instance.name)
    write_member("factories", instance.factories)
    write_member("stages", [_named(stage, machines=stage.machines) for stage in instance.stages])
    for key, implied in _ADDED.items():
        if getattr(instance, key) != implied:
            write_member(key, getattr(instance, key))
    write_list(file, "products", map(_product_json, instance.products))
    if instance.deterioration:
        write_member("deterioration", _by_area(instance.deterioration))
    if upkeep := instance.maintenance:
        threshold = _tidy(upkeep.threshold)
        write_member("maintenance", {"threshold": threshold, "duration": _by_area(upkeep)})
    file.write("\n}\n")


def _beyond_version_1(instance: Instance) -> str | None:
    """Something in the instance that version 1 cannot hold, if there is such a thing."""
    for key, implied in _ADDED.items():
        if getattr(instance, key) != implied:
            return key
    for index, product in enumerate(instance.products):
        if product.order is not None:
            return f"products[{index}].order"
        if any(None in component.times for component in product.components):
            return f"a time of null, as in products[{index}],"
    return None


def _products(value: Any, stages: int) -> list[Product]:
    products = []
    operations = 0
    for index, product in enumerate(items(value, "products")):
        place = f"products[{index}]"
        members(product, place, ("components", "transport", "assembly"), ("name", "order"))
        listed = items(product["components"], f"{place}.components")
        operations += len(listed) * stages + 2
        if operations > MAX_OPERATIONS:
            raise InputError(f"passes the limit of {MAX_OPERATIONS:,} operations", place)
        components = [
            Component(**members(component, f"{place}.components[{number}]", ("times",), ("name",)))
            for number, component in enumerate(listed)
        ]
        products.append(Product(**{**product, "components": components}))
    return products


def _deterioration(value: Any) -> Deterioration | None:
    return None if value is None else Deterioration(**members(value, "deterioration", AREAS))


def _maintenance(value: Any) -> Maintenance | None:
    if value is None:
        return None
    members(value, "maintenance", ("threshold", "duration"))
    durations = members(value["duration"], "maintenance.duration", AREAS)
    return Maintenance(value["threshold"], **durations)


def _product_json(product: Product) -> str:
    components = [
        _named(component, times=[None if time is None else _tidy(time) for time in component.times])
        for component in product.components
    ]
    order = {} if product.order is None else {"order": product.order}
    transport, assembly = _tidy(product.transport), _tidy(product.assembly)
    return _json(
        _named(product, **order, transport=transport, assembly=assembly, components=components)
    )


def _named(part: Stage | Product | Component, **fields: object) -> dict[str, object]:
    return fields if part.name is None else {"name": part.name, **fields}


def _by_area(values: Deterioration | Maintenance) -> dict[str, float]:
    return {area: _tidy(getattr(values, area)) for area in AREAS}


def _tidy(number: float) -> float:
    return int(number) if number % 1 == 0 and number < 1e15 else number


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
