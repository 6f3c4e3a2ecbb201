"""Stored plans with dates, a shop's names and the user's own columns."""

from dataclasses import replace

import pytest

from dahfsp_gym import read_instance, read_schedule, verify
from tests.support import ROOT

FILES = ROOT / "tests" / "compatibility" / "files"


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
def test_a_dated_plan_keeps_its_dates(kind):
    shop, path = read_instance(FILES / "dated-instance.json"), FILES / f"dated-plan.{kind}"
    plan = read_schedule(path, shop)
    assert (verify(shop, plan), plan.makespan) == ([], 830)
    earlier = replace(shop, calendar=replace(shop.calendar, start="2026-02-27 08:00"))
    assert read_schedule(path, earlier).makespan == 830 + 480
