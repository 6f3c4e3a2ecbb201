"""Reads and writes ``dahfsp-records/1``, which has a record on one line for each instance."""

import json
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from dahfsp_gym.errors import InputError, of_type, positive_number, real_number, shown, whole_number
from dahfsp_gym.formats.atomic import AnyPath, as_path
from dahfsp_gym.formats.content import read_content, text_output
from dahfsp_gym.formats.json_document import items, members, parse, write_list
from dahfsp_gym.formats.limits import FileLimits
from dahfsp_gym.formats.loading import reading
from dahfsp_gym.formats.locks import FolderLock, folder_lock
from dahfsp_gym.formats.text import decode_text
from dahfsp_gym.problem.record import RECORD_NAMES, Attempt, Origin, Record, merged

FORMAT = "dahfsp-records"
_LIMITS = FileLimits(20_000_000, 1_000_000, 2_000_000)
_KEYS = ("name", "makespan", "maintains_early", "origin", "content_hash", "attempts", "orders")


def read_records(path: AnyPath) -> dict[str, Record]:
    """Read the records, by name. This checks their form; ``Record.schedule`` verifies one."""
    with reading(path):
        text = decode_text(read_content(as_path(path), _LIMITS.size))
        document = members(parse(text, "records", _LIMITS), "", ("format", "records"))
        records: dict[str, Record] = {}
        for index, row in enumerate(items(document["records"], "records")):
            record = _parsed(row, f"records[{index}]")
            if records.setdefault(record.name, record) is not record:
                raise InputError(f"{record.name} comes twice", f"records[{index}].name")
        return records


def records_so_far(path: Path) -> dict[str, Record]:
    """Read the records of a file, or none if it does not exist yet."""
    return read_records(path) if path.exists() else {}


def merge_records(path: Path, challengers: Iterable[Record]) -> None:
    """Merge verified records into a file, atomically, and in turn with other processes."""
    with record_lock(path, "writing") as lock:
        while not lock.take_alone():
            time.sleep(0.02)
        records = records_so_far(path)
        for challenger in challengers:
            records[challenger.name] = merged(records.get(challenger.name), challenger)
        write_records(path, records.values())


def write_records(path: Path, records: Iterable[Record]) -> None:
    """Replace a file's content, atomically."""
    ordered = sorted(records, key=lambda record: RECORD_NAMES.index(record.name))
    with text_output(path, _LIMITS.size) as file:
        file.write(f'{{\n "format": "{FORMAT}/1"')
        write_list(file, "records", map(_line, ordered))
        file.write("\n}\n")


@contextmanager
def record_lock(path: Path, purpose: str) -> Iterator[FolderLock]:
    """Open one of the locks of a file of records. They stay in a hidden folder beside it."""
    path = path.resolve()
    folder = path.with_name(f".{path.name}.locks")
    with suppress(OSError):
        folder.mkdir(exist_ok=True)
    with folder_lock(folder / purpose) as lock:
        yield lock


def _line(record: Record) -> str:
    row = {key: getattr(record, key) for key in _KEYS}
    row |= {"origin": record.origin._asdict(), "attempts": sorted(record.attempts)}
    return json.dumps(row, separators=(",", ":"))


def _parsed(row: Any, place: str) -> Record:
    members(row, place, _KEYS)
    if row["name"] not in RECORD_NAMES:
        raise InputError(f"{shown(row['name'])} is no member of test or large", f"{place}.name")
    place = row["name"]
    of_type(row["content_hash"], f"{place}.content_hash", str)
    of_type(row["maintains_early"], f"{place}.maintains_early", bool)
    _check_orders(row["orders"], f"{place}.orders", depth=3)
    attempts = enumerate(items(row["attempts"], f"{place}.attempts"))
    return Record(
        row["name"],
        row["content_hash"],
        positive_number(row["makespan"], f"{place}.makespan"),
        row["maintains_early"],
        _origin(row["origin"], f"{place}.origin"),
        frozenset(_attempt(item, f"{place}.attempts[{index}]") for index, item in attempts),
        row["orders"],
    )


def _origin(value: Any, place: str) -> Origin:
    members(value, place, Origin._fields)
    for key in ("algorithm", "version"):
        of_type(value[key], f"{place}.{key}", str)
    for key in ("seed", "evaluations"):
        if value[key] is not None:
            whole_number(value[key], f"{place}.{key}", most=2**63 - 1)
    return Origin(**value)


def _attempt(value: Any, place: str) -> Attempt:
    if len(items(value, place)) != 2:
        raise InputError(f"expected a seed and CPU seconds, got {shown(value)}", place)
    seed = whole_number(value[0], f"{place}[0]", most=2**62)
    return Attempt(seed, real_number(value[1], f"{place}[1]", most=1e12))


def _check_orders(value: Any, place: str, depth: int) -> None:
    if depth == 0:
        of_type(value, place, str)
        return
    for index, item in enumerate(items(value, place)):
        _check_orders(item, f"{place}[{index}]", depth - 1)
