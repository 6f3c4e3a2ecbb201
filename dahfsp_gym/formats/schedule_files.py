"""Reads and writes schedules, in whichever format a file has."""

from functools import partial

from dahfsp_gym.errors import InputError, error_context, of_type, one_of
from dahfsp_gym.formats.atomic import AnyPath, as_path, atomic_path, check_writable
from dahfsp_gym.formats.content import extension, is_packed, text_output
from dahfsp_gym.formats.labels import check_belongs, full_product_labels
from dahfsp_gym.formats.limits import MAX_WORKBOOK_OPERATIONS, SCHEDULE_FILE
from dahfsp_gym.formats.loading import (
    DELIMITERS,
    NEVER_WRITTEN,
    TABLE_EXTENSIONS,
    find_sheet,
    is_json,
    reading,
    workbook_or_text,
)
from dahfsp_gym.formats.notes import note, warn
from dahfsp_gym.formats.plan import Plan
from dahfsp_gym.formats.schedule_json import dump_schedule, parse_plan
from dahfsp_gym.formats.selection import listed
from dahfsp_gym.formats.tables.dates import DATE_ORDERS
from dahfsp_gym.formats.tables.delimited import find_table
from dahfsp_gym.formats.tables.schedule_names import SCHEDULE_COLUMNS
from dahfsp_gym.formats.tables.schedule_reading import parse_schedule_table
from dahfsp_gym.formats.tables.schedule_writing import write_delimited, write_workbook
from dahfsp_gym.formats.tables.table import Table, find_header
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Schedule


def read_schedule(
    path: AnyPath,
    instance: Instance | None = None,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    dates: str | None = None,
    replanning: bool = False,
) -> Schedule:
    """Read a schedule from JSON, CSV, TSV or XLSX, also after someone has edited it.

    Args:
        path: The file. Its format is told from its content.
        instance: The schedule's instance. A table needs it for the names. If it has a calendar,
            the file's dates are turned into its times.
        decimal: ``"."`` or ``","``, for times such as ``1,234`` if the table leaves it open.
        encoding: The code page of text that is not UTF-8, such as ``"cp1250"``.
        dates: ``"dmy"`` or ``"mdy"``, for dates such as ``03/04/2026`` if the table leaves it open.
        replanning: Whether the instance may have changed since the plan was made. A product that
            it no longer has is then cancelled, with a note: its rows get an index beyond the
            instance's products, as ``solve(plan=...)`` takes them.

    Returns:
        The schedule as the file has it. ``verify`` tells whether it is feasible.

    Raises:
        InputError: If the file cannot be read or is malformed, or is a table and has no
            ``instance`` or names something that the instance lacks, or if it is not certain
            which product a row means.
    """
    return read_plan(path, instance, decimal, encoding, dates, replanning).schedule


def read_plan(
    path: AnyPath,
    instance: Instance | None,
    decimal: str | None,
    encoding: str | None,
    dates: str | None = None,
    replanning: bool = False,
) -> Plan:
    """Read a schedule as ``read_schedule`` does, and keep the numbers of a table's rows."""
    with reading(path):
        if decimal is not None:
            one_of(decimal, "--decimal", (".", ","))
        if dates is not None:
            one_of(dates, "--dates", DATE_ORDERS)
        if replanning:
            of_type(instance, "instance", Instance)
        content = _table_or_json(path, encoding)
        if isinstance(content, str):
            known = instance if isinstance(instance, Instance) else None
            plan = parse_plan(content, known, replanning)
        else:
            named = _instance_for_names(instance)
            plan = parse_schedule_table(content, named, decimal, dates, replanning)
        if replanning and instance:
            _report_changes(plan, instance)
        return plan


def _table_or_json(path: AnyPath, encoding: str | None) -> Table | str:
    content = workbook_or_text(path, SCHEDULE_FILE, code_page=encoding)
    with_columns = partial(find_header, roles=SCHEDULE_COLUMNS)
    if isinstance(content, bytes):
        table = find_sheet(content, with_columns, SCHEDULE_FILE, None, is_plan=True)
    elif is_json(content, path):
        return content
    else:
        table = find_table(content, with_columns)
        if table is None and extension(path) not in TABLE_EXTENSIONS:
            return content
    if table is None:
        raise InputError(f"found no header row with the columns {', '.join(SCHEDULE_COLUMNS)}")
    return table


def _report_changes(plan: Plan, instance: Instance) -> None:
    planned = {row.product for row in plan.schedule.operations}
    new = [label for n, label in enumerate(full_product_labels(instance)) if n not in planned]
    if len(new) == len(instance.products):
        raise InputError("has none of the products of these orders, so it is no plan for them")
    if plan.cancelled:
        gone = ", ".join(plan.cancelled.values())  # every one, since it may be a typo
        note(f"cancelled, since the orders no longer have them: {gone}")
    if new:
        note(f"new, since the plan has no rows for them: {listed(new)}")
    for doubt in plan.doubts:
        warn(doubt)


def write_schedule(schedule: Schedule, path: AnyPath, instance: Instance | None = None) -> None:
    """Write a schedule atomically: as a table if the name ends in .csv, .tsv or .xlsx, or JSON.

    Args:
        schedule: The schedule to write. A workbook also gets a sheet of orders, one of machines
            and, with a calendar, one of lists for each machine and day.
        path: The file. A further ``.gz`` packs any but a workbook.
        instance: The schedule's instance. A table needs it for the names. If it has a calendar, a
            table has dates, and JSON keeps the calendar, which replanning needs.

    Raises:
        InputError: If the file cannot be written, its name promises a format that we do not
            write, or a table has no ``instance`` that the schedule belongs to.
    """
    of_type(schedule, "schedule", Schedule)
    check_schedule_path(path, len(schedule.operations))
    kind = extension(path)
    with error_context(path):
        if kind not in TABLE_EXTENSIONS:
            with text_output(path, SCHEDULE_FILE.size) as file:
                dump_schedule(schedule, file, instance if isinstance(instance, Instance) else None)
            return
        instance = _instance_for_names(instance)
        check_belongs(schedule, instance)
        if kind in DELIMITERS:
            with text_output(path, SCHEDULE_FILE.size) as file:
                write_delimited(schedule, instance, file, DELIMITERS[kind])
        else:
            with atomic_path(path) as temporary:
                write_workbook(schedule, instance, temporary, SCHEDULE_FILE.size)


def check_schedule_path(path: AnyPath, operations: int) -> None:
    """Raise InputError now if a schedule of this size could not be written there."""
    with error_context(path):
        kind = extension(as_path(path))
        if kind in NEVER_WRITTEN or (kind == ".xlsx" and is_packed(path)):
            raise InputError("a schedule's name must end in .json, .csv, .tsv or .xlsx")
        if kind == ".xlsx" and operations > MAX_WORKBOOK_OPERATIONS:
            cause = f"{operations:,} operations pass XLSX's limit of {MAX_WORKBOOK_OPERATIONS:,}"
            raise InputError(f"{cause}; write .csv or .json")
    check_writable(path)


def _instance_for_names(instance: Instance | None) -> Instance:
    if not isinstance(instance, Instance):
        raise InputError("a schedule as a table needs its Instance, for the names", "instance")
    return instance
