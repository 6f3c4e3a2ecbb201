"""Keeps the schedules of a benchmark's runs that beat a record. The store itself holds none."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from pathlib import Path

from dahfsp_gym.errors import InputError
from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.formats.records_json import merge_records
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.record import Origin, Record
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.records import new_record

NEW_RECORDS = "new_records.json"  # beside the store


@dataclass(frozen=True, slots=True)
class _RecordRun(Run):
    record: Record = field(kw_only=True)


def with_any_record(run: Run, instance: Instance, schedule: Schedule) -> Run:
    """Attach the schedule to the run if it beats the record, so that it leaves the worker."""
    # A run by the clock cannot be repeated, whatever number of evaluations it came to.
    origin = Origin(run.algorithm, run.seed, run.budget.evaluations)
    if record := new_record(instance, schedule, origin):
        return _RecordRun(*(getattr(run, each.name) for each in fields(Run)), record=record)
    return run


def keep_new_records(store: Path, runs: Iterable[Run]) -> None:
    """Write new records beside the store. A failure is only logged, so the runs are not lost."""
    if records := [run.record for run in runs if isinstance(run, _RecordRun)]:
        try:
            merge_records(store.with_name(NEW_RECORDS), records)
        except InputError as error:
            logging.getLogger("dahfsp_gym").warning("dahfsp-gym: a record was not kept: %s", error)
