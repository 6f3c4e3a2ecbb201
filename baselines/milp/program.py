"""A mixed-integer linear program under construction, and its hand-over to HiGHS."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from dahfsp_gym.errors import InputError

Terms = list[tuple[int, float]]  # (variable, coefficient)


def times(coefficient: float, variables: Iterable[int]) -> Terms:
    return [(variable, coefficient) for variable in variables]


def negated(terms: Terms) -> Terms:
    return [(variable, -coefficient) for variable, coefficient in terms]


def import_highs() -> Any:
    try:
        import highspy
    except ModuleNotFoundError:
        raise InputError("the MILP needs HiGHS: pip install highspy") from None
    return highspy


class Program:
    """Variables are numbered in order of creation. The objective is to minimise the first."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.binaries: list[int] = []
        self.least: list[float] = []
        self.most: list[float] = []
        self._row_names: list[str] = []
        self._row_least: list[float] = []
        self._row_most: list[float] = []
        self._row_starts = [0]
        self._columns: list[int] = []
        self._coefficients: list[float] = []

    def continuous(self, name: str, least: float, most: float) -> int:
        self.names.append(name)
        self.least.append(least)
        self.most.append(max(least, most))
        return len(self.names) - 1

    def binary(self, name: str) -> int:
        self.binaries.append(len(self.names))
        return self.continuous(name, 0.0, 1.0)

    def at_least(self, rule: str, terms: Terms, bound: float) -> None:
        self._add_row(rule, terms, bound, math.inf)

    def at_most(self, rule: str, terms: Terms, bound: float) -> None:
        self._add_row(rule, terms, -math.inf, bound)

    def equal(self, rule: str, terms: Terms, value: float) -> None:
        self._add_row(rule, terms, value, value)

    def at_least_if(self, rule: str, terms: Terms, bound: float, switches: list[int]) -> None:
        """A row that holds when one of some exclusive binaries is 1.

        Its big-M is the least that the variables' bounds allow.
        """
        lowest = self.lowest(terms)
        if lowest < bound:
            self.at_least(rule, terms + times(lowest - bound, switches), lowest)

    def lowest(self, terms: Terms) -> float:
        return sum(c * (self.least[v] if c > 0 else self.most[v]) for v, c in terms)

    def _add_row(self, rule: str, terms: Terms, least: float, most: float) -> None:
        merged: dict[int, float] = defaultdict(float)
        for variable, coefficient in terms:
            merged[variable] += coefficient
        for variable, coefficient in merged.items():
            if coefficient:
                self._columns.append(variable)
                self._coefficients.append(coefficient)
        if len(self._columns) > self._row_starts[-1]:
            self._row_names.append(f"{rule}_{len(self._row_names)}")
            self._row_least.append(least)
            self._row_most.append(most)
            self._row_starts.append(len(self._columns))

    def load(self) -> Any:
        """A silent HiGHS solver that holds the program."""
        highspy = import_highs()
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_ = len(self.names), len(self._row_names)
        lp.col_names_, lp.row_names_ = self.names, self._row_names
        lp.col_cost_ = [1.0] + [0.0] * (len(self.names) - 1)
        lp.col_lower_, lp.col_upper_ = self.least, self.most
        lp.row_lower_, lp.row_upper_ = self._row_least, self._row_most
        kinds = [highspy.HighsVarType.kContinuous] * len(self.names)
        for variable in self.binaries:
            kinds[variable] = highspy.HighsVarType.kInteger
        lp.integrality_ = kinds
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_ = self._row_starts
        lp.a_matrix_.index_ = self._columns
        lp.a_matrix_.value_ = self._coefficients
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        if highs.passModel(lp) == highspy.HighsStatus.kError:
            raise InputError("HiGHS refuses the model: its times differ too much in size")
        return highs
