"""Reads a schedule off a floor. The floor gives the decisions, and a timeline the times."""

import numpy as np

from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.plain_timeline import plain_schedule
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.timeline import Timeline
from dahfsp_gym.search.dispatching.floor import NONE, Floor, Online


def schedule_so_far(floor: Floor, realised: Instance, online: Online) -> Schedule:
    """The operations that have ended: at the end of an episode, the whole schedule."""
    episode = floor.episode[0]
    last = floor.stations[episode["factories"] * episode["stages"] - 1]
    running = floor.machines["operation"][: last["first_machine"] + last["machines"]]
    has_ended = floor.visits["number"][: episode["operations"]] != NONE
    has_ended[running[running != NONE]] = False
    visits, operations = (
        table[np.flatnonzero(has_ended)] for table in (floor.visits, floor.operations)
    )
    products = floor.products[operations["product"]]
    within = operations["component"] - products["first_component"]
    columns = (
        products["factory"],
        operations["stage"],
        visits["machine"],
        products["listed"],
        np.where(operations["component"] == NONE, NONE, within),
        visits["maintained"],
    )
    order = np.lexsort((visits["number"], operations["stage"], products["factory"]))
    decisions = zip(*(column[order].tolist() for column in columns), strict=True)
    if not online:
        return plain_schedule(realised, decisions)
    timeline = Timeline(realised)
    for decision, chosen_at in zip(decisions, visits["ready"][order].tolist(), strict=True):
        factory, stage, machine, product, component, maintained = decision
        part = None if component == NONE else component
        timeline.add(
            timeline.machine(factory, stage, machine), product, part, maintained, chosen_at
        )
    return timeline.schedule()
