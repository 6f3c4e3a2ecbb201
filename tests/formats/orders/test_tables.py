from dataclasses import replace

import pytest

from dahfsp_gym import read_instance
from tests.formats.samples import TINY_CSV, TINY_SHOP, as_csv, as_xlsx, refusal, saved, tiny_rows
from tests.support import DATA

ROWS = tiny_rows()
HEADER, *BODY = ROWS
WRITERS = {
    "tiny.csv": as_csv,
    "tiny.CSV": lambda rows: as_csv(rows, ";"),
    "tiny.tsv": lambda rows: as_csv(rows, "\t"),
    "tiny.XLSX": as_xlsx,
}
in_every_format = pytest.mark.parametrize("name", WRITERS)


def with_cell(row, column, value):
    rows = tiny_rows()
    rows[row - 1]["ABCDEF".index(column)] = value
    return rows


def with_column(heading, value):
    return [[*HEADER, heading], *([*row, value] for row in BODY)]


def test_the_sample_table_is_the_sample_instance(tiny):
    assert read_instance(DATA / "tiny.csv", **TINY_SHOP) == tiny


SAME = {
    "titles": [["Orders, week 12"], ["product", "list"], [], *ROWS],
    "empty rows and columns": [[None, *row[:3], None, *row[3:], None] for row in ROWS],
    "gaps": [[], HEADER, [], *BODY[:2], [None] * 6, *BODY[2:], [], [" "]],
    "headings": [
        [" PRODUCT ", "Component name", "cutting", "drilling ", "Transport (net)", "assembly_time"],
        *BODY,
    ],
    "columns anywhere": [[row[i] for i in (5, 2, 1, 4, 3, 0)] for row in ROWS],
    "numbers as text": [[cell and f" {cell}\u00a0" for cell in row] for row in ROWS],
    "rows apart": [HEADER, *(BODY[i] for i in (0, 3, 5, 1, 6, 4, 2))],
    "continued": [HEADER, *([row[0] if row[4] else None, *row[1:]] for row in BODY)],
    "repeated times": [HEADER, BODY[0], [*BODY[1][:4], 20, "60.0"], *BODY[2:]],
    "times on a later row": [HEADER, BODY[0][:4], [*BODY[1][:4], 20, 60], *BODY[2:]],
    "a product's own row": [
        HEADER,
        ["shelf", None, None, None, 20, 60],
        *([None, *row[1:4]] for row in BODY[:3]),
        *BODY[3:],
    ],
    "a row of units": [HEADER, [None, None, "-", "-", "-", "-"], *BODY],
    "other headings": [
        ["Job", "Part no.", *HEADER[2:4], "Transportation", "Final assembly"],
        *BODY,
    ],
    "marks for no product time": [[cell or "-" for cell in row] for row in ROWS],
    "a column of words": with_column("finish", "rush job"),
    "empty remarks": with_column("Remarks", None),
    "numbered rows": [[number or "No.", *row] for number, row in enumerate(ROWS)],
    "an index from pandas": [[None, *HEADER], *([str(n), *row] for n, row in enumerate(BODY))],
    "repeated header": [*ROWS[:4], HEADER, *ROWS[4:]],
}


@in_every_format
@pytest.mark.parametrize("case", SAME)
def test_tables_as_people_lay_them_out(tmp_path, tiny, name, case):
    assert read_instance(saved(tmp_path, name, WRITERS[name](SAME[case])), **TINY_SHOP) == tiny


