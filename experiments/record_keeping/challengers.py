"""Reads what a user puts up against the records, and verifies it."""

import re
from collections.abc import Sequence
from pathlib import Path

from dahfsp_gym.errors import InputError, error_context
from dahfsp_gym.experiments.benchmarking.new_records import NEW_RECORDS
from dahfsp_gym.experiments.benchmarking.store import open_store, store_path
from dahfsp_gym.formats.atomic import as_path
from dahfsp_gym.formats.limits import SCHEDULE_FILE
from dahfsp_gym.formats.loading import reading, workbook_or_text
from dahfsp_gym.formats.records_json import FORMAT, read_records
from dahfsp_gym.formats.schedule_files import read_schedule
from dahfsp_gym.problem.record import Origin, Record, verified_record
from dahfsp_gym.problem.suites import builtin_instance


def read_challengers(source: str, names: Sequence[str]) -> list[Record]:
    """Read and verify these instances' records from a file of records, a store or a schedule."""
    path = as_path(source)
    if path.is_dir() or path.suffix == ".sqlite":
        kept = store_path(path).with_name(NEW_RECORDS)
        if kept.exists():
            return verified_records(kept, names)
        with open_store(source):  # refuses what is no store
            return []
    if _holds_records(path):
        return verified_records(path, names)
    if len(names) != 1:
        cause = "is no file of records. For a schedule, name its one instance with --instances"
        raise InputError(cause, source=source)
    schedule = read_schedule(source, builtin_instance(names[0]))
    with error_context(source):
        return [verified_record(names[0], schedule, Origin(path.name))]


def verified_records(path: Path, names: Sequence[str]) -> list[Record]:
    """Read a file's records for these instances, and refuse any that is not what it claims."""
    records = [record for record in read_records(path).values() if record.name in names]
    with error_context(path):
        for record in records:
            record.schedule()
    return records


def _holds_records(path: Path) -> bool:
    with reading(path):
        content = workbook_or_text(path, SCHEDULE_FILE, code_page="latin-1")
    return isinstance(content, str) and bool(re.search(rf'"{FORMAT}\\?/', content))
