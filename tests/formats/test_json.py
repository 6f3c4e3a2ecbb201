import gzip
import json
from dataclasses import replace

import pytest

from dahfsp_gym import (
    Component,
    InputError,
    Product,
    Solution,
    builtin_instance,
    decode,
    read_instance,
    read_schedule,
    write_instance,
)
from tests.formats.samples import refusal, saved
from tests.support import DATA

TINY = (DATA / "tiny.json").read_text()
SCHEDULE = (DATA / "tiny.schedule.json").read_text()


@pytest.mark.parametrize("name", ["10x2x4", "15x4x2", "20x2x6", "20x4x4", "25x2x2", "30x4x6"])
def test_the_sized_files_are_the_built_in_members(name):
    assert read_instance(DATA / f"{name}.json") == builtin_instance(name)


def test_the_sample_schedule_is_the_decoding_of_its_solution(tiny):
    decoded = decode(tiny, Solution([0, 0, 1], [0, 2, 1], [[0, 1, 2], [1, 0], [1, 0]]))
    stored = read_schedule(DATA / "tiny.schedule.json")
    for field in ("operations", "maintenance"):
        pairs = zip(sorted(getattr(stored, field)), sorted(getattr(decoded, field)), strict=True)
        assert all(tuple(one) == pytest.approx(tuple(other)) for one, other in pairs)


def test_what_we_write_is_the_documented_json(tmp_path, tiny):
    write_instance(tiny, tmp_path / "tiny.json")
    assert json.loads((tmp_path / "tiny.json").read_text()) == json.loads(TINY)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("name", ["a.JSON", "a.txt", "a"])
def test_content_decides_the_format(tmp_path, tiny, name, encoding):
    content = TINY.replace("\n", "\r\n").encode(encoding)
    assert read_instance(saved(tmp_path, name, content)) == tiny
    assert read_instance(saved(tmp_path, name, gzip.compress(content))) == tiny


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[50, 40]", "[50, -4]", "products[0].components[0].times[1]: must not be negative"),
        ("[50, 40]", "[NaN, 40]", "products[0].components[0].times[0]: must be a finite number"),
        ("[50, 40]", "[1e999, 40]", "times[0]: must be a finite number"),
        ("[50, 40]", "[1e13, 40]", "times[0]: must be at most 1e+12"),
        ("[50, 40]", f"[{'9' * 5000}, 40]", "thousands of digits"),
        ("[50, 40]", '["50", 40]', "times[0]: expected a number"),
        ("[50, 40]", "[true, 40]", "times[0]: expected a number"),
        ("[50, 40]", "[50]", "expected one time for each of the 2 stages, got 1"),
        ("[50, 40]", "[50 40]", "line 7, column"),
        ("[50, 40]", "[50, 40,]", "comma"),
        ("{", "// exported\n{", "line 1, column 1: not valid JSON: it allows no comments"),
        ('"tiny"', "'tiny'", "only straight double quotes"),
        ("[50, 40]", "[50, null]", 'as in products[0], needs "dahfsp-instance/2"'),
        ("[50, 40]", "[null, null]", "components[0].times: skips every stage"),
        ('"factories"', '"assembly_machines": 2, "factories"', "assembly_machines needs"),
        ("[50, 40]", "[" * 40 + "]" * 40, "nested deeper than the limit of 32"),
        ('"deterioration"', '"detoriation"', "did you mean 'deterioration'?"),
        ('"transport": 20, ', "", "products[0]: the key 'transport' is missing"),
        ('"factories": 2', '"factories": 2, "factories": 3', "'factories' appears twice"),
        ('"factories": 2', '"factories": 0', "factories: must be at least 1"),
        ('"machines": 2', '"machines": 1000000', "stages[0].machines: must be at most 1,000"),
        ('"tiny"', '"\\ud800"', "name: is not valid Unicode"),
        ("instance/1", "instance/4", "needs a newer release"),
        ("instance/1", "schedule/1", "expected 'dahfsp-instance/1', got 'dahfsp-schedule/1'"),
        (TINY, "[]", "expected a JSON object"),
        (TINY, " \n", "the file is empty"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_instance_is_refused_with_its_place(tmp_path, old, new, message):
    assert message in refusal(saved(tmp_path, "a.json", TINY.replace(old, new, 1)))


@pytest.mark.parametrize(
    "change",
    [
        {"transport_machines": 2},
        {"assembly_machines": 3},
        {"time_unit": "min"},
        {"products": [Product([Component([1, 2])], 3, 4, order="A-1")]},
        {"products": [Product([Component([None, 0])], 3, 4)]},
    ],
)
def test_version_2_is_written_only_for_what_version_1_cannot_hold(tmp_path, tiny, change):
    instance = replace(tiny, **change)
    write_instance(instance, tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["format"] == "dahfsp-instance/2"
    assert read_instance(tmp_path / "a.json") == instance


def test_version_2_may_hold_what_version_1_does(tmp_path, tiny):
    assert read_instance(saved(tmp_path, "a", TINY.replace("instance/1", "instance/2"))) == tiny


def test_json_in_a_code_fence(tmp_path, tiny):
    assert read_instance(saved(tmp_path, "a", f"```json\n{TINY}```\n")) == tiny


def test_a_count_may_be_written_with_a_point(tmp_path, tiny):
    text = TINY.replace('"machines": 2', '"machines": 2.0')
    assert read_instance(saved(tmp_path, "a", text)) == tiny
    assert "expected a whole number" in refusal(saved(tmp_path, "a", text.replace("2.0", "2.5")))


def test_brackets_in_a_name_are_not_nesting(tmp_path):
    name = '\\"' + "[{" * 50 + "\\"
    assert (
        read_instance(saved(tmp_path, "a", TINY.replace('"tiny"', json.dumps(name)))).name == name
    )


def test_paths_that_are_no_files(tmp_path):
    assert "no such file" in refusal(tmp_path / "missing.json")
    assert "cannot read" in refusal(tmp_path)
    with pytest.raises(InputError, match="expected a file name"):
        read_instance(None)


def test_an_instance_is_not_written_under_a_table_name(tmp_path, tiny):
    with pytest.raises(InputError, match="written as JSON"):
        write_instance(tiny, tmp_path / "a.csv")


def test_other_tools_may_add_keys_to_a_schedule(tmp_path):
    text = SCHEDULE.replace('"makespan"', '"solver": {"gap": 0}, "makespan"')
    text = text.replace('"start"', '"shift": "early", "start"')
    assert read_schedule(saved(tmp_path, "s", text)) == read_schedule(DATA / "tiny.schedule.json")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"maintenance"', '"maintenence"', "did you mean 'maintenance'"),
        ('"machine": 0, ', "", r"operations\[0\]: the key 'machine' is missing"),
        ('"product": 0, "component": 0, ', "", r"operations\[0\]: the key 'product' is missing"),
        ('"stage": 0', '"stage": -1', r"operations\[0\].stage: must be at least 0"),
        ('"end": 50.0', '"end": NaN', r"operations\[0\].end: must be a finite"),
        ("schedule/1", "schedule/7", "needs a newer release"),
    ],
)
def test_a_bad_schedule_is_refused_with_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"s.json: .*{message}"):
        read_schedule(saved(tmp_path, "s.json", SCHEDULE.replace(old, new, 1)))
