from itertools import pairwise, permutations

import numpy as np
import pytest

from dahfsp_gym import InputError, builtin_instance, verify
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments import solve
from dahfsp_gym.experiments.algorithms.registry import resolve_algorithm
from tests.search.iterated_greedy.shops import (
    drawn_times,
    flow_shop_of,
    makespan,
    random_flow_shop,
)
from tests.support import ROOT, run_python

GREEDY = "iterated-greedy"
TIMES = drawn_times(30, 10)
SHOP = flow_shop_of(TIMES, factories=2)


def assert_sound(result):
    assert verify(result.instance, result.schedule, strict=True) == []
    assert result.trace[-1][1] == pytest.approx(result.makespan, rel=1e-12, abs=0)
    assert all(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(result.trace))


@pytest.mark.parametrize("seed", range(40))
def test_any_flow_shop_and_budget_give_a_feasible_schedule(seed):
    budget = [1, 2, 30, 400, 20_000][seed % 5]
    result = solve(random_flow_shop(seed), GREEDY, evaluations=budget, threads=1 + seed % 3)
    assert_sound(result)
    assert 1 <= result.evaluations <= budget
    if budget == 20_000 and result.makespan > result.lower_bound:
        assert result.evaluations == budget


@pytest.mark.parametrize("factories", [1, 2])
def test_it_finds_the_optimum_of_a_small_shop(factories):
    times = drawn_times(6, 5)
    optimum = min(
        max(makespan(times, order[:cut]), makespan(times, order[cut:]))
        for order in permutations(range(6))
        for cut in ([0] if factories == 1 else [1, 2, 3])
    )
    assert solve(flow_shop_of(times, factories), GREEDY).makespan == optimum


def test_it_is_not_trapped_where_factories_have_few_jobs():
    shop = flow_shop_of(drawn_times(20, 5, seed=2), factories=7)  # it has a deep trap at 404
    annealed = solve(shop, "anneal", evaluations=2_000_000)
    for seed in range(3):
        assert solve(shop, GREEDY, evaluations=20_000_000, seed=seed).makespan <= annealed.makespan


@pytest.mark.parametrize("times", [TIMES * 1000 + 1, np.sqrt(TIMES)], ids=["32 bits", "64 bits"])
def test_wider_lanes_are_exact_too(times):
    result = solve(flow_shop_of(times, 2), GREEDY)
    assert_sound(result)
    assert result.makespan < 0.9 * result.trace[0][1]


@pytest.mark.parametrize("threads", [1, 2])
def test_a_seed_fixes_the_schedule_in_any_time_unit(threads):
    def order(shop, seed):
        result = solve(shop, GREEDY, seed=seed, threads=threads)
        return [(row.factory, row.product) for row in result.schedule.operations]

    assert order(SHOP, 1) == order(flow_shop_of(TIMES / 60, 2), 1) != order(SHOP, 2)


def test_a_budget_too_small_for_the_start_still_improves_on_dealing():
    result = solve(flow_shop_of(TIMES), GREEDY, evaluations=400)
    assert_sound(result)
    assert len(result.trace) == 2
    assert 400 - 30 <= result.evaluations <= 400


@pytest.mark.parametrize("threads", [1, 2])
def test_a_start_that_the_clock_would_cut_short_leaves_time_to_improve(monkeypatch, threads):
    seen = []  # the clock counts evaluations: the start needs 500,000, and it allows 400,000
    clock = "dahfsp_gym.evaluation.budget.BudgetTracker._elapsed"
    monkeypatch.setattr(clock, lambda tracker: tracker.evaluations / 400_000)
    shop = flow_shop_of(drawn_times(1000, 5))
    result = solve(shop, GREEDY, seconds=1, threads=threads, progress=seen.append)
    assert_sound(result)
    dealt = min(progress.makespan for progress in seen if progress.fraction < 0.15)
    assert seen[0].makespan > dealt > result.makespan and len(result.trace) > 5


@pytest.mark.parametrize("times", [[[0, 0], [0, 0]], [[3, 4]], drawn_times(30, 2)])
def test_it_stops_at_the_lower_bound(times):
    result = solve(flow_shop_of(times), GREEDY, seconds=600)
    assert result.makespan == result.lower_bound
    assert result.evaluations < 100_000


@pytest.mark.parametrize("fraction", [0, 0.1])
def test_the_progress_callback_ends_it(fraction):
    result = solve(SHOP, GREEDY, progress=lambda progress: progress.fraction > fraction)
    assert_sound(result)
    assert fraction < result.evaluations / 200_000 < fraction + 0.02


def test_its_plan_is_carried_out_under_variation():
    result = solve(SHOP, GREEDY, variation=0.3)
    assert verify(result.instance, result.schedule) == []
    assert result.details["planned_makespan"] == solve(SHOP, GREEDY).makespan != result.makespan


def test_without_the_compiler_the_result_is_the_same():
    code = """
        from dahfsp_gym.experiments import solve
        from tests.search.iterated_greedy.shops import drawn_times, flow_shop_of
        for power in 1, 0.5:
            shop = flow_shop_of(drawn_times(19, 5) ** power, 2)
            result = solve(shop, "iterated-greedy", evaluations=8000)
            print(result.trace, result.schedule)
    """
    interpreted, compiled = (run_python(code, cwd=ROOT, NUMBA_DISABLE_JIT=off) for off in "10")
    assert interpreted.stdout == compiled.stdout != ""


def test_another_shop_is_refused_by_name():
    with pytest.raises(InputError, match=rf"{GREEDY}: products\[0\]: .*several components.*anneal"):
        solve("10x2x4", GREEDY)


@pytest.mark.parametrize(
    "options", [{}, {"threads": 2}, {"chains": 2}, {"maintenance": "threshold"}], ids=str
)
def test_the_default_is_the_search_that_suits_the_shop(options):
    assert solve(SHOP, seconds=0.02, **options).algorithm == GREEDY
    default = solve("10x2x4", evaluations=500, **options)
    assert default.algorithm == "anneal"
    assert default.schedule == solve("10x2x4", "anneal", evaluations=500, **options).schedule


def test_under_a_budget_of_evaluations_the_default_is_the_annealer():
    assert solve(SHOP, evaluations=500).algorithm == "anneal"


def test_naming_the_annealer_runs_it():
    assert solve(SHOP, "anneal", seconds=0.02).actions


def test_a_stored_run_of_auto_says_what_ran():
    auto, budget = resolve_algorithm("auto"), Budget(seconds=0.02)
    assert auto.run(SHOP, budget, 0, None).details == {"algorithm": GREEDY}
    assert auto.run(builtin_instance("10x2x4"), budget, 0, None).details == {"algorithm": "anneal"}
