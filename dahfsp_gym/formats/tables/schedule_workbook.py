"""Writes a plan's sheets as XLSX, for which openpyxl takes several times as long."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from html import escape
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl.utils import get_column_letter

from dahfsp_gym.formats.tables.cell_text import escaped
from dahfsp_gym.formats.tables.schedule_sheets import OutputSheet, Value

_WIDEST = 50  # characters in a column
_MARGINS = '<pageMargins left="0.5" right="0.5" top="0.7" bottom="0.7" header="0.3" footer="0.3"/>'
_MOST_PAGE_BREAKS = 1023  # that Excel takes in one sheet
_EPOCH, _FIRST_DATE = datetime(1899, 12, 30), datetime(1900, 3, 1)
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPES = "application/vnd.openxmlformats-"
_TEXT_FORMAT, _FIRST_OWN_FORMAT = 49, 164  # "@" keeps a cell text when someone edits it
# Cells' styles by number: the default, then these (bold, alignment), then those of numbers.
_TEXT, _WRAPPED_TEXT, _LEFT_HEADING, _RIGHT_HEADING = range(1, 5)
_TEXT_STYLES = (
    (False, 'horizontal="left" indent="1"'),
    (False, 'horizontal="left" indent="1" wrapText="1"'),
    (True, 'horizontal="left" indent="1"'),
    (True, 'horizontal="right" indent="2"'),  # clear of the filter's button
)


def write_sheets(sheets: Sequence[OutputSheet], path: Path) -> int:
    """Write a workbook, and return its size when unpacked."""
    book = _Book()
    own = {f"worksheets/sheet{n}.xml": "worksheet" for n in range(1, len(sheets) + 1)}
    parts = own | {"styles.xml": "styles"}
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:

        def add(name: str, xml: str) -> None:
            archive.writestr(name, _DECLARATION + xml)

        add("[Content_Types].xml", _content_types({"workbook.xml": "sheet.main"} | parts))
        add("_rels/.rels", _relations({"xl/workbook.xml": "officeDocument"}))
        add("xl/_rels/workbook.xml.rels", _relations(parts))
        for name, sheet in zip(own, sheets, strict=True):
            add(f"xl/{name}", book.worksheet(sheet))
        add("xl/workbook.xml", book.workbook())
        add("xl/styles.xml", book.styles())
        return sum(part.file_size for part in archive.infolist())


class _Book:
    """Makes the XML of each sheet, and then that of what they share."""

    def __init__(self) -> None:
        self._formats: dict[str, int] = {}
        self._corners: dict[str, tuple[str, int]] = {}  # each sheet's last column and row

    def worksheet(self, sheet: OutputSheet) -> str:
        rows = list(sheet.rows)
        columns = [[row[column] for row in rows] for column in range(len(sheet.header))]
        formats = [sheet.formats.get(column, "") for column in range(len(columns))]
        last, count = self._corners[sheet.name] = get_column_letter(len(columns)), len(rows) + 1
        widths = map(_width, sheet.header, columns, formats)
        cells = map(self._column, range(len(columns)), sheet.header, columns, formats)
        lines = enumerate(zip(*cells, strict=True), 1)
        return (
            f"<worksheet {_MAIN}>"
            '<sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
            f'<dimension ref="A1:{last}{count}"/><sheetViews><sheetView workbookViewId="0">'
            '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
            "</sheetView></sheetViews><cols>"
            + "".join(
                f'<col min="{n}" max="{n}" width="{width}" customWidth="1"/>'
                for n, width in enumerate(widths, 1)
            )
            + "</cols><sheetData>"
            + "".join(f'<row r="{number}">{"".join(line)}</row>' for number, line in lines)
            + f'</sheetData><autoFilter ref="A1:{last}{count}"/>'
            + _print_setup(rows, sheet.page_key)
            + "</worksheet>"
        )

    def _column(
        self, column: int, heading: str, values: Sequence[Value], number_format: str
    ) -> Iterator[str]:
        letters, style = get_column_letter(column + 1), 0
        if number_format not in ("", "General"):
            own = self._formats.setdefault(number_format, len(self._formats))
            style = 1 + len(_TEXT_STYLES) + own
        has_text = any(isinstance(value, str) for value in values)
        head = _text(heading, _LEFT_HEADING if has_text else _RIGHT_HEADING)
        yield f'<c r="{letters}1" {head}'
        endings = {one: _cell(one, style) for one in dict.fromkeys(values) if one is not None}
        for row, value in enumerate(values, 2):
            yield "" if value is None else f'<c r="{letters}{row}" {endings[value]}'

    def workbook(self) -> str:
        sheets, names = "", ""
        for index, (name, (column, row)) in enumerate(self._corners.items()):
            sheets += f'<sheet name="{name}" sheetId="{index + 1}" r:id="rId{index + 1}"/>'
            names += (
                f'<definedName name="_xlnm._FilterDatabase" localSheetId="{index}" hidden="1">'
                f"'{name}'!$A$1:${column}${row}</definedName>"
                f'<definedName name="_xlnm.Print_Titles" localSheetId="{index}">'
                f"'{name}'!$1:$1</definedName>"
            )
        return (
            f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews>'
            f"<sheets>{sheets}</sheets><definedNames>{names}</definedNames></workbook>"
        )

    def styles(self) -> str:
        formats = dict(enumerate(self._formats, _FIRST_OWN_FORMAT))
        codes = "".join(f'<numFmt numFmtId="{n}" formatCode="{f}"/>' for n, f in formats.items())
        font = '<sz val="11"/><name val="Calibri"/>'
        plain = '<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>'
        common = 'fillId="0" borderId="0" xfId="0" applyNumberFormat="1"'
        styles = [plain]
        styles += (
            f'<xf numFmtId="{_TEXT_FORMAT}" fontId="{bold:d}" {common} applyFont="1" '
            f'applyAlignment="1"><alignment {alignment}/></xf>'
            for bold, alignment in _TEXT_STYLES
        )
        styles += (f'<xf numFmtId="{number}" fontId="0" {common}/>' for number in formats)
        return (
            f"<styleSheet {_MAIN}>"
            + f'<numFmts count="{len(formats)}">{codes}</numFmts>' * bool(formats)
            + f'<fonts count="2"><font>{font}</font><font><b/>{font}</font></fonts>'
            '<fills count="2"><fill><patternFill patternType="none"/></fill>'
            '<fill><patternFill patternType="gray125"/></fill></fills><borders count="1">'
            "<border><left/><right/><top/><bottom/><diagonal/></border></borders>"
            f'<cellStyleXfs count="1">{plain}</cellStyleXfs>'
            f'<cellXfs count="{len(styles)}">{"".join(styles)}</cellXfs><cellStyles count="1">'
            '<cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
        )


def _cell(value: str | float | date, style: int) -> str:
    """Return what follows a cell's address."""
    if isinstance(value, date):
        moment = datetime.fromisoformat(value.isoformat())  # a day begins at midnight
        value = (moment - _EPOCH) / timedelta(days=1) if moment >= _FIRST_DATE else str(value)
    if isinstance(value, str):
        return _text(value, _WRAPPED_TEXT if "\n" in value else _TEXT)
    return f's="{style}"><v>{value:.16g}</v></c>'


