"""Tables of text, as LaTeX and CSV. In both, a user's name stays text."""

import csv
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from dahfsp_gym.formats.atomic import atomic_path

MISSING = "n/a"
_ROWS_ON_A_PAGE = 40
_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")  # spreadsheets take the wide forms too
_LATEX = str.maketrans(
    {
        **{letter: f"\\{letter}" for letter in "&%$#_{}"},
        **{letter: f"{{{letter}}}" for letter in "[]*"},  # after a row's end these are options
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "`": r"\textasciigrave{}",
    }
)


@dataclass(frozen=True)
class Table:
    """``align`` has an l for each column of text and an r for each of numbers; lrr... if empty."""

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


def p_text(p_value: float | None) -> str:
    return "<0.001" if p_value is not None and p_value < 0.001 else number(p_value, 3)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def latex_text(text: str) -> str:
    return re.sub("-(?=-)", "-{}", " ".join(text.split()).translate(_LATEX))


def latex(table: Table) -> str:
    def line(cells: Sequence[str], alignment: str) -> str:
        texts = [
            latex_text(cell).replace("-", "$-$") if side == "r" else latex_text(cell)
            for cell, side in zip(cells, alignment, strict=True)
        ]
        return " & ".join(texts) + r" \\"

    lines = [
        r"\begin{table}",
        r"\centering\small",
        rf"\caption{{{latex_text(table.caption)}}}\smallskip",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{table.alignment}}}",
        r"\toprule",
        line(table.header, "l" * len(table.header)),
        r"\midrule",
        *(line(row, table.alignment) for row in table.rows),
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def write_latex(path: str | os.PathLike[str], tables: Iterable[Table]) -> None:
    pages = [latex(page) for table in tables for page in _pages(table)]
    text = "\n".join(["% Needs \\usepackage{booktabs,graphicx}\n", *pages])
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def _pages(table: Table) -> Iterator[Table]:
    """LaTeX never breaks a float, so rows past the foot of the page would be lost."""
    for first in range(0, len(table.rows), _ROWS_ON_A_PAGE):
        caption = f"{table.caption} (Continued.)" if first else table.caption
        yield replace(table, caption=caption, rows=table.rows[first : first + _ROWS_ON_A_PAGE])


def write_csv(
    path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    """Pass numbers as numbers: text that a spreadsheet would run gets an apostrophe before it."""
    with atomic_path(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_inert, header))
        writer.writerows(map(_inert, row) for row in rows)


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
    parts = cell.split(";")
    return ";".join(
        f"'{p}" if p.lstrip(' \t\r\n"').startswith(_FORMULA_STARTS) else p for p in parts
    )
