"""Shows an episode as far as it is known: the operations that have ended, and the queues."""

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.formats.labels import stage_labels
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.objective import objective_name
from dahfsp_gym.search.dispatching.floor import Floor, Online
from dahfsp_gym.search.dispatching.schedules import schedule_so_far

_AHEAD = 2  # mean operation times that an online picture leaves free after now


def as_text(floor: Floor, instance: Instance, online: Online) -> str:
    queues = ", ".join(f"{label} {count}" for label, count in _waiting(floor, instance))
    return f"{_heading(floor, instance, online)}\n{_question(floor, instance)}\nWaiting: {queues}\n"


def as_picture(floor: Floor, realised: Instance, online: Online) -> NDArray[np.uint8]:
    from dahfsp_gym.plotting.dispatch_frame import render_progress  # matplotlib is slow to import

    episode = floor.episode[0]
    ahead = _AHEAD * episode["unit"] if online and episode["candidates"] else 0.0
    return render_progress(
        realised,
        schedule_so_far(floor, realised, online),
        float(episode["now"]),
        float(episode["estimate"] + ahead),
        f"{_heading(floor, realised, online)}. {_question(floor, realised)}",
        _waiting(floor, realised),
    )


def _heading(floor: Floor, instance: Instance, online: Online) -> str:
    episode = floor.episode[0]
    value, steps, name = episode["value"], episode["steps"], objective_name(instance.objective)
    if not episode["candidates"]:
        state = f"{name} {value:.6g}" if online else f"{name} {value:.10g}"
    elif online:
        products = f"{episode['finished']:,} of {episode['released']:,} products finished"
        state = f"{products} and {name} {value:.6g}"
    else:
        state = f"estimated makespan {value:.6g}"
    return f"{instance.name or 'instance'}: {state} after {steps:,} step{'s' * int(steps != 1)}"


def _question(floor: Floor, instance: Instance) -> str:
    episode = floor.episode[0]
    if not episode["candidates"]:
        return "Every product is assembled"
    if episode["assigned"] < episode["released"]:
        return f"Which of {episode['candidates']} factories takes the next product?"
    factory, stage = divmod(episode["station"], episode["stages"])
    place = f"factory {factory + 1}, {stage_labels(instance)[stage]}"
    count = floor.stations["waiting"][episode["station"]]
    return f"At {episode['now']:.6g}, {count} waiting at {place}"


def _waiting(floor: Floor, instance: Instance) -> list[tuple[str, int]]:
    """How many jobs wait at each stage, in all factories."""
    episode = floor.episode[0]
    queues = floor.stations["waiting"][: episode["factories"] * episode["stages"]]
    counts = queues.reshape(-1, episode["stages"]).sum(axis=0).tolist()
    return list(zip(stage_labels(instance), counts, strict=True))
