"""Printing. Names come from users' files, so nothing printed is markup or a control code."""

import shutil
import sys
import textwrap
from typing import TYPE_CHECKING

from dahfsp_gym.formats.labels import printable

if TYPE_CHECKING:
    from rich.progress import Progress

    from dahfsp_gym.experiments.reporting.tables import TextTable


def say(text: str) -> None:
    """Print a message on stderr."""
    print("\n".join(map(printable, text.split("\n"))), file=sys.stderr)


def print_table(table: "TextTable") -> None:
    """Print a table. No row is cut or folded, so that the output can be searched."""
    from rich.cells import cell_len

    rows = [list(map(printable, row)) for row in (table.header, *table.rows)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    print_paragraph(table.caption)
    for row in (rows[0], ["-" * width for width in widths], *rows[1:]):
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        cells = zip(row, gaps, table.alignment, strict=True)
        print("  ".join(c + gap if side == "l" else gap + c for c, gap, side in cells).rstrip())


def print_paragraph(text: str) -> None:
    width = min(100, shutil.get_terminal_size((100, 24)).columns)
    print(textwrap.fill(printable(text), width, break_long_words=False, break_on_hyphens=False))


def counting_bar(unit: str) -> "Progress":
    """Return a bar on stderr that counts runs or steps, and vanishes when it stops."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = (unit, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    return Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4)
