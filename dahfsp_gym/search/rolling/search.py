"""Runs a shop to its end, and plans again whenever there is news."""

import math
from itertools import accumulate

import numpy as np

from dahfsp_gym.evaluation.budget import Budget, Progress, ProgressCallback
from dahfsp_gym.evaluation.general.station import Policy, price_of_age
from dahfsp_gym.evaluation.general.tables import build_general_shop
from dahfsp_gym.problem.features import require
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.objective import objective_value
from dahfsp_gym.problem.parts import Uncertainty
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.timeline import Timeline
from dahfsp_gym.problem.tolerance import JUST_OVER
from dahfsp_gym.search.luck import breakdown_draws, machine_key
from dahfsp_gym.search.outcome import Outcome
from dahfsp_gym.search.rolling.floor import (
    CLOCK,
    COMPONENT,
    FINISHED,
    MACHINE,
    NONE,
    PAST_HORIZON,
    PRODUCT,
    START,
    Floor,
    run_until_news,
)
from dahfsp_gym.search.rolling.parameters import ReplanParameters
from dahfsp_gym.search.rolling.planner import Planner
from dahfsp_gym.search.variation import realise, shop_seed, variation_seed_of

_TICK = 2.0  # mean operation times between the plans that no news calls for
_OVERRUN = 0.5  # of an overdue operation's time, for each unit of variation


def replan(
    parameters: ReplanParameters,
    instance: Instance,
    budget: Budget,
    seed: int,
    progress: ProgressCallback | None = None,
    variation: float = 0.0,
) -> Outcome:
    """Run the shop once. The budget is not used, and a run that is stopped searches no more."""
    require(instance, "replan")
    luck = variation, variation_seed_of(seed)
    planner = Planner(instance, parameters.maintenance == "early", parameters.reassign, seed)
    floor = _new_floor(instance, planner.policy, *luck)
    clock, effort, evaluations, plans = floor.clock[0], parameters.effort, 0, 0
    while (status := run_until_news(floor)) != FINISHED:
        if status == PAST_HORIZON:
            floor, realised = _with_later_horizon(floor, instance, *luck)
            continue
        if spent := planner.plan(floor, effort):
            evaluations, plans = evaluations + spent, plans + 1
        if clock.tick <= clock.now * JUST_OVER:
            clock.tick = clock.now + _TICK * planner.mean_time
        if progress and effort:  # no evaluations: the value is only that of the finished products
            now, fraction = float(clock.now), int(clock.started) / len(floor.starts)
            value = instance.objective.makespan * now + float(clock.sums)
            effort *= not progress(Progress(now, 0, fraction, value))
    schedule = _schedule(floor, realised)
    trace = ((evaluations, objective_value(realised, schedule)),)
    return Outcome(schedule, evaluations, trace, (), {"ignores_budget": 1, "plans": plans})


def _new_floor(instance: Instance, policy: Policy, variation: float, variation_seed: int) -> Floor:
    """Make a floor at time 0. Its horizon is 0 too, so it has no true times yet."""
    shop, uncertainty = build_general_shop(instance), instance.uncertainty or Uncertainty()
    shop.stations["line_stop"], shop.stages["timed"] = 0, True  # so that every step is remembered
    clock, machines = np.zeros(1, CLOCK), np.zeros(len(shop.machines), MACHINE)
    clock["overrun"] = _OVERRUN * variation
    machines["next_job"] = machines["component"] = NONE
    machines["breaks_at"] = math.inf
    if means := uncertainty.breakdowns:
        clock["between"], clock["repair"] = means.between, means.repair
    seed = shop_seed(instance, variation_seed)
    for factory, stage in np.ndindex(shop.stations.shape):
        station = shop.stations[factory, stage]
        for index, machine in enumerate(machines[station["first"] : station["stop"]]):
            machine.factory, machine.stage = factory, stage
            machine.age_price = price_of_age(shop, policy, stage)
            if means:
                machine.key = machine_key(seed, factory, stage, index)
                machine.breaks_at = breakdown_draws(machine.key, 0)[0] * means.between
    components = np.zeros(instance.component_count, COMPONENT)
    components["stage"] = (shop.times[: len(instance.stages)] >= 0).argmax(axis=0)
    products = np.zeros(len(instance.products), PRODUCT)
    products["arrival"] = shop.products["release"] * uncertainty.arrivals
    products["unmade"], products["last"] = np.bincount(shop.owner), NONE
    return Floor(
        shop,
        true_times=shop.times,
        true_edges=shop.edges,
        clock=clock,
        machines=machines,
        components=components,
        products=products,
        arrivals=np.argsort(products["arrival"], kind="stable"),
        following=np.zeros(shop.families.shape, np.int32),
        starts=np.zeros(instance.operation_count, START),
    )


def _with_later_horizon(
    floor: Floor, instance: Instance, variation: float, variation_seed: int
) -> tuple[Floor, Instance]:
    """Return the floor with the true times and breaks for longer, and their instance."""
    clock = floor.clock[0]
    reach = max(clock.horizon, clock.now, clock.between, floor.shop.products["release"].max())
    clock.horizon = 2 * reach if clock.between else math.inf
    realised = realise(instance, variation, variation_seed, until=float(clock.horizon))
    truth = build_general_shop(realised)
    for name in ("first_edge", "stop_edge"):
        floor.machines[name] = truth.machines[name]
    return floor._replace(true_times=truth.times, true_edges=truth.edges), realised


def _schedule(floor: Floor, realised: Instance) -> Schedule:
    timeline, owner = Timeline(realised), floor.shop.owner.tolist()
    first = [0, *accumulate(len(product.components) for product in realised.products)]
    machines = [
        timeline.machine(factory, stage, index)
        for factory, stage in np.ndindex(floor.shop.stations.shape)
        for index in range(realised.machines(stage, factory))
    ]
    for number, job, chosen_at, maintained in floor.starts.tolist():
        machine = machines[number]
        is_made = machine.stage >= len(realised.stages)
        product, component = (job, None) if is_made else (owner[job], job - first[owner[job]])
        timeline.add(machine, product, component, maintained, chosen_at)
    return timeline.schedule()
