import copy
import pickle
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from dahfsp_gym import (
    InputError,
    builtin_instance,
    decode,
    objective_value,
    random_solution,
    verify,
)
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments import BudgetSpent, Trial, benchmark, solve
from tests.rich_shops import rich_shop

INSTANCE = builtin_instance("10x2x4")


class RandomSearch:
    def __init__(self, batch=30):
        self.batch = batch

    def search(self, trial):
        while True:
            trial.makespans([random_solution(trial.instance, trial.rng) for _ in range(self.batch)])


def run(function, **options):
    search = type("Search", (), {"search": staticmethod(function)})
    return solve(INSTANCE, search, **(options or {"evaluations": 100}))


def drawn(count, seed=0):
    rng = np.random.default_rng(seed)
    return [random_solution(INSTANCE, rng) for _ in range(count)]


def as_arrays(solutions):
    rows = [(one.factories, one.products, np.concatenate(one.components)) for one in solutions]
    return [np.array(table) for table in zip(*rows, strict=True)]


@pytest.mark.parametrize("batch", [1, 30, 100, 250])
def test_exactly_the_budget_is_counted_and_the_best_is_traced(batch):
    makespans = [decode(INSTANCE, solution).makespan for solution in drawn(100, seed=3)]
    records = [
        (n, m) for n, m in enumerate(makespans, 1) if m < min(makespans[: n - 1], default=1e9)
    ]
    result = solve(INSTANCE, RandomSearch, evaluations=100, seed=3, batch=batch)
    assert (result.evaluations, result.makespan, result.details) == (100, min(makespans), {})
    assert np.array(result.trace) == pytest.approx(np.array(records))
    assert verify(INSTANCE, result.schedule) == [] and result.algorithm == "RandomSearch"


def test_arrays_count_as_solutions_do_also_in_slices(monkeypatch):
    monkeypatch.setattr("dahfsp_gym.search.trial.slice_evaluations", lambda _: 7)
    ours = run(lambda trial: trial.makespans_of_arrays(*as_arrays(drawn(150))))
    theirs = run(lambda trial: trial.makespans(iter(drawn(150))))
    assert (ours.schedule, ours.trace, ours.evaluations) == (theirs.schedule, theirs.trace, 100)


def test_a_batch_that_just_fits_returns_and_the_next_raises():
    seen = []

    def search(trial):
        seen.append((trial.evaluations, trial.fraction, trial.makespan))
        best = trial.makespans(drawn(25)).min()
        seen.append((trial.evaluations, trial.fraction, trial.makespan == best))
        seen.append(len(trial.makespans(drawn(75))))
        with pytest.raises(BudgetSpent):
            trial.makespans(drawn(1))

    assert run(search).evaluations == 100
    assert seen == [(0, 0.0, np.inf), (25, 0.25, True), 75]


def test_the_end_passes_through_libraries():
    def swallowing(trial):
        for _ in range(10):
            try:
                trial.makespans(drawn(30))
            except Exception:
                pytest.fail("the end was caught")

    def wrapping(trial):
        try:
            trial.makespans(drawn(101))
        except BaseException as error:
            raise RuntimeError("the objective failed") from error

    def threaded(trial):
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(copy.deepcopy(trial).makespans, [drawn(7)] * 50))

    assert [run(search).evaluations for search in (swallowing, wrapping, threaded)] == [100] * 3
    with pytest.raises(ZeroDivisionError):
        run(lambda trial: trial.makespans(drawn(5)) + 1 / 0)
    with pytest.raises(InputError, match="its own process"):
        run(pickle.dumps)


def test_a_time_budget_and_the_progress_callback_end_it():
    def slow(trial):
        while trial.fraction < 1:
            trial.makespans(drawn(1))
            time.sleep(0.01)
        trial.makespans(drawn(1))
        pytest.fail("it was not stopped")

    assert run(slow, seconds=0.05).evaluations >= 1
    stopped = solve(INSTANCE, RandomSearch, progress=lambda state: state.evaluations >= 60)
    assert stopped.evaluations == 60


def test_a_submitted_schedule_is_verified_and_marked():
    schedule = solve(INSTANCE, evaluations=2000).schedule
    result = run(lambda trial: (trial.makespans(drawn(4)), trial.submit(schedule)))
    assert (result.schedule, result.evaluations) == (schedule, 5)
    assert result.details == {"uncounted_work": 1} and result.trace[-1] == (5, schedule.makespan)
    with pytest.raises(InputError, match="schedule: it is not feasible"):
        run(lambda trial: trial.submit(replace(schedule, makespan=1.0)))
    with pytest.raises(InputError, match="before it had evaluated or submitted anything"):
        run(lambda trial: None)


