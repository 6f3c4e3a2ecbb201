"""Plans with dates and a shop's names: what is written, and what is read back."""

import csv
import random
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from openpyxl import load_workbook

from dahfsp_gym import (
    Component,
    Deterioration,
    Equipment,
    InputError,
    Instance,
    Product,
    Solution,
    Stage,
    decode,
    read_schedule,
    verify,
    write_schedule,
)
from dahfsp_gym.formats.tables.schedule_times import tidy_time
from dahfsp_gym.problem.calendar import DAY, WEEK, Calendar
from dahfsp_gym.problem.random_solutions import random_solution
from tests.rich_shops import rich_shop

SHIFTS = [(day * DAY + a, day * DAY + b) for day in range(5) for a, b in ((480, 720), (750, 990))]
CALENDAR = Calendar(start="2026-03-02 08:00", week=SHIFTS)
HOLIDAY = replace(CALENDAR, closed=[("2026-03-03 00:00", "2026-03-04 00:00")])


def lot(order, name, time, **columns):
    part = Component([time], "seat" if name == "chair" else "top", columns=columns)
    return Product([part], 0, 30, name, order, due=480)


WHITE, BLACK = (lot("A-1", "chair", 200, colour=colour) for colour in ("white", "black"))
DESK, TABLE = lot("A-2", "desk", 300, colour="oak"), lot("B-7", "table", 100, colour="oak")
SHOP = Instance(
    1,
    [Stage(1, "saw")],
    [DESK, WHITE, BLACK, TABLE],
    time_unit="min",
    equipment=[Equipment(0, 0, 0, name="big saw")],
    factory_names=["North"],
    calendar=CALENDAR,
)


def in_turn(instance):
    count = len(instance.products)
    return decode(instance, Solution([0] * count, range(count), [[0]] * count))


def written(tmp_path, instance=SHOP, name="plan.csv", edit=None):
    write_schedule(in_turn(instance), path := tmp_path / name, instance)
    if edit:
        path.write_text(edit(path.read_text()))
    return path


def sawing(path, products, **shop):
    """Replan for other products, and list the product of each row of the saw."""
    plan = read_schedule(path, replace(SHOP, products=products, **shop), replanning=True)
    return [row.product for row in plan.operations if row.stage == 0]


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_any_dated_plan_is_feasible_when_read_back(tmp_path, kind):
    rounded = overnight = 0
    for seed in range(25):
        draw, shop = random.Random(seed), rich_shop(seed)
        edges = sorted(draw.sample(range(480, 1200), 4))
        pairs = edges[:2], edges[2:]
        week = [(day * DAY + a, day * DAY + b) for day in range(5) for a, b in pairs]
        schedule = decode(shop, random_solution(shop, np.random.default_rng(seed)))
        unit = draw.uniform(1e3, 1e5) / (schedule.makespan or 1)  # so that it lasts some days
        calendar = replace(HOLIDAY, week=week, unit=min(max(unit, 1e-3), 60 * WEEK))
        names = [f"plant {n}" for n in range(shop.factories)]
        shop = replace(shop, calendar=calendar, factory_names=names)
        write_schedule(schedule, path := tmp_path / f"plan.{kind}", shop)
        back, second = read_schedule(path, shop), 1 / calendar.unit
        assert verify(shop, back) == [], seed
        assert back.makespan == pytest.approx(schedule.makespan, abs=0.51 * second)
        rounded += abs(back.makespan - schedule.makespan) > 1e-3 * second
        overnight += calendar.date(back.makespan).day != 2
    assert min(rounded, overnight) > 5


def test_dates_pass_over_lunch_and_the_night(tmp_path):
    lines = written(tmp_path).read_text().splitlines()
    assert lines[0].endswith("activity,order,product,component,due,colour")
    assert lines[1].endswith(",operation,A-2,desk,top,2026-03-02 16:30:00,oak")
    assert [line.partition(",operation")[0] for line in lines[1:3]] == [
        "North,saw,big saw,2026-03-02 08:00:00,2026-03-02 13:30:00",
        "North,saw,big saw,2026-03-02 13:30:00,2026-03-03 08:20:00",
    ]


def test_what_ends_at_closing_time_does_not_end_the_next_morning(tmp_path):
    shop = replace(SHOP, products=[lot("A", "desk", 480)])
    rows = list(csv.reader(written(tmp_path, shop).read_text().splitlines()))
    assert [(row[3][8:16], row[4][8:16]) for row in rows[1:]] == [
        ("02 08:00", "02 16:30"), ("02 16:30", "02 16:30"), ("03 08:00", "03 08:30")
    ]  # fmt: skip


