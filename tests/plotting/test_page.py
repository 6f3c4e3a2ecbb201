import json
import re
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from dahfsp_gym import Equipment, Schedule, decode, read_schedule
from dahfsp_gym.plotting import save_gantt
from dahfsp_gym.plotting.contents import Contents
from dahfsp_gym.plotting.page.data import page_data
from dahfsp_gym.problem.objective import score
from dahfsp_gym.problem.random_solutions import random_solution
from tests.plotting.browser import Browser
from tests.plotting.dated_shop import BOLD, IMAGE, INSTANCE, SCHEDULE, SCRIPT
from tests.rich_shops import rich_shop
from tests.support import DATA

BOOTH, BENCH = 2.0, 3.0  # the heights of the first factory's rows
LATE_FRAME = ".shapelayer path[style*='stroke: rgb(208, 0, 0)']"


def data_of(instance, schedule):
    return page_data(Contents(instance, schedule, any_script=True))


def date(seconds):
    return f"{datetime(1970, 1, 1) + timedelta(seconds=seconds):%a %H:%M}"


def test_a_bar_starts_at_an_opening_and_ends_at_a_closing():
    data = data_of(INSTANCE, SCHEDULE)
    kinds = ["operations", "changeovers", "maintenance", "breaks"]
    assert [[(date(bar[3]), date(bar[4])) for bar in data[kind]] for kind in kinds] == [
        [
            ("Fri 08:00", "Fri 11:20"),
            ("Fri 11:20", "Fri 17:00"),
            ("Fri 13:00", "Tue 10:00"),
            ("Tue 10:00", "Tue 11:40"),
        ],
        [("Fri 11:20", "Fri 12:00")],
        [("Tue 08:00", "Tue 08:30")],
        [("Fri 14:00", "Fri 15:00")],
    ]
    stretches = [(time, date(opens)) for time, opens in data["calendar"]["stretches"]]
    assert stretches == [(0, "Fri 08:00"), (240, "Fri 13:00"), (480, "Tue 08:00")]
    assert data["calendar"]["longCuts"] == [480]
    assert data["changeovers"][0][5:] == ["white", IMAGE]
    dues = [product["due"] for product in data["products"]]
    assert [(date(due["date"]), due["lateBy"], due["lastBar"]) for due in dues] == [
        ("Fri 17:00", 0, 1),
        ("Fri 17:00", 220, 3),
    ]


def test_without_a_calendar_times_are_numbers_and_each_product_can_be_followed(tiny):
    data = data_of(tiny, read_schedule(DATA / "tiny.schedule.json"))
    assert (data["calendar"], data["timeLabel"]) == (None, "time")
    assert {tuple(bar[3:5]) for bar in data["operations"]} == {(None, None)}
    assert [order["name"] for order in data["orders"]] == ["shelf", "stool", "desk"]
    assert [row["factory"] for row in data["rows"]] == ["Factory 1"] * 5 + ["Factory 2"] * 5
    assert data_of(tiny, Schedule(0, []))["operations"] == []


@pytest.mark.parametrize("seed", range(12))
def test_any_rich_shop_keeps_its_work_its_setups_and_its_late_products(seed):
    instance = rich_shop(seed)
    schedule = decode(instance, random_solution(instance, np.random.default_rng(0)))
    data = json.loads(json.dumps(data_of(instance, schedule), allow_nan=False))
    bars = {(data["rows"][row]["stage"], *rest) for row, *rest in data["operations"]}
    for row in schedule.operations:
        bar = row.stage, row.start, row.end, None, None, row.product, row.component
        assert bar in bars or row.start == row.end
    assert len(data["changeovers"]) == len(schedule.setups)
    for row, start, end, _, _, before, after in data["changeovers"]:
        time = instance.setup_time(data["rows"][row]["stage"], before, after)
        assert 0 < time <= (end - start) * (1 + 1e-6)
    late = [n for n, one in enumerate(data["products"]) if one.get("due", {}).get("lateBy")]
    assert tuple(late) == score(instance, schedule).late


def test_what_is_too_far_off_for_a_date_stays_a_number():
    products = [replace(product, due=1e12) for product in INSTANCE.products]
    equipment = [Equipment(1, 0, 0, breaks=[(10, 1e12)])]
    data = data_of(replace(INSTANCE, products=products, equipment=equipment), SCHEDULE)
    assert data["products"][0]["due"].items() >= {"time": 1e12, "date": None}.items()
    assert data["breaks"] == [[2, 10, 1e12, None, None]]


