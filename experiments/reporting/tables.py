"""Tables of text, the numbers in them, and CSV files."""

import csv
import io
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from dahfsp_gym.formats.atomic import atomic_path
from dahfsp_gym.formats.formula_guard import guarded

MISSING = "n/a"


@dataclass(frozen=True)
class TextTable:
    """A table of formatted cells, for the terminal, a page or LaTeX.

    ``align`` has an l for each column of text and an r for each of numbers; lrr... if empty.
    """

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str = ""

    @property
    def alignment(self) -> str:
        return self.align.ljust(1, "l").ljust(len(self.header), "r")


def number(value: float | None, decimals: int = 2, signed: bool = False) -> str:
    if value is None:
        return MISSING
    rounded = round(value, decimals) + 0.0
    return f"{rounded:{'+' if signed and rounded else ''},.{decimals}f}"


def gap_text(value: float | None, signed: bool = False) -> str:
    """Format a gap with two decimals, or with as many as it takes to show its sign."""
    if value and abs(value) < 0.005:
        return number(value, -math.floor(math.log10(abs(value))), signed)
    return number(value, 2, signed)


def p_text(p_value: float | None) -> str:
    if p_value is not None and 0.0495 <= p_value < 0.05:
        return "<0.05"  # 0.050 would read as no finding
    return "<0.001" if p_value is not None and p_value < 0.001 else number(p_value, 3)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def write_csv(
    path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    """Write a CSV file. Text that looks like a formula is escaped, so pass numbers as numbers."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [guarded(cell) if isinstance(cell, str) else cell for cell in row]
        for row in (header, *rows)
    )
    # Without a byte order mark Excel assumes a code page. Plain ASCII reads the same in all of
    # them, and is spared the mark, which other programs may take for part of the first name.
    encoding = "ascii" if text.getvalue().isascii() else "utf-8-sig"
    with atomic_path(path) as temporary:
        temporary.write_bytes(text.getvalue().encode(encoding))
