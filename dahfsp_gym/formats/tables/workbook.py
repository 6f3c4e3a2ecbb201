"""Reads an XLSX workbook's sheets as tables."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import (
    BUILTIN_FORMATS,
    is_date_format,
    is_datetime,
    is_timedelta_format,
)
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.limits import FileLimits
from dahfsp_gym.formats.tables.cell_text import string_item, unescaped
from dahfsp_gym.formats.tables.package import NO_WORKBOOK, Package, namespace
from dahfsp_gym.formats.tables.table import DateCell
from dahfsp_gym.formats.tables.worksheet import TRUE, SharedParts, Sheet, read_sheet

_LONGEST_FORMAT = 255  # as in Excel


def read_sheets(content: bytes, limits: FileLimits, keep_escapes: bool = False) -> list[Sheet]:
    """Read every sheet of cells, from a Transitional workbook or a Strict one."""
    try:
        return _sheets(Package(content, limits), limits, str if keep_escapes else unescaped)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the zip, the XML and what it says can fail in a dozen ways
        raise InputError(f"a damaged XLSX file ({str(error)[:200]})") from None


def _sheets(package: Package, limits: FileLimits, decode: Callable[[str], str]) -> list[Sheet]:
    main = dict(package.related("").values()).get("officeDocument", "xl/workbook.xml")
    book, related = package.settings(main), package.related(main)
    if book.tag != namespace(book) + "workbook":
        raise InputError(NO_WORKBOOK)
    parts = dict(related.values())
    epoch = MAC_EPOCH if _is_set(book, "workbookPr", "date1904") else WINDOWS_EPOCH
    shared = SharedParts(
        _strings(package, parts.get("sharedStrings", "xl/sharedStrings.xml"), decode),
        _date_styles(package, parts.get("styles", "xl/styles.xml"), epoch),
        _is_set(book, "calcPr", "fullCalcOnLoad"),
        decode,
    )
    sheets = []
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
        kind, part = related.get(link, ("", ""))
        if kind == "worksheet" and part in package:
            name = unescaped(sheet.attrib["name"])
            sheets.append(read_sheet(package, part, name, shared, limits))
    return sheets


def _is_set(book: Element, tag: str, attribute: str) -> bool:
    return any(element.get(attribute) in TRUE for element in book.iterfind("{*}" + tag))


def _strings(package: Package, part: str, decode: Callable[[str], str]) -> list[str]:
    strings: list[str] = []
    for root, complete in package.parse_in_pieces(part) if part in package else ():
        prefix, finished = namespace(root), slice(None if complete else -1)
        strings += [string_item(item, prefix, decode) for item in root[finished]]
        del root[finished]
    return strings


def _date_styles(package: Package, part: str, epoch: datetime) -> dict[str, Callable[[float], str]]:
    if part not in package:
        return {}
    styles = package.settings(part)
    codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    for entry in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[entry.attrib["numFmtId"]] = entry.get("formatCode", "")[:_LONGEST_FORMAT]
    readers = {
        number: partial(
            _date_text, epoch, is_timedelta_format(code), is_datetime(code.lower()) == "date"
        )
        for number, code in codes.items()
        if is_date_format(code)
    }
    used = (style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(index): readers[number] for index, number in enumerate(used) if number in readers}


def _date_text(epoch: datetime, is_duration: bool, is_day: bool, days: float) -> str:
    try:
        kind = DateCell if is_day and days % 1 == 0 else str
        return kind(from_excel(days, epoch, timedelta=is_duration))
    except (OverflowError, ValueError):
        return "#VALUE!"
