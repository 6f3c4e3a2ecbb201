import datetime
import io
import random
import zipfile

import pytest
from openpyxl import load_workbook

from dahfsp_gym import read_instance
from dahfsp_gym.formats.limits import INSTANCE_FILE
from dahfsp_gym.formats.tables.workbook import read_sheets
from tests.formats.samples import TINY_SHOP, as_xlsx, refusal, repacked, saved, tiny_rows


def workbook(folder, edit, rows=None):
    return saved(folder, "tiny.xlsx", as_xlsx(rows or tiny_rows(), edit))


def test_merged_cells_hold_their_value_in_every_row(tmp_path):
    def merge(sheet):
        for area in ("A2:A4", "E2:E4", "F2:F4", "D5:D6"):
            sheet.merge_cells(area)

    shelf, stool, _ = read_instance(workbook(tmp_path, merge), **TINY_SHOP).products
    assert (len(shelf.components), shelf.transport, shelf.assembly) == (3, 20, 60)
    assert [component.times for component in stool.components] == [(60, 35), (20, 35)]


def test_a_merged_title_and_a_header_of_two_rows(tmp_path, tiny):
    def merge(sheet):
        for area in ("A1:F1", "A2:A3", "B2:B3", "C2:D2", "E2:E3", "F2:F3"):
            sheet.merge_cells(area)

    header, *body = tiny_rows()
    rows = [["Orders"], [*header[:2], "stages", None, *header[4:]], header, *body]
    assert read_instance(workbook(tmp_path, merge, rows), **TINY_SHOP) == tiny


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("=25*2", "a formula with no stored value"),
        (datetime.time(0, 50), "expected a number, got '00:50:00'"),
        (datetime.date(2026, 1, 5), "expected a number, got '2026-01-05"),
        (True, "expected a number, got 'True'"),
        ("#DIV/0!", "expected a number, got '#DIV/0!'"),
    ],
)
def test_cells_that_hold_no_time(tmp_path, value, message):
    path = workbook(tmp_path, lambda sheet: sheet.cell(2, 3, value))
    assert f"sheet 'Sheet', row 2, column C (cutting): {message}" in refusal(path, **TINY_SHOP)


def test_an_uncalculated_name_does_not_continue_the_product_above(tmp_path):
    path = workbook(tmp_path, lambda sheet: sheet.cell(3, 1, "=A5"))
    assert "row 3, column A (product): a formula with no stored" in refusal(path, **TINY_SHOP)


def with_formula(folder, stored, calculated):
    content = repacked(
        as_xlsx(tiny_rows()),
        lambda xml: xml.replace(b"<v>50</v>", b"<f>A9</f><v>%d</v>" % stored, 1),
    )
    if calculated:
        content = repacked(
            content, lambda x: x.replace(b'Load="1"', b'Load="0"'), "xl/workbook.xml"
        )
    return saved(folder, "tiny.xlsx", content)


@pytest.mark.parametrize(("stored", "calculated"), [(50, True), (50, False), (0, True)])
def test_a_formula_gives_its_stored_value(tmp_path, stored, calculated):
    instance = read_instance(with_formula(tmp_path, stored, calculated), **TINY_SHOP)
    assert instance.products[0].components[0].times == (stored, 40)


def test_the_zero_that_a_library_stores_for_a_formula_is_no_value(tmp_path):
    assert "no stored value" in refusal(with_formula(tmp_path, 0, False), **TINY_SHOP)


def test_the_sheet_of_orders_is_found_and_a_choice_is_never_made_silently(tmp_path, tiny):
    def add_cover(sheet):
        sheet.parent.create_sheet("Cover", 0).append(["product", "assembly", "=1/0"])

    def add_week(sheet):
        week = sheet.parent.create_sheet("Week 2")
        for row in tiny_rows()[:4]:
            week.append(row)

    assert read_instance(workbook(tmp_path, add_cover), **TINY_SHOP) == tiny
    path = workbook(tmp_path, add_week)
    assert "--select, by a number from 1 to 2 or a name (Sheet, Week 2)" in refusal(path)
    assert len(read_instance(path, **TINY_SHOP, select="week 2").products) == 1


def test_hidden_rows_are_read_and_announced(tmp_path, tiny, caplog):
    path = workbook(tmp_path, lambda sheet: sheet.row_dimensions.group(3, 4, hidden=True))
    assert read_instance(path, **TINY_SHOP) == tiny
    assert "hidden rows (2)" in caplog.text


