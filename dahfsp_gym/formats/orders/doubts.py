"""Warns where an order table may mean something other than what is read from it.

Nothing here changes a reading or refuses a file, so new words may be added to this module.
"""

import re
import unicodedata
from bisect import bisect
from collections.abc import Collection, Sequence
from itertools import pairwise

from dahfsp_gym.errors import shown
from dahfsp_gym.formats.labels import name_key
from dahfsp_gym.formats.notes import warn
from dahfsp_gym.formats.orders.columns import QUANTITY_HELP, FoundColumns, is_all_ones
from dahfsp_gym.formats.orders.headings import is_total
from dahfsp_gym.formats.orders.rows import Columns, Draft
from dahfsp_gym.formats.tables import words
from dahfsp_gym.formats.tables.table import Cell, Row, Table
from dahfsp_gym.formats.tables.units import spaced_key, unit_in_heading

_DITTO = re.compile(r"""[-\u2013\u2014"'\u201c\u201d\u201e\u2033\u3003 ]+|ditto|dito|同上""")
_MACHINE_COUNT = re.compile(r"(?:(?:number of|no\.? of|#) ?)?machines\W*")
_RATE_WORD = re.compile(r"\b(?:rate|speed|throughput|capacity)(?: ?[(\[].*|\W*)$")
_WHOLE_ROW = re.compile("job|product|setup")


def warn_of_rows(table: Table, columns: Columns, drafts: list[Draft], has_blanks: bool) -> None:
    """Give every warning about the rows. ``has_blanks`` says whether any stage's time is empty."""
    if "component" in columns.roles:
        warn_of_second_blocks(drafts)
        _warn_of_near_namesakes(drafts)
    else:
        _warn_of_repeated_products(table, columns, drafts)
    _warn_of_empty_quantities(table, columns, drafts)
    _warn_of_false_names(table, columns, drafts)
    if has_blanks:
        _warn_of_short_rows(table, columns, drafts)


def warn_of_rate(heading: str, place: str) -> None:
    """Warn of a heading such as ``weld speed`` or ``weld / h``, which may be a time or a rate."""
    key = spaced_key(heading)
    has_rate_word = _RATE_WORD.search(key) and not unit_in_heading(heading)
    if has_rate_word or re.search(rf"/ ?{words.PERIOD}", key):
        warn(f"{place}: read as times; if these are rates, give the time of one piece instead")


def warn_of_basis(columns: Columns, basis: str, is_stage: bool, place: str) -> None:
    """Warn of a time per ``basis``, unless that is only another word for what takes the time."""
    spans_rows = "order" in columns.roles or (is_stage and "component" in columns.roles)
    if spans_rows if basis == "order" else not _WHOLE_ROW.fullmatch(basis):
        taker = ("piece" if columns.quantities else "row") if is_stage else "product"
        warn(f"{place}: a time per {basis}, but each {taker} takes it once, and in full")


def warn_of_left_out(table: Table, found: FoundColumns) -> None:
    """Warn where it matters that ``--stages`` has left out the orders or the quantities."""

    def left_out(column: int) -> str:
        return f"--stages leaves out the column {table.text(table.header, column)!r}"

    if found.order is not None and (name := _product_in_two_orders(table, found.order, found)):
        warn(
            f"{left_out(found.order)}, so the rows of {name} in different orders make one "
            "product. Give --order use to keep them apart"
        )
    for column, kind in found.quantities.items():
        if not is_all_ones(table, column):
            advice = QUANTITY_HELP if kind == "either" else f"--quantity {kind} to read it"
            warn(f"{left_out(column)}, so each row is made once. Give {advice}")


def _product_in_two_orders(table: Table, order_column: int, found: FoundColumns) -> str | None:
    orders: dict[Cell | None, Cell | None] = {}
    order = product = None
    for row in table.rows():
        order = row.cells.get(order_column, order)
        product = row.cells.get(found.roles["product"], product)
        if found.roles["component"] in row.cells and orders.setdefault(product, order) != order:
            return repr(product)
    return None


def _warn_of_repeated_products(table: Table, columns: Columns, drafts: list[Draft]) -> None:
    """Warn of a name in two rows of a table that has no component column."""
    first_rows: dict[tuple[str | None, str], int] = {}
    for draft in drafts:
        row = draft.rows[0]
        if draft.name and (first := first_rows.setdefault((draft.order, draft.name), row)) != row:
            rows = f"{table.row_name(first)} and {table.row_name(row)}"
            column = "the column that names them" if columns.unread else "a new column"
            warn(
                f"{draft} is in {rows}, and each is a product of its own. If they are components "
                f"of one, head {column} 'component'; if they are its operations, give --shop"
            )
            return


