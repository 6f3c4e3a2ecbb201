"""Reads a schedule off a floor. The floor gives the decisions, and ``Timeline`` the times."""

import numpy as np

from dahfsp_gym.evaluation.shop import Records
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.timeline import Timeline
from dahfsp_gym.search.dispatching.floor import NONE, Floor


def schedule_so_far(floor: Floor, realised: Instance) -> Schedule:
    """The operations that have ended: at the end of an episode, the whole schedule."""
    visits = _ended(floor)
    operations = floor.operations[visits["operation"]]
    products = floor.products[operations["product"]]
    within = operations["component"] - products["first_component"]
    columns = (
        products["factory"],
        operations["stage"],
        operations["product"],
        np.where(operations["component"] == NONE, NONE, within),
        visits["machine"],
        visits["maintained"],
    )
    timeline = Timeline(realised)
    for factory, stage, product, component, machine, maintained in zip(
        *(column.tolist() for column in columns), strict=True
    ):
        chosen = timeline.machines(factory, stage)[machine]
        timeline.add(chosen, product, None if component == NONE else component, maintained)
    return timeline.schedule()


def _ended(floor: Floor) -> Records:
    """Their visits, station after station, and at each in the order of their starts."""
    episode = floor.episode[0]
    if not episode["started"]:
        return floor.visits[:0]
    stations = floor.stations[: episode["factories"] * episode["stages"]]
    firsts, ends = stations["first"], stations["first"] + stations["unstarted"]
    lines = zip([0, *ends[:-1]], firsts, strict=True)
    started = floor.visits[np.concatenate([np.arange(*line) for line in lines])]
    running = floor.machines["operation"][: stations["machines"].sum()]
    return np.extract(~np.isin(started["operation"], running), started)