def test_a_false_or_vast_extent_changes_nothing(tmp_path, tiny):
    content = as_xlsx(tiny_rows())
    for extent in (b"A1:B2", b"A1:XFD1048576"):
        changed = repacked(content, lambda xml, extent=extent: xml.replace(b"A1:F8", extent))
        assert read_instance(saved(tmp_path, "tiny.xlsx", changed), **TINY_SHOP) == tiny


def test_numbers_as_names_lose_no_digits(tmp_path):
    rows = [[1234567890123 if row[0] == "shelf" else row[0], *row[1:]] for row in tiny_rows()]
    instance = read_instance(workbook(tmp_path, None, rows), **TINY_SHOP)
    assert instance.products[0].name == "1234567890123"


def test_files_that_are_no_workbook(tmp_path):
    content = as_xlsx(tiny_rows())
    for broken, message in [
        (content[:900], "a damaged XLSX file"),
        (repacked(content, lambda xml: xml[:-90]), "a damaged XLSX file"),
        (content.replace(b"[Content_Types]", b"_Content_Types_"), "a zip, but no XLSX workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "an old .xls workbook"),
    ]:
        assert message in refusal(saved(tmp_path, "a.xlsx", broken), **TINY_SHOP)


def test_a_strict_workbook(tmp_path, tiny):
    def strict(xml):
        for kind in (b"spreadsheetml/%smain", b"officeDocument/%srelationships"):
            usual = b"schemas.openxmlformats.org/" + kind % b"2006/"
            xml = xml.replace(usual, b"purl.oclc.org/ooxml/" + kind % b"")
        return xml

    content = as_xlsx(tiny_rows())
    for part in zipfile.ZipFile(io.BytesIO(content)).namelist():
        content = repacked(content, strict, part)
    assert b"purl.oclc.org" in zipfile.ZipFile(io.BytesIO(content)).read("xl/workbook.xml")
    assert read_instance(saved(tmp_path, "tiny.xlsx", content), **TINY_SHOP) == tiny
    dated = repacked(content, lambda xml: xml.replace(b't="n"><v>50<', b't="d"><v>00:50:00<', 1))
    assert "got '00:50:00'" in refusal(saved(tmp_path, "tiny.xlsx", dated), **TINY_SHOP)


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize(
    ("stored", "name"),
    [
        ("<t>a_x000D_\nb</t>", "a\r\nb"),
        ("<t>_x005F_x0041_</t>", "_x0041_"),
        ("<t>box005F_1</t>", "box005F_1"),
        ("<t>_xD83E__xDE91_ _xD83E_</t>", "\U0001fa91 \ufffd"),
        ("<r><t>oak </t></r><r><rPr><b/></rPr><t>棚</t></r><rPh><t>たな</t></rPh>", "oak 棚"),
    ],
)
def test_a_name_is_read_as_it_was_typed(tmp_path, shared, stored, name):
    old = b't="inlineStr"><is><t>shelf</t></is>'
    new = 't="s"><v>999</v>' if shared else f't="inlineStr"><is>{stored}</is>'
    content = io.BytesIO(repacked(as_xlsx(tiny_rows()), lambda x: x.replace(old, new.encode())))
    with zipfile.ZipFile(content, "a") as archive:
        others = "<si><t>another</t></si>" * 999
        archive.writestr("xl/sharedStrings.xml", f"<sst>{others}<si>{stored}</si></sst>")
    instance = read_instance(saved(tmp_path, "a.xlsx", content.getvalue()), **TINY_SHOP)
    assert instance.products[0].name == name


def test_the_cells_of_a_long_sheet_are_those_that_openpyxl_reads():
    draw = random.Random(0)
    values = [None, None, 0, 7, -2.5, 1e-7, "a", "<é & ü>", False, datetime.timedelta(hours=30)]
    content = as_xlsx([[draw.choice(values) for _ in range(30)] for _ in range(100)])
    expected = {
        (cell.row, cell.column - 1): value if type(value) in (int, float) else str(value)
        for row in load_workbook(io.BytesIO(content)).active.iter_rows()
        for cell in row
        if (value := cell.value) is not None
    }
    (sheet,) = read_sheets(content, INSTANCE_FILE)
    assert {(row.number, c): v for row in sheet.rows for c, v in row.cells.items()} == expected
