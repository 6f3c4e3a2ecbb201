"""Settles what an order column and quantity columns mean, or asks."""

from collections import Counter
from itertools import pairwise

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.notes import warn
from dahfsp_gym.formats.orders.columns import OrderColumns
from dahfsp_gym.formats.tables.numbers import is_blank, value_of
from dahfsp_gym.formats.tables.table import Cell, Table

ORDER_CHOICES = ("use", "ignore")
QUANTITY_CHOICES = ("component", "product", "ignore")
_QUANTITY_HELP = (
    "--quantity component (that many of the row's component in the product), "
    "--quantity product (that many of the product) or --quantity ignore"
)


def order_column(table: Table, columns: OrderColumns, choice: str | None) -> int | None:
    """The column that tells one order from another."""
    if columns.order is None and choice == "use":
        warn("--order use changes nothing, since no column is headed order")
    if columns.order is None or choice == "ignore":
        return None
    if choice is None and _numbers_rows(table, columns.order, columns.named["product"]):
        raise InputError(
            "only numbers the rows, so it may be a sequence. Give --order use if each number is "
            "an order of its own, or else --order ignore",
            table.place(table.header, columns.order),
        )
    return columns.order


def quantity_columns(table: Table, columns: OrderColumns, choice: str | None) -> dict[str, int]:
    """The columns that count each "product" and each "component"."""
    if choice == "ignore":
        return {}
    if choice and not columns.quantities:
        warn(f"--quantity {choice} changes nothing, since no column of numbers is headed quantity")
    found: dict[str, int] = {}
    for column, kind in columns.quantities.items():
        place = table.place(table.header, column)
        if choice and (kind == "either" or len(columns.quantities) == 1):
            if kind not in ("either", choice):
                warn(f"{place}: its heading counts {kind}s, but --quantity {choice} overrules it")
            kind = choice
        if kind == "either":
            if _is_all_ones(table, column):
                continue
            raise InputError(f"what does it count? Give {_QUANTITY_HELP}", place)
        if kind in found:
            cause = f"counts {kind}s, and so does {table.column_name(found[kind])}"
            raise InputError(f"{cause}; head them 'order quantity' and 'parts per product'", place)
        found[kind] = column
    return found


def warn_of_left_out(table: Table, columns: OrderColumns) -> None:
    """For a table that is read without its orders and quantities, where that matters."""
    if columns.order is not None and (name := _in_two_orders(table, columns.order, columns)):
        warn(
            f"--stages leaves out {_called(table, columns.order)}, so the rows of {name} in "
            "different orders make one product. Give --order use to keep them apart"
        )
    for column, kind in columns.quantities.items():
        if not _is_all_ones(table, column):
            advice = _QUANTITY_HELP if kind == "either" else f"--quantity {kind} to read it"
            left_out = f"--stages leaves out {_called(table, column)}"
            warn(f"{left_out}, so each row is made once. Give {advice}")


def _called(table: Table, column: int) -> str:
    return f"the column {table.text(table.header, column)!r}"


def _is_all_ones(table: Table, column: int) -> bool:
    cells = (row.cells.get(column) for row in table.rows())
    return all(cell in ("1", "1.0", "1,0", "1.00", "1,00", 1) or is_blank(cell) for cell in cells)


def _in_two_orders(table: Table, order_column: int, columns: OrderColumns) -> str | None:
    orders: dict[Cell | None, Cell | None] = {}
    order = product = None
    for row in table.rows():
        order = row.cells.get(order_column, order)
        product = row.cells.get(columns.named["product"], product)
        if columns.named["component"] in row.cells and orders.setdefault(product, order) != order:
            return repr(product)
    return None


def _numbers_rows(table: Table, column: int, product_column: int) -> bool:
    """Whether it counts all the rows, as 1, 2, 3 or 10, 20, 30 do, or each product's from 1."""
    values = []
    product = None
    rows_of: Counter[Cell | None] = Counter()
    restarts = True
    for row in table.rows():
        if (value := value_of(row.cells.get(column))) is None:
            return False
        values.append(value)
        rows_of[product := row.cells.get(product_column, product)] += 1
        restarts &= value == rows_of[product]
    steps = {later - earlier for earlier, later in pairwise(sorted(values))}
    return steps in ({1}, {min(values, default=0) or 1}) or (restarts and len(set(values)) > 1)
