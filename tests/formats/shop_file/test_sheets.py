"""The five sheets of a shop file."""

import csv
import random
from dataclasses import replace
from datetime import date, datetime, time, timedelta

import pytest
from openpyxl import Workbook

from dahfsp_gym import (
    InputError,
    Objective,
    Schedule,
    Setups,
    read_instance,
    verify,
    write_instance,
)
from dahfsp_gym.experiments import solve
from tests.support import ROOT

WEEK = ROOT / "tests" / "formats" / "inputs" / "week"
START = "name,value\nstart,2026-03-02 08:00"
TWO_SHIFTS = {
    "machines": "factory,stage,machine,shift\nN,saw,a,\nN,paint,b,long",
    "shifts": "shift,days,from,to\n,Mon-Fri,08:00,16:00\nlong,Mon-Fri,08:00,20:00",
    "settings": START,
}


@pytest.fixture(scope="module")
def week():
    return read_instance(WEEK / "orders.csv", shop=WEEK / "shop")


def test_the_week_has_the_values_worked_out_by_hand(week):
    assert week.factory_names == ("North", "South")
    assert [stage.machines for stage in week.stages] == [(2, 1), (1, 0), 1, 1]
    assert (week.transport_machines, week.assembly_machines) == (1, (2, 1))
    assert week.objective == Objective(tardiness=1)
    stool = week.products[0]  # 15 of them, with 3 seats each
    assert (stool.components[0].times, stool.assembly) == ((45, None, 135, 90), 165)
    assert stool.columns == {"order quantity": "15", "colour": "white"}
    # The axis has the booth's 11.5 hours a day, of which the others work 8.
    assert stool.due == 2 * 690
    assert week.machine(0, 3, 0).breaks == ()
    sander = week.machine(1, 2, 0)
    assert (sander.name, sander.speed) == ("S sander", 1.25)
    assert sander.breaks[:2] == ((480, 690 + 180), (1170, 1380))
    assert [week.setup_time(3, "oak", to) for to in ("oak", "black", "white")] == [0, 20, 40]
    assert week.capable_factories[:2] == ((0, 1), (0,))


def test_the_orders_own_workbook_with_date_cells_reads_the_same(week, tmp_path, caplog):
    def cell(text):
        for kind in (float, date.fromisoformat, datetime.fromisoformat, time.fromisoformat):
            try:
                return kind(text)
            except ValueError:
                continue
        return text or None

    book = Workbook()
    for path in WEEK.rglob("*.csv"):
        sheet = book.create_sheet(path.stem.title())
        sheet.append(["A title"])
        for row in csv.reader(path.read_text().splitlines()):
            sheet.append(list(map(cell, row)))
    book.save(path := tmp_path / "orders.xlsx")
    assert read_instance(path, shop=path) == week
    assert not caplog.text


def test_json_keeps_it_all_and_options_keep_the_names_in_step(week, read, tmp_path):
    write_instance(week, path := tmp_path / "week.json")
    assert read_instance(path) == week
    write_instance(read(**TWO_SHIFTS), path)
    assert read_instance(path, factories=2).factory_names == ("N", "factory 2")


def test_the_most_specific_changeover_wins_and_units_are_converted(read):
    rows = "paint,Colour,,,1\npaint,,a,,2\npaint,,,B,3\npaint,,c,b,4\npaint,,c,c,0.5"
    instance = read(
        orders="product,colour,saw (min),paint (min)\np,a,1,1\nq,b,1,1\nr,c,1,1\ns,A,1,1",
        changeovers=f"stage,by,from,to,time (h)\n{rows}\nsaw,product,a,q,1",
    )
    times = ((0, 180, 120), (60, 0, 60), (60, 240, 30))
    assert instance.stages[1].setups == Setups(("a", "b", "c"), times)
    assert instance.products[3].components[0].family == ("s", "a")
    assert instance.setup_time(0, "p", "q") == 0


