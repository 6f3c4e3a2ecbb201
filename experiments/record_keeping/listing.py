"""The table of records, for the terminal and for the manual."""

import re
from collections.abc import Iterable
from pathlib import Path

from dahfsp_gym.errors import InputError, error_context
from dahfsp_gym.experiments.reporting.tables import MISSING, TextTable
from dahfsp_gym.formats.atomic import atomic_path
from dahfsp_gym.formats.content import read_content
from dahfsp_gym.formats.labels import printable
from dahfsp_gym.problem.bounds import lower_bound
from dahfsp_gym.problem.record import Record, gap
from dahfsp_gym.problem.suites import builtin_instance
from dahfsp_gym.records import edition, shipped_records

_HEADER = [
    *("Instance", "Record", "Bound", "Above it, %", "Maintenance"),
    *("Found by", "Version", "Seed", "Evaluations", "CPU s"),
]
_IN_A_PAGE = re.compile(rb"^Records of edition .*\n\s*\n(?:\|.*\n?)+", re.MULTILINE)


def records_table(records: Iterable[Record]) -> TextTable:
    """Tabulate the records, and mark those that beat the shipped ones."""
    rows = list(map(_row, records))
    caption = f"Records of edition {edition()}. CPU s counts all attempts on an instance."
    if any(row[0].endswith("*") for row in rows):
        caption += " A * marks one of yours that beats the shipped record."
    return TextTable(caption, _HEADER, rows, "lrrrlllrrr")


def markdown(table: TextTable) -> str:
    """Return the table as Markdown, below its caption."""
    rule = ["---" if side == "l" else "--:" for side in table.alignment]
    rows = ([cell.replace("|", r"\|") for cell in row] for row in (table.header, rule, *table.rows))
    return f"{table.caption}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)


def write_markdown(table: TextTable, path: Path) -> None:
    """Replace the table of records in a page, or write a new page that holds only the table."""
    content = markdown(table).encode()
    if path.exists():
        with error_context(path):
            page = read_content(path, 10_000_000)
            if not (old := _IN_A_PAGE.search(page)):
                raise InputError("holds no table of records to replace; name a new file")
        content = page[: old.start()] + content + page[old.end() :]
    with atomic_path(path) as temporary:
        temporary.write_bytes(content)


def _row(record: Record) -> list[str]:
    shipped, origin = shipped_records().get(record.name), record.origin
    is_new = shipped is not None and gap(record.makespan, shipped.makespan) < 0
    bound = lower_bound(builtin_instance(record.name))
    return [
        record.name + (" *" if is_new else ""),
        f"{record.makespan:.10g}",
        f"{bound:.1f}",
        f"{100 * gap(record.makespan, bound):.2f}",
        "early" if record.maintains_early else "threshold",
        printable(origin.algorithm),
        printable(origin.version),
        MISSING if origin.seed is None else str(origin.seed),
        MISSING if origin.evaluations is None else f"{origin.evaluations:,}",
        f"{record.cpu_seconds:.1f}",
    ]
