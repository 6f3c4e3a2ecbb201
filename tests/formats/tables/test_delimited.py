import gzip

import pytest

from dahfsp_gym import read_instance
from tests.formats.samples import TINY_CSV, TINY_SHOP, as_csv, refusal, saved

SAVED_AS = {
    "bom": TINY_CSV.encode("utf-8-sig"),
    "excel's unicode text": TINY_CSV.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": TINY_CSV.encode("utf-16-le"),
    "old mac": TINY_CSV.replace("\n", "\r"),
    "doubled returns": TINY_CSV.replace("\n", "\r\r\n"),
    "no last line end": TINY_CSV.rstrip(),
    "dos end of file": TINY_CSV + "\x1a",
    "sep line": "sep=;\r\n" + TINY_CSV.replace(",", ";"),
    "sep line with an odd mark": "sep=^\n" + TINY_CSV.replace(",", "^"),
    "a title with other marks": 'Orders, "final", v2, 12" boards\n' + TINY_CSV.replace(",", ";"),
    "spaces": TINY_CSV.replace(",", " , "),
    "a comma after each row": TINY_CSV.replace("\n", ",\n").replace("assembly,", "assembly"),
    "short rows": TINY_CSV.replace(",,", ""),
    "a code fence": f"```csv\n{TINY_CSV}```\n",
    "a Markdown table": TINY_CSV.replace(",", "|").replace("\n", "\n-|-|--:|--:|--:|--:\n", 1),
    "gzip": gzip.compress(TINY_CSV.encode()),
}


@pytest.mark.parametrize("name", ["tiny.csv", "tiny.txt", "tiny. CSV "])
@pytest.mark.parametrize("case", SAVED_AS)
def test_files_as_people_save_them(tmp_path, tiny, name, case):
    assert read_instance(saved(tmp_path, name, SAVED_AS[case]), **TINY_SHOP) == tiny


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["étagère", "Rückwand groß", "desk\u2019s"]),
        ("cp1250", ["półka", "stołek", "nóżka"]),
        ("cp1251", ["полка", "табурет", "стол"]),
        ("cp932", ["本棚の側板", "スツール", "つくえ"]),
    ],
)
def test_windows_code_pages_are_read_and_announced(tmp_path, caplog, encoding, names):
    text = TINY_CSV
    for old, new in zip(("shelf", "stool", "desk"), names, strict=True):
        text = text.replace(old, new)
    path = saved(tmp_path, "a.csv", text.encode(encoding))
    assert [p.name for p in read_instance(path, **TINY_SHOP, encoding=encoding).products] == names
    assert not caplog.text
    assert [p.name for p in read_instance(path, **TINY_SHOP).products] == names
    assert f"read as {encoding}" in caplog.text


def test_one_bad_byte_does_not_garble_a_utf8_file(tmp_path):
    content = TINY_CSV.replace("shelf", "étagère").encode().replace(b"seat", b"si\xe8ge")
    assert "line 5: a byte that is not UTF-8" in refusal(saved(tmp_path, "a.csv", content))


def read_times(folder, cells, delimiter, **options):
    rows = [["product", "component", "work", "transport", "assembly"]]
    rows += [[f"p{number}", "c", cell, 0, 0] for number, cell in enumerate(cells)]
    path = saved(folder, "a.csv", as_csv(rows, delimiter))
    instance = read_instance(path, factories=1, machines=[1], **options)
    return [product.components[0].times[0] for product in instance.products]


@pytest.mark.parametrize(
    ("cells", "delimiter", "decimal", "times"),
    [
        (["2,5", "0,125", "1234,567", "1,5E+02"], ";", None, [2.5, 0.125, 1234.567, 150]),
        (["2,5", ".5", "+3"], ",", None, [2.5, 0.5, 3]),
        (["1.234,5", "1 234,5", "1'234.5", "1,234.5"], ";", None, [1234.5] * 4),
        (["1,234,567", "1\u202f234"], ";", None, [1234567, 1234]),
        (["1,234", "2,5"], ";", None, [1.234, 2.5]),
        (["1.234", "2.5"], "\t", None, [1.234, 2.5]),
        (["1.234"], ",", None, [1.234]),
        (["\uff15\uff0e\uff15"], ",", None, [5.5]),  # typed in full width
        (["1,234", "1.234"], ";", ",", [1.234, 1234]),
        (["1,234", "1.234"], ";", ".", [1234, 1.234]),
    ],
)
def test_decimal_marks(tmp_path, cells, delimiter, decimal, times):
    assert read_times(tmp_path, cells, delimiter, decimal=decimal) == times


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [(["1.234"], ";"), (["1.234", "2,5"], ","), (["1,234", "2.5"], ","), (["1,234", "1.234"], ";")],
)
def test_a_mark_that_may_group_thousands_is_not_guessed(tmp_path, cells, delimiter):
    with pytest.raises(ValueError, match=r"row 2, column C .* could be 1.234 or 1234"):
        read_times(tmp_path, cells, delimiter)


@pytest.mark.parametrize("cell", ["1,23,4", "1 2", "1_000", "5 min", "50%", ".", "inf", "٣"])
def test_what_is_no_number(tmp_path, cell):
    with pytest.raises(ValueError, match="expected a number"):
        read_times(tmp_path, [cell], ";")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("side,50", "side,50,5", "row 2: 7 cells under a header of 6"),
        ("board,30,56", "board,30,5,20", "row 3: 7 cells under a header of 6"),
        ("board", '"board', "row 3: a quotation mark is out of place"),
        ("board", "bo\0ard", "not a text file"),
    ],
)
def test_shifted_cells_and_stray_quotes_are_refused(tmp_path, old, new, message):
    path = saved(tmp_path, "a.csv", TINY_CSV.replace(old, new))
    assert message in refusal(path, **TINY_SHOP, stages=["cutting", "drilling"])