def test_options_override_the_settings(read):
    settings = "name;value\nWear;0,5\nthreshold;90\nmaintenance-time;5,6,7\nassembly_machines;2"
    instance = read(settings=f"{settings}\nobjective;flow time")
    assert (instance.wear(3), instance.assembly_machines) == ((0.5, 7, 90), 2)
    assert instance.objective == Objective(flow_time=1)
    instance = read({"wear": "none", "assembly_machines": 3}, settings=settings)
    assert (instance.maintenance, instance.assembly_machines) == (None, 3)


def test_one_calendar_leaves_no_breaks_and_no_horizon(read):
    instance = read(
        settings=START,
        shifts="days,from,to\nSun to Thu,22:00,6 am",
        downtime="factory,machine,from,to\n,,2026-03-03,2026-03-04",
    )
    assert not any(machine.breaks for machine in instance.equipment)
    calendar = instance.calendar
    assert calendar.horizon is None
    assert calendar.date(120, end=True) == datetime(2026, 3, 3)
    assert calendar.date(120) == datetime(2026, 3, 5)
    assert calendar.time(datetime(2026, 3, 4, 23)) == 120


@pytest.mark.parametrize("seed", range(12))
def test_each_machine_works_on_the_axis_just_when_its_rows_say(read, seed):
    rng, monday, hour = random.Random(seed), datetime(2026, 3, 2), timedelta(hours=1)
    days = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
    shifts, downtime = ["shift,days,from,to"], ["factory,machine,from,to"]
    works = {name: set() for name in "abc"}  # the hours since Monday
    for name in "aabbcc":
        first, count = rng.randrange(7), rng.randint(1, 6)
        start, length = rng.randrange(24), rng.randint(1, 12)
        span = f"{days[first]}-{days[(first + count - 1) % 7]}"
        shifts.append(f"{name},{span},{start}:00,{(start + length) % 24}:00")
        for day in (7 * n + first + d for n in range(-2, 5) for d in range(count)):
            works[name].update(range(24 * day + start, 24 * day + start + length))
    for name in rng.choices(["a", "b", "c", ""], k=5):
        start, length = rng.randrange(-50, 400), rng.randint(1, 100)
        downtime.append(f",{name},{monday + start * hour},{monday + (start + length) * hour}")
        for stopped in name or "abc":
            works[stopped].difference_update(range(start, start + length))
    instance = read(
        machines="factory,stage,machine,shift\nN,saw,a,a\nN,paint,b,b\nS,saw,c,c",
        orders="product,saw (h),paint (h)\nstool,1,2",
        shifts="\n".join(shifts),
        downtime="\n".join(downtime),
        settings=START,
    )
    axis = [n for n in range(8, 600) if any(n in hours for hours in works.values())]
    assert [instance.calendar.date(t) for t in range(len(axis))] == [
        monday + n * hour for n in axis
    ]
    for machine in instance.equipment[:3]:
        stands = [any(a <= t < b for a, b in machine.breaks) for t in range(len(axis))]
        assert stands == [n not in works[machine.name] for n in axis]


def test_the_hours_reach_a_year_past_the_dates_and_the_work(read, caplog):
    late = read(**TWO_SHIFTS, orders="product,due,saw (h),paint (h)\nstool,2030-01-01,1,1")
    assert late.calendar.date(late.machine(0, 0, 0).breaks[-1][1]) > datetime(2031, 1, 1)
    assert "1,401 days before the first due date" in caplog.text
    long = read(**TWO_SHIFTS, orders="product,saw (h),paint (h)\nstool,6000,1")
    plan = solve(long, evaluations=20).schedule
    # 150 weeks of 40 hours, and then an hour of paint
    assert long.calendar.date(plan.makespan) == datetime(2026, 2, 27, 17) + timedelta(weeks=150)
    assert verify(long, plan) == []
    cut_short = replace(long, calendar=replace(long.calendar, horizon=600))
    assert "ends after 2026-05-08, up to which" in verify(cut_short, plan)[0]


