"""Reads and writes instances, in whichever format a file has."""

import io
from collections.abc import Mapping, Sequence

from dahfsp_gym.errors import InputError, error_context, of_type, one_of
from dahfsp_gym.formats.atomic import AnyPath, as_path
from dahfsp_gym.formats.content import extension, stem, text_output
from dahfsp_gym.formats.flow_shop import JOB_ROWS, STAGE_ROWS
from dahfsp_gym.formats.instance_content import ContentReader
from dahfsp_gym.formats.instance_json import dump_instance, parse_instance
from dahfsp_gym.formats.json_document import check_shape
from dahfsp_gym.formats.limits import INSTANCE_FILE, INSTANCE_JSON
from dahfsp_gym.formats.loading import (
    NEVER_WRITTEN,
    TABLE_EXTENSIONS,
    is_json,
    reading,
    workbook_or_text,
)
from dahfsp_gym.formats.lookalikes import warn_of_lookalikes
from dahfsp_gym.formats.orders.columns import ORDER_CHOICES, QUANTITY_CHOICES
from dahfsp_gym.formats.orders.reader import parse_orders
from dahfsp_gym.formats.schedule_files import check_schedule_path, read_schedule, write_schedule
from dahfsp_gym.formats.selection import chosen_index
from dahfsp_gym.formats.shop import Shop
from dahfsp_gym.formats.shop_file.reader import read_with_shop
from dahfsp_gym.formats.shop_file.settings import Settings
from dahfsp_gym.formats.tables.dates import DATE_ORDERS
from dahfsp_gym.formats.tables.table import Table
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.parts import Objective

# The schedules' functions were released under this module's name too.
__all__ = [
    "check_schedule_path",
    "read_instance",
    "read_schedule",
    "write_instance",
    "write_schedule",
]


def read_instance(
    path: AnyPath,
    *,
    factories: int | None = None,
    machines: Sequence[int] | None = None,
    stages: Sequence[str] | None = None,
    wear: str | float | Sequence[float] | None = None,
    threshold: float | None = None,
    maintenance_time: float | Sequence[float] | None = None,
    transport_machines: int | None = None,
    assembly_machines: int | None = None,
    zero: str | None = None,
    objective: Objective | Mapping[str, float] | str | None = None,
    order: str | None = None,
    quantity: str | None = None,
    layout: str | None = None,
    select: int | str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    shop: AnyPath | None = None,
    column: Mapping[str, str] | None = None,
    dates: str | None = None,
) -> Instance:
    """Read JSON, an order table (CSV, TSV, XLSX) or flow-shop benchmark text, gzipped or not.

    An order table needs ``shop``, or else ``factories`` and ``machines``. In any other file the
    first ten options override what the file says. Notes and warnings go to the logger
    ``dahfsp_gym.formats``.

    Args:
        path: The file. Its format is told from its content.
        factories: The number of factories.
        machines: A factory's number of machines at each production stage.
        stages: The names of the stages to read, in order. Other columns are then passed over.
        wear: ``"paper"`` for the paper's rates and maintenance, ``"none"`` for neither, or one
            rate, or three: production, transport and assembly.
        threshold: The age that a used machine must not pass.
        maintenance_time: How long a maintenance takes: one duration, or three as for ``wear``.
        transport_machines: A factory's number of transport machines; 1 unless the file says.
        assembly_machines: A factory's number of assembly machines; 1 unless the file says.
        zero: ``"skip"`` if a production time of 0 skips the stage, or ``"keep"``.
        objective: What to minimise, such as ``"tardiness"``, ``"tardiness=1,makespan=0.1"`` or
            ``{"flow_time": 1}``.
        order: ``"use"`` or ``"ignore"`` a table's order column.
        quantity: Whether a table's quantity column counts each ``"component"`` of a product or
            each ``"product"``, or ``"ignore"``.
        layout: ``"job-rows"`` or ``"stage-rows"``, for benchmark text or a matrix whose shape
            does not tell.
        select: One of a file's several instances or sheets, by name or by number from 1.
        decimal: ``"."`` or ``","``, for a table with numbers such as ``1,234``.
        encoding: For text that is not UTF-8 and has no byte-order mark, such as ``"cp1250"``.
        shop: The shop file that goes with an order table: a workbook, which may be the orders'
            own, or a folder of CSV files. The other options override its settings.
        column: With ``shop``, other headings for the orders' columns: ``{"due": "Termin"}``.
        dates: With ``shop``, ``"dmy"`` or ``"mdy"``, for dates such as 03/04/2026.

    Returns:
        The instance.

    Raises:
        InputError: If the file cannot be read, or it or an option is invalid. The message names
            options as the command line does: ``--machines`` for ``machines``.
    """
    options = Shop(
        factories,
        machines,
        stages,
        wear,
        threshold,
        maintenance_time,
        transport_machines,
        assembly_machines,
        zero,
        objective,
    )
    with reading(path):
        for option, value, choices in (
            ("--order", order, ORDER_CHOICES),
            ("--quantity", quantity, QUANTITY_CHOICES),
            ("--layout", layout, (JOB_ROWS, STAGE_ROWS)),
            ("--decimal", decimal, (".", ",")),
            ("--dates", dates, DATE_ORDERS),
        ):
            if value is not None:
                one_of(value, option, choices)
        if shop is not None:
            if layout == STAGE_ROWS:
                raise InputError("with --shop, a row is a component or an operation", "--layout")
            settings = Settings(options, order, quantity, select, decimal, encoding, dates, column)
            return read_with_shop(as_path(path), as_path(shop), settings)
        if column:
            raise InputError("needs --shop", "--column")
        content = workbook_or_text(path, INSTANCE_FILE, encoding)
        reader = ContentReader(stem(path), select, layout)
        if isinstance(content, bytes):
            found = reader.of_workbook(content)
        elif is_json(content, path):
            instance = parse_instance(content)
            chosen_index([instance.name], select, "instances")
            warn_of_lookalikes(instance)
            return options.override(instance)
        else:
            found = reader.of_text(content, extension(path) in TABLE_EXTENSIONS)
        if isinstance(found, Table):
            instance = parse_orders(
                found, stem(path), options, order=order, quantity=quantity, decimal=decimal
            )
        else:
            instance = options.override(found)
        options.note_zeros(instance)
        return instance


def write_instance(instance: Instance, path: AnyPath) -> None:
    """Write an instance as JSON. A write that fails leaves any existing file as it was.

    Args:
        instance: The instance to write.
        path: The file. It is gzipped if its name ends in ``.gz``.

    Raises:
        InputError: If the file cannot be written, or its name promises another format.
    """
    of_type(instance, "instance", Instance)
    with error_context(path):
        if extension(as_path(path)) in (*TABLE_EXTENSIONS, *NEVER_WRITTEN):
            raise InputError("an instance is written as JSON; end the name in .json")
        dump_instance(instance, buffer := io.StringIO())
        text = buffer.getvalue()
        try:
            check_shape(text, INSTANCE_JSON)
        except InputError as error:
            raise InputError(f"could not be read back: {error.cause}") from None
        with text_output(path, INSTANCE_FILE.size) as file:
            file.write(text)
