"""Orders, quantities, skipped stages and missing columns."""

import random

import pytest

from dahfsp_gym import Component, Product, read_instance
from tests.formats.samples import as_csv, as_xlsx, refusal, saved

SHOP = {"factories": 1, "machines": [1, 1]}
TIMES = "saw,drill,transport,assembly"


@pytest.fixture
def read(tmp_path):
    return lambda text, **options: read_instance(saved(tmp_path, "a.csv", text), **SHOP, **options)


@pytest.fixture
def refused(tmp_path):
    return lambda text, **options: refusal(saved(tmp_path, "a.csv", text), **SHOP, **options)


def outline(instance):
    return [(p.order, p.name, [c.name for c in p.components]) for p in instance.products]


@pytest.mark.parametrize("write", [as_csv, as_xlsx])
def test_a_random_book_is_what_its_rows_say(tmp_path, write):
    for seed in range(12):
        draw = random.Random(seed)
        rows = [["order", "product", "order qty", "component", "per product", *TIMES.split(",")]]
        expected = []
        for order in ("A-1", "A-2", "B-7")[: draw.randint(1, 3)]:
            for position, name in enumerate(draw.sample(["stool", "desk"], draw.randint(1, 2))):
                copies, components = draw.randint(1, 3), []
                for index, part in enumerate(("top", "leg", "rail")[: draw.randint(1, 3)]):
                    count, times = draw.randint(1, 3), [draw.randint(1, 99), draw.choice([None, 7])]
                    draw.shuffle(times)
                    full = index == 0 or draw.random() < 0.5
                    rows.append(
                        [order if index == position == 0 else draw.choice([order, None])]
                        + ([name, copies] if full else [None, None])
                        + [part, count, *(t or draw.choice([None, "-", "n/a"]) for t in times)]
                        + ([5, 20] if full else [None, None])
                    )
                    components += [Component(tuple(times), n) for n in numbered(part, count)]
                expected += [
                    Product(tuple(components), 5, 20, n, order) for n in numbered(name, copies)
                ]
        assert read_instance(saved(tmp_path, "a", write(rows)), **SHOP).products == tuple(expected)


def numbered(name, count):
    return [name] if count == 1 else [f"{name} #{number + 1}" for number in range(count)]


@pytest.mark.parametrize("heading", ["Order", "Order No.", "OrderID", "order_number", "Work order"])
def test_an_order_may_have_a_row_to_itself(read, heading):
    text = f"{heading},product,component,{TIMES}\n17\n,a,x,1,2,3,4\n42\n,a,x,1,2,3,4\n,,y,1,2\n"
    assert outline(read(text)) == [("17", "a", ["x"]), ("42", "a", ["x", "y"])]


@pytest.mark.parametrize("numbers", [(1, 2, 3), (3, 1, 2), (10, 20, 30), (1, 2, 1)])
def test_an_order_column_that_numbers_the_rows_is_asked_about(read, refused, numbers):
    text = f"order,product,component,{TIMES}\n" + "{},a,x,1,2,3,4\n{},a,y,1,2,3,4\n{},b,x,1,2,3,4\n"
    text = text.format(*numbers)
    assert "column A (order): only numbers the rows" in refused(text)
    assert len(read(text, order="use").products) == 3
    assert outline(read(text, order="ignore")) == [(None, "a", ["x", "y"]), (None, "b", ["x"])]


@pytest.mark.parametrize(
    ("heading", "size"),
    [
        *((h, (3, 3)) for h in ("Order quantity", "OrderQty", "Qty ordered", "demand (pcs)")),
        *((h, (1, 3)) for h in ("parts per product", "Qty/unit", "Quantity (per product)")),
    ],
)
def test_a_heading_that_says_what_it_counts_needs_no_option(read, heading, size):
    instance = read(f"product,component,{heading},{TIMES}\na,x,3,1,2,3,4\n")
    assert (len(instance.products), instance.component_count) == size


