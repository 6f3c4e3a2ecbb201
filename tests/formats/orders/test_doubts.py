"""Tables that could pass for something else are read with a word of warning, or refused."""

import gc
import io

import pytest
from openpyxl import Workbook

from dahfsp_gym import read_instance
from tests.formats.samples import as_xlsx, refusal, saved

SHOP = {"factories": 1, "machines": [1, 1]}
HEADER = "product,component,transport,assembly,saw,drill"


def read(folder, content, **options):
    return read_instance(saved(folder, "a.csv", content), **SHOP, **options)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("job,saw,drill\na,3,4\nb,5,6\nSubtotal A,8,10\n", "row 4: 'Subtotal A' is read as a"),
        ("job,saw,drill\nMachines,2,1\na,3,4\n", "row 2: 'Machines' is read as a product; if the"),
        (f"{HEADER}\na,x,1,2,3,4\n'',y,1,2,3,4\n", "the same as above, leave its cell empty"),
        (f"order,{HEADER}\nA,a,x,1,2,3,4\n〃,a,y,1,2,3,4\n", "row 3: 'a' of order '〃' is read"),
        (f"{HEADER}\na,x,1,2,3,4\na,y,1,2,3\n", "row 3 ends after 5 cells, so it skips"),
        (f"customer,{HEADER}\nAnn,a,x,1,2,3,4\nBob,a,x,1,2,3,4\n", "second block, from row 3"),
        ("order,furniture,component,saw,drill\nA,a,x,1,2\n", "so each order is one product"),
    ],
)
def test_what_may_mean_something_else_is_pointed_out(tmp_path, caplog, text, expected):
    read(tmp_path, text)
    assert expected in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}\nTotal Gym,x,1,2,3,4\nsewing machines,x,1,2,3,\n",
        f"{HEADER}\na,seat,1,2,3,4\n,leg,,,1,1\n,leg,,,1,1\n",
        "product,component,saw,drill,transport,assembly\na,x,1,2,3,4\n,y,-,2\n",
    ],
)
def test_a_plain_table_gets_no_warning(tmp_path, caplog, text):
    read(tmp_path, text)
    assert not caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("product,component,times,,assembly\n,,saw,drill,\na,x,1,2,3\n", "move them into row 1"),
        ("product,piece,saw,drill\na,x,1,2\n,y,1,2\n", "add the heading 'component'"),
        (
            "product,order qty,component,qty needed,saw,drill\na,2,x,1,1,2\na,2,y,2,1,2\n",
            "'parts per product' if it is one",
        ),
        ("product,order qty,price,saw,drill\na,2,9,1,2\n", "Then add --quantity product,"),
    ],
)
def test_a_refusal_names_the_true_cause(tmp_path, text, cause):
    assert cause in refusal(saved(tmp_path, "a.csv", text), **SHOP)
    assert gc.isenabled()


def test_an_option_that_overrules_a_heading_says_so(tmp_path, caplog):
    instance = read(tmp_path, f"order qty,{HEADER}\n2,a,x,1,2,3,4\n", quantity="component")
    assert (len(instance.products), instance.component_count) == (1, 2)
    assert "counts products, but --quantity component overrules it" in caplog.text


def test_a_quantity_is_not_also_the_order(tmp_path):
    instance = read(tmp_path, "order (pcs),product,qty each,saw,drill\n2,a,3,1,2\n")
    assert [(p.order, len(p.components)) for p in instance.products] == [(None, 3)] * 2


def test_german_headings(tmp_path):
    header = "Auftrag;Artikel;Bestellmenge;Teil;Sägen;Bohren;Transport;Montage"
    text = f"{header}\n;;Stk.;;min;min;min;min\n47;Hocker;1;Sitz;1,5;2;3;4\n;;;Bein;2;-;;\n"
    (stool,) = read(tmp_path, text).products
    assert (stool.order, stool.name, stool.transport, stool.assembly) == ("47", "Hocker", 3, 4)
    assert [(c.name, *c.times) for c in stool.components] == [("Sitz", 1.5, 2), ("Bein", 2, None)]


def test_text_in_a_workbook_is_no_failed_formula(tmp_path):
    rows = [HEADER.split(","), ["#N/A", "x", 1, 2, 3, 4]]
    as_text = as_xlsx(rows, lambda sheet: setattr(sheet["A2"], "data_type", "s"))
    name = read(tmp_path, as_text).products[0].name
    assert (name, type(name)) == ("#N/A", str)
    assert "spreadsheet error #N/A" in refusal(saved(tmp_path, "b", as_xlsx(rows)), **SHOP)


def test_a_sheet_that_is_passed_over_is_named(tmp_path, caplog):
    book, content = Workbook(), io.BytesIO()
    book.active.append(HEADER.split(","))
    book.active.append(["a", "x", 1, 2, 3, 4])
    other = book.create_sheet("week 2")
    other.append(["product", "saw", "drill"])
    other.append(["b", 1, 2])
    book.save(content)
    assert read(tmp_path, content.getvalue(), select="week 2").products[0].name == "b"
    assert not caplog.text
    assert read(tmp_path, content.getvalue()).products[0].name == "a"
    assert "only sheet 'Sheet' is read, and not 'week 2'" in caplog.text
