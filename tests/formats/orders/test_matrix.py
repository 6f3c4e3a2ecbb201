import pytest

from dahfsp_gym import read_instance
from tests.formats.samples import as_csv, as_xlsx, refusal, saved

SHOP = {"factories": 1, "machines": [1, 1, 1]}
TIMES = [(5, 7.5, 1), (8, 2, 6), (3, 9, 5), (6, 4, 8)]
JOBS, MACHINES = ["J1", "J2", "J3", "J4"], ["M1", "M2", "M3"]
BY_STAGE = list(zip(*TIMES, strict=True))


def named(names, rows):
    return [[name, *row] for name, row in zip(names, rows, strict=False)]


def with_decimal_commas(rows):
    return as_csv(rows, ";").replace("7.5", "7,5")


MATRICES = {
    "header and names": [["Job", *MACHINES], *named(JOBS, TIMES)],
    "titles": [["Plant A", "week twelve"], [], ["Job", *MACHINES], *named(JOBS, TIMES)],
    "any corner": [["Widget", *MACHINES], *named(JOBS, TIMES)],
    "no corner": [[None, *MACHINES], *named(JOBS, TIMES)],
    "header alone": [MACHINES, *TIMES],
    "names alone": named(JOBS, TIMES),
    "numbers alone": TIMES,
    "away from the corner": [["Times"], [], *named([None] * 4, TIMES)],
    "numbered": [["Job", 1, 2, 3], *named(range(1, 5), TIMES)],
    "from pandas": [[None, 0, 1, 2], *named(range(4), TIMES)],
    "a row for each machine": [[None, *JOBS], *named(MACHINES, BY_STAGE)],
    "numbered machines": [["Machine", 1, 2, 3, 4], *named(range(1, 4), BY_STAGE)],
    "under its sizes": [[4, 3], *TIMES],
    "under its sizes and their title": [["jobs", "machines"], [4, 3], *TIMES],
    "under its sizes on two lines": [[4], [3], *BY_STAGE],
}
WRITERS = {
    "a.csv": as_csv,
    "a.txt": as_csv,
    "a.tsv": lambda rows: as_csv(rows, "\t"),
    "a.xlsx": as_xlsx,
}


def times_of(instance):
    assert {(p.transport, p.assembly, len(p.components)) for p in instance.products} == {(0, 0, 1)}
    return [product.components[0].times for product in instance.products]


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("case", MATRICES)
def test_a_matrix_as_people_lay_it_out(tmp_path, name, case):
    path = saved(tmp_path, name, WRITERS[name](MATRICES[case]))
    assert times_of(read_instance(path, **SHOP)) == TIMES


@pytest.mark.parametrize("case", ["header and names", "names alone", "numbers alone"])
def test_decimal_commas_do_not_part_the_cells(tmp_path, case):
    path = saved(tmp_path, "a.csv", with_decimal_commas(MATRICES[case]))
    assert times_of(read_instance(path, **SHOP)) == TIMES


@pytest.mark.parametrize("case", ["header and names", "names alone", "numbered"])
def test_a_matrix_typed_with_spaces(tmp_path, case):
    text = as_csv(MATRICES[case]).replace(",", "   ")
    for layout in (None, "job-rows"):
        instance = read_instance(saved(tmp_path, "a.txt", text), **SHOP, layout=layout)
        assert times_of(instance) == TIMES
    assert "expected 4 cells, got 3" in refusal(saved(tmp_path, "a.txt", text + "J5 1 2"), **SHOP)


@pytest.mark.parametrize(
    "rows", [BY_STAGE, named("xyz", BY_STAGE), [[None, *"abcd"], *named("xyz", BY_STAGE)]]
)
def test_the_layout_turns_a_matrix(tmp_path, rows):
    path = saved(tmp_path, "a.csv", as_csv(rows))
    assert times_of(read_instance(path, **SHOP, layout="stage-rows")) == TIMES


def test_a_fault_in_a_turned_matrix_has_its_place_in_the_file(tmp_path):
    text = as_csv(MATRICES["a row for each machine"]).replace("9", "nine")
    assert "column D, row 3 (M2): expected a number" in refusal(saved(tmp_path, "a.csv", text))


def test_a_matrix_with_no_header_says_how_it_was_read_and_may_skip(tmp_path, caplog):
    instance = read_instance(saved(tmp_path, "a.csv", "Times\nJ1,5,,1\nJ2,-,2,6\n"), **SHOP)
    assert times_of(instance) == [(5, None, 1), (None, 2, 6)]
    assert "no header, so each row from row 2 is a job" in caplog.text


@pytest.mark.parametrize(
    ("text", "warning"),
    [("0,1\n5,7\n", "if it numbers the columns"), ("2,2\n5,7\n8,2\n", "if it counts the jobs")],
)
def test_a_first_row_that_may_be_no_job(tmp_path, caplog, text, warning):
    read_instance(saved(tmp_path, "a.csv", text), factories=1, machines=[1, 1])
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Week,12\nJ1,5,7,1\nJ2,8,2,6\n", "row 1: could be a title, or a job that skips stages"),
        ("J1,5,7,1\nJob,A,B,C\nJ2,8,2,6\n", "row 1: looks like an order, but the header is row 2"),
        ("Job,A,B,C\nJ1,5,7,1\n,8,2,6\n", "row 3, column A (Job): times with no product"),
        ("Job,A,B,C\nJ1,5,7,1\nTotal,5,7,1\n", "'Total' looks like a totals row"),
        ("Job,A,B,C,Total\nJ1,5,7,1,13\n", "as in --stages 'A,B,C'"),
        ("machine,start,end,product\n1,0,5,a\n", "row 1: this looks like a schedule"),
        ("Job,A,B,C\nJ1,5,7,1\nby Ann\n", "'by Ann' has no time at any stage"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_place(tmp_path, text, message):
    assert message in refusal(saved(tmp_path, "a.csv", text), **SHOP)


def test_a_sheet_with_a_matrix_can_be_chosen_beside_one_of_orders(tmp_path):
    def add_orders(sheet):
        orders = sheet.parent.create_sheet("Orders")
        orders.append(["product", "component", *MACHINES])
        orders.append(["a", "x", 1, 2, 3])

    path = saved(tmp_path, "a.xlsx", as_xlsx(MATRICES["numbers alone"], add_orders))
    assert times_of(read_instance(path, **SHOP)) == [(1, 2, 3)]
    assert times_of(read_instance(path, **SHOP, select="sheet")) == TIMES
