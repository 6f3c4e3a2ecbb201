"""Reads an order table as an instance."""

from contextlib import suppress

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.labels import name_key
from dahfsp_gym.formats.notes import note
from dahfsp_gym.formats.orders import doubts, measures, rows
from dahfsp_gym.formats.orders.advice import Advice, headings_of
from dahfsp_gym.formats.orders.columns import (
    FoundColumns,
    find_columns,
    order_column,
    quantity_columns,
)
from dahfsp_gym.formats.orders.rows import Columns
from dahfsp_gym.formats.orders.stages import stage_columns, stated_stages
from dahfsp_gym.formats.orders.times import Reading
from dahfsp_gym.formats.shop import Shop
from dahfsp_gym.formats.tables.numbers import Numbers
from dahfsp_gym.formats.tables.table import Table
from dahfsp_gym.problem.instance import Instance, Stage


def parse_orders(
    table: Table,
    name: str,
    shop: Shop,
    *,
    order: str | None,
    quantity: str | None,
    decimal: str | None,
) -> Instance:
    """Make the instance of these orders in this shop. ``read_instance`` describes the options."""
    stated = stated_stages(table, shop)
    found = find_columns(table, stated, order == "ignore")
    columns = stage_columns(table, found, stated)
    measures.refuse_rates(table, columns.times)
    unit = measures.time_unit(table, columns.times)
    rows.check_above_header(table, columns)
    rows.check_under_header(table, columns)
    advice = Advice(table, found, columns, are_stated=bool(stated))
    advice.warn()

    reading = None if order or quantity else _read_stages_only(table, found, columns, shop, decimal)
    if reading is None:
        _note_columns(table, found, columns.unread)
        if (column := order_column(table, found, order)) is not None:
            columns = columns._replace(roles={**columns.roles, "order": column})
        columns = columns._replace(quantities=quantity_columns(table, found, quantity))
        reading = _read(table, columns, shop, decimal)
        if shop.stages is None and (columns.unread or not found.is_standard):
            rows.refuse_row_per_operation(table, columns, reading.drafts)
        doubts.warn_of_rows(table, columns, reading.drafts, reading.has_blank_times)
    measures.check_times_per_piece(table, columns, reading.drafts)

    advice.require_options(shop)
    fields = shop.instance_fields([Stage(1, stage) for stage in columns.stages.values()])
    return Instance(products=reading.products, name=name, time_unit=unit, **fields)


def _read_stages_only(
    table: Table, found: FoundColumns, columns: Columns, shop: Shop, decimal: str | None
) -> Reading | None:
    """Read a table without its orders and quantities, as release 0.1 did under ``--stages``.

    Users' commands rely on that. Return None for any table that the release could not read so.
    """
    if shop.stages is None or not found.is_standard or not found.order_and_quantities:
        return None
    if [name_key(n or "") for n in columns.stages.values()] != list(map(name_key, shop.stages)):
        return None
    with suppress(InputError):
        reading = _read(table, columns, shop, decimal)
        if not reading.has_blank_times:
            _note_columns(table, found, [*columns.unread, *found.order_and_quantities])
            doubts.warn_of_left_out(table, found)
            if found.order is None:
                doubts.warn_of_second_blocks(reading.drafts)
            return reading
    return None


def _read(table: Table, columns: Columns, shop: Shop, decimal: str | None) -> Reading:
    numbers = Numbers(table, {*columns.times, *columns.quantities.values()}, decimal)
    known = {*table.header.cells, *columns.roles.values(), *columns.stages, *columns.unread}
    drafts = rows.group_rows(table, columns, numbers, known if shop.stages is None else None)
    return Reading(table, columns, numbers, drafts, shop.skips_zeros)


def _note_columns(table: Table, found: FoundColumns, unread: list[int]) -> None:
    if unread:
        note(f"these columns are not read: {headings_of(table, unread)}")
    missing = [role for role in ("transport", "assembly") if role not in found.roles]
    if len(missing) == 1 or (missing and "component" in found.roles):
        note(f"no column is headed {' or '.join(missing)}, so that takes no time")
