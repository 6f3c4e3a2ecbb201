"""Holds the calendar to a clock that is walked one hour at a time."""

import random
from datetime import UTC, datetime, timedelta

import pytest

from dahfsp_gym import InputError
from dahfsp_gym.problem.calendar import Calendar

MONDAY, HOUR = datetime(2026, 3, 2), timedelta(hours=1)


def drawn(rng, count, last):
    starts = [rng.randrange(last) for _ in range(count)]
    return [(start, min(last, start + rng.randint(1, 40))) for start in starts]


@pytest.mark.parametrize("seed", range(30))
def test_dates_and_times_agree_with_a_walked_clock(seed):
    rng = random.Random(seed)
    week = drawn(rng, rng.randint(1, 8), 168) + [(0, 3)] * (seed % 2) + [(160, 168)] * (seed % 3)
    closed, start = drawn(rng, rng.randint(0, 6), 600), rng.randrange(400)
    calendar = Calendar(
        start=MONDAY + start * HOUR,
        unit=rng.choice([1, 60, 3600]),
        week=[(60 * a, 60 * b) for a, b in week],
        closed=[(MONDAY + a * HOUR, MONDAY + b * HOUR) for a, b in closed],
    )
    is_open = [
        any(a <= hour % 168 < b for a, b in week) and not any(a <= hour < b for a, b in closed)
        for hour in range(700)
    ]
    an_hour = 3600 / calendar.unit
    for hour in range(700):
        date, time = MONDAY + hour * HOUR, (sum(is_open[:hour]) - sum(is_open[:start])) * an_hour
        assert calendar.time(date) == time
        if is_open[hour]:
            assert calendar.date(time) == calendar.date(time - 1e-9) == date
            if time + an_hour:
                assert calendar.date(time + an_hour + 1e-9, end=True) == date + HOUR
            inside = date + timedelta(seconds=rng.randrange(1, 3600))
            assert calendar.date(calendar.time(inside), end=hour % 2 == 0) == inside


def test_nothing_ends_before_the_first_opening():
    calendar = Calendar(start="2026-03-01", week=[(480, 720)])
    assert calendar.date(0, end=True) == datetime(2026, 3, 2, 8)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"start": "Monday"}, "calendar.start: expected a date"),
        ({"start": "2026-03-02 08:00Z"}, "no time zone"),
        ({"week": []}, "calendar.week: must not be empty"),
        ({"week": [(5, 5)]}, r"calendar.week\[0\]: expected a start and a later end"),
        ({"closed": [("2026-03-03", "2026-03-02")]}, "a later end"),
        ({"unit": 0}, "calendar.unit: must be at least"),
    ],
)
def test_a_bad_field_is_named(fields, message):
    with pytest.raises(InputError, match=message):
        Calendar(**{"start": "2026-03-02", **fields})


def test_what_has_no_date_or_no_time_is_refused():
    calendar = Calendar(start="2026-03-02")
    with pytest.raises(InputError, match="has no date"):
        calendar.date(1e12)
    with pytest.raises(InputError, match="has a time zone"):
        calendar.time(datetime(2026, 3, 2, tzinfo=UTC))