def test_parameters_go_to_the_constructor_and_each_run_has_its_own_copy(tmp_path):
    class Once(RandomSearch):
        def search(self, trial):
            trial.makespans(drawn(self.batch))
            self.batch += 1

    def stored(algorithm, **options):
        runs = benchmark({"mine": algorithm}, INSTANCE, runs=2, workers=0, out=tmp_path, **options)
        return [run.evaluations for run in runs]

    assert stored(Once) == stored((Once, {"batch": 30})) == [30, 30]
    with pytest.raises(InputError, match=r"batch 30 \(now 4\)"):
        stored((Once, {"batch": 4}))
    assert stored((lambda batch: Once(batch), {"batch": 4}), replace=True) == [4, 4]
    with pytest.raises(
        InputError, match="size: not a parameter of this algorithm, which takes batch"
    ):
        solve(INSTANCE, Once, size=3)
    with pytest.raises(InputError, match="give its class"):
        solve(INSTANCE, Once(), batch=3)


def test_a_controller_with_a_method_called_search_is_still_a_controller():
    class Both(RandomSearch):
        def predict(self, observation, deterministic=True):
            return 2, None

    assert set(solve(INSTANCE, Both, evaluations=3000).actions) == {2}


def test_random_solutions_cover_every_choice_evenly():
    solutions = drawn(600)
    assert np.mean([one.factories for one in solutions]) == pytest.approx(0.5, abs=0.03)
    assert np.bincount([one.products[0] for one in solutions]) == pytest.approx([60] * 10, abs=25)
    assert len({tuple(one.components[0]) for one in solutions}) > 1


def with_products(objective, **changes):
    products = [replace(product, **changes) for product in INSTANCE.products]
    return replace(INSTANCE, products=products, objective=objective)


@pytest.mark.parametrize("seed", range(12))
def test_on_a_richer_shop_it_follows_the_value(seed):
    shop, seen = rich_shop(seed), []
    trial = Trial(shop, Budget(100), seed, seen.append)
    solutions = [random_solution(shop, trial.rng) for _ in range(20)]
    schedules = [decode(shop, solution) for solution in solutions]
    values = [objective_value(shop, schedule) for schedule in schedules]
    assert trial.values(solutions[:5]) == pytest.approx(values[:5])
    assert trial.values_of_arrays(*as_arrays(solutions[5:10])) == pytest.approx(values[5:10])
    assert trial.makespans(solutions[10:15]) == pytest.approx(
        [s.makespan for s in schedules[10:15]]
    )
    for schedule in schedules[15:]:
        trial.submit(schedule)
    outcome = trial.outcome()
    assert trial.value == pytest.approx(min(values)) == objective_value(shop, outcome.schedule)
    assert trial.makespan == pytest.approx(outcome.schedule.makespan)
    assert (seen[-1].value, seen[-1].makespan) == (trial.value, trial.makespan)
    assert [value for _, value in outcome.trace] == pytest.approx(
        [min(values[:count]) for count, _ in outcome.trace]
    )
    assert outcome.trace[-1][1] == trial.value


def test_of_equal_values_it_keeps_the_shorter_makespan():
    trial = Trial(with_products("tardiness", due=10**6), Budget(100), 0, None)
    makespans = trial.makespans(drawn(50))
    assert makespans.argmin() > 0 and trial.outcome().trace == ((1, 0.0),)
    assert trial.makespan == makespans.min() == pytest.approx(trial.outcome().schedule.makespan)


@pytest.mark.parametrize("budget", [{"evaluations": 50}, {"seconds": 0.01}])
def test_a_solution_of_infinite_value_is_counted_and_is_never_the_best(budget):
    shop, seen = with_products("makespan", factories=[0]), []
    misplaced = replace(drawn(1)[0], factories=[1] * 10)
    trial = Trial(shop, Budget(**budget), 0, seen.append)
    with pytest.raises(BudgetSpent):
        while True:
            assert trial.values([misplaced]).tolist() == [np.inf]
    assert trial.evaluations and (trial.value, trial.makespan, seen) == (np.inf, np.inf, [])
    with pytest.raises(InputError, match="every solution put a product in a factory that cannot"):
        trial.outcome()
