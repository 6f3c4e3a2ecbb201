"""Reads and writes ``dahfsp-schedule/1`` and ``/2``. Keys that other tools add are passed over."""

import difflib
import json
from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from typing import IO, Any, TypeVar

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.json_document import (
    Pairs,
    items,
    members,
    parse,
    unique_keys,
    write_list,
)
from dahfsp_gym.formats.labels import full_product_labels, row_dates
from dahfsp_gym.formats.limits import SCHEDULE_FILE
from dahfsp_gym.formats.notes import warn
from dahfsp_gym.formats.plan import Plan
from dahfsp_gym.problem.calendar import Calendar
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.rules import tardiness
from dahfsp_gym.problem.schedule import MaintenanceStop, Operation, Row, Schedule, Setup

_Row = TypeVar("_Row", Operation, MaintenanceStop, Setup)
# A setup has the keys of a maintenance, so only its list tells them apart.
_ROW_KINDS: dict[frozenset[str], Any] = {
    frozenset(kind._fields): kind for kind in (Operation, MaintenanceStop)
}


def parse_plan(text: str, instance: Instance | None, replanning: bool) -> Plan:
    """Read a plan. If its calendar is not the instance's, its rows keep their dates."""
    document = parse(text, "schedule", SCHEDULE_FILE, _compact, newest=2)
    schedule, labels, late = _schedule(document), [], None
    if instance and instance.calendar and "calendar" in document:
        keys = [field.name for field in fields(Calendar)]
        calendar = Calendar(**members(document["calendar"], "calendar", ["start"], keys))
        if replace(calendar, horizon=None) != replace(instance.calendar, horizon=None):
            schedule = _redated(schedule, calendar, instance.calendar)
        labels = items(document.get("product_labels", []), "product_labels")
        if "late_products" in document:
            late = items(document["late_products"], "late_products")
    elif instance and instance.calendar and replanning:
        raise InputError(
            "holds no calendar, so its times cannot be turned into dates; write it with its "
            "instance, as solve --out does"
        )
    if not (instance and replanning):
        return Plan(schedule)
    _check_positions(labels, full_product_labels(instance))
    beyond = sorted({row.product for row in schedule.operations} - {*range(len(instance.products))})
    cancelled = {n: str(labels[n]) if n < len(labels) else f"product {n}" for n in beyond}
    return Plan(schedule, cancelled=cancelled, late=late)


def _check_positions(before: list[Any], now: list[str]) -> None:
    for index, (old, new) in enumerate(zip(before, now, strict=False)):
        if old != new:
            raise InputError(
                f"JSON matches products by position, and product {index} was {str(old)[:400]} but "
                f"is now {new}; put new products last, or replan from a plan in CSV or XLSX"
            )


def _redated(schedule: Schedule, old: Calendar, new: Calendar) -> Schedule:
    def moved(rows: Sequence[_Row]) -> list[_Row]:
        # In order, since rows on a day that is now a holiday all get one time.
        ordered = sorted(rows, key=lambda row: row[-2:])
        return [type(row)(*row[:-2], *times(row)) for row in ordered]

    def times(row: Row) -> tuple[float, float]:
        start, end = row_dates(old, row)
        if new.time(start) < 0:
            raise InputError(f"has work at {start}, which is before the shop's start, {new.start}")
        return new.time(start), new.time(end)

    operations = moved(schedule.operations)
    makespan = max((row.end for row in operations), default=0.0)
    return Schedule(
        makespan, operations, moved(schedule.maintenance), setups=moved(schedule.setups)
    )


def _schedule(document: dict[str, Any]) -> Schedule:
    members(document, "", ("makespan", "operations"), document)
    has_setups = document["format"] != "dahfsp-schedule/1"
    if not has_setups and document.pop("setups", None):
        warn('"setups" is passed over, since it needs "format": "dahfsp-schedule/2"')
    for name in ["maintenance", *["setups"] * has_setups]:
        for key in () if name in document else document:
            if difflib.get_close_matches(key[:100].lower(), [name], cutoff=0.75):
                raise InputError(f"unknown key {shown(key)}; did you mean {name!r}?")
    return Schedule(
        document["makespan"],
        _rows(document["operations"], "operations", Operation),
        _rows(document.get("maintenance", []), "maintenance", MaintenanceStop),
        setups=_rows(document.get("setups", []), "setups", Setup),
    )


def dump_schedule(schedule: Schedule, file: IO[str], instance: Instance | None = None) -> None:
    file.write(f'{{\n "format": "dahfsp-schedule/{2 if schedule.setups else 1}"')
    file.write(f',\n "makespan": {schedule.makespan!r}')
    if instance and instance.calendar:
        file.write(f',\n "calendar": {json.dumps(asdict(instance.calendar))}')
        write_list(file, "product_labels", map(json.dumps, full_product_labels(instance)))
        file.write(f',\n "late_products": {_late_products(schedule, instance)}')
    for key in ["operations", "maintenance", *["setups"] * bool(schedule.setups)]:
        write_list(file, key, (json.dumps(row._asdict()) for row in getattr(schedule, key)))
    file.write("\n}\n")


def _late_products(schedule: Schedule, instance: Instance) -> list[int]:
    dues = {n: one.due for n, one in enumerate(instance.products) if one.due is not None}
    rows = (row for row in schedule.operations if row.product in dues)
    return sorted({row.product for row in rows if tardiness(row.end, dues[row.product])})


def _compact(pairs: Pairs) -> Any:
    """Turn a row into its tuple as soon as it is parsed, which halves the memory needed."""
    found = unique_keys(pairs)
    kind = _ROW_KINDS.get(frozenset(found))
    return kind(**found) if kind else found


def _rows(value: Any, place: str, kind: type[_Row]) -> list[_Row]:
    rows = items(value, place)
    for index, row in enumerate(rows):
        if type(row) is not kind:
            found = row._asdict() if isinstance(row, Operation | MaintenanceStop) else row
            members(found, f"{place}[{index}]", kind._fields, found)
            rows[index] = kind(*(found[field] for field in kind._fields))
    return rows