def _warn_of_false_names(table: Table, columns: Columns, drafts: Sequence[Draft]) -> None:
    """Warn of a product whose name looks like a ditto mark, a total or a count of machines."""
    first: dict[str, Draft] = {}
    for draft in drafts:
        name, order = (draft.name or "").casefold(), (draft.order or "").casefold()
        if _DITTO.fullmatch(name) or _DITTO.fullmatch(order):
            advice = "if the mark means the same as above, leave its cell empty"
        elif "component" not in columns.roles and is_total(name, fully_named=False):
            advice = "if this is a totals row, delete it"
        elif _MACHINE_COUNT.fullmatch(name):
            advice = "if the row counts machines, delete it: --machines gives those"
        else:
            continue
        first.setdefault(advice, draft)
    for advice, draft in first.items():
        warn(f"{table.row_name(draft.rows[0])}: {draft} is read as a product; {advice}")


def _warn_of_short_rows(table: Table, columns: Columns, drafts: Sequence[Draft]) -> None:
    """Warn of a row that ends before the last stage, since a missing cell shifts its times."""
    parts, needed = (
        {part.row for draft in drafts for part in draft.components},
        max(columns.stages) + 1,
    )
    for number, width in () if table.transposed else table.widths():
        if width < needed and number in parts:
            warn(
                f"row {number} ends after {width:,} cells, so it skips the stages from "
                f"{table.column_name(width)} on. If a cell is missing, the times have shifted; if "
                "not, write - for each skip"
            )
            return


def warn_of_second_blocks(drafts: Sequence[Draft]) -> None:
    """Warn of components that repeat: two stools of one name become one stool with two seats."""
    in_order = sorted((row, index) for index, draft in enumerate(drafts) for row in draft.rows)
    resumed = {row for (_, above), (row, index) in pairwise(in_order) if index != above}
    repeats = [(draft, row) for draft in drafts if (row := _second_block(draft, resumed))]
    if repeats:
        draft, row = repeats[0]
        others = f" So do those of {len(repeats) - 1:,} more." if len(repeats) > 1 else ""
        warn(
            f"the components of {draft} repeat in a second block, from row {row}, and all are "
            f"read as one product.{others} For two products, give them two orders in an order "
            "column, or two names"
        )


def _warn_of_near_namesakes(drafts: Sequence[Draft]) -> None:
    seen: dict[tuple[str | None, str], Draft] = {}
    for draft in drafts:
        if (first := seen.setdefault(_loose_key(draft), draft)).name != draft.name:
            warn(f"{draft} and {first} are read as two products; if they are one, spell them alike")
            return


def near_namesake(draft: Draft, drafts: Sequence[Draft]) -> Draft | None:
    key = _loose_key(draft)
    return next((d for d in drafts if d.name != draft.name and _loose_key(d) == key), None)


def _warn_of_empty_quantities(table: Table, columns: Columns, drafts: Sequence[Draft]) -> None:
    """Warn of an empty count of products, which may mean none."""
    if (column := columns.quantities.get("product")) is not None:
        for draft in drafts:
            if draft.quantity is None:
                place = table.place(Row(draft.rows[0], {}), column)
                warn(f"{place}: {shown(draft.name)} has no quantity, so one is made")
                return


def _second_block(draft: Draft, resumed: Collection[int]) -> int | None:
    """Return the row from which a product's components repeat, after others or another product.

    ``resumed`` are the rows that follow a row of another product.
    """
    if len(draft.components) < 2:
        return None
    seen = {draft.components[0].name}
    is_one_part = all(
        part.name in seen for part in draft.components
    )  # then each row may be a block
    blocks = [row for row in draft.rows[1:] if row in resumed]
    for above, part in pairwise(draft.components):
        if part.name in seen and part.name is not None:
            restarts = is_one_part or part.name == draft.components[0].name != above.name
            if restarts or bisect(blocks, above.row) < bisect(blocks, part.row):
                return part.row
        seen.add(part.name)
    return None


def _loose_key(draft: Draft) -> tuple[str | None, str]:
    """Return a product's order, and its name without full-width letters or a stray last mark."""
    return draft.order, name_key(unicodedata.normalize("NFKC", draft.name or "")).rstrip(".,;: ")
