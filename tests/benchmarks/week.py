"""Three plans for the shared week: the default search's, one by due date, and the shortest.

python -m tests.benchmarks.week
"""

from dataclasses import replace

from dahfsp_gym import read_instance, verify
from dahfsp_gym.experiments import solve
from dahfsp_gym.problem.objective import score
from tests.benchmarks.measuring import print_machine, print_table
from tests.support import ROOT

WEEK = ROOT.parent / "shared" / "cases" / "week"


def main():
    instance = read_instance(WEEK / "orders.csv", shop=WEEK / "shop")
    plans = {
        "least tardiness, 10 s": solve(instance, seconds=10),
        # The annealer's start: by due date, each to the least loaded factory and the best machine.
        "by due date": solve(instance, evaluations=1),
        "shortest makespan, 10 s": solve(replace(instance, objective="makespan"), seconds=10),
    }
    rows = []
    for name, result in plans.items():
        assert verify(instance, result.schedule) == []
        parts = score(instance, result.schedule)
        rows.append([name, f"{parts.tardiness:,.0f}", len(parts.late), f"{parts.makespan:,.0f}"])
    print_machine()
    title = f"{len(instance.products)} products, in working {instance.time_unit}"
    print_table(title, ["plan", "tardiness", "late products", "makespan"], rows)


if __name__ == "__main__":
    main()
