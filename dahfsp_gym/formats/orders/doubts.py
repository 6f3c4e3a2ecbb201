"""Signs that an order table means something other than what is read from it."""

import re
import unicodedata
from bisect import bisect
from collections.abc import Collection, Sequence
from itertools import pairwise

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.labels import name_key
from dahfsp_gym.formats.notes import warn
from dahfsp_gym.formats.orders.headings import names_stages
from dahfsp_gym.formats.orders.rows import Columns, Draft
from dahfsp_gym.formats.orders.totals import is_total
from dahfsp_gym.formats.tables.numbers import is_blank, is_number
from dahfsp_gym.formats.tables.table import Row, Table

_DITTO = re.compile(r"""[-\u2013\u2014"'\u201c\u201d\u201e\u2033\u3003 ]+|ditto|dito|同上""")
_MACHINE_COUNT = re.compile(r"(?:(?:number of|no\.? of|#) ?)?machines\W*")


def check_above_header(table: Table, columns: Columns) -> None:
    """Sorting a sheet can move its header down, and the rows above would pass for titles."""
    name = columns.named.get("component", columns.named.get("product"))
    for row in table.all_rows():
        if row.number >= table.header.number:
            return
        times = [cell for column in columns.stages if not is_blank(cell := row.cells.get(column))]
        if times and all(map(is_number, times)) and (name is None or name in row.cells):
            if row.cells.keys() >= set(columns.stages):
                cause = f"looks like an order, but the header is row {table.header.number}"
                raise InputError(f"{cause}; move the header above it", table.place(row))
            warn(f"row {row.number} is above the header, so it is taken for a title, not an order")


def check_under_header(table: Table, columns: Columns) -> None:
    """Saved as CSV, a header that was merged over two rows has the stages' names in the second."""
    row = next(table.rows(), None)
    names = {columns.named[role] for role in ("product", "component") if role in columns.named}
    if row and names and names.isdisjoint(row.cells):
        cells = [row.cells.get(column) for column in columns.stages]
        if not all(map(is_blank, cells)) and not any(map(is_number, row.cells.values())):
            cause = "words where the times belong; if they are headings, move them into row"
            raise InputError(
                f"{cause} {table.header.number}, and delete this row", table.place(row)
            )


def check_not_a_row_for_each_operation(table: Table, columns: Columns, drafts: list[Draft]) -> None:
    """Read as it stands, such a table would be a shop of one stage, called ``time``."""
    for column, heading in table.header.cells.items():
        if names_stages(heading) and _repeats_a_part(columns, drafts):
            raise InputError(
                "this looks like a table with a row for each operation; give each component one "
                "row, and each stage a column, as a pivot table does",
                table.place(table.header, column),
            )


def warn_of_repeated_products(table: Table, drafts: list[Draft], words: Collection[int]) -> None:
    """For a table with no component column. ``words`` are the columns that are passed over."""
    first_rows: dict[tuple[str | None, str], int] = {}
    for draft in drafts:
        row = draft.rows[0]
        if draft.name and (first := first_rows.setdefault((draft.order, draft.name), row)) != row:
            rows = f"{table.row_name(first)} and {table.row_name(row)}"
            column = "the column that names them" if words else "a new column"
            warn(
                f"{draft} is in {rows}, and each is a product of its own. If they are components "
                f"of one, head {column} 'component'"
            )
            return


def warn_of_false_names(table: Table, columns: Columns, drafts: Sequence[Draft]) -> None:
    """Any text may be a name, but some more likely stands for something else."""
    first: dict[str, Draft] = {}
    for draft in drafts:
        name, order = (draft.name or "").casefold(), (draft.order or "").casefold()
        if _DITTO.fullmatch(name) or _DITTO.fullmatch(order):
            advice = "if the mark means the same as above, leave its cell empty"
        elif "component" not in columns.named and is_total(name, fully_named=False):
            advice = "if this is a totals row, delete it"
        elif _MACHINE_COUNT.fullmatch(name):
            advice = "if the row counts machines, delete it: --machines gives those"
        else:
            continue
        first.setdefault(advice, draft)
    for advice, draft in first.items():
        warn(f"{table.row_name(draft.rows[0])}: {draft} is read as a product; {advice}")


def warn_of_short_rows(table: Table, columns: Columns, drafts: Sequence[Draft]) -> None:
    """A cell that was left out moves the rest of its row back, and the last stage looks skipped."""
    parts, needed = {part.row for draft in drafts for part in draft.parts}, max(columns.stages) + 1
    for number, width in () if table.transposed else table.widths():
        if width < needed and number in parts:
            warn(
                f"row {number} ends after {width:,} cells, so it skips the stages from "
                f"{table.column_name(width)} on. If a cell is missing, the times have shifted; if "
                "not, write - for each skip"
            )
            return


def warn_of_second_blocks(drafts: Sequence[Draft]) -> None:
    """Two stools with nothing to tell them apart become one stool with two seats."""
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


def warn_of_near_namesakes(drafts: Sequence[Draft]) -> None:
    seen: dict[tuple[str | None, str], Draft] = {}
    for draft in drafts:
        if (first := seen.setdefault(_loose_key(draft), draft)).name != draft.name:
            warn(f"{draft} and {first} are read as two products; if they are one, spell them alike")
            return


def near_namesake(draft: Draft, drafts: Sequence[Draft]) -> Draft | None:
    key = _loose_key(draft)
    return next((d for d in drafts if d.name != draft.name and _loose_key(d) == key), None)


def warn_of_empty_quantities(table: Table, columns: Columns, drafts: Sequence[Draft]) -> None:
    """An empty count of components is plainly one. An empty count of products may mean none."""
    if (column := columns.quantities.get("product")) is not None:
        for draft in drafts:
            if draft.quantity is None:
                place = table.place(Row(draft.rows[0], {}), column)
                warn(f"{place}: {shown(draft.name)} has no quantity, so one is made")
                return


def _repeats_a_part(columns: Columns, drafts: list[Draft]) -> bool:
    names = [(draft.order, draft.name, part.name) for draft in drafts for part in draft.parts]
    return "product" in columns.named and len(set(names)) < len(names)


def _second_block(draft: Draft, resumed: Collection[int]) -> int | None:
    """The row from which a product's components repeat, after others or after another product.

    ``resumed`` are the rows that follow a row of another product.
    """
    if len(draft.parts) < 2:
        return None
    seen = {draft.parts[0].name}
    is_one_part = all(part.name in seen for part in draft.parts)  # then each row may be a block
    blocks = [row for row in draft.rows[1:] if row in resumed]
    for above, part in pairwise(draft.parts):
        if part.name in seen and part.name is not None:
            restarts = is_one_part or part.name == draft.parts[0].name != above.name
            if restarts or bisect(blocks, above.row) < bisect(blocks, part.row):
                return part.row
        seen.add(part.name)
    return None


def _loose_key(draft: Draft) -> tuple[str | None, str]:
    """Without full-width letters, and without a stray mark at the end."""
    return draft.order, name_key(unicodedata.normalize("NFKC", draft.name or "")).rstrip(".,;: ")
