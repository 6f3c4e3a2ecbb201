from dataclasses import replace

import pytest

from dahfsp_gym import Deterioration, Maintenance, Stage, read_instance
from tests.formats.samples import refusal, saved
from tests.support import DATA, ROOT

TINY = DATA / "tiny.json"
VERSION_2 = ROOT / "tests" / "compatibility" / "files" / "instance-2.json"


@pytest.mark.parametrize(
    ("options", "changes"),
    [
        ({"factories": 5}, {"factories": 5}),
        ({"machines": [3, 4]}, {"stages": [Stage(3, "cutting"), Stage(4, "drilling")]}),
        ({"transport_machines": 2}, {"transport_machines": 2}),
        ({"assembly_machines": 3}, {"assembly_machines": 3}),
        ({"wear": "none"}, {"deterioration": None, "maintenance": None}),
        ({"wear": 0.2}, {"deterioration": Deterioration(0.2, 0.2, 0.2)}),
        ({"wear": (0.1, 0.2, 0.3)}, {"deterioration": Deterioration(0.1, 0.2, 0.3)}),
        ({"threshold": 480}, {"maintenance": Maintenance(480, 10, 10, 10)}),
        ({"maintenance_time": [1, 2, 3]}, {"maintenance": Maintenance(100, 1, 2, 3)}),
        (
            {"wear": "none", "threshold": 9, "maintenance_time": 2},
            {"deterioration": None, "maintenance": Maintenance(9, 2, 2, 2)},
        ),
    ],
)
def test_an_option_changes_only_its_own_part(tiny, options, changes):
    assert read_instance(TINY, **options) == replace(tiny, **changes)


def test_stages_are_picked_and_ordered_by_name():
    instance = read_instance(TINY, stages=["Drilling", " cutting"])
    assert instance.stages == (Stage(1, "drilling"), Stage(2, "cutting"))
    assert instance.products[0].components[0].times == (40, 50)


def test_an_option_keeps_what_version_2_adds():
    instance = read_instance(VERSION_2)
    assert read_instance(VERSION_2, factories=3, zero="keep") == replace(instance, factories=3)
    rerouted = read_instance(VERSION_2, stages=["saw", "lacquer"], zero="skip")
    assert (rerouted.products[0].order, rerouted.assembly_machines) == ("A-1", 3)
    assert rerouted.products[1].components[0].times == (12, None)
    message = refusal(VERSION_2, stages=["lacquer"])
    assert "--stages: leg of stool would skip every stage" in message


def test_zeros_of_benchmark_text_can_be_skips(tmp_path):
    path = saved(tmp_path, "a.txt", "3 2\n1 0 3\n4 5 6\n")
    assert read_instance(path, zero="skip").products[1].components[0].times == (None, 5)
    path = saved(tmp_path, "a.txt", "3 2\n1 0 3\n4 0 6\n")
    assert "--zero skip: C1 of P2 would skip every stage" in refusal(path, zero="skip")


def test_benchmark_text_is_overridden_too(tmp_path, tiny):
    path = saved(tmp_path, "a.txt", "3 2\n1 2 3\n4 5 6\n")
    instance = read_instance(path, factories=2, machines=[2, 3], wear="paper")
    assert (instance.factories, instance.stages) == (2, (Stage(2), Stage(3)))
    assert (instance.deterioration, instance.maintenance) == (tiny.deterioration, tiny.maintenance)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"factories": 0}, "--factories: must be at least 1"),
        ({"machines": [1]}, "each of the 2 stages (cutting, drilling), got 1"),
        ({"machines": "2,1"}, "--machines: expected a list"),
        ({"machines": [2, 1.5]}, ": expected a whole number"),
        ({"stages": ["sanding"]}, "'sanding' is not one of cutting, drilling"),
        ({"stages": ["cutting", "Cutting"]}, "listed twice"),
        ({"wear": "lots"}, "--wear: expected paper, none or rates"),
        ({"wear": [0.1, 0.2]}, "--wear: expected 1 number, or 3"),
        ({"wear": -1}, "--wear: must not be negative"),
        ({"wear": "none", "threshold": 50}, "needs both --threshold and --maintenance-time"),
        ({"assembly_machines": 0}, "--assembly-machines: must be at least 1"),
        ({"transport_machines": 1.5}, "--transport-machines: expected a whole number"),
        ({"zero": "drop"}, "--zero: expected one of keep, skip"),
        ({"order": True}, "--order: expected one of use, ignore"),
        ({"quantity": "part"}, "--quantity: expected one of component, product, ignore"),
        ({"layout": "rows"}, "--layout: expected one of job-rows, stage-rows"),
        ({"select": 2}, "--select: expected a number from 1 to 1"),
        ({"decimal": ";"}, "--decimal: expected one of"),
        ({"encoding": "klingon"}, "--encoding: no text encoding is called"),
    ],
)
def test_a_bad_option_is_named(options, message):
    assert message in refusal(TINY, **options)