@pytest.mark.parametrize("heading", ["Qty", "Quantity (pcs)", "Qty required", "Menge"])
def test_a_heading_that_does_not_say_is_asked_about(read, refused, heading):
    text = f"product,component,{heading},{TIMES}\na,x,3,1,N/A,3,4\n"
    assert f"column C ({heading}): what does it count?" in refused(text)
    assert read(text, quantity="component").component_count == 3


def test_quantities_of_one_need_no_option(read):
    instance = read(f"product,component,qty,{TIMES}\na,x,1,1,2,3,4\n,y,,1,2\n")
    assert outline(instance) == [(None, "a", ["x", "y"])]


def test_the_option_serves_the_column_that_does_not_say(read, refused):
    text = f"product,order qty,component,qty,{TIMES}\na,2,x,2,1,2,3,4\n"
    assert outline(read(text, quantity="component"))[1] == (None, "a #2", ["x #1", "x #2"])
    assert "counts products, and so does column B" in refused(text, quantity="product")


BOOK = f"order,product,order qty,component,parts per product,{TIMES}\n"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,a,0,x,1,1,2,3,4", "column C (order qty): a quantity must be a whole number from 1"),
        ("A,a,1,x,2.5,1,2,3,4", "column E (parts per product): a quantity must be a whole"),
        ("A,a,-1,x,1,1,2,3,4", "must not be negative"),
        ("A,a,3 pcs,x,1,1,2,3,4", "column C (order qty): expected a number, got '3 pcs'"),
        ("A,a,1,,2,,,3,4\n,,,x,1,1,2", "row 2, column E (parts per product): counts components"),
        ("A,a,1,x,1,1,2,3,4\n,,7", "row 3, column D (component): a quantity with no product"),
        (",a,1,x,1,1,2,3,4\nB,b,1,x,1,1,2,3,4", "row 2, column A (order): empty, and there is no"),
        ("A,a,1,x,1,1,2,3,4\nB,,,y,1,1,2", "row 3, column B (product): empty, and there is no"),
        ("A,a,1,x,1,1,2,3,4\na,b,1,x,1,1,2,3,4", "column A (order): 'a' differs from 'A'"),
        ("A,a,1,x,1,1,2,3,4\nB,a,1,x,1,1,2", "empty in every row of 'a' of order 'B'"),
        ("A,a,1e15,x,1e15,1,2,3,4", "row 2: passes the limit of 1,000,000 operations, once"),
        ("A,a,1000,x,499,1,2,3,4\nA,b,1,x,1,bad,2,3,4", "row 3: passes the limit"),
        ("A,a,,x,500,1,2,3,4\n,,1000,y,1,1,2", "row 3: passes the limit"),
    ],
)
def test_a_bad_book_is_refused_with_its_place(refused, rows, message):
    assert message in refused(BOOK + rows + "\n")


@pytest.mark.parametrize("write", [as_csv, as_xlsx])
@pytest.mark.parametrize(
    ("rows", "operations"),
    [
        ([["product", "component", "a", "b"], [7, "x", 1, 2], ["7", "y", 1], ["b", "x", 1]], 10),
        ([["product", "a", "b"], ["p", 1, 2], ["q", 1], ["r", 3, 4]], 12),
        ([["product", "order qty", "a", "b"], ["p", 1, 1, 2], ["q", 1, 1], ["r", 3, 3, 4]], 20),
    ],
)
def test_the_limit_is_exact_and_counts_skips(tmp_path, monkeypatch, write, rows, operations):
    path = saved(tmp_path, "a", write(rows))
    monkeypatch.setattr("dahfsp_gym.formats.orders.rows.MAX_OPERATIONS", operations)
    instance = read_instance(path, **SHOP)
    assert instance.operation_count + instance.skip_count == operations
    monkeypatch.setattr("dahfsp_gym.formats.orders.rows.MAX_OPERATIONS", operations - 1)
    assert "row 4: passes the limit" in refusal(path, **SHOP)


