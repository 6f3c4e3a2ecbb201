"""A file of ``dahfsp-instance/2``. Every later release must open it whole: never rewrite it."""

from pathlib import Path

from dahfsp_gym import Component, Product, Stage, read_instance


def test_instance_format_2():
    instance = read_instance(Path(__file__).with_name("files") / "instance-2.json")
    assert (instance.name, instance.factories, instance.time_unit) == ("book", 2, "min")
    assert (instance.transport_machines, instance.assembly_machines) == (2, 3)
    assert instance.stages == (Stage(2, "saw (min)"), Stage(1, "lacquer (min)"))
    assert instance.products == (
        Product(
            (Component((12, 15), "seat"), Component((4.5, None), "leg")), 5, 20, "stool", "A-1"
        ),
        Product((Component((12, 0), "seat"),), 5, 20, "stool", "A-2"),
    )
    assert instance.content_hash.startswith("11ef4cb3d350ea28")
