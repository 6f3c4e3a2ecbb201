"""Recognises a totals row, which would otherwise be made as one more component."""

import math
import operator
import re
from collections.abc import Sequence

_TOTAL = (
    r"(?:(?:grand|sub)[ -]?)?totals?|sum|average|summe|gesamt|gesamtergebnis|totale|totaal|totalt"
    r"|somme|suma|summa|razem|итого|всего|合计|总计|合計|σ|∑"  # noqa: RUF001
)
_IS_TOTAL = re.compile(rf"\W*(?:{_TOTAL})\W*")
_HAS_TOTAL = re.compile(rf"\b(?:{_TOTAL})\b")


def is_total(name: str, fully_named: bool) -> bool:
    """In a row that has all its names, ``Total Gym`` is a product."""
    return bool((_IS_TOTAL.fullmatch if fully_named else _HAS_TOTAL.search)(name.casefold()))


class RunningTotals:
    def __init__(self, stages: int) -> None:
        self._sums = [0.0] * stages
        self._rows = 0

    def add(self, times: Sequence[float | None], fully_named: bool) -> bool:
        """Returns whether these times are the sums of those before."""
        values = [time or 0.0 for time in times]
        # A few small numbers add up to the next by chance too often to mean anything.
        rows, cells = (4, 8) if fully_named else (2, 4)
        telling = self._rows >= rows and self._rows * len(values) >= cells
        matches = telling and any(values) and all(map(math.isclose, values, self._sums))
        self._sums = list(map(operator.add, self._sums, values))
        self._rows += 1
        return matches
