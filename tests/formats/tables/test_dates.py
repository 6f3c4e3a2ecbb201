"""Dates and times of day, as people type them."""

from datetime import datetime, timedelta

import pytest

from dahfsp_gym import InputError
from dahfsp_gym.formats.tables.dates import date_order, parse_clock, parse_date


@pytest.mark.parametrize(
    "day",
    [
        *("2026-03-04", "2026/3/4", "2026年3月4日", "04.03.2026", "4. 3. 26", "4 March 2026"),
        *("04-Mar-26", "March 4th, 2026", "Wed 2026-03-04", "Wednesday, Mar 4, 2026"),
    ],
)
def test_a_day_begins_and_ends_at_midnight_unless_it_has_a_time(day):
    assert parse_date(day, "") == datetime(2026, 3, 4)
    assert parse_date(day, "", end=True) == parse_date(f"{day} 24:00", "") == datetime(2026, 3, 5)
    for clock in ("14:30", "2:30 PM", "14:30:00", "14h30", "14:29:59.999000"):
        assert parse_date(f"{day} {clock}", "", end=True) == datetime(2026, 3, 4, 14, 30)


def test_only_an_option_or_a_day_above_12_settles_the_order():
    assert parse_date("03/04/2026", "", "dmy") == parse_date("4/3/26", "", "mdy")
    assert parse_date("3/25/2026", "") == parse_date("25-03-2026", "") == datetime(2026, 3, 25)
    assert date_order(["03/04/2026", "25.03.2026", 7.0]) is None
    assert date_order(["03/04/2026", "03/25/2026 08:00"]) == "mdy"


@pytest.mark.parametrize(
    ("cell", "order", "cause"),
    [
        ("03/04/2026", None, "may have the day or the month first"),
        ("25/03/2026", "mdy", "no date '25/03/2026' in the order mdy"),
        ("2026-02-30", None, "there is no date"),
        ("26-03-04", "dmy", "expected a date"),
        ("0226-03-04", None, "not in the years 1970 to 2199"),
        ("Thu 2026-03-04", None, "is a Wednesday"),
        ("2026-03-04T10:00+01:00", None, "has a time zone"),
        ("2026-03-04 25:00", None, "expected a time of day"),
        (46085.0, None, "format the cell as a date"),
    ],
)
def test_a_doubtful_date_is_refused(cell, order, cause):
    with pytest.raises(InputError, match=cause):
        parse_date(cell, "", order)


def test_a_time_of_day_is_never_a_plain_number():
    assert [parse_clock(text, "") for text in ("12 am", "12pm", "1900-01-01 00:00:00")] == [
        timedelta(hours=hours) for hours in (0, 12, 24)
    ]
    for cell in ("8.30", "8", 0.5, "13 pm", "8:60"):
        with pytest.raises(InputError, match="expected a time of day"):
            parse_clock(cell, "")
