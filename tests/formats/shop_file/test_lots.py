"""Orders that are read with a shop."""

from datetime import datetime

import pytest

from dahfsp_gym import InputError, Objective, read_instance
from tests.benchmarks.month import write_month
from tests.formats.samples import as_xlsx, saved

START = "name,value\nstart,2026-03-02 08:00"
WIDE = """order,product,order quantity,colour,component,parts per product,saw,paint,assembly
A,chair,10,white,seat,1,2,3,5
,,,,leg,4,1,,
,chair,2,black,seat,1,2,3,5
,,,red,leg,4,1,,
B,chair,1,,seat,1,2,3,5
"""
LONG = """order,product,order quantity,colour,component,parts per product,stage,time
A,chair,10,white,seat,1,saw,2
,,,,,,paint,3
,,,,leg,4,Saw,1
,,,,,,assembly,5
,chair,2,black,seat,1,saw,2
,,,,seat,1,paint,3
,,,red,leg,4,saw,1
,,,,,,assembly,5
B,chair,1,,seat,1,saw,2
,,,,,,paint,3
,,,,,,assembly,5
"""


def times(product):
    return [component.times for component in product.components], product.assembly


def test_a_line_is_one_lot_and_a_repeated_component_begins_another(read):
    instance = read(orders=WIDE)
    white, black, plain = instance.products
    assert times(white) == ([(20, 30), (40, None)], 50)
    assert times(black) == ([(4, 6), (8, None)], 10)
    assert (black.order, black.name, plain.order) == ("A", "chair", "B")
    assert white.columns == {"order quantity": "10", "colour": "white"}
    assert [part.columns["colour"] for part in black.components] == ["black", "red"]
    assert plain.columns == {"order quantity": "1"}
    assert instance.objective == Objective(makespan=1)


def test_a_row_for_each_operation_reads_the_same_and_orders_the_stages(read):
    machines = "factory,stage,machine\nN,paint,b\nN,saw,a"
    assert read(orders=LONG, machines=machines) == read(orders=WIDE, machines=machines)


def test_only_the_shops_stages_are_scheduled_from_left_to_right(read):
    instance = read(orders="job,PAINT_min,plant,weight (kg),Saw time [h]\np,2,7,40,1")
    assert [stage.name for stage in instance.stages] == ["paint", "saw"]
    (product,) = instance.products
    assert (times(product), product.weight) == (([(2, 60)], 0), 1)
    assert product.columns == {"plant": "7", "weight (kg)": "40"}


@pytest.mark.parametrize(
    ("heading", "time"),
    [
        *(("saw (min/pc)", 12), ("saw (min per product)", 4), ("saw per lot", 1)),
        *(("saw (min per lot)", 1), ("saw (min) per lot", 1), ("saw (h/lot)", 60)),
    ],
)
def test_a_heading_says_what_a_time_is_for(read, heading, time):
    orders = f"product,order quantity,component,parts per product,{heading}\np,4,c,3,1"
    instance = read(orders=orders, settings="name,value\nunit,min")
    assert instance.products[0].components[0].times == (time,)


def test_dates_weights_and_factories(read):
    orders = """product;Termin;Release date;weight;factory;Sägen (h)
p;03.03.2026;2026-03-03;2,5;s;1
q;2026-03-03 00:00;2020-01-01;;N, S;1
r;2026-03-01;;0;;1"""
    options = {"column": {"due": "Termin", "saw": "Sägen (h)"}}
    instance = read(options, orders=orders, settings=START)
    assert [(p.due, p.release, p.weight, p.factories) for p in instance.products] == [
        (40, 16, 2.5, (1,)),
        (16, 0, 1, (0, 1)),
        (-8, 0, 0, None),
    ]
    assert instance.objective == Objective(tardiness=1)


def test_without_a_start_due_dates_are_times(read):
    instance = read(orders="product,due (h),saw (min)\np,2,1\nq,-0.5,1")
    assert ([product.due for product in instance.products], instance.calendar) == ([120, -30], None)


def test_days_that_were_exported_as_midnights_still_end_at_night(read, tmp_path):
    read(settings=START)
    rows = [["product", "due", "saw (h)"], ["p", datetime(2026, 3, 3), 1]]
    path = saved(tmp_path, "orders.xlsx", as_xlsx(rows))
    assert read_instance(path, shop=tmp_path).products[0].due == 40


