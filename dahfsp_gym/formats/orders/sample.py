"""The first rows of an order table, column by column, from which to judge what it holds."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import islice, pairwise

from dahfsp_gym.formats.tables.numbers import is_blank, value_of
from dahfsp_gym.formats.tables.table import Cell, Table

_CELLS = 20_000  # enough to judge by, and quick beside reading a vast table


class Sample:
    """``roles`` are the columns of the product and the component, and ``order`` the order's."""

    def __init__(self, table: Table, roles: Mapping[str, int], order: int | None) -> None:
        width = len(next(table.rows(), table.header).cells)
        self.rows = list(islice(table.rows(), max(_CELLS // max(width, 1), 20)))
        self._values: dict[int, list[float | None]] = {}
        self._products = self._rows_by_product(order, roles.get("product"))

    def cells(self, column: int) -> list[Cell]:
        """Return the column's cells that are not blank."""
        return [row.cells[column] for row in self.rows if not is_blank(row.cells.get(column))]

    def values(self, column: int) -> list[float | None]:
        """Return each row's number, or None where it has none."""
        if column not in self._values:
            self._values[column] = [value_of(row.cells.get(column)) for row in self.rows]
        return self._values[column]

    def numbers(self, column: int) -> list[float]:
        return [value for value in self.values(column) if value is not None]

    def by_product(self, column: int) -> list[list[float | None]]:
        """Return the column's values for each product that has several rows."""
        values = self.values(column)
        return [[values[index] for index in rows] for rows in self._products]

    def counts_each_products_rows(self, column: int) -> bool:
        """Return whether a column starts again with each product: 0, 1, 2 or 10, 20, 30."""
        groups = self.by_product(column)
        rows = sum(map(len, groups))
        return (
            len(groups) > 1
            and 2 * rows > len(self.rows)
            and any(
                all(group == [first + step * i for i in range(len(group))] for group in groups)
                for first, step in ((0, 1), (1, 1), (10, 10))
            )
        )

    def counts_rows(self, column: int) -> bool:
        """Return whether a column rises evenly, for too long to do so by chance."""
        numbers = self.numbers(column)
        steps = {later - earlier for earlier, later in pairwise(numbers)}
        if len(numbers) < max(len(self.rows), 3):
            return False
        if len(numbers) == 3:
            return steps == {1} and not 1 < numbers[0] < 100
        return steps == {1} or steps == {10} == {numbers[0]}

    def _rows_by_product(self, order: int | None, product: int | None) -> list[list[int]]:
        if product is None:
            return []
        groups: dict[tuple[Cell | None, Cell | None], list[int]] = defaultdict(list)
        order_name = name = None
        for index, row in enumerate(self.rows):
            order_name = None if order is None else row.cells.get(order, order_name)
            name = row.cells.get(product, name)
            groups[order_name, name].append(index)
        return [rows for rows in groups.values() if len(rows) > 1]