def test_stages_leave_out_orders_and_quantities_only_in_a_table_that_was_read_so(read, caplog):
    def products(rows, **options):
        return len(read(BOOK + rows, stages=["saw", "drill"], **options).products)

    assert products("A,a,1,x,1,1,2,3,4\nB,b,1,x,,1,2,3,4\n") == 2
    assert "warning" not in caplog.text.replace("WARNING", "")  # reading them would change nothing
    twice = "A,a,2,x,1,1,2,3,4\nB,a,1,y,1,1,{},3,{}\n"
    assert products(twice.format("-", 4)) == 3
    assert products(twice.format(2, 9)) == 3
    assert products(twice.format(2, 4), order="use") == 3
    assert "--stages leaves out" not in caplog.text
    assert products(twice.format(2, 4)) == 1
    assert "Give --order use" in caplog.text
    assert "Give --quantity product" in caplog.text


@pytest.mark.parametrize(
    ("text", "product"),
    [
        ("product,saw,drill,transport,assembly\na,1,2,3,4", ([(1, 2)], 3, 4)),
        ("product,component,saw,drill,assembly\na,x,1,2,4\n,y,3,,", ([(1, 2), (3, None)], 0, 4)),
        ("product,component,saw,drill,transport_min\na,x,1,2,3", ([(1, 2)], 3, 0)),
        ("product,component,saw,drill\na,x,1,2", ([(1, 2)], 0, 0)),
        ("component,saw,drill\na,1,2", ([(1, 2)], 0, 0)),
        ("order,component,saw,drill\na,x,1,2\n,y,3,4", ([(1, 2), (3, 4)], 0, 0)),
    ],
)
def test_missing_columns(read, text, product):
    (made,) = read(text).products
    assert ([c.times for c in made.components], made.transport, made.assembly) == product
    assert made.name == "a"


@pytest.mark.parametrize(
    ("text", "options", "remark"),
    [
        ("product,component,saw,drill,transport\na,x,1,2,3", {}, "no column is headed assembly"),
        ("product,saw,drill\na,1,2\na,3,4", {}, "'a' is in row 2 and row 3, and each is a product"),
        ("product,component,saw,drill\na,x,1,2\na.,y,1,2", {}, "'a.' and 'a' are read as two"),
        ("product,component,saw,drill\na,x,1,2\n,y,1,2\n,x,1,2", {}, "second block, from row 4"),
        ("product,order qty,saw,drill\na,2,1,2\nb,,1,2", {}, "'b' has no quantity, so one is made"),
        ("product,saw,drill\na,1,2", {"quantity": "product"}, "--quantity product changes nothing"),
        ("product,saw,drill\na,1,2", {"order": "use"}, "--order use changes nothing"),
        ("b,3,\nproduct,saw,drill\na,1,2", {}, "row 1 is above the header"),
    ],
)
def test_what_may_be_misread_is_announced(read, caplog, text, options, remark):
    read(text, **options)
    assert remark in caplog.text


def test_advice_to_list_the_stages_does_not_lose_the_orders(read, refused):
    text = f"order,product,component,price,{TIMES}\nA,a,x,9,1,2,3,4\nB,a,x,9,1,2,3,4\n"
    assert "as in --stages 'saw,drill'. Then add --order use" in refused(text)
    assert len(read(text, stages=["saw", "drill"], order="use").products) == 2


def test_four_legs_in_four_rows_are_no_second_block(read, caplog):
    read(f"product,component,{TIMES}\na,top,9,9,3,4\n" + ",leg,1,2\n" * 4)
    assert not caplog.text


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("saw,drill", None),
        ("saw,drill,transport \uff08min\uff09", "min"),
        ("saw [Hours],drill_hrs", "h"),
        ("saw (s/pc),drill in seconds", "s"),
        ("saw,drill\n,min,[min]", "min"),
    ],
)
def test_the_unit_comes_from_the_headings(read, header, unit):
    assert read(f"product,{header}\na,1,2" + ",3" * ("transport" in header)).time_unit == unit


def test_a_row_for_each_operation_is_not_a_shop_of_one_stage(refused):
    for machines in (("saw", "drill"), (1, 2)):
        text = "job,machine,time\na,{},5\na,{},6\n".format(*machines)
        assert "column B (machine): this looks like a table with a row for each" in refused(text)
