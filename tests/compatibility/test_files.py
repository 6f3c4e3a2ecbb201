"""Files of each format's versions. Later releases must open them whole: never rewrite them."""

import pickle
from pathlib import Path

import pytest

from dahfsp_gym import (
    Breakdowns,
    Component,
    Deterioration,
    Equipment,
    Maintenance,
    MaintenanceStop,
    Objective,
    Operation,
    Product,
    Setup,
    Setups,
    Stage,
    Uncertainty,
    generate_instance,
    read_instance,
    read_schedule,
    verify,
)

FILES = Path(__file__).with_name("files")


def test_instance_format_1():
    instance = read_instance(FILES / "instance-1.json")
    assert (instance.name, instance.factories, len(instance.products)) == ("tiny", 2, 3)
    assert instance.stages == (Stage(2, "cutting"), Stage(1, "drilling"))
    parts = Component((60, 35), "seat"), Component((20, 25), "leg")
    assert instance.products[1] == Product(parts, 10, 50, "stool")
    assert instance.deterioration == Deterioration(0.1, 0.05, 0.15)
    assert instance.maintenance == Maintenance(100, 10, 10, 10)


@pytest.mark.parametrize("extension", ["json", "csv", "xlsx"])
def test_schedule_format_1(extension):
    instance = read_instance(FILES / "instance-1.json")
    schedule = read_schedule(FILES / f"schedule-1.{extension}", instance)
    assert (schedule.makespan, len(schedule.operations)) == (320, 20)
    assert Operation(0, 0, 1, 0, 2, 30, 78) in schedule.operations
    assert MaintenanceStop(0, 1, 0, 150, 160) in schedule.maintenance
    assert verify(instance, schedule, strict=True) == []


def test_instance_format_3():
    instance = read_instance(FILES / "instance-3.json")
    assert instance.objective == Objective(tardiness=1, makespan=0.1)
    assert instance.stages == (
        Stage((2, 1), "saw", setups=15),
        Stage(1, "paint", setups=Setups(("white", "black"), ((0, 10), (30, 0)))),
    )
    assert instance.assembly_machines == (1, 2)
    saw = Equipment(0, 0, 1, name="old saw", speed=0.5, kind="band", breaks=((40, 70),))
    assert (len(instance.equipment), instance.equipment[1]) == (3, saw)
    table = instance.products[0]
    assert (table.release, table.due, table.weight, table.factories) == (20, 260, 2, (0,))
    top = Component(({"band": 60, "panel": 45}, 35), "top", family=("oak", "white"))
    assert table.components[0] == top


def test_an_uncertain_instance_in_format_3():
    instance = read_instance(FILES / "uncertain-3.json")
    assert instance.uncertainty == Uncertainty(arrivals=True, breakdowns=Breakdowns(2000, 100))
    assert [product.release for product in instance.products] == [99, 104]
    assert instance.content_hash.startswith("b23f67ae3e5b96ee")


@pytest.mark.parametrize("extension", ["json", "csv", "xlsx"])
def test_schedule_format_2(extension):
    instance = read_instance(FILES / "instance-3.json")
    schedule = read_schedule(FILES / f"schedule-2.{extension}", instance)
    counts = len(schedule.operations), len(schedule.maintenance), len(schedule.setups)
    assert (schedule.makespan, counts) == (299, (17, 2, 6))
    assert Setup(0, 1, 0, 70, 100) in schedule.setups
    assert verify(instance, schedule, strict=True) == []


def test_an_instance_that_an_earlier_release_pickled_opens():
    instance = pickle.loads((FILES / "instance-0.3.pickle").read_bytes())
    assert instance == generate_instance(3, 2, 2)
    assert instance.content_hash == generate_instance(3, 2, 2).content_hash
