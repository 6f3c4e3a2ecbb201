"""Richer shops in schedule files, and under the shop options."""

import json

import numpy as np
import pytest
from openpyxl import load_workbook

from dahfsp_gym import (
    InputError,
    Objective,
    decode,
    objective_value,
    read_instance,
    read_schedule,
    verify,
    write_instance,
    write_schedule,
)
from dahfsp_gym.problem.random_solutions import random_solution
from tests.formats.samples import TINY_SHOP, refusal, saved
from tests.rich_shops import rich_shop
from tests.support import DATA, ROOT

FILES = ROOT / "tests" / "compatibility" / "files"
JOINERY = FILES / "instance-3.json"


@pytest.mark.parametrize("extension", ["json", "csv", "tsv.gz", "xlsx"])
def test_any_rich_schedule_survives_every_format(tmp_path, extension):
    setups = 0
    for seed in range(15 if extension == "xlsx" else 40):
        write_instance(made := rich_shop(seed), tmp_path / "shop.json")
        instance = read_instance(tmp_path / "shop.json")
        assert instance == made
        schedule = decode(instance, random_solution(instance, np.random.default_rng(seed)))
        write_schedule(schedule, path := tmp_path / f"plan.{extension}", instance)
        back = read_schedule(path, instance)
        assert verify(instance, back) == [], seed
        assert len(back.setups) == len(schedule.setups)
        assert objective_value(instance, back) == pytest.approx(objective_value(instance, schedule))
        assert extension != "json" or back == schedule
        setups += len(back.setups)
    assert setups > 10


def test_setups_are_read_and_written_only_in_version_2(tmp_path, caplog):
    text = (FILES / "schedule-2.json").read_text()
    plain = read_schedule(saved(tmp_path, "a.json", text.replace("schedule/2", "schedule/1")))
    assert not plain.setups
    assert '"setups" is passed over' in caplog.text
    write_schedule(plain, tmp_path / "b.json")
    document = json.loads((tmp_path / "b.json").read_text())
    assert (document["format"], "setups" in document) == ("dahfsp-schedule/1", False)
    with pytest.raises(InputError, match="did you mean 'setups'"):
        read_schedule(saved(tmp_path, "c.json", text.replace('"setups"', '"setup"')))


def test_the_workbook_has_due_dates_setups_and_breaks(tmp_path):
    schedule = read_schedule(FILES / "schedule-2.json")
    write_schedule(schedule, tmp_path / "a.xlsx", read_instance(JOINERY))
    book = load_workbook(tmp_path / "a.xlsx")
    dues = [("due (min)", "late by (min)"), (260, 39), (170, 0), (400, 0)]
    assert [row[-2:] for row in book["orders"].values] == dues
    header, *machines = book["machines"].values
    uses = ["busy", "idle", "maintenance", "setups", "breaks"]
    assert header[3:9] == ("name", *(f"{use} (min)" for use in uses))
    assert machines[1][3:9] == ("old saw", 40, 229, 0, 0, 30)
    assert machines[2][3:9] == ("booth", 104, 85, 10, 40, 60)
    assert len(machines) == 10


def test_the_objective_overrides_any_instance():
    assert read_instance(JOINERY, objective="flow_time").objective == Objective(flow_time=1)
    table = read_instance(DATA / "tiny.csv", **TINY_SHOP, objective={"makespan": 2})
    assert table.objective == Objective(makespan=2)
    assert "--objective: unknown key 'late'" in refusal(JOINERY, objective="late")
    assert "tardiness needs a due date" in refusal(DATA / "tiny.json", objective="tardiness")


def test_equipment_and_families_move_with_their_stage():
    swapped = read_instance(JOINERY, stages=["paint", "saw"])
    assert [one.stage for one in swapped.equipment] == [1, 1, 0]
    assert swapped.products[0].components[0].family == ("white", "oak")
    sawing = read_instance(JOINERY, stages=["saw"])
    assert [one.kind for one in sawing.equipment] == ["panel", "band"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"factories": 3}, "--factories: stages[0].machines has a count for each of 2 factories"),
        ({"factories": 3, "machines": [2, 1]}, "give --assembly-machines too"),
        ({"machines": [1, 1]}, "--machines: equipment[1] names machine 1"),
    ],
)
def test_an_option_that_would_lose_something_is_refused(options, message):
    assert message in refusal(JOINERY, **options)


@pytest.mark.parametrize("named_by", ["products[1].factories", "equipment[2]"])
def test_a_factory_that_is_named_cannot_go(tmp_path, named_by):
    document = json.loads(JOINERY.read_text())
    if named_by == "equipment[2]":
        document["equipment"][2]["factory"] = 1
    else:
        document["products"][1]["factories"] = [1]
    path = saved(tmp_path, "a.json", json.dumps(document))
    message = refusal(path, factories=1, machines=[2, 1], assembly_machines=1)
    assert f"--factories: {named_by} names factory 1" in message


def test_what_an_option_adds_or_levels_is_noted(caplog):
    instance = read_instance(JOINERY, factories=3, machines=[3, 1], assembly_machines=1)
    assert instance.equipment == read_instance(JOINERY).equipment
    for text in ("--factories adds only plain", "--machines adds only plain", "the same count"):
        assert text in caplog.text


def test_a_zero_skips_a_stage_only_if_every_kind_has_it(tmp_path):
    text = JOINERY.read_text().replace('"band": 60', '"band": 0')
    assert "some kinds of machine only" in refusal(saved(tmp_path, "a.json", text), zero="skip")
    path = saved(tmp_path, "a.json", text.replace('"panel": 45', '"panel": 0'))
    assert read_instance(path, zero="skip").products[0].components[0].times == (None, 35)


@pytest.mark.parametrize("slip", ["Oak", "oak.", " oak", "\uff4fak"])
def test_a_family_spelt_in_two_ways_is_announced(tmp_path, caplog, slip):
    read_instance(JOINERY)
    assert not caplog.text
    read_instance(saved(tmp_path, "a.json", JOINERY.read_text().replace("oak", slip, 1)))
    assert "and 'oak' are two families" in caplog.text


def test_a_kind_spelt_in_two_ways_is_announced(tmp_path, caplog):
    document = json.loads(JOINERY.read_text())
    document["equipment"].append({"factory": 1, "stage": 0, "machine": 0, "kind": "Band"})
    read_instance(saved(tmp_path, "a.json", json.dumps(document)))
    assert "at stage 0, 'band' and 'Band' are two kinds" in caplog.text
