from dataclasses import replace

import pytest

from dahfsp_gym import builtin_instance, decode
from dahfsp_gym.search.memetic.generation import FINISHED, SCAN, SWAP
from tests.search.memetic.harness import Harness, reinsertions

INSTANCE = builtin_instance("15x4x2")


def test_ls1_swaps_with_the_critical_factory_and_replaces_the_leader_or_the_worst():
    replaced = set()
    for seed in range(4):
        harness = Harness(INSTANCE, seed)
        harness.run_until(SWAP)
        expected, spent = harness.rows(), harness.evaluations
        harness.run(SWAP)
        assert harness.evaluations - spent == 35
        for group in range(7):
            ranked = sorted(harness.members(group), key=lambda i: harness.makespan(expected[i]))
            leader = expected[harness.groups[group].best]
            assert harness.makespan(leader) == harness.makespan(expected[ranked[0]])
            critical = max(decode(INSTANCE, leader).operations, key=lambda row: row.end).factory
            swaps = harness.rows(100 + 5 * group, 5)
            for swap in swaps:
                first, second = (p for p in range(15) if swap.factories[p] != leader.factories[p])
                assert sorted(swap.factories) == sorted(leader.factories)
                assert critical in (leader.factories[first], leader.factories[second])
                assert replace(swap, factories=leader.factories) == leader
            best = min(swaps, key=harness.makespan)
            for kind, rival in (("leader", harness.groups[group].best), ("worst", ranked[-1])):
                if harness.makespan(best) < harness.makespan(expected[rival]):
                    expected[rival] = best
                    replaced.add(kind)
                    break
        assert harness.rows() == expected
    assert replaced == {"leader", "worst"}


def best_place(harness, leader, scan, gene):
    if scan == 0:
        options = [replace(leader, products=order) for order in reinsertions(leader.products, gene)]
    else:
        orders, product = leader.components, scan - 1
        gene -= harness.search.shop.first_component[product]
        options = [
            replace(leader, components=[*orders[:product], order, *orders[product + 1 :]])
            for order in reinsertions(orders[product], gene)
        ]
    return min([leader, *options], key=harness.makespan)


@pytest.mark.parametrize("seed", range(3))
def test_ls2_and_ls3_move_one_gene_at_a_time_to_its_best_place(seed):
    harness = Harness(replace(INSTANCE, factories=1), seed)  # so that a round is one scan
    harness.run_until(SCAN)
    expected, spent = harness.rows(), harness.evaluations
    gains = set()
    for scan in range(16):
        assert list(harness.groups["scan"]) == [scan] * 7
        step = harness.run(SCAN)
        for leader, gene in harness.groups[["best", "scanned_gene"]].tolist():
            moved = best_place(harness, expected[leader], scan, gene)
            if moved != expected[leader]:
                gains.add("LS3" if scan else "LS2")
            expected[leader] = moved
        assert harness.rows() == expected
    assert (step, gains) == (FINISHED, {"LS2", "LS3"})
    assert harness.evaluations - spent == 7 * (15 + INSTANCE.component_count)


def test_a_long_ls2_scan_goes_on_over_several_turns():
    harness = Harness(replace(builtin_instance("50x2x2"), factories=1))
    harness.run_until(SCAN)
    before = harness.rows()
    while harness.groups[0].scan == 0:
        harness.run(SCAN)
    after = harness.rows()
    assert after != before
    for leader, gene in harness.groups[["best", "scanned_gene"]].tolist():
        assert after[leader] == best_place(harness, before[leader], 0, gene)
