"""Calls a user's operator in place of a phase of MPMA, and checks the children that it returns."""

import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.evaluation.makespans import checked_genes
from dahfsp_gym.evaluation.pool import Pool, read_tables
from dahfsp_gym.evaluation.shop import Counts, Floats, Indices, ShopArrays
from dahfsp_gym.evaluation.tables import new_table_space
from dahfsp_gym.problem.instance import Instance

PHASES = CROSSOVER, MUTATION, LOCAL_SEARCH = "crossover", "mutation", "local_search"
_OPERATOR_STREAM = 3  # apart from those of the search, the times and the instance's function


@dataclass(frozen=True, slots=True)
class PopulationView:
    """What an operator is given: a read-only copy of MPMA's population, with one row a solution.

    Attributes:
        instance: The problem.
        factories: Each product's factory.
        products: The order of the products.
        components: Each product's order of its components, end to end.
        values: Each row's value of the objective; by default, its makespan.
        groups: Each row's subpopulation, from 0 to 6.
    """

    instance: Instance
    factories: Counts
    products: Counts
    components: Counts
    values: Floats
    groups: Counts


Operator = Callable[[PopulationView, np.random.Generator], Any]
Operators = Mapping[str, Operator | None]
"""By phase. None leaves the phase out."""


class OperatorCaller:
    """One run's operators, and the random generator that they share."""

    def __init__(
        self, operators: Operators, instance: Instance, shop: ShopArrays, seed: int
    ) -> None:
        self.operators = operators
        self._instance, self._shop = instance, shop
        self._rng = np.random.default_rng([seed, _OPERATOR_STREAM])
        self._space = new_table_space(shop, 0)
        self._capable = np.zeros((shop.products, shop.factories), np.bool_)
        for product, factories in enumerate(instance.capable_factories):
            self._capable[product, factories] = True

    def children(self, phase: str, pool: Pool, groups: Indices) -> tuple[Counts, Indices]:
        """Return each child's parent and its genes, or raise InputError if any is no solution."""
        operator, size, place = self.operators[phase], len(groups), f"operators.{phase}"
        assert operator is not None
        tables = read_tables(self._shop, pool.genes[:size])
        arrays: list[Any] = [*tables, self._values(pool, size), groups.astype(np.int64)]
        for array in arrays:
            array.flags.writeable = False
        try:
            result = operator(PopulationView(self._instance, *arrays), self._rng)
        except Exception as error:
            raise InputError(_failure(error), place) from error
        try:
            return self._checked(result, size)
        except InputError as error:
            raise InputError(f"in what it returned, {error}", place) from None

    def can_be_made(self, genes: Indices) -> Any:
        """Return whether each row has every product in a factory that can make it."""
        products = self._shop.products
        return self._capable[np.arange(products), genes[:, :products]].all(axis=1)

    def _values(self, pool: Pool, size: int) -> Floats:
        """Compute the true values, of which the pool's costs are only a stand-in."""
        weight = self._instance.objective.makespan
        if not self._shop.has_sums:
            return weight * pool.costs[:size]
        ends, shares = np.hsplit(pool.parts[:size], 2)
        return np.asarray(weight * ends.max(axis=1) + shares.sum(axis=1))

    def _checked(self, result: Any, size: int) -> tuple[Counts, Indices]:
        if not isinstance(result, tuple | list) or len(result) != 4:
            expected = "expected four arrays (rows, factories, products, components)"
            raise InputError(f"{expected}, got {shown(result)}")
        if all(_is_empty(part) for part in result):
            return np.empty(0, np.int64), np.empty((0, 0), np.uint32)
        genes = checked_genes(self._shop, self._space, *result[1:])
        try:
            rows = np.asarray(result[0])
        except ValueError:
            rows = np.empty(())
        if rows.shape != (len(genes),) or rows.dtype.kind not in "iu":
            cause = f"expected a parent's row for each of the {len(genes):,} children"
            raise InputError(f"{cause}, got {rows.dtype} in the shape {rows.shape}", "rows")
        if (outside := (rows < 0) | (rows >= size)).any():
            child = outside.argmax()
            raise InputError(f"must be from 0 to {size - 1}, got {rows[child]}", f"rows[{child}]")
        return rows.astype(np.int64), genes


def _is_empty(part: Any) -> bool:
    if isinstance(part, np.ndarray):
        return part.ndim > 0 and not len(part)
    return isinstance(part, list | tuple) and not part


def _failure(error: Exception) -> str:
    frames = traceback.extract_tb(error.__traceback__)[1:2]  # the operator's own
    line = "".join(f" ({Path(one.filename).name}, line {one.lineno})" for one in frames)
    is_write = "read-only" in str(error) or "readonly" in str(error)
    advice = ". The population is read-only, so change a copy" * is_write
    return f"called with (population, rng), it raised {type(error).__name__}: {error}{line}{advice}"
