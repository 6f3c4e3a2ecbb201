"""Reads CSV and TSV. The delimiter is whichever one makes a header appear."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.limits import MAX_ROW_LENGTH, MAX_TITLE_ROWS
from dahfsp_gym.formats.tables.table import Cell, HeaderFinder, Row, Table
from dahfsp_gym.formats.text import lines

_DELIMITERS = ",;\t|"
_EXCEL_HINT = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t ]*(?:\r\r?\n|\r|\n)', re.IGNORECASE)


def find_table(text: str, find_header: HeaderFinder) -> Table | None:
    """Return the table with the surest header, if the text holds one."""
    delimiters = _DELIMITERS
    if hint := _EXCEL_HINT.match(text):
        delimiters, text = hint[1] + delimiters, text[hint.end() :]
    start = text[: 2 * MAX_ROW_LENGTH]
    headers = []
    for delimiter in delimiters:
        rows: list[Row] = []
        with suppress(InputError):  # quotes fall in the wrong places under the wrong delimiter
            rows.extend(islice(_rows(start, delimiter), MAX_TITLE_ROWS + 2))
        if found := find_header(rows):
            headers.append((*found, delimiter))
    if not headers:
        return None
    # Where two delimiters do as well, the commas are decimal ones.
    _, header, delimiter = max(headers, key=lambda found: (found[0], found[2] != ","))
    layout = text, delimiter, header.number if header.cells else None
    all_rows, widths = partial(_rows, *layout), partial(_widths, *layout)
    return Table(header, all_rows, comma_separated=delimiter == ",", widths=widths)


def _widths(text: str, delimiter: str, header: int | None) -> Iterator[tuple[int, int]]:
    return ((number, len(fields)) for number, fields in _records(text, delimiter, header))


def _rows(text: str, delimiter: str, header: int | None = None) -> Iterator[Row]:
    header_width = None
    first: tuple[int, int] | None = None  # the width and number of the first row under the header
    for number, fields in _records(text, delimiter, header):
        if not any(fields):
            continue
        cells: dict[int, Cell] = {
            column: cell for column, field in enumerate(fields) if (cell := field.strip())
        }
        if not cells:
            continue
        if number == header:
            header_width = len(fields)
        elif header_width:
            # An unquoted "2,5" moves the rest of its row along, perhaps into empty cells.
            first = first or (len(fields), number)
            width, widest = max(first, (len(fields), number))
            if max(cells) >= header_width:
                raise _too_wide(number, len(fields), header_width, delimiter)
            if width > header_width and len(fields) != first[0]:
                raise _too_wide(widest, width, header_width, delimiter)
        yield Row(number, cells)


def _too_wide(number: int, width: int, header_width: int, delimiter: str) -> InputError:
    return InputError(
        f"{width:,} cells under a header of {header_width:,}; head every column, and put quotes "
        f"round a name or number that holds {delimiter!r}",
        f"row {number}",
    )


def _records(text: str, delimiter: str, header: int | None) -> Iterator[tuple[int, list[str]]]:
    number = length = 0

    def bounded_lines() -> Iterator[str]:
        nonlocal length
        for line in lines(text):
            length += len(line)
            if length > MAX_ROW_LENGTH:
                cause = f"longer than the limit of {MAX_ROW_LENGTH:,} characters"
                raise InputError(cause, f"row {number + 1}")
            yield line

    # Titles may be quoted anyhow. Under the header, a stray quote could swallow whole rows.
    source = bounded_lines()
    lenient, strict = (
        csv.reader(source, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=strict)
        for strict in (False, True)
    )
    try:
        while (
            fields := next(strict if header and number >= header else lenient, None)
        ) is not None:
            number, length = number + 1, 0
            yield number, fields
    except csv.Error as error:
        cause = f"a quotation mark is out of place, or a cell is too long ({error})"
        raise InputError(cause, f"row {number + 1}") from None
