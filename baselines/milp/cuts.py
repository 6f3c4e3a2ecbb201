"""Inequalities that every schedule obeys. They change no optimum, but prove it sooner."""

from itertools import combinations

from dahfsp_gym.baselines.milp.decisions import Task
from dahfsp_gym.baselines.milp.program import Terms, negated, times
from dahfsp_gym.baselines.milp.stage import StageModel

Order = dict[tuple[Task, Task], int]


def add_load_cuts(stage: StageModel) -> None:
    """Require each machine of each factory to wait for a head, carry its load, and leave a tail."""
    frame, program = stage.frame, stage.program
    shortest = program.least[frame.makespan]  # stands in for a machine that is not used
    loads: list[Terms] = [[] for _ in frame.factory[-1]]
    balances: list[Terms] = [[] for _ in loads]
    for task in stage.tasks:
        head, time, tail = frame.windows[task]
        maintenance = stage.maintenance_before(task)
        delay = [(stage.age[task], stage.rate), *times(stage.duration, maintenance)]
        longest = max(
            stage.rate * program.most[stage.age[task]], stage.duration * bool(maintenance)
        )
        lasts, shares = [], []
        for factory, home in enumerate(frame.factory[task.product]):
            first = stage.first[task][factory]
            last = program.continuous(f"last_{task}_f{factory}", 0, 1)
            share = program.continuous(f"delay_{task}_f{factory}", 0, longest)
            program.at_most("last_in_factory", [(last, 1), (home, -1)], 0)
            program.at_most("delay_in_factory", [(share, 1), (home, -longest)], 0)
            loads[factory] += [(home, time), (share, 1), (first, head - shortest), (last, tail)]
            balances[factory] += [(first, 1), (last, -1)]
            lasts.append(last)
            shares.append(share)
        program.equal("last_or_followed", times(1, lasts + stage.links_from(task)), 1)
        program.at_least("delay_shared", times(1, shares) + negated(delay), 0)
    for load, balance in zip(loads, balances, strict=True):
        program.equal("queues_end", balance, 0)
        program.at_least(
            "load", [(frame.makespan, stage.machines), *negated(load)], stage.machines * shortest
        )


def add_order_cuts(stage: StageModel) -> Order:
    """Start an operation on a lone machine after all that precede it, directly or not."""
    frame, program, windows = stage.frame, stage.program, stage.frame.windows
    before: Order = {}
    for pair in combinations(stage.tasks, 2):
        for earlier, later in (pair, pair[::-1]):
            flag = before[earlier, later] = program.binary(f"before_{earlier}_{later}")
            program.at_least("link_orders", [(flag, 1), *times(-1, stage.links(earlier, later))], 0)
            wait = [(stage.start[later], 1.0), *negated(stage.end(earlier))]
            program.at_least_if("order_in_time", wait, stage.time[earlier], [flag])
        either = times(1, [before[pair], before[pair[::-1]]])
        if pair[0].product == pair[1].product:
            program.equal("ordered", either, 1)
        else:
            together = frame.together[pair[0].product, pair[1].product]
            program.equal("ordered", [*either, (together, -1)], 0)

    head = min(windows[task].head for task in stage.tasks)
    tail = min(windows[task].tail for task in stage.tasks)
    for task in stage.tasks:
        others = [other for other in stage.tasks if other != task]
        preceding = [(before[other, task], -stage.time[other]) for other in others]
        following = [(before[task, other], -stage.time[other]) for other in others]
        program.at_least("work_before", [(stage.start[task], 1), *preceding], head)
        remaining = [(frame.makespan, 1), *negated(stage.end(task)), *following]
        program.at_least("work_after", remaining, stage.time[task] + tail)
    return before


def add_supply_cuts(production: StageModel, finishing: StageModel, before: Order) -> None:
    """Make transport or assembly wait until a stage has made this product and all before it.

    Products have an order there only if it has a single machine.
    """
    frame, windows = production.frame, production.frame.windows
    work = [0.0] * len(finishing.tasks)
    for task in production.tasks:
        work[task.product] += production.time[task] / production.machines
    head = min(windows[task].head for task in production.tasks)
    to_go = [windows[task].time + windows[task].tail for task in finishing.tasks]
    between = min(windows[task].tail - to_go[task.product] for task in production.tasks)
    visitors = {task.product for task in production.tasks}
    for task in finishing.tasks:
        earlier = [
            (before[t, task], -work[t.product]) for t in finishing.tasks if (t, task) in before
        ]
        least = head + work[task.product] + between if task.product in visitors else 0.0
        frame.program.at_least("supply", [(finishing.start[task], 1), *earlier], least)
