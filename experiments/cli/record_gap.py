"""What ``dahfsp solve`` says of an instance's record."""

import shlex
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from dahfsp_gym.errors import InputError
from dahfsp_gym.experiments.benchmarking.entries import default_label
from dahfsp_gym.experiments.cli.terminal import say
from dahfsp_gym.experiments.reporting.tables import gap_text
from dahfsp_gym.experiments.solving import Result
from dahfsp_gym.formats.records_json import write_records
from dahfsp_gym.problem.record import Origin, gap
from dahfsp_gym.problem.verification import verify
from dahfsp_gym.records import new_record, record_for


def record_rows(result: Result) -> list[tuple[str, str]]:
    """Return the summary's row about the record, or no row if the instance has none."""
    record = record_for(result.instance.content_hash)
    if record is None:
        return []
    excess = 100 * gap(result.makespan, record.makespan)
    side = "above" if excess > 0 else "below"
    remark = f"is {gap_text(abs(excess))}% {side} it" if excess else "equals it"
    if excess > 0:
        if record.maintains_early and not verify(result.instance, result.schedule, strict=True):
            remark += "; the record maintains early, and this schedule does not"
    elif verify(result.instance, result.schedule):
        remark += ", but maintains too late to count"
    elif excess:
        remark += ": a new record"
    return [("record", f"{record.makespan:.10g} (the makespan {remark})")]


def rescue_record(result: Result, parameters: Mapping[str, Any], budget: int | None) -> None:
    """Put a new record in a temporary file. ``budget`` repeats the run, if any does."""
    label = default_label(result.algorithm, parameters)
    origin = Origin(label, result.seed, budget)
    if record := new_record(result.instance, result.schedule, origin):
        with suppress(OSError, InputError):  # it must not cost the files that were asked for
            path = Path(tempfile.mkdtemp(prefix="dahfsp-"), f"{record.name}.json")
            write_records(path, [record])
            options = f"--instances {record.name} --challenger {shlex.quote(str(path))}"
            say(f"To keep the new record: dahfsp records {options} --out records.json")