def test_a_machine_named_after_its_stage_is_named_once():
    instance = replace(INSTANCE, equipment=[Equipment(0, 2, 0, name="assembly")])
    row = data_of(instance, SCHEDULE)["rows"][1]
    assert row["label"] == row["name"] == "assembly"


def test_the_file_holds_its_scripts_and_no_name_as_markup(tmp_path):
    save_gantt(INSTANCE, SCHEDULE, tmp_path / "plan.HTML")
    page = (tmp_path / "plan.HTML").read_text("utf-8")
    data, plotly, *own = re.findall("<script[^>]*>(.*?)</script>", page, re.DOTALL)
    assert json.loads(data) == json.loads(json.dumps(data_of(INSTANCE, SCHEDULE)))
    assert "<" not in data
    assert "plotly.js v" in plotly[:100]
    for script in (plotly, *own):
        page = page.replace(script, "")
    assert re.findall('(?:src|href)="(.*?)"', page) == ["data:,"]


@pytest.fixture
def browser():
    opened = Browser()
    yield opened
    opened.driver.quit()


def test_the_page_works_in_a_browser_and_asks_for_nothing(tmp_path, browser):
    control, page = tmp_path / "control.html", tmp_path / "plan.html"
    control.write_text(IMAGE, "utf-8")
    browser.open(control)
    assert (tmp_path / "a.png").as_uri() in browser.requests()  # so a request would be seen
    browser.complaints()
    save_gantt(INSTANCE, SCHEDULE, page)
    browser.open(page)

    assert browser.driver.title.startswith("<!--<script>: tardiness 220")
    assert browser.texts(".ytick text")[:3] == ["<i>North</i>", "South", f"paint · {BOLD}"]
    assert {f"{SCRIPT} · chair · {BOLD}", f"W-2 · {IMAGE}"} <= set(browser.texts(".textpoint"))
    ticks = browser.texts(".xtick text")
    assert ticks[:2] + ticks[3:5] == ["Fri 6 Mar08:00", "09:00", "11:00", "13:00"]
    assert ticks[7:9] == ["16:00", "Tue 10 Mar08:00"]

    assert browser.point(500, BOOTH) == [
        f"W-2 · {IMAGE} · C1",
        f"<i>North</i> · paint · {BOLD}",
        "from Fri 6 Mar 2026 13:00",
        "to Tue 10 Mar 2026 10:00",
        "takes 300 min",
        "due Fri 6 Mar 2026 17:00",
        "late by 220 min of working time",
        f"{BOLD}: {SCRIPT}",
    ]
    assert browser.point(220, BOOTH)[0] == f"changeover from white to {IMAGE}"
    assert "break" in browser.point(330, BOOTH)
    assert browser.point(495, BENCH)[0] == "maintenance"
    assert browser.point(100, BENCH) == []

    first, second = (order["colour"] for order in data_of(INSTANCE, SCHEDULE)["orders"])
    assert [browser.colour(150, BOOTH), browser.colour(620, BENCH)] == [first, second]
    assert len(browser.texts(LATE_FRAME)) == 1
    browser.click(650, BENCH)
    assert browser.texts("#status")[0].startswith("W-2: in <i>North</i>, from Fri 6 Mar 2026 13:00")
    assert [browser.colour(150, BOOTH), browser.colour(620, BENCH)] == ["#dcdcdc", second]
    browser.press("#follow option[value='0']")
    assert [browser.colour(150, BOOTH), browser.colour(500, BOOTH)] == [first, "#dcdcdc"]
    assert browser.span() == pytest.approx([0, 528])
    assert not browser.texts(LATE_FRAME)

    browser.drag(180, 260, BENCH)
    assert browser.span() == pytest.approx([180, 260], abs=1)
    assert browser.texts(".xtick text")[-3:] == ["11:45", "13:00", "13:15"]
    assert browser.point(190, BOOTH)[0] == f"{SCRIPT} · chair · {BOLD}"
    browser.press("#whole")
    assert browser.span() == [0, 707]
    browser.drag(20, 60, BENCH)
    drawn = browser.driver.execute_script("return chart.layout.shapes.length")
    assert len(browser.texts(".shapelayer path")) == drawn  # none is left of the fuller view

    assert browser.requests() == [page.as_uri()]
    assert browser.complaints() == []  # such as a request that the page's own policy stopped
