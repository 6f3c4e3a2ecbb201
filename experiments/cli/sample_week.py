"""The shop and the week of orders that ``dahfsp sample --shop`` writes."""

import csv
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from dahfsp_gym.formats.atomic import atomic_path
from dahfsp_gym.formats.content import extension


class SampleSheet(NamedTuple):
    name: str
    help: str
    rows: Sequence[Sequence[Any]]  # the header first


SHOP = [
    SampleSheet(
        "machines",
        "A row for each machine. Name its stage as the orders head that column. A speed of 2 "
        "halves the times. Speed and shift may be empty. A factory that lists no transport or "
        "assembly has one machine for each.",
        [
            ("factory", "stage", "machine", "speed", "shift"),
            ("Hill", "saw", "panel saw", 1, None),
            ("Hill", "mill", "router", 1, "late"),
            ("Hill", "sand", "belt sander", 1, None),
            ("Hill", "lacquer", "big booth", 1, "late"),
            ("Hill", "assembly", "bench 1", 1, None),
            ("Hill", "assembly", "bench 2", 1, None),
            ("River", "saw", "table saw", 0.8, None),
            ("River", "sand", "drum sander", 1, None),
            ("River", "lacquer", "small booth", 0.8, None),
            ("River", "assembly", "bench 3", 1, None),
        ],
    ),
    SampleSheet(
        "changeovers",
        "The time lost when the orders' column named under 'by' changes. An empty 'from' or 'to' "
        "stands for any other value. A change that no row covers is free. You may delete this "
        "sheet.",
        [
            ("stage", "by", "from", "to", "time (min)"),
            ("lacquer", "colour", None, None, 15),
            ("lacquer", "colour", "black", "white", 45),
            ("mill", "product", None, None, 20),
        ],
    ),
    SampleSheet(
        "shifts",
        "A row for each stretch of work, which may pass midnight. Rows with an empty shift are "
        "for the machines that name none. Without this sheet, machines never close.",
        [
            ("shift", "days", "from", "to"),
            (None, "Mon-Fri", time(7, 30), time(12)),
            (None, "Mon-Thu", time(12, 30), time(16)),
            ("late", "Mon-Fri", time(7, 30), time(12)),
            ("late", "Mon-Fri", time(12, 30), time(18)),
        ],
    ),
    SampleSheet(
        "downtime",
        "Repairs and holidays. An empty factory or machine means all of them. Dates without a "
        "time cover whole days, the last one too. You may delete this sheet.",
        [
            ("factory", "machine", "from", "to"),
            ("Hill", "router", datetime(2026, 3, 3, 7, 30), datetime(2026, 3, 3, 10)),
            (None, None, date(2026, 4, 3), date(2026, 4, 6)),
        ],
    ),
    SampleSheet(
        "settings",
        "The plan begins at 'start'. Give 'unit' (s, min or h) if no heading does. Other options "
        "of the command, such as 'objective' or 'wear', may have a row too.",
        [("name", "value"), ("start", datetime(2026, 3, 2, 7, 30)), ("unit", "min")],
    ),
]

# Each product's assembly time, and its components: the parts per product, and the times of one.
_MODELS: dict[str, tuple[int, list[tuple[Any, ...]]]] = {
    "stool": (8, [("seat", 1, 4, 6, 5, 5), ("leg", 3, 1.5, None, 2, 1.5)]),
    "table": (25, [("top", 1, 12, 18, 15, 16), ("leg", 4, 2, 4, 2.5, 2)]),
    "bench": (15, [("plank", 2, 5, None, 6, 6), ("foot", 2, 3, None, 3, 2)]),
    "bookcase": (20, [("side", 2, 5, None, 4, 5), ("shelf", 5, 2, None, 2, 2)]),
}
# The order, its customer, the product, how many, the colour, and the day of March when it is due.
_LINES = [
    ("A-101", "Cafe", "stool", 16, "white", 4),
    ("A-101", "Cafe", "stool", 8, "black", 4),
    ("A-101", "Cafe", "table", 4, "oak", 4),
    ("A-102", "Library", "bookcase", 8, "white", 4),
    ("A-103", "Gym", "bench", 6, "black", 2),
    ("A-104", "School", "table", 8, "white", 5),
    ("A-104", "School", "bench", 14, "oak", 5),
    ("A-105", "Studio", "bookcase", 5, "black", 3),
    ("A-106", "Pub", "stool", 24, "oak", 5),
    ("A-107", "Hotel", "bench", 12, "white", 4),
    ("A-107", "Hotel", "table", 8, "black", 6),
    ("A-108", "Bookshop", "bookcase", 12, "oak", 6),
]


def _order_rows() -> Iterator[tuple[Any, ...]]:
    yield (
        *("order", "customer", "product", "order quantity", "colour", "due"),
        *("component", "parts per product"),
        *(f"{stage} (min)" for stage in ("saw", "mill", "sand", "lacquer", "assembly")),
    )
    for order, customer, product, quantity, colour, day in _LINES:
        assembly, (first, *others) = _MODELS[product]
        yield order, customer, product, quantity, colour, date(2026, 3, day), *first, assembly
        yield from ((*[None] * 6, *component, None) for component in others)


ORDERS = SampleSheet(
    "orders",
    "A row for each component, with the time of one piece at each stage. An empty time skips the "
    "stage. You may add the columns release, weight and factory. Any others, such as customer, "
    "are carried into the plan.",
    list(_order_rows()),
)
_FORMATS = {date: "yyyy-mm-dd", datetime: "yyyy-mm-dd hh:mm", time: "hh:mm"}
_WIDTH = 18  # of a column, in characters


def write_sheets(sheets: Sequence[SampleSheet], path: str) -> None:
    """Write a workbook, or one sheet as CSV. Each has its help above the header."""
    with atomic_path(path) as temporary:
        if extension(path) == ".csv":
            with temporary.open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([[sheets[0].help], *sheets[0].rows])
            return
        book = Workbook()
        book.remove(book.worksheets[0])
        for sheet in sheets:
            _fill(book.create_sheet(sheet.name), sheet)
        book.save(temporary)


def _fill(page: Any, sheet: SampleSheet) -> None:
    for row in ([sheet.help], *sheet.rows):
        page.append(row)
    for row in page.iter_rows(min_row=3):
        for cell in row:
            cell.number_format = _FORMATS.get(type(cell.value), "General")
            cell.alignment = Alignment(horizontal="left")
    for cell in page[2]:
        cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDE5F0")
    for column in range(1, max(5, len(sheet.rows[0])) + 1):
        page.column_dimensions[get_column_letter(column)].width = _WIDTH
    page.merge_cells("A1:E1")
    page["A1"].font = Font(italic=True, color="555555")
    page["A1"].alignment = Alignment(wrap_text=True, vertical="top")
    page.row_dimensions[1].height = 48
    page.freeze_panes = "A3"
