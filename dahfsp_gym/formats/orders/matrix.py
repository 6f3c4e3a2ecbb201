"""Job-by-machine matrices: tables that none of our headings announce, or that have no header."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.labels import name_key
from dahfsp_gym.formats.limits import MAX_TITLE_ROWS
from dahfsp_gym.formats.notes import note, warn
from dahfsp_gym.formats.orders.headings import heads_stage_names, role_rank
from dahfsp_gym.formats.tables import words
from dahfsp_gym.formats.tables.numbers import counts_up, is_blank, is_number, value_of
from dahfsp_gym.formats.tables.table import Cell, Row, Table, is_units_row
from dahfsp_gym.formats.text import lines
from dahfsp_gym.problem.limits import MAX_OPERATIONS, MAX_STAGES

_SAMPLE = MAX_TITLE_ROWS + 2


def find_matrix(rows: Iterable[Row]) -> tuple[int, Row] | None:
    """Find a matrix's header, with the score 1. Without one, give 0 and an empty row above it."""
    sample = [row for row in islice(rows, _SAMPLE) if not is_units_row(row)]
    header = None
    numeric: list[Row] = []
    for row, below in zip(sample, [*sample[1:], None], strict=False):
        if _could_be_header(row, below):
            if header is None or _names_jobs(row) or not _names_jobs(header):
                header = row
        elif columns := {column for column, cell in row.cells.items() if is_number(cell)}:
            if header and _is_sizes(row) and below and len(below.cells) > len(header.cells):
                header = None  # a title, such as "jobs, machines"
            if header and (_names_jobs(header) or columns - {min(row.cells)} <= set(header.cells)):
                if len(row.cells) > 1:
                    return 1, header
            else:
                header = None
            numeric.append(row)
    if header and _names_jobs(header) and not numeric:
        return 1, header
    wide = sum(len(row.cells) > 1 for row in numeric)
    if wide and 2 * wide >= sum(row.number >= numeric[0].number for row in sample):
        return 0, Row(numeric[0].number - 1, {})
    return None


def find_spaced_matrix(text: str) -> Table | None:
    """Find a matrix typed with spaces. Only its names or its header tell it from benchmark text."""

    def all_rows() -> Iterator[Row]:
        width = None
        for number, line in enumerate(lines(text), 1):
            if cells := line.split(maxsplit=MAX_STAGES + 1):
                if len(cells) != (width := width or len(cells)):
                    cause = f"expected {width:,} cells, got {len(cells):,}; write - for a skip"
                    raise InputError(cause, f"row {number}")
                yield Row(number, dict(enumerate(cells)))

    try:
        first, second = islice(all_rows(), 2)
    except ValueError:  # too few lines, or uneven ones
        return None
    times = [cell for column, cell in second.cells.items() if column and not is_blank(cell)]
    if len(first.cells) < 3 or not times or not all(map(is_number, times)):
        return None
    found = find_matrix([first, second])
    is_told = (
        words.JOB_NAME.fullmatch(str(second.cells[0])) or name_key(str(first.cells[0])) == "job"
    )
    return Table(found[1], all_rows) if found and is_told else None


def starts_with_sizes(table: Table) -> bool:
    """Return whether this is benchmark text saved as a table, whose short first row has sizes."""
    if table.header.cells:
        return False
    first, *others = islice(table.rows(), _SAMPLE)
    is_short = any(len(row.cells) > len(first.cells) for row in others)
    return _is_sizes(first) and (is_short or len(first.cells) == 1)


def as_lines(table: Table) -> Iterator[tuple[int, str]]:
    for row in table.rows():
        yield row.number, " ".join(table.text(row, column) or "" for column in sorted(row.cells))


def by_job(table: Table, stage_rows: bool | None) -> Table:
    """Return the matrix with a row for each job. ``stage_rows`` is ``--layout``; None guesses."""
    if not table.header.cells:
        _check_first_row(table)
    if stage_rows is None:
        stage_rows = _rows_name_stages(table)
        if stage_rows:
            note("its rows name machines, so each column is a job; if not, give --layout job-rows")
        elif not table.header.cells:
            note(
                f"no header, so each row from row {table.header.number + 1} is a job; if each is "
                "a stage, give --layout stage-rows"
            )
    return _transposed(table) if stage_rows else table


def _is_sizes(row: Row) -> bool:
    return len(row.cells) <= 2 and all(map(is_number, row.cells.values()))


def _could_be_header(row: Row, below: Row | None) -> bool:
    cells = [row.cells[column] for column in sorted(row.cells)]
    if len(cells) < 2 or any(map(is_blank, cells[1:])):
        return False
    if not any(map(is_number, cells)):
        return True
    if _names_jobs(row) or heads_stage_names(cells[0]):
        return counts_up([cell for cell in cells if is_number(cell)])
    has_empty_corner = below is not None and min(below.cells) < min(row.cells)
    return has_empty_corner and counts_up(cells)  # as pandas writes


def _names_jobs(row: Row) -> bool:
    return any(role_rank(cell, "product") is not None for cell in row.cells.values())


def _check_first_row(table: Table) -> None:
    first, *others = islice(table.rows(), _SAMPLE)
    cells = list(first.cells.values())
    if sum(map(is_number, cells)) == 1 and any(len(row.cells) > len(cells) for row in others):
        raise InputError(
            "could be a title, or a job that skips stages; delete it, or add a header row",
            table.place(first),
        )
    if len(cells) > 1 and others and counts_up(cells, (0,) if len(cells) < 4 else (0, 1)):
        warn(f"row {first.number} is read as times; if it numbers the columns, delete it")
    elif len(cells) == 2 and [value_of(cell) for cell in cells] in (
        [count := sum(1 for _ in table.rows()) - 1, 2],
        [2, count],
    ):
        warn(f"row {first.number} is read as times; if it counts the jobs and stages, delete it")


def _rows_name_stages(table: Table) -> bool:
    def all_match(pattern: re.Pattern[str], cells: Iterable[Cell | None]) -> bool:
        return all(isinstance(cell, str) and pattern.fullmatch(cell) for cell in cells)

    rows = list(islice(table.rows(), _SAMPLE))
    if not rows or _names_jobs(table.header):
        return False
    corner = min(min(row.cells) for row in rows)
    headings = [cell for column, cell in table.header.cells.items() if column != corner]
    return heads_stage_names(table.header.cells.get(corner)) or (
        all_match(words.MACHINE_NAME, (row.cells.get(corner) for row in rows))
        and all_match(words.JOB_NAME, headings)
    )


def _transposed(table: Table) -> Table:
    columns: dict[int, dict[int, Cell]] = {}
    cells = 0
    for row in table.rows():
        if (cells := cells + len(row.cells)) > MAX_OPERATIONS:
            raise InputError(f"passes the limit of {MAX_OPERATIONS:,} operations", table.place(row))
        for column, cell in row.cells.items():
            columns.setdefault(column, {})[row.number - 1] = cell
    if not columns:
        return table
    corner = min(columns)
    names = columns[corner].values()
    is_named = not any(is_number(cell) or is_blank(cell) for cell in names) or (
        bool(table.header.cells)
        and (corner not in table.header.cells or heads_stage_names(table.header.cells[corner]))
    )
    for column, heading in table.header.cells.items():
        job = "job" if is_named and column == corner else heading
        columns.setdefault(column, {})[table.header.number - 1] = job
    rows = [Row(column + 1, dict(sorted(columns[column].items()))) for column in sorted(columns)]
    header = Row(corner + 1, columns[corner]) if is_named else Row(0, {})
    return replace(table, header=header, all_rows=rows.__iter__, transposed=True)