def _text(text: str, style: int) -> str:
    content = escape(escaped(text), quote=False)
    return f's="{style}" t="inlineStr"><is><t xml:space="preserve">{content}</t></is></c>'


def _content_types(parts: dict[str, str]) -> str:
    overrides = "".join(
        f'<Override PartName="/xl/{name}" '
        f'ContentType="{_TYPES}officedocument.spreadsheetml.{kind}+xml"/>'
        for name, kind in parts.items()
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_TYPES}package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
    )


def _relations(parts: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{name}"/>'
        for number, (name, kind) in enumerate(parts.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _print_setup(rows: Sequence[Sequence[Value]], page_key: int) -> str:
    """Make a sheet one page wide, and as many long as it takes."""
    if not page_key:
        return f'{_MARGINS}<pageSetup fitToWidth="1" fitToHeight="0"/>'
    ends = _page_ends(rows, page_key)
    breaks = "".join(f'<brk id="{row}" max="16383" man="1"/>' for row in ends)
    counts = f'count="{len(ends)}" manualBreakCount="{len(ends)}"'
    return (
        f'<printOptions gridLines="1"/>{_MARGINS}'
        '<pageSetup fitToWidth="1" fitToHeight="0" orientation="landscape"/>'
    ) + f"<rowBreaks {counts}>{breaks}</rowBreaks>" * bool(ends)


def _page_ends(rows: Sequence[Sequence[Value]], key: int) -> list[int]:
    """List the last row of each page. If there are too many, pages follow fewer columns."""
    ends = [n + 1 for n in range(1, len(rows)) if rows[n][:key] != rows[n - 1][:key]]
    return ends if len(ends) <= _MOST_PAGE_BREAKS else _page_ends(rows, key - 1)


def _width(heading: str, values: Sequence[Value], number_format: str) -> int:
    def length(value: Value) -> int:
        if isinstance(value, str | date):
            return len(value if isinstance(value, str) else number_format)
        return 14 * isinstance(value, float)

    return min(_WIDEST, max(len(heading) + 5, max(map(length, set(values)), default=0) + 3))
