"""Release 0.1 spelt names in other ways. It wrote these files: never rewrite them."""

from dataclasses import replace
from pathlib import Path

import pytest

from dahfsp_gym import read_instance, read_schedule, verify

FILES = Path(__file__).with_name("files")


@pytest.mark.parametrize("extension", ["csv", "tsv", "xlsx"])
def test_names_that_differ_only_in_apostrophes_or_hold_escapes(extension):
    instance = read_instance(FILES / "odd-names-1.json")
    schedule = read_schedule(FILES / f"odd-names-1.{extension}", instance)
    assert schedule == read_schedule(
        FILES / "schedule-1.csv", read_instance(FILES / "instance-1.json")
    )


def test_a_table_made_before_the_order_books_escapes_were_undone():
    instance = read_instance(FILES / "odd-names-1.json")
    *others, last = instance.products
    top, frame = last.components
    last = replace(last, components=[replace(top, name="oak top"), frame])
    schedule = read_schedule(FILES / "odd-names-1.csv", replace(instance, products=[*others, last]))
    assert schedule == read_schedule(FILES / "odd-names-1.csv", instance)


def test_a_workbook_whose_names_only_look_like_escapes():
    instance = read_instance(FILES / "escapes-1.json")
    assert [product.name for product in instance.products] == ["_x0041_", "A", "_x000D_"]
    schedule = read_schedule(FILES / "escapes-1.xlsx", instance)
    assert verify(instance, schedule) == []
