"""Tells what a file holds, a table or text, for the readers of instances and of schedules."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager

from dahfsp_gym.errors import InputError, error_context, of_type, shown
from dahfsp_gym.formats.atomic import AnyPath, as_path
from dahfsp_gym.formats.content import extension, read_content
from dahfsp_gym.formats.labels import name_key
from dahfsp_gym.formats.limits import FileLimits
from dahfsp_gym.formats.notes import about, note, warn
from dahfsp_gym.formats.selection import chosen_index, listed
from dahfsp_gym.formats.tables.table import HeaderFinder, Table
from dahfsp_gym.formats.text import decode_text

DELIMITERS = {".csv": ",", ".tsv": "\t"}
TABLE_EXTENSIONS = (*DELIMITERS, ".xlsx")
# A name that promises one of these must not be given JSON.
NEVER_WRITTEN = (".xls", ".xlsm", ".ods", ".png", ".svg", ".pdf", ".html", ".xml", ".yaml", ".zip")
_JSON_START = re.compile(r"\s*(?:\{|\[\s*[\[{\]\"])")


@contextmanager
def reading(path: AnyPath) -> Iterator[None]:
    collecting = gc.isenabled()
    gc.disable()  # rows hold no cycles, and searching them for some takes a sixth of the time
    with error_context(path), about(path):
        try:
            yield
        except MemoryError:
            raise InputError("too large for the memory that is free") from None
        finally:
            if collecting:
                gc.enable()


def workbook_or_text(
    path: AnyPath, limits: FileLimits, encoding: str | None = None, code_page: str | None = None
) -> bytes | str:
    """Return a workbook's bytes, or any other file's text. ``decode_text`` has the encodings."""
    if (stated := code_page if encoding is None else encoding) is not None:
        of_type(stated, "--encoding", str)
    content = read_content(as_path(path), limits.size)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("an old .xls workbook, or one with a password; save it as XLSX or CSV")
    is_zip = content.startswith((b"PK\x03\x04", b"PK\x05\x06"))
    return content if is_zip else decode_text(content, encoding, code_page)


def find_sheet(
    content: bytes,
    finder: HeaderFinder,
    limits: FileLimits,
    select: int | str | None,
    is_plan: bool = False,
) -> Table | None:
    """Return the sheet that ``select`` names, or the one with the surest header if none ties."""
    from dahfsp_gym.formats.tables.workbook import read_sheets  # openpyxl is slow to import

    # Release 0.1 wrote no escapes in a plan, so only the instance's names can tell what is one.
    sheets = read_sheets(content, limits, keep_escapes=is_plan)
    found = [(*best, sheet) for sheet in sheets if (best := finder(sheet.rows))]
    if not found:
        return None
    surest = max(score for score, _, _ in found)
    tables = [(header, sheet) for score, header, sheet in found if score == surest]
    if isinstance(select, str):
        tables = [(h, s) for _, h, s in found if name_key(s.name) == name_key(select)] or tables
    header, sheet = tables[chosen_index([s.name for _, s in tables], select, "such sheets")]
    if select is None and len(found) > 1 and not is_plan:
        others = listed([shown(other.name) for _, _, other in found if other is not sheet])
        note(f"only sheet {shown(sheet.name)} is read, and not {others}; --select names another")
    if sheet.hidden_rows:
        hidden = f"sheet {shown(sheet.name)} has hidden rows ({sheet.hidden_rows:,})"
        warn(f"{hidden}. They are read like the others")
    return Table(header, sheet.rows.__iter__, sheet.name)


def is_json(text: str, path: AnyPath) -> bool:
    return extension(path) == ".json" or bool(_JSON_START.match(text))
