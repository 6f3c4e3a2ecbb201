"""The richer model: its input, its rules by hand, and what ``verify`` catches."""

import math
import pickle
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from dahfsp_gym import (
    Component,
    Deterioration,
    Equipment,
    InputError,
    Instance,
    Maintenance,
    MaintenanceStop,
    Objective,
    Product,
    Setup,
    Setups,
    Solution,
    Stage,
    builtin_instance,
    decode,
    generate_instance,
    lower_bound,
    objective_value,
    random_solution,
    read_instance,
    split_names,
    verify,
    write_instance,
)
from dahfsp_gym.problem.objective import score
from tests.rich_shops import CASES, rich_shop

SEEDS = range(150)
COLOURS = Setups(["white", "black"], [[0, 10], [30, 0]])


def job(time, family=None, **fields):
    return Product([Component([time], family=family)], 0, 0, **fields)


def in_order(instance):
    count = len(instance.products)
    return decode(instance, Solution([0] * count, range(count), [[0]] * count))


def spans(rows):
    return [(row.start, row.end) for row in rows if row.stage == 0]


def decoded(seed):
    instance = rich_shop(seed)
    return instance, decode(instance, random_solution(instance, np.random.default_rng(seed)))


class TestRules:
    def test_a_setup_takes_the_row_of_the_family_before_and_no_family_changes_nothing(self):
        jobs = [job(5, "black"), job(5), job(5, "white"), job(5, "black", release=100)]
        schedule = in_order(Instance(1, [Stage(1, setups=COLOURS)], jobs))
        assert spans(schedule.operations) == [(0, 5), (5, 10), (40, 45), (100, 105)]
        assert spans(schedule.setups) == [(10, 40), (45, 55)]

    def test_maintenance_precedes_the_setup_and_both_pause_without_adding_age(self):
        saw = Equipment(0, 0, 0, speed=0.5, breaks=[(22, 25), (30, 40), (47, 50), (60, 70)])
        shop = Instance(
            1,
            [Stage(1, setups=8)],
            [job(10, "a"), job(4, "b"), job(1, "b")],
            Deterioration(0.5, 0, 0),
            Maintenance(25, 5, 0, 0),
            equipment=[saw],
        )
        schedule = in_order(shop)
        assert spans(schedule.maintenance) == [(20, 28)]
        assert spans(schedule.setups) == [(28, 46)]
        assert spans(schedule.operations) == [(0, 20), (46, 57), (57, 73)]  # 2 + 0.5 * 8 at last
        assert verify(shop, schedule, strict=True) == []

    def test_work_may_end_as_a_break_begins_and_starts_after_one(self):
        shop = Instance(
            1, [Stage(1)], [job(5), job(1)], equipment=[Equipment(0, 0, 0, breaks=[(5, 9)])]
        )
        assert spans(in_order(shop).operations) == [(0, 5), (9, 10)]

    def test_where_machines_differ_the_one_that_ends_first_is_taken(self):
        shop = Instance(1, [Stage(2)], [job(4), job(4)], equipment=[Equipment(0, 0, 1, speed=4)])
        assert [row.machine for row in in_order(shop).operations if row.stage == 0] == [1, 1]

    def test_the_value_weighs_its_parts(self):
        jobs = [job(4, due=-1, weight=2), job(6, release=3, due=10), job(1, weight=3)]
        shop = Instance(1, [Stage(1)], jobs, objective="tardiness=2, flow time, makespan=0.5")
        schedule = in_order(shop)
        assert score(shop, schedule) == (2 * 10 + 48 + 5.5, 11, 10, 8 + 7 + 33, (0,))
        assert objective_value(shop, schedule) == 73.5

    def test_rounding_makes_no_product_late(self):
        shop = Instance(1, [Stage(1)], [job(0.1), job(0.2, due=0.3)], objective="tardiness")
        assert objective_value(shop, in_order(shop)) == 0

    def test_released_members_ask_for_a_machine_where_it_matters(self):
        kinds, factories, speeds = (CASES[name][0] for name in ("kinds", "factories", "speeds"))
        assert (factories.machines(0, 1), factories.machines(2)) == (1, 1)
        assert (kinds.normal_time(0, 1, 0, 0, 1), speeds.normal_time(0, 0, 0, 0, 0)) == (12, 16)
        for question in (
            lambda: factories.machines(0),
            lambda: kinds.normal_time(0, 1, 0),
            lambda: kinds.normal_time(0, 0, 0, 0, 1),
            lambda: speeds.normal_time(0, 0, 0),
            lambda: kinds.products[0].components[0].route,
        ):
            with pytest.raises(InputError):
                question()

    def test_a_solution_in_a_factory_that_cannot_make_it_is_refused(self):
        with pytest.raises(InputError, match=r"factories\[0\]: factory 1 cannot make it"):
            decode(CASES["factories"][0], Solution([1, 0, 0], [0, 1, 2], [[0, 1], [0], [0]]))