REFUSED = [
    ([*ROWS, ["desk", "knob", "-", None]], "row 9: skips every stage"),
    (with_cell(5, "E", "-"), "row 5, column E (transport): empty in every row of 'stool'"),
    (with_cell(2, "A", "shelf."), "or if it is 'shelf.' of row 2, spell the two alike"),
    (with_cell(1, "A", "prodcut"), "row 1: no column is headed product"),
    (with_cell(1, "B", "componet"), "row 1: no column is headed component"),
    (with_cell(3, "D", "1,234"), "row 3, column D (drilling): 1,234 could be 1.234 or 1234"),
    (with_cell(3, "D", -5), "row 3, column D (drilling): must not be negative"),
    (with_cell(3, "D", "1e13"), "row 3, column D (drilling): must be at most 1e+12"),
    (with_cell(3, "D", "nan"), "row 3, column D (drilling): expected a number, got 'nan'"),
    (with_cell(3, "D", "0:30"), "expected a number, got '0:30'"),
    (with_cell(3, "F", 61), "row 3, column F (assembly): 61 conflicts with 60 in row 2"),
    (with_cell(5, "E", None), "row 5, column E (transport): empty in every row of 'stool'"),
    (with_cell(2, "A", None), "row 2, column A (product): empty, and there is no product above"),
    (with_cell(3, "A", "Shelf"), "row 3, column A (product): 'Shelf' differs from 'shelf'"),
    (with_cell(3, "A", "#N/A"), "row 3, column A (product): holds the spreadsheet error"),
    (with_cell(1, "F", "assembley"), "row 1: no column is headed assembly"),
    (with_cell(1, "D", "Cutting"), "column D (Cutting): two stages have this name"),
    (with_column("assembly", 5), "column G (assembly): a second column of assembly"),
    (with_column("finish", "5 min"), "row 2, column G (finish): expected a number"),
    (with_column("finish", "0:30"), "if this column is no stage, leave it out of --stages"),
    (with_column("finish", "#REF!"), "row 2, column G (finish): expected a number"),
    (with_column("finish", None), "'finish' may hold no stage's times"),
    (with_column(None, 3), "row 2, column G: a value in a column with no heading"),
    ([[*HEADER[:2], "a (min)", "b [h]", *HEADER[4:]], *BODY], "column D (b [h]): in h, but"),
    ([*ROWS, ["Total", None, 335, 306, 60, 190]], "row 9, column A (product): 'Total' looks like"),
    ([*ROWS, ["SUM:", 7, 335, 306, 60, 190]], "row 9, column A (product): 'SUM:' looks like"),
    ([*ROWS, [None, "desk total", 130, 130]], "row 9, column B (component): 'desk total' looks"),
    ([*ROWS, [None, None, 335, 306]], "row 9, column B (component): times with no product"),
    ([*ROWS, ["Yhteensä", None, 335, 306, 60, 190]], "row 9, column C (cutting): each time is"),
    ([*ROWS, ["Yhteensä", 7, 335, 306, 60, 190]], "row 9, column C (cutting): each time is"),
    ([*ROWS, ["printed on Monday"]], "row 9, column A (product): 'printed on Monday' has no"),
    ([*ROWS, ["desk", None, 130, 130]], "row 9, column B (component): 'desk' has rows with and"),
    ([*BODY[5:], HEADER, *BODY[:5]], "row 1: looks like an order, but the header is row 3"),
    ([HEADER], "row 1: no orders under the header"),
    (BODY, "found no header row with the columns product, component, transport, assembly"),
]


@in_every_format
@pytest.mark.parametrize(("rows", "message"), REFUSED, ids=[case[1][-30:] for case in REFUSED])
def test_what_is_ambiguous_is_refused_with_its_place(tmp_path, name, rows, message):
    assert message in refusal(saved(tmp_path, name, WRITERS[name](rows)), **TINY_SHOP)


@pytest.mark.parametrize("heading", ["Total", "due_date", "id", "No.", "#", "Weight (kg)"])
def test_a_numeric_column_is_a_stage_only_if_the_user_says_so(tmp_path, tiny, caplog, heading):
    path = saved(tmp_path, "tiny.csv", as_csv(with_column(heading, 4)))
    message = refusal(path, factories=2, machines=[2, 1, 1])
    assert f"column G ({heading}): '{heading}' does not look like a stage" in message

    assert read_instance(path, **TINY_SHOP, stages=["cutting", "drilling"]) == tiny
    assert f"not read: '{heading}'" in caplog.text
    chosen = read_instance(path, factories=1, machines=[1, 1], stages=[heading, "cutting"])
    assert chosen.products[0].components[0].times == (4, 50)


def test_an_unknown_numeric_column_shows_in_the_count_of_machines(tmp_path):
    path = saved(tmp_path, "a.csv", as_csv(with_column("kappale", 4)))
    assert "'kappale' would run before 'assembly'" in refusal(path, **TINY_SHOP)
    path = saved(tmp_path, "b.csv", "job,kappale,cutting,drilling\na,4,5,6\n")
    assert "3 stages (kappale, cutting, drilling), got 2" in refusal(path, **TINY_SHOP)


@pytest.mark.parametrize("heading", ["Stage 3", "sanding (min per piece)", "notching", "切断"])
def test_ordinary_stage_names_pass(tmp_path, heading):
    path = saved(tmp_path, "a.csv", as_csv(with_column(heading, 4)))
    assert read_instance(path, factories=1, machines=[1, 1, 1]).stages[2].name == heading


def test_a_missing_option_is_named_with_the_stages_found():
    message = refusal(DATA / "tiny.csv", factories=2)
    assert "needs --machines," in message
    assert "the stages found are cutting, drilling" in message
    assert "needs --factories," in refusal(DATA / "tiny.csv", machines=[2, 1])


def test_a_table_has_no_wear_unless_it_is_given(tiny):
    instance = read_instance(DATA / "tiny.csv", factories=2, machines=[2, 1])
    assert instance == replace(tiny, deterioration=None, maintenance=None)


def test_names_that_only_resemble_totals_or_numbers_are_kept(tmp_path):
    text = TINY_CSV.replace("shelf", "Total Gym").replace("stool", "007").replace("desk", "7")
    instance = read_instance(saved(tmp_path, "a.csv", text), **TINY_SHOP)
    assert [product.name for product in instance.products] == ["Total Gym", "007", "7"]
