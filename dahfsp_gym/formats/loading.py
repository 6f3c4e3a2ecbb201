"""Tells what a file holds, a table or text, for the readers of instances and of schedules."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from dahfsp_gym.errors import InputError, blame
from dahfsp_gym.formats.atomic import AnyPath, as_path
from dahfsp_gym.formats.content import extension, read_content
from dahfsp_gym.formats.limits import (
    FileLimits,
)
from dahfsp_gym.formats.tables.delimited import find_table
from dahfsp_gym.formats.tables.table import Table
from dahfsp_gym.formats.text import decode_text

DELIMITERS = {".csv": ",", ".tsv": "\t"}
TABLE_EXTENSIONS = (*DELIMITERS, ".xlsx")
# A name that promises one of these must not be given JSON.
NEVER_WRITTEN = (".xls", ".xlsm", ".ods", ".png", ".svg", ".pdf", ".html", ".xml", ".yaml", ".zip")
_JSON_START = re.compile(r"\s*(?:\{|\[\s*[\[{\]\"])")


@contextmanager
def reading(path: AnyPath) -> Iterator[None]:
    with blame(path):
        try:
            yield
        except MemoryError:
            raise InputError("too large for the memory that is free") from None


def load(
    path: AnyPath,
    limits: FileLimits,
    columns: Collection[str],
    select: int | str | None = None,
    encoding: str | None = None,
) -> Table | str:
    """The table with these columns, if the file holds one, or else its text."""
    content = read_content(as_path(path), limits.size)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("an old .xls workbook, or one with a password; save it as XLSX or CSV")
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from dahfsp_gym.formats.tables.workbook import find_sheet  # openpyxl is slow to import

        table = find_sheet(content, columns, limits, select)
    else:
        text = decode_text(content, encoding)
        del content
        if is_json(text, path):
            return text
        table = find_table(text, columns)
        if table is None and extension(path) not in TABLE_EXTENSIONS:
            return text
    if table is None:
        raise InputError(f"found no header row with the columns {', '.join(columns)}")
    return table


def is_json(text: str, path: AnyPath) -> bool:
    return extension(path) == ".json" or bool(_JSON_START.match(text))