BAD = {
    r"products\[0\]: no factory can make it: factory 0 has no machine at stage 0; "
    "factory 1 is not among its factories": {
        "stages": [Stage([0, 1])],
        "products": [job(1, factories=[0])],
    },
    r"factory 0 is not among its factories; factory 1 has no machine of kind 'band' at stage 0": {
        "products": [job({"band": 1}, factories=[1])],
        "equipment": [Equipment(0, 0, 0, kind="band")],
    },
    r"times\[0\]: no machine at stage 0 is of kind 'bend'; did you mean 'band'": {
        "products": [job({"bend": 1})],
        "equipment": [{"factory": 0, "stage": 0, "machine": 0, "kind": "band"}],
    },
    r"components\[0\]\.family: the setups of stage 0 lack the family 'red'": {
        "stages": [Stage(1, setups=COLOURS)],
        "products": [job(1, "red")],
    },
    r"equipment\[0\]\.breaks\[0\]: overlaps breaks\[1\], from 1 to 5": {
        "equipment": [Equipment(0, 0, 0, breaks=[(4, 9), (1, 5)])]
    },
    r"breaks\[0\]: expected a start and a later": {
        "equipment": [Equipment(0, 0, 0, breaks=[(4, 4)])]
    },
    r"equipment\[0\]\.speed: must be above 0": {"equipment": [Equipment(0, 0, 0, speed=0)]},
    r"equipment\[1\]: is the same machine as equipment\[0\]": {
        "equipment": [Equipment(0, 0, 0)] * 2
    },
    r"equipment\[0\]\.machine: there is no machine 1": {"equipment": [Equipment(0, 0, 1)]},
    r"equipment\[0\]: the key 'machine' is missing": {"equipment": [{"factory": 0, "stage": 0}]},
    "objective: tardiness needs a due date": {"objective": {"tardiness": 1}},
    "objective: unknown key 'tardyness'; did you mean 'tardiness'": {"objective": "tardyness"},
    "objective: at least one weight": {"objective": Objective()},
    r"objective\.makespan: expected a number": {"objective": "makespan=much"},
    r"stages\[0\]\.machines: expected one count for each of the 2": {"stages": [Stage([1, 2, 3])]},
    r"assembly_machines\[1\]: must be at least 1": {"assembly_machines": [1, 0]},
    r"setups\.times\[1\]: expected one time for each": {
        "stages": [Stage(1, setups=Setups(["a", "b"], [[0, 1], [1]]))]
    },
    r"setups: the matrices pass the limit of 5,000,000": {
        "stages": [Stage(1, setups=Setups([f"f{n}" for n in range(2300)], []))]
    },
    r"products\[0\]\.release: must not be negative": {"products": [job(1, release=-1)]},
    r"products\[0\]\.factories\[0\]: must be at most 1": {"products": [job(1, factories=[2])]},
    "machines in all; the limit": {"factories": 200, "stages": [Stage(900, setups=1)]},
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_gets_its_place_and_cause(message):
    with pytest.raises(InputError, match=message):
        Instance(**{"factories": 2, "stages": [Stage(1)], "products": [job(1)], **BAD[message]})


def test_additions_that_change_nothing_leave_the_papers_shop():
    plain = Instance(2, [Stage(3)], [job(1)])
    same = Instance(2, [Stage([3, 3], setups=0)], [job(1, weight=1)], objective="makespan")
    named = replace(plain, equipment=[Equipment(0, 0, 1, name="saw")])
    assert same == plain
    assert (named.content_hash, named.is_rich) == (plain.content_hash, False)


def test_an_instance_survives_json_and_pickle_and_cannot_change(tmp_path):
    for instance in map(rich_shop, range(30)):
        write_instance(instance, tmp_path / "shop.json")
        for copy in (read_instance(tmp_path / "shop.json"), pickle.loads(pickle.dumps(instance))):
            assert (copy, hash(copy)) == (instance, hash(instance))
    with pytest.raises(TypeError, match="cannot change"):
        CASES["kinds"][0].products[0].components[0].times[0]["band"] = 1


def test_decoded_schedules_are_feasible_and_none_beats_the_bound():
    for instance, schedule in map(decoded, SEEDS):
        assert verify(instance, schedule, strict=True) == []
        assert lower_bound(instance) <= schedule.makespan * (1 + 1e-12)


def _with_machine(instance, row, **fields):
    place = row.factory, row.stage, row.machine
    others = [one for one in instance.equipment if (one.factory, one.stage, one.machine) != place]
    return replace(instance, equipment=[*others, replace(instance.machine(*place), **fields)])


def _with_product(instance, row, **fields):
    products = list(instance.products)
    products[row.product] = replace(products[row.product], **fields)
    return replace(instance, products=products)


def _breakages(instance, schedule):
    """Each rule broken in turn: (the fault's words, an instance, a schedule)."""
    row = max(schedule.operations, key=lambda row: row.end - row.start)
    machine, length = instance.machine(*row[:3]), row.end - row.start
    if length:
        yield "should take", _with_machine(instance, row, speed=machine.speed * 2), schedule
    if length and not machine.breaks and row.end < 1e12:
        pause = [(row.start, row.start + length / 2)]
        yield "in breaks", _with_machine(instance, row, breaks=pause), schedule
    if length > 0 and row.end < 1e12:
        yield "release", _with_product(instance, row, release=row.end), schedule
    if row.factory:
        yield "may not be made in", _with_product(instance, row, factories=[0]), schedule
    for row in schedule.operations:
        parts = instance.products[row.product].components
        time = None if row.component is None else parts[row.component].times[row.stage]
        if isinstance(time, dict) and row.factory:
            yield "not of a kind", _with_machine(instance, row, kind=None), schedule
            break
    if schedule.setups:
        setup, *rest = schedule.setups
        yield "needs a setup", instance, replace(schedule, setups=rest)
        if not instance.machine(*setup[:3]).breaks:
            short = setup._replace(end=(setup.start + setup.end) / 2)
            yield "should take at least", instance, replace(schedule, setups=[short, *rest])
        long = setup._replace(start=0, end=2 * schedule.makespan)
        yield "overlaps", instance, replace(schedule, setups=[long, *rest])
        following = [one for one in schedule.operations if one[:3] == setup[:3]]
        if instance.maintenance and all(one.end > one.start for one in following):
            late = [*schedule.maintenance, MaintenanceStop(*setup[:3], setup.end, setup.end)]
            yield "must come before setup", instance, replace(schedule, maintenance=late)
    stray = Setup(0, len(instance.stages), 0, 0, 1)
    yield "the stage has no setups", instance, replace(schedule, setups=[stray])


def test_verify_catches_each_rule_broken():
    caught = Counter()
    for instance, schedule in map(decoded, SEEDS):
        for words, changed, broken in _breakages(instance, schedule):
            assert any(words in fault for fault in verify(changed, broken)), words
            caught[words] += 1
    assert len(caught) == 10
    assert min(caught.values()) >= 10


def test_a_setup_may_last_longer_than_it_must():
    shop = Instance(1, [Stage(1, setups=2)], [job(1, "a"), job(1, "b", release=9)])
    assert verify(shop, replace(in_order(shop), setups=[Setup(0, 0, 0, 2, 9)])) == []


class TestRecipes:
    def test_rich_adds_to_the_papers_instance(self):
        plain, rich = (generate_instance(200, 2, 3, 1, recipe=name) for name in ("paper", "rich"))
        assert rich.objective == Objective(tardiness=1)
        assert [p.transport for p in rich.products] == [p.transport for p in plain.products]
        assert len(rich.equipment) == 2 * sum(stage.machines for stage in plain.stages)
        assert all(0.7 <= machine.speed <= 1.3 for machine in rich.equipment)
        for matrix in (np.array(stage.setups.times) for stage in rich.stages):
            changes = matrix[~np.eye(4, dtype=bool)]
            assert not matrix.trace() and changes.min() >= 5 and changes.max() <= 40
        weights = Counter(product.weight for product in rich.products)
        assert weights[1] > weights[2] > weights[4] > 0 and len(weights) == 3
        slack = [
            p.due - p.transport - p.assembly - max(sum(c.times) for c in p.components)
            for p in rich.products
        ]
        loads = [
            sum(c.times[stage] + 26 for p in plain.products for c in p.components)
            / sum(machine.speed for machine in rich.equipment if machine.stage == stage)
            for stage in range(3)
        ]
        horizon = max(*loads, sum(p.assembly + 9 for p in plain.products) / 2)
        assert min(slack) >= 0 and math.isclose(max(slack), horizon, rel_tol=0.03)

    def test_ffsp_has_a_time_for_each_machine(self):
        shop = generate_instance(50, 1, 3, recipe="ffsp")
        times = [
            shop.normal_time(s, p, 0, 0, m) for s in range(3) for p in range(50) for m in range(4)
        ]
        assert set(times) == set(range(2, 10))
        assert (shop.component_count, shop.maintenance, shop.products[0].assembly) == (50, None, 0)

    def test_the_splits_are_sized_as_the_papers_and_never_change(self):
        assert [len(split_names(f"rich-{split}")) for split in ("train", "test")] == [300, 30]
        hashes = [builtin_instance(name).content_hash[:12] for name in PINNED]
        hashes.append(generate_instance(20, 1, 3, recipe="ffsp").content_hash[:12])
        assert hashes == HASHES


PINNED = ["rich-20x2x6", "rich-train-10x4x2-3"]
HASHES = ["ba75ab13c070", "5ff250a2a8e0", "ffecdf9c2b6f"]