def test_the_workbook_has_date_cells_lateness_and_a_page_for_each_machine_and_day(tmp_path):
    book = load_workbook(written(tmp_path, name="plan.xlsx"))
    assert book["schedule"]["E3"].value == datetime(2026, 3, 3, 8, 20)
    header, _, white, *_ = book["orders"].values
    assert header[-3:] == ("due", "late by (min)", "colour")
    assert white[-3:] == (datetime(2026, 3, 2, 16, 30), 50, "white")
    lists = book["day lists"]
    assert [(row[1], row[2].day, row[7]) for row in list(lists.values)[1:]] == [
        ("big saw", 2, "desk"), ("big saw", 2, "chair"),
        ("big saw", 3, "chair"), ("big saw", 3, "chair #3"), ("big saw", 3, "table"),
        ("assembly 1", 2, "desk"),
        ("assembly 1", 3, "chair"), ("assembly 1", 3, "chair #3"), ("assembly 1", 3, "table"),
    ]  # fmt: skip
    assert [one.id for one in lists.row_breaks.brk] == [3, 6, 7]


def test_the_users_own_text_stays_text_and_takes_no_heading_of_ours(tmp_path):
    product = lot("A", "desk", 5, **{"=x": "@y", "machine": "007"})
    shop = replace(SHOP, products=[product], factory_names=["+Süd"])
    header, row, *_ = written(tmp_path, shop).read_text().splitlines()
    assert (header[0], header.split(",")[-2:]) == ("\ufeff", ["'=x", "orders: machine"])
    assert (row.split(",")[0], row.split(",")[-2:]) == ("'+Süd", ["'@y", "007"])
    cells = load_workbook(written(tmp_path, shop, "plan.xlsx"))["schedule"][2][-2:]
    assert [(cell.value, cell.data_type) for cell in cells] == [("@y", "s"), ("007", "s")]
    for name in ("plan.csv", "plan.xlsx"):
        assert read_schedule(tmp_path / name, shop) == in_turn(shop)


def test_no_cell_has_the_noise_of_arithmetic(tmp_path):
    assert (tidy_time(1671.999999999988), tidy_time(1671.99999)) == (1672, 1671.99999)
    products = [replace(lot(f"A-{n}", "desk", 30.1), due=1672) for n in range(300)]
    shop = Instance(1, [Stage(1)], products, Deterioration(0, 0, 0))
    assert any(len(f"{row.end:.15g}") > 12 for row in in_turn(shop).operations)
    book = load_workbook(written(tmp_path, shop, "plan.xlsx"))
    cells = [cell for sheet in book for row in sheet.values for cell in row]
    cells += written(tmp_path, shop).read_text().replace("\n", ",").split(",")
    assert max(len(str(cell)) for cell in cells if str(cell)[:1].isdigit()) < 9
    for name in ("plan.csv", "plan.xlsx"):
        assert verify(shop, read_schedule(tmp_path / name, shop)) == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("big saw", "big sow", "saw in North has no machine called 'big sow'; did you mean 'big"),
        ("North", "Nord", "no factory called 'Nord'"),
        ("2026-03-02 13:30:00,op", "2026-03-02,op", "row 2, column E .* has no time of day"),
        ("2026-03-02 13:30:00,op", "46083.5625,op", "format the cell as a date"),
        ("2026-03-02 13:30:00,op", "2026-03-01 13:30,op", "row 2: ends at .* before its start"),
        ("2026-03-02 08:00:00", "2025-03-03 08:00", "before the shop's start"),
        ("2026-03-02 08:00:00", "02/03/2026 08:00", "--dates dmy"),
    ],
)
def test_a_bad_cell_is_refused_with_its_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_schedule(written(tmp_path, edit=lambda text: text.replace(old, new)), SHOP)


def test_the_order_of_day_and_month_may_be_given(tmp_path):
    path = written(tmp_path, edit=lambda text: text.replace("2026-03-02", "2/3/2026"))
    assert read_schedule(path, SHOP, dates="dmy") == read_schedule(written(tmp_path), SHOP)