@pytest.mark.parametrize(
    ("other", "setting", "options", "days"),
    [("13/04/2026", "", {}, 32), ("", "dates,mdy", {}, 2), ("", "dates,mdy", {"dates": "dmy"}, 32)],
)
def test_the_file_or_an_option_settles_the_order_of_a_date(read, other, setting, options, days):
    orders = f"product,due,saw (h)\np,03/04/2026,1\nq,{other},1"
    instance = read(options, orders=orders, settings=f"{START}\n{setting}")
    assert instance.products[0].due == 24 * days + 16


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ("product,saw,assembly,paint\np,1,1,1", "column D.*after assembly.*rename it"),
        ("product,stage,time\np,assembly,1\np,saw,1", "row 3.*after assembly"),
        ("product,stage,time\np,saw,1\np,paint,1\nq,paint,1\nq,saw,1", "row 5.*in row 3"),
        ("product,stage,time\np,saw,1\np,saw,2", "row 3.*passes a stage once"),
        ("product,stage,time\np,pain,1", "did you mean 'paint'"),
        ("product,stage,time\np,saw,", "row 2, column C.*empty"),
        ("product,saw,painnt\np,1,1", "no column is headed 'paint'"),
        ("product,order,cut\np,1,1", "no column is headed as a stage of the shop"),
        ("product,saw,saw (h)\np,1,1", "means the same as column B"),
        ("product,saw (pcs/h)\np,1", "a rate, not a time"),
        ("product,saw (min per batch)\np,1", "a time per batch"),
        ("product,saw (ms)\np,1", "expected a unit"),
        ("product,saw (h),paint (min),assembly\np,1,1,1", "column D.*has no unit"),
        ("product,component,qty,saw\np,c,2,1", "what does it count"),
        ("product,order quantity,saw\np,2.5,1", "a whole number from 1"),
        ("product,component,weight,saw\np,c,1,1\np,d,2,1", "row 3.*differs from row 2"),
        ("product,component,saw,assembly\np,c,1,", "write 0 if it takes no time"),
        ("product,component,saw\np,c,1\n,,1", "row 3.*totals row"),
        ("product,component,saw\np,c,", "skips every stage"),
        ("product,factory,saw,paint\np,S,1,1", "S has no machine at paint"),
        ("product,factory,saw\np,W,1", "none of the shop's factories"),
        ("product,due,saw\np,2026-03-04,1", "the shop needs a start"),
    ],
)
def test_a_fault_in_the_orders_is_named(read, orders, message):
    with pytest.raises(InputError, match=message):
        read(orders=orders)


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ("product,saw,weld (min)\np,1,1", "these times are not scheduled"),
        ("product,saw,Termin\np,1,2026-03-04", "--column 'due=Termin'"),
        ("product,saw,due\np,1,5\nq,1,", "no due date is never late (1 found)"),
        ("product,saw,order quantity\np,1,", "no quantity is one piece"),
        ("product,component,saw\np,c,1\np,c,1", "so it gets both"),
    ],
)
def test_a_likely_slip_gets_a_warning(read, caplog, orders, message):
    read(orders=orders)
    assert message in caplog.text


def test_the_benchmarks_month_is_read_with_only_a_note_of_what_is_due_on_its_holiday(
    tmp_path, caplog
):
    orders, shop = write_month(tmp_path, lines=60)
    instance = read_instance(orders, shop=shop)
    assert len(instance.products) == 60
    assert sum(machine.name != "transport" for machine in instance.equipment) == 40
    (only,) = caplog.messages
    assert only.endswith("gives this due date as Wed 2026-03-18 22:00 (2 found)")


@pytest.mark.parametrize("role", ["due", "release"])
def test_a_number_of_days_is_refused_with_shifts_since_three_would_count_as_nine(read, role):
    sheets = {"orders": f"product,{role} (d),saw (min)\nstool,3,1", "settings": START}
    assert getattr(read(**sheets).products[0], role) == 3 * 24 * 60
    with pytest.raises(InputError, match="a day may have 8 hours or 24; give dates"):
        read(**sheets, shifts="days,from,to\nMon-Fri,08:00,16:00")


@pytest.mark.parametrize(("role", "value"), [("release", "2026-03-04"), ("factory", "S")])
def test_a_value_beside_only_the_first_product_of_an_order_is_warned_of(read, caplog, role, value):
    first = f"order,product,{role},saw (min)\nA,stool,{value},1\n"
    read(orders=f"{first},bed,{value},1\nB,cot,,1", settings=START)
    assert "product alone" not in caplog.text
    read(orders=f"{first},bed,,1", settings=START)
    assert f"the {role} in row 2 holds for that product alone" in caplog.text
