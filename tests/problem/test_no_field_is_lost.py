"""Changes each field of an instance in turn, so that one added later cannot vanish in silence."""

import json
import pickle
from dataclasses import asdict, fields, is_dataclass, replace

import pytest

from dahfsp_gym import (
    Breakdowns,
    Component,
    Deterioration,
    Equipment,
    Instance,
    Maintenance,
    Objective,
    Product,
    Setups,
    Stage,
    Uncertainty,
    read_instance,
    write_instance,
)
from dahfsp_gym.envs.instances import single_instance
from dahfsp_gym.problem.features import refusal
from dahfsp_gym.problem.instance import LABELS
from dahfsp_gym.search.variation import realise

PLAIN = Instance(
    2,
    [Stage(2), Stage(1)],
    [Product([Component([3, 4]), Component([5, 6])], 1, 2), Product([Component([7, 8])], 3, 4)],
    Deterioration(0.1, 0.05, 0.15),
    Maintenance(100, 10, 11, 12),
)
# It has every optional part, so that their fields are reached too.
BASE = replace(
    PLAIN,
    stages=[Stage(2, setups=Setups(["a", "b"], [[0, 1], [2, 0]])), Stage(2)],
    products=[PLAIN.products[0], replace(PLAIN.products[1], due=9)],
    equipment=[Equipment(0, 0, 0, speed=2)],
    calendar={"start": "2026-03-02 08:00"},
    uncertainty=Uncertainty(True, Breakdowns(2000, 100)),
)
# Another value for each field that is not a number or a label. A new one fails until it is here.
OTHER_VALUES = {
    "stages": (Stage(1), Stage(2)),
    "stages.0.setups": 5,
    "stages.0.setups.families": ("b", "a"),
    "stages.0.setups.times": ((0, 2), (1, 0)),
    "products": BASE.products[::-1],
    "products.0.due": 7,
    "products.0.factories": (1,),
    "products.0.components": BASE.products[0].components[:1],
    "products.0.components.0.times": (3, None),
    "products.0.components.0.family": "a",
    "deterioration": None,
    "maintenance": None,
    "objective": Objective(flow_time=1),
    "equipment": (),
    "equipment.0.kind": "band",
    "equipment.0.breaks": ((1, 2),),
    "products.0.columns": {"colour": "oak"},
    "products.0.components.0.columns": {"drawing": "007"},
    "factory_names": ("North", "South"),
    "calendar": None,
    "calendar.start": "2026-03-03 08:00",
    "calendar.week": ((480, 720), (750, 990)),
    "calendar.closed": (("2026-03-04 00:00", "2026-03-05 00:00"),),
    "calendar.horizon": 5000,
    "uncertainty": Uncertainty(arrivals=True),
    "uncertainty.arrivals": False,
    "uncertainty.breakdowns": None,
}
# These count only through the objective or through setups, which are features.
HARMLESS_ALONE = {"due", "weight", "family"}


def dotted(path):
    return ".".join(map(str, path))


def paths(part, path=()):
    """Every field, with those of the first item of each list."""
    for field in fields(part):
        value = getattr(part, field.name)
        yield (*path, field.name)
        if is_dataclass(value):
            yield from paths(value, (*path, field.name))
        elif isinstance(value, tuple) and value and is_dataclass(value[0]):
            yield from paths(value[0], (*path, field.name, 0))


def value_at(part, path):
    for step in path:
        part = part[step] if isinstance(step, int) else getattr(part, step)
    return part


def with_value(part, path, value):
    step, *rest = path
    value = with_value(value_at(part, [step]), rest, value) if rest else value
    return (value, *part[1:]) if step == 0 else replace(part, **{step: value})


def other_value(path):
    old = value_at(BASE, path)
    if path[-1] in LABELS and dotted(path) not in OTHER_VALUES:
        return "other"
    return old + 1 if type(old) in (int, float) else OTHER_VALUES[dotted(path)]


@pytest.fixture(params=list(paths(BASE)), ids=dotted)
def path(request):
    return request.param


@pytest.fixture
def changed(path):
    return with_value(BASE, path, other_value(path))


def test_it_survives_construction(path, changed):
    assert value_at(changed, path) == other_value(path) != value_at(BASE, path)


def test_it_survives_json_a_spec_and_pickle(changed, tmp_path):
    write_instance(changed, tmp_path / "changed.json")
    assert read_instance(tmp_path / "changed.json") == changed
    assert single_instance(json.loads(json.dumps(asdict(changed)))) == changed
    assert pickle.loads(pickle.dumps(changed)) == changed


@pytest.mark.parametrize(
    "path",
    [
        ("factory_names",),
        ("calendar",),
        ("products", 0, "columns"),
        ("products", 0, "components", 0, "columns"),
    ],
    ids=dotted,
)
def test_a_later_label_alone_needs_version_3_and_adds_no_feature(path, tmp_path):
    labelled = with_value(PLAIN, path, other_value(path) or BASE.calendar)
    write_instance(labelled, tmp_path / "labelled.json")
    assert "dahfsp-instance/3" in (tmp_path / "labelled.json").read_text()
    assert read_instance(tmp_path / "labelled.json") == labelled
    assert not labelled.is_rich


def test_it_changes_the_hash_unless_it_is_a_label(path, changed):
    assert (changed.content_hash == BASE.content_hash) == bool(LABELS.intersection(path))


def test_it_survives_variation(changed):
    assert realise(changed, 1e-300, 0, until=0) == replace(changed, uncertainty=None)


def test_an_engine_for_the_papers_shop_refuses_each_later_field():
    lone = replace(PLAIN, equipment=[Equipment(0, 0, 0)])
    refused = 0
    for path in paths(lone):
        if path[-1] in ("tardiness", "products"):  # one needs a due date, and one brings it
            continue
        changed = with_value(lone, path, other_value(path))
        if changed.is_rich and path[-1] not in HARMLESS_ALONE:
            assert refusal(changed, "milp"), dotted(path)
            refused += 1
    assert refused >= 10