def test_no_plan_passes_the_horizon_in_silence(read):
    endless = read(**TWO_SHIFTS, orders="product,saw (h),paint (h)\nstool,30000,1")
    with pytest.raises(InputError, match="the plan would end after 2036-0"):
        solve(endless, evaluations=20)
    short = read(**TWO_SHIFTS)
    with pytest.raises(InputError, match=r"the plan would end after 2027-03-05.*start \(2026"):
        nothing = Schedule(makespan=0, operations=(), maintenance=())
        solve(short, evaluations=20, plan=nothing, now=short.calendar.time(datetime(2028, 1, 3)))
    with pytest.raises(InputError, match=r"row 2, column B \(release\): is after 2036-0"):
        read(**TWO_SHIFTS, orders="product,release,saw (h),paint (h)\nstool,2062-03-02,1,1")


def test_faults_of_several_sheets_come_together(read):
    with pytest.raises(InputError) as caught:
        read(
            machines="factory,stage,machine,speed\nN,saw,a,0\nN,paint,b,fast",
            shifts="days,from,to\nMon-Fry,08:00,12:00",
            downtime="factory,machine,from,to\nN,z,2026-03-03,2026-03-03",
            settings=START,
            orders="product,due,saw (min),paint (min)\n" + "p,soon,1,1\n" * 5 + "q,,x,1",
        )
    title, *lines = str(caught.value).split("\n")
    assert title.endswith("10 things to correct:")
    assert [line.split("/")[-1].split(",")[0] for line in lines] == [
        *("machines.csv: row 2", "machines.csv: row 3", "shifts.csv: row 2", "downtime.csv: row 2"),
        *(f"orders.csv: row {row}" for row in (2, 3, 4, 7)),
        "  and 2 more",
    ]


CHANGES = "stage,by,from,to,time\n"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"machines": "factory,stage,machine,sped\nN,saw,a,2"}, "headed speed; is 'sped' meant"),
        ({"machines": "factory,stage,machine\nN,saw,a\nN,paint,A"}, "row 3.*in row 2 too"),
        ({"machines": "factory,stage,machine,shift\nN,saw,a,x\nN,paint,b,"}, "are no shifts"),
        ({**TWO_SHIFTS, "shifts": "shift,days,from,to\nlong,Mon,8:00,9:00"}, "names no shift"),
        ({"shift": "days,from,to"}, "if 'shift' is the sheet shifts"),
        ({"shifts": "days,from,to\nMon,08:00,12:00"}, "the shop needs a start"),
        ({"settings": START, "downtime": "from,to\n2026-03-04,2026-03-02"}, "after its start"),
        ({"settings": "name,value\nobjectve,x"}, "row 2.*did you mean 'objective'"),
        ({"settings": "name,value\nwear,lots"}, "row 2, column B.*expected paper, none"),
        ({"settings": "name,value\nencoding,x"}, "row 2, column B.*no text encoding"),
        ({"settings": "name,value\nunit,h\nunit,s"}, "set in row 2 too"),
        ({"settings": START, "orders": "product,saw,paint\np,1,1"}, "dates need the unit"),
        ({**TWO_SHIFTS, "orders": "product,saw (d),paint (d)\np,1,1"}, "8 hours or 24"),
        ({"changeovers": CHANGES + "paint,hue,,,1"}, "row 2.*no column headed 'hue'"),
        ({"changeovers": CHANGES + "saw,product,,,1\nsaw,order,,,1"}, "row 3.*takes one"),
        ({"changeovers": CHANGES + "saw,product,,,1\nsaw,,,,2"}, "for the same change"),
        ({"changeovers": CHANGES + "assembly,product,,,1"}, "only production stages"),
        ({"options": {"factories": 3}}, "--factories: the shop's sheet machines states"),
    ],
)
def test_a_fault_in_the_shop_is_named(read, given, message):
    with pytest.raises(InputError, match=message):
        read(**given)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"settings": START, "shifts": "days,from,to\nMon,8:00,4:30"}, "read as 20.5 hours"),
        ({"settings": START, "shifts": "shift,days,from,to\n,Mo,8h,9h\nx,Tu,8h,9h"}, "no machine"),
        ({"changeovers": CHANGES + "saw,product,,stol,1"}, "no order has the product stol"),
        ({"orders": "product,saw\np,1"}, "no order has the stage 'paint'"),
        ({}, "none of these orders can be made in the factory 'S'"),
    ],
)
def test_a_likely_slip_gets_a_warning(read, caplog, given, message):
    read(**given)
    assert message in caplog.text
