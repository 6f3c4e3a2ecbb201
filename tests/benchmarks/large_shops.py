"""The default ``solve`` against ``dispatch``, and whether it keeps a time limit, at any size.

python -m tests.benchmarks.large_shops [evaluations] [seconds] [flow-shops]
"""

import random
import sys
import time
from dataclasses import replace

from dahfsp_gym import Component, Product, generate_instance, verify
from dahfsp_gym.experiments import solve
from dahfsp_gym.search.dispatching import floors
from tests.benchmarks.measuring import print_machine, print_table
from tests.search.iterated_greedy.shops import drawn_times, flow_shop_of

SIZES = (10, 100, 300, 1000, 3000, 10_000)
SIGMA = 1.5  # of the logarithm of skewed times


def skewed(instance):
    """Draw the times again, log-normally with the same mean."""
    stream = random.Random(instance.name)

    def draw():
        return max(1, round(50 * stream.lognormvariate(-(SIGMA**2) / 2, SIGMA)))

    products = [
        Product([Component([draw() for _ in c.times]) for c in one.components], draw(), draw())
        for one in instance.products
    ]
    return replace(instance, products=products)


def shops():
    for products in SIZES:
        instance = generate_instance(products, 4, 6)
        yield [f"{products:,}", "paper's"], instance
        yield [f"{products:,}", "skewed"], skewed(instance)


def timed(instance, *algorithm, **budget):
    """Return a verified result, and its seconds by the clock."""
    fresh = replace(instance, name=f"at {time.time()}")  # nothing about it is remembered yet
    floors._LAYOUTS.clear()  # which go by content, and take a large part of a short run
    started = time.perf_counter()
    result = solve(fresh, *algorithm, **budget)
    taken = time.perf_counter() - started
    assert verify(fresh, result.schedule) == []
    return result, taken


def gap(result):
    return f"{100 * (result.makespan / result.lower_bound - 1):.2f}"


def compare(title, names, cases, budgets):
    def row(label, instance):
        dispatched, taken = timed(instance, "dispatch")
        cells = [*label, f"{gap(dispatched)} in {taken:.2f} s"]
        for budget in budgets:
            result, taken = timed(instance, **budget)
            is_worse = result.makespan > dispatched.makespan * (1 + 1e-9)
            is_late = taken > budget.get("seconds", taken) + 1
            name = result.algorithm + ", hurried" * ("hurried" in result.details)
            faults = " WORSE" * is_worse + " LATE" * is_late
            cells.append(f"{gap(result)} in {taken:.2f} s ({name}){faults}")
        return cells

    columns = [f"{value:,} {unit}" for budget in budgets for unit, value in budget.items()]
    rows = (row(*case) for case in cases)
    print_table(f"{title}: % above the lower bound", [*names, "dispatch", *columns], rows)


def by_evaluations():
    compare("4 factories, 6 stages", ["products", "times"], shops(), [{"evaluations": 200_000}])


def by_seconds():
    budgets = [{"seconds": 1}, {"seconds": 3}]
    compare("4 factories, 6 stages", ["products", "times"], shops(), budgets)


def flow_shops():
    cases = (
        ([f"{jobs:,}", stages, factories], flow_shop_of(drawn_times(jobs, stages), factories))
        for jobs, stages, factories in [(1000, 20, 1), (10_000, 10, 4), (10_000, 20, 1)]
    )
    compare("Flow shops", ["jobs", "stages", "factories"], cases, [{"seconds": 2}])


PARTS = {"evaluations": by_evaluations, "seconds": by_seconds, "flow-shops": flow_shops}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(__doc__)
    print_machine()
    solve("10x2x2", evaluations=100)  # compiling is outside the budget
    solve(generate_instance(10_000, 4, 1), "anneal", evaluations=1)  # in float64
    for jobs in (1000, 100):
        solve(flow_shop_of(drawn_times(jobs, 20)), seconds=0.01)
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
