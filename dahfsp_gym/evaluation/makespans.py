"""The compiled decoder for people who write their own algorithms."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dahfsp_gym.errors import InputError, error_context, of_type, shown
from dahfsp_gym.evaluation.general.tables import GeneralSpace, build_general_shop, new_space
from dahfsp_gym.evaluation.lanes import new_lane_space
from dahfsp_gym.evaluation.pool import new_pool
from dahfsp_gym.evaluation.shop import Counts, Floats, Indices, ShopArrays, build_shop
from dahfsp_gym.evaluation.tables import (
    TableSpace,
    decode_tables,
    decode_tables_singly,
    new_table_space,
)
from dahfsp_gym.problem.features import require
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.solution import Solution, check_fits
from dahfsp_gym.problem.tolerance import JUST_UNDER

_CAPACITY = 256
_TABLES = ("factories", "products", "components")


class Evaluator:
    """Decodes many solutions at once, under the paper's rules. Use one for each thread.

    A solution that puts a product in a factory that cannot make it comes to infinity.

    Args:
        instance: The instance that the solutions are for.
    """

    def __init__(self, instance: Instance) -> None:
        of_type(instance, "instance", Instance)
        require(instance, "Evaluator")
        self.instance = instance
        self._shop = build_shop(instance)
        self._pool = new_pool(self._shop, _CAPACITY)
        self._lanes = new_lane_space(self._shop)
        self._space = new_table_space(self._shop, _CAPACITY)

    def makespans(self, solutions: Iterable[Solution]) -> Floats:
        """Compute makespans, whatever the objective.

        Args:
            solutions: Any number of solutions of the instance.

        Returns:
            Each solution's makespan.

        Raises:
            InputError: If a solution does not fit the instance.
        """
        batches = as_tables(self.instance, solutions, _CAPACITY)
        return np.concatenate([np.empty(0), *(self.makespans_of_arrays(*one) for one in batches)])

    def values(self, solutions: Iterable[Solution]) -> Floats:
        """Compute the instance's objective.

        Args:
            solutions: Any number of solutions of the instance.

        Returns:
            Each solution's value. With the default objective, that is its makespan.

        Raises:
            InputError: If a solution does not fit the instance.
        """
        batches = as_tables(self.instance, solutions, _CAPACITY)
        return np.concatenate([np.empty(0), *(self.values_of_arrays(*one) for one in batches)])

    def makespans_of_arrays(
        self, factories: ArrayLike, products: ArrayLike, components: ArrayLike
    ) -> Floats:
        """Compute makespans, far faster, from a Solution's fields as three integer arrays.

        Args:
            factories: Each product's factory, with one row a solution.
            products: The order of the products.
            components: Each product's order of its components, end to end.

        Returns:
            Each solution's makespan.

        Raises:
            InputError: If a row is not a solution of the instance.
        """
        if self._shop.is_general:
            return values_and_makespans(self, factories, products, components)[1]
        return self._decode(decode_tables, self._lanes, (), factories, products, components)

    def values_of_arrays(
        self, factories: ArrayLike, products: ArrayLike, components: ArrayLike
    ) -> Floats:
        """Compute the instance's objective from three arrays, as ``makespans_of_arrays`` takes.

        Args:
            factories: Each product's factory, with one row a solution.
            products: The order of the products.
            components: Each product's order of its components, end to end.

        Returns:
            Each solution's value.

        Raises:
            InputError: If a row is not a solution of the instance.
        """
        return values_and_makespans(self, factories, products, components)[0]

    def completions_of_arrays(
        self, factories: ArrayLike, products: ArrayLike, components: ArrayLike
    ) -> Floats:
        """Compute when each product is finished, for an objective of your own.

        Args:
            factories: Each product's factory, with one row a solution.
            products: The order of the products.
            components: Each product's order of its components, end to end.

        Returns:
            A row for each solution, and a column for each product, by its index.

        Raises:
            InputError: If a row is not a solution of the instance.
        """
        row = (self._shop.products,)
        return self._decode(
            decode_tables_singly, self._general, row, factories, products, components
        )

    @cached_property
    def _general(self) -> GeneralSpace:
        return new_space(build_general_shop(self.instance), 0)

    def _decode(
        self, decode: Callable[..., bool], room: Any, row: tuple[int, ...], *given: ArrayLike
    ) -> Floats:
        shop, tables = self._shop, _tables(self._shop, given)
        results = np.empty((len(tables[0]), *row))
        for start in range(0, len(results), _CAPACITY):
            rows = slice(start, start + _CAPACITY)
            chunk = tuple([_as_compiled(table[rows]) for table in tables])
            if not decode(shop, self._pool, room, self._space, chunk, results[rows]):
                checked_genes(shop, self._space, *tables)  # the compiled check names no place
                raise InputError("the arrays changed while they were being decoded")
        return results


def checked_genes(shop: ShopArrays, space: TableSpace, *given: ArrayLike) -> Indices:
    """Turn the three tables into rows of genes, or raise InputError at the first fault."""
    tables, genes = _tables(shop, given), []
    parts = [slice(shop.products), slice(shop.products, 2 * shop.products)]
    parts.append(slice(2 * shop.products, None))
    for place, table, part in zip(_TABLES, tables, parts, strict=True):
        bounds = space.bounds[part]
        if (outside := (table < 0) | (table >= bounds)).any():
            row, position = np.argwhere(outside)[0]
            cause = f"must be from 0 to {bounds[position] - 1}, got {table[row, position]}"
            raise InputError(cause, f"{place}[{row}, {position}]")
        genes.append((table + space.offsets[part]).astype(np.uint32))
    for place, orders in zip(_TABLES[1:], genes[1:], strict=True):
        if (wrong := np.sort(orders) != np.arange(orders.shape[1])).any():
            row = wrong.any(axis=1).argmax()
            raise InputError("an order lists an index twice", f"{place}[{row}]")
    return np.ascontiguousarray(np.hstack(genes))


def values_and_makespans(evaluator: Evaluator, *tables: ArrayLike) -> tuple[Floats, Floats]:
    """Return both for each row of the three tables, from one decoding."""
    if not evaluator._shop.is_general:
        makespans = evaluator.makespans_of_arrays(*tables)
        return makespans, makespans
    ends, products = evaluator.completions_of_arrays(*tables), evaluator._general.shop.products
    makespans = ends.max(axis=1)
    ends[np.isinf(ends)] = 0.0
    late = np.where(ends * JUST_UNDER > products["due"], ends - products["due"], 0.0)
    sums = (
        late * products["tardiness_weight"] + (ends - products["release"]) * products["flow_weight"]
    )
    values = sums.sum(axis=1) + evaluator.instance.objective.makespan * ends.max(axis=1)
    return np.where(np.isinf(makespans), np.inf, values), makespans


def as_tables(instance: Instance, solutions: Iterable[Solution], size: int) -> Iterator[list[Any]]:
    """Check solutions, and yield them as the three tables, ``size`` at a time."""
    if not isinstance(solutions, Iterable):
        raise InputError(f"expected a list, got {shown(solutions)}", "solutions")
    numbered = enumerate(solutions)
    while chunk := list(islice(numbered, size)):
        rows = []
        for index, solution in chunk:
            of_type(solution, f"solutions[{index}]", Solution)
            with error_context(f"solutions[{index}]"):
                check_fits(instance, solution)
            rows.append((solution.factories, solution.products, [*chain(*solution.components)]))
        yield list(zip(*rows, strict=True))


def _tables(shop: ShopArrays, given: Sequence[ArrayLike]) -> list[NDArray[Any]]:
    widths = shop.products, shop.products, shop.components
    tables = [_table(*one) for one in zip(given, _TABLES, widths, strict=True)]
    counts = [len(table) for table in tables]
    if min(counts) != max(counts):
        listed = f"{counts[0]}, {counts[1]} and {counts[2]}"
        raise InputError(f"factories, products and components have {listed} rows")
    return tables


def _table(values: ArrayLike, place: str, width: int) -> NDArray[Any]:
    try:
        table = np.asarray(values)
    except ValueError:
        raise InputError("the rows have unequal lengths", place) from None
    if table.ndim != 2 or table.shape[1] != width:
        raise InputError(f"expected the shape (solutions, {width}), got {table.shape}", place)
    if table.dtype.kind not in "iu":
        raise InputError(f"expected whole numbers, got {table.dtype}", place)
    return table


def _as_compiled(rows: NDArray[Any]) -> Counts:
    """Convert our view of an input to read-only int64: any other type would be compiled anew."""
    converted = rows.astype(np.int64, order="C", copy=not rows.flags.aligned)
    converted.flags.writeable = False
    return converted
