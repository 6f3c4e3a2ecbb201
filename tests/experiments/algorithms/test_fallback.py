from itertools import pairwise

import pytest

from dahfsp_gym import generate_instance, verify
from dahfsp_gym.agents.running.stopping import StopRun
from dahfsp_gym.evaluation import budget
from dahfsp_gym.experiments import solve
from dahfsp_gym.experiments.algorithms import fallback
from dahfsp_gym.experiments.algorithms.registry import resolve_algorithm
from dahfsp_gym.search.annealing.lane_search import LaneAnnealing

SHOP = generate_instance(40, 2, 3)


@pytest.mark.parametrize("maintenance", ["early", "threshold"])
def test_the_default_is_the_better_of_the_search_and_dispatch(maintenance):
    dispatched, winners = solve(SHOP, "dispatch", maintenance=maintenance), []
    for evaluations in (1, 10, 50_000):
        seen, options = [], {"evaluations": evaluations, "maintenance": maintenance}
        result = solve(SHOP, progress=seen.append, **options)
        best = min(solve(SHOP, "anneal", **options), dispatched, key=lambda one: one.makespan)
        assert (result.algorithm, result.schedule) == (best.algorithm, best.schedule)
        assert (result.evaluations, result.details) == (evaluations, {})
        assert result.trace[0][1] == seen[0].makespan == pytest.approx(dispatched.makespan)
        assert result.trace[-1][1] == seen[-1].makespan == pytest.approx(result.makespan)
        assert all(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(result.trace))
        winners.append(result.algorithm)
    assert winners == ["dispatch", "dispatch", "anneal"]


def test_a_search_that_is_stopped_while_behind_builds_no_schedule(monkeypatch):
    monkeypatch.setattr(LaneAnnealing, "best_schedule", None)
    result = solve(SHOP, progress=lambda progress: True)
    assert (result.algorithm, result.evaluations) == ("dispatch", 1)


def test_a_search_that_is_cut_off_between_reports_does_not_displace_a_better_schedule(monkeypatch):
    def cut_off(*arguments):
        raise StopRun  # as Ctrl-C does while a kernel compiles

    monkeypatch.setattr(LaneAnnealing, "step", cut_off)
    result = solve(SHOP)
    assert (result.algorithm, result.schedule) == ("dispatch", solve(SHOP, "dispatch").schedule)


def test_a_limit_too_short_for_the_shop_skips_the_search_and_then_hurries_the_episode(monkeypatch):
    monkeypatch.setattr(budget, "_SECONDS_AN_OPERATION", 100 / SHOP.operation_count)
    monkeypatch.setattr(fallback, "_EPISODE_SECONDS", 0.0)
    whole, hurried = (solve(SHOP, seconds=seconds) for seconds in (150, 50))
    assert {(one.algorithm, one.evaluations) for one in (whole, hurried)} == {("dispatch", 1)}
    assert whole.schedule == solve(SHOP, "dispatch").schedule != hurried.schedule
    assert (whole.details, hurried.details) == ({}, {"hurried": 1})
    assert verify(SHOP, hurried.schedule) == []
    assert hurried.makespan == pytest.approx(hurried.trace[-1][1])


def test_only_on_a_large_shop_does_a_search_give_up_that_is_too_slow_to_catch_up(monkeypatch):
    assert solve(SHOP, evaluations=20).evaluations == 20
    monkeypatch.setattr(budget, "_GRACE", 0.0)  # so that every shop is large
    assert 1 < solve(SHOP, evaluations=20).evaluations < 20
    for goal, verdicts in [(89, [False, False, True]), (91, [False, False, False])]:
        is_slow = fallback._pace_judge(goal)
        reports = [(100, 1, 0.0), (100, 2, 0.05), (98, 3, 0.2)]  # at this pace it would end at 90
        assert [is_slow(budget.Progress(*report)) for report in reports] == verdicts


def test_a_search_keeps_time_back_to_build_a_large_schedule(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(budget.BudgetTracker, "_elapsed", lambda tracker: now[0])
    for operations, end in [(1000, 4.0), (250_000, 3.0), (1_000_000, 2.0)]:
        tracker, now[0] = budget.BudgetTracker(budget.Budget(seconds=4), None, operations), 1.0
        tracker.spend(1)
        assert tracker.fraction == pytest.approx(1 / end)


def test_under_variation_the_better_plan_is_carried_out():
    result = solve(SHOP, evaluations=1, variation=0.3)
    assert result.algorithm == "dispatch" and verify(result.instance, result.schedule) == []
    assert result.details == {"planned_makespan": solve(SHOP, "dispatch").makespan}


def test_a_stored_run_names_the_dispatcher_and_depends_on_its_revision():
    auto = resolve_algorithm("auto")
    assert auto.run(SHOP, budget.Budget(1), 0, None).details == {"algorithm": "dispatch"}
    assert "dispatch" in auto.revisions