def test_names_and_dates_ask_for_the_shop(tmp_path):
    for shop in (replace(SHOP, calendar=None), replace(SHOP, factory_names=None)):
        with pytest.raises(InputError, match="need the plan's --shop"):
            read_schedule(written(tmp_path), shop)


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan.json"])
def test_a_new_holiday_keeps_the_dates_and_the_order(tmp_path, name):
    shop = replace(SHOP, products=[DESK, WHITE, BLACK, TABLE, lot("C", "desk", 200)])
    path = written(tmp_path, shop, name)
    if name == "plan.csv":
        header, *rows = path.read_text().splitlines()
        path.write_text("\n".join([header, *reversed(rows)]))
    plan = read_schedule(path, replace(shop, calendar=HOLIDAY), replanning=True)
    assert [(row.product, *row[-2:]) for row in plan.operations if row.stage == 0] == [
        (0, 0, 300), (1, 300, 480), (2, 480, 480), (3, 480, 480), (4, 480, 520)
    ]  # fmt: skip


def test_json_says_why_it_cannot_be_continued(tmp_path, caplog):
    path = written(tmp_path, name="plan.json")
    assert sawing(path, [DESK, WHITE, BLACK]) == [0, 1, 2, 3]
    assert "no longer have them: table of order B-7" in caplog.text
    with pytest.raises(InputError, match="product 0 was desk of order A-2 but is now chair"):
        sawing(path, [WHITE, BLACK, TABLE])
    write_schedule(in_turn(SHOP), path)
    with pytest.raises(InputError, match="holds no calendar"):
        sawing(path, SHOP.products)


def test_namesakes_are_matched_by_their_columns(tmp_path, caplog):
    path = written(tmp_path)
    assert sawing(path, [TABLE, BLACK, WHITE, DESK]) == [3, 2, 1, 0]
    assert not caplog.text
    assert sawing(path, [BLACK, TABLE]) == [2, 3, 0, 1]
    assert "no longer have them: desk of order A-2, chair of order A-1\n" in caplog.text
    red = lot("A-1", "chair", 200, colour="red")
    assert sawing(path, [red, DESK, BLACK, WHITE, TABLE]) == [1, 3, 2, 4]
    assert "no rows for them: chair of order A-1\n" in caplog.text
    assert sawing(path, [DESK, red, WHITE, TABLE]) == [0, 2, 1, 3]
    path = written(tmp_path, edit=lambda text: text.replace(" #3", ""))
    assert sawing(path, [TABLE, BLACK, WHITE, DESK]) == [3, 2, 1, 0]


def test_a_column_that_changed_everywhere_does_not_hide_the_one_that_tells(tmp_path):
    def chairs(status):
        return [lot("A-1", "chair", 9, colour=one, status=status) for one in ("white", "black")]

    path = written(tmp_path, replace(SHOP, products=chairs("open")))
    assert sawing(path, chairs("begun")[::-1]) == [1, 0]


def test_namesakes_that_no_column_tells_apart(tmp_path, caplog):
    longer = lot("A-1", "chair", 250, colour="white")
    path = written(tmp_path, replace(SHOP, products=[DESK, WHITE, longer]))
    assert sawing(path, [DESK, WHITE, longer]) == [0, 1, 2]
    assert "no column tells the 2 products like chair of order A-1 apart" in caplog.text
    for products in ([WHITE, longer], [DESK, longer], [DESK, WHITE, longer, WHITE]):
        with pytest.raises(InputError, match=r"row 3, .* chair of order A-1 is ambiguous"):
            sawing(path, products)
    assert sawing(path, [WHITE, WHITE, DESK]) == [2, 0, 1]


def test_only_replanning_takes_an_unknown_product(tmp_path):
    for products, message in [
        ([WHITE, BLACK, TABLE], "no order called 'A-2'"),
        ([DESK, BLACK, TABLE], "no 'chair' with colour 'white'"),
    ]:
        with pytest.raises(InputError, match=message):
            read_schedule(written(tmp_path), replace(SHOP, products=products))


def test_a_typo_does_not_pass_for_a_cancellation(tmp_path, caplog):
    path = written(tmp_path, edit=lambda text: text.replace("desk", "dsek", 1))
    with pytest.raises(InputError, match=r"row 2, .* 'dsek'; did you mean 'desk'"):
        sawing(path, SHOP.products)
    path, others = written(tmp_path), SHOP.products[1:]
    for slip in (replace(DESK, name="deks"), replace(DESK, order="A2")):
        with pytest.raises(InputError, match=r"desk of order A-2 is gone .* looks like a typo"):
            sawing(path, [slip, *others])
    assert sawing(path, [replace(DESK, order="A-3"), *others]) == [4, 1, 2, 3]
    assert "desk of order A-3 is new, with the same components" in caplog.text
    with pytest.raises(InputError, match="none of the products"):
        sawing(path, [lot("Z", "bed", 5)])
