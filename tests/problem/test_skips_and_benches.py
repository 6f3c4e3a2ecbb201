from dataclasses import replace

import pytest

from dahfsp_gym import (
    Component,
    Deterioration,
    InputError,
    Instance,
    Product,
    Solution,
    Stage,
    decode,
    lower_bound,
    verify,
)
from tests.support import random_shop, random_solution


def line(*times, **options):
    """One factory of single machines, and a product of the given components."""
    product = Product([Component(row) for row in times], 0, 0)
    return Instance(1, [Stage(1)] * len(times[0]), [product], **options)


def as_listed(instance):
    products = range(len(instance.products))
    orders = [range(len(product.components)) for product in instance.products]
    return decode(instance, Solution([0] * len(products), products, orders))


def test_a_skipped_stage_waits_for_no_machine_but_a_time_of_zero_does():
    assert as_listed(line([9, None], [None, 5])).makespan == 9
    assert as_listed(line([9, None], [0, 5])).makespan == 14


def test_a_skipped_stage_causes_no_wear():
    wear = {"deterioration": Deterioration(1, 0, 0)}
    assert as_listed(line([4, None], [None, 1], [4, None], **wear)).makespan == 12
    assert as_listed(line([4, None], [0, 1], [4, None], **wear)).makespan == 20


@pytest.mark.parametrize(
    ("transport", "assembly", "makespan"), [(1, 1, 17), (2, 1, 17), (1, 2, 15), (2, 2, 11)]
)
def test_benches_work_side_by_side_and_the_bound_knows_it(transport, assembly, makespan):
    products = [Product([Component([1])], 4, 6)] * 2
    shop = Instance(
        1, [Stage(2)], products, transport_machines=transport, assembly_machines=assembly
    )
    assert as_listed(shop).makespan == lower_bound(shop) == makespan


def test_any_decoded_schedule_is_feasible_and_no_shorter_than_the_bound():
    for seed in range(200):
        instance = random_shop(seed)
        schedule = decode(instance, random_solution(instance, seed))
        assert verify(instance, schedule, strict=True) == [], seed
        assert len(schedule.operations) == instance.operation_count
        assert lower_bound(instance) <= schedule.makespan * (1 + 1e-12), seed


def test_the_hash_covers_skips_and_benches_but_no_label():
    plain = line([0, 5])
    others = [
        line([None, 5]),
        line([0, 5], transport_machines=2),
        line([0, 5], assembly_machines=2),
    ]
    assert len({shop.content_hash for shop in [plain, *others]}) == 4
    labelled = replace(plain, time_unit="min", products=[replace(plain.products[0], order="A7")])
    assert labelled.content_hash == plain.content_hash


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: line([None, None]), r"components\[0\].times: skips every stage"),
        (lambda: line([1], assembly_machines=0), "assembly_machines: "),
        (lambda: line([1], transport_machines=1.5), "transport_machines: expected a whole"),
        (lambda: line([1], time_unit=60), "time_unit: expected str"),
        (lambda: line([None, 1]).normal_time(0, 0, 0), "skips stage 0"),
        (lambda: Instance(1, [Stage(1)], [Product([Component([1])], None, 1)]), "transport: "),
        (lambda: Instance(1, [Stage(1)], [Product([Component([1])], 1, 1, order=7)]), "order: "),
    ],
)
def test_bad_values_are_refused_with_their_place(make, message):
    with pytest.raises(InputError, match=message):
        make()
