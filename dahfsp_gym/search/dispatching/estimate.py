"""A running estimate of the makespan, from what is known. Its changes are the dense reward."""

from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.evaluation.shop import Record
from dahfsp_gym.search.dispatching.floor import Floor


@kernel
def busy_time(station: Record, now: float) -> float:
    """How much longer a station's machines are expected to run, in all."""
    return float(max(station.expected_ends - station.busy * now, 0.0))


@kernel
def backlog(station: Record, now: float) -> float:
    """How long a station can go on with the jobs that it has."""
    return float((busy_time(station, now) + station.queued) / station.machines)


@kernel
def workload(station: Record, now: float) -> float:
    """How long a station needs for all that it has still to do."""
    work = busy_time(station, now) + station.work + station.unstarted * station.upkeep
    return float(work / station.machines)


@kernel
def update_estimate(floor: Floor) -> None:
    """A factory needs a station's load and then the mean tail of its jobs, at the worst station.

    Only the factory that is about to decide is looked at again. At the end, it is the makespan.
    """
    episode = floor.episode[0]
    if not episode.candidates:
        episode.estimate = 0.0
        last = floor.stations[episode.factories * episode.stages - 1]
        for index in range(last.first_machine + last.machines):
            episode.estimate = max(episode.estimate, floor.machines[index].free_at)
        episode.value = episode.estimate
        return
    deciding = floor.stations[episode.station].factory
    everywhere = not episode.started or not episode.steps
    estimate = episode.bound if episode.assigned < episode.products else 0.0
    for number in range(episode.factories):
        factory = floor.factories[number]
        if everywhere or number == deciding:
            needed = 0.0
            for index in range(number * episode.stages, (number + 1) * episode.stages):
                station = floor.stations[index]
                tail = station.tails / max(station.unstarted, 1)
                needed = max(needed, workload(station, episode.now) + tail)
            factory.estimate = episode.now + needed
        estimate = max(estimate, factory.estimate)
    episode.value = episode.estimate = estimate
