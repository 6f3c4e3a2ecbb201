"""One stage of the model: its machines' queues, their wear and their maintenance.

The paper places operations at numbered positions on numbered machines. Here a binary says that
one operation directly follows another, and a factory may open as many queues as it has machines.
Both describe the same schedules, but this has no symmetry between machines and far fewer rows.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise, permutations
from typing import NamedTuple

from dahfsp_gym.baselines.milp.decisions import Decisions, Task, stage_tasks
from dahfsp_gym.baselines.milp.program import Program, Terms, negated, times
from dahfsp_gym.baselines.milp.windows import Window
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.tolerance import JUST_OVER

THRESHOLD_MARGIN = 1e-5  # "over T" is over T by this share, so that no tolerance decides a tie
_INSTANT = 1e-2  # in the model's unit: so short that start times might not rule out a cycle


class Frame(NamedTuple):
    """What all stages share."""

    instance: Instance
    free_maintenance: bool
    unit: float
    horizon: float
    windows: dict[Task, Window]
    program: Program
    makespan: int
    factory: list[list[int]]  # by product, then factory
    together: dict[tuple[int, int], int]  # by two different products: 1 if in one factory


class StageModel:
    def __init__(self, frame: Frame, stage: int) -> None:
        self.frame, self.program = frame, frame.program
        self.tasks = stage_tasks(frame.instance, stage)
        self.machines = min(frame.instance.machines(stage), len(self.tasks))
        self.time = {task: frame.windows[task].time for task in self.tasks}
        wear = frame.instance.wear(stage)
        self.rate = wear.rate
        self.duration = wear.duration / frame.unit
        self.threshold = wear.threshold / frame.unit

        self.start: dict[Task, int] = {}
        self.age: dict[Task, int] = {}
        self.first: dict[Task, list[int]] = {}  # opens a queue, by factory
        self.straight: dict[tuple[Task, Task], int] = {}  # follows with no maintenance between
        self.serviced: dict[tuple[Task, Task], int] = {}  # follows after a maintenance
        self._add_operations()
        self._add_links()
        self._form_queues()
        self._separate_in_time()
        self._carry_ages()
        self._forbid_instant_cycles()

    def links(self, earlier: Task, later: Task) -> list[int]:
        pair = earlier, later
        return [links[pair] for links in (self.straight, self.serviced) if pair in links]

    def links_from(self, task: Task) -> list[int]:
        return [link for later in self.tasks for link in self.links(task, later)]

    def maintenance_before(self, task: Task) -> list[int]:
        return [self.serviced[t, task] for t in self.tasks if (t, task) in self.serviced]

    def end(self, task: Task) -> Terms:
        """Return the operation's end, less its normal time (equations 9, 15 and 21)."""
        return [(self.start[task], 1.0), (self.age[task], self.rate)]

    def _age_after(self, task: Task) -> Terms:
        """Return the machine's age after the operation, less its normal time."""
        return [(self.age[task], 1.0 + self.rate)]

    def _add_operations(self) -> None:
        """Equations 7, 8, 14 and 20, as bounds."""
        frame, program = self.frame, self.program
        oldest = 0.0  # if one machine took everything, longest first
        for time in sorted(self.time.values(), reverse=True)[:-1]:
            oldest = min(frame.horizon, (1.0 + self.rate) * oldest + time)
        for task in self.tasks:
            head, time, tail = frame.windows[task]
            latest = frame.horizon - tail - time
            self.start[task] = program.continuous(f"start_{task}", head, latest)
            most = min(oldest, latest, self._age_limit(task))
            self.age[task] = program.continuous(f"age_{task}", 0.0, most)
            self.first[task] = [
                program.binary(f"first_{task}_f{factory}")
                for factory in range(len(frame.factory[task.product]))
            ]

    def _age_limit(self, task: Task) -> float:
        """The age beyond which a maintenance comes first."""
        if not self.frame.free_maintenance:  # equations 35 to 37, one way
            room = self.threshold * (1.0 + THRESHOLD_MARGIN) - self.time[task]
            return max(0.0, room / (1.0 + self.rate))
        if self.frame.instance.maintenance and self.rate:  # wear would cost more than it does
            return self.duration / self.rate * (1.0 + THRESHOLD_MARGIN)
        return self.frame.horizon

    def _add_links(self) -> None:
        """Only a link can carry a maintenance, which is equations 12, 18 and 24."""
        frame, program = self.frame, self.program
        for pair in permutations(self.tasks, 2):
            earlier, later = pair
            least_age = self.time[earlier]
            most_age = least_age + (1.0 + self.rate) * program.most[self.age[earlier]]
            if frame.free_maintenance:
                may_skip = least_age <= self._age_limit(later)
                may_maintain = frame.instance.maintenance is not None and self.rate > 0
            else:
                may_skip = not self._is_due(least_age, later)
                may_maintain = self._is_due(most_age, later)
            gap = program.most[self.start[later]] - program.least[self.start[earlier]] - least_age
            if may_skip and gap >= 0:
                self.straight[pair] = program.binary(f"next_{earlier}_{later}")
            if may_maintain and gap >= self.duration:
                self.serviced[pair] = program.binary(f"maintain_{earlier}_{later}")

    def _is_due(self, age: float, task: Task) -> bool:
        return age > 0 and self.time[task] + (1.0 + self.rate) * age > self.threshold * JUST_OVER

    def _form_queues(self) -> None:
        """Equations 25 to 34."""
        frame, program = self.frame, self.program
        for task in self.tasks:
            arrivals = [link for earlier in self.tasks for link in self.links(earlier, task)]
            program.equal("placed_once", times(1, self.first[task] + arrivals), 1)
            program.at_most("one_successor", times(1, self.links_from(task)), 1)
            for first, home in zip(self.first[task], frame.factory[task.product], strict=True):
                program.at_most("queue_in_factory", [(first, 1), (home, -1)], 0)
        for factory in range(len(frame.factory[-1])):
            program.at_most("machines", times(1, self.queues_in(factory)), self.machines)
        for one, other in permutations(self.tasks, 2):
            if one.product < other.product:
                either = times(1, self.links(one, other) + self.links(other, one))
                together = frame.together[one.product, other.product]
                program.at_most("link_in_factory", [*either, (together, -1)], 0)

    def queues_in(self, factory: int) -> list[int]:
        return [first[factory] for first in self.first.values() if factory < len(first)]

    def _separate_in_time(self) -> None:
        """Equations 6, 13 and 19. The maintenance belongs to the later operation."""
        for pair in permutations(self.tasks, 2):
            earlier, later = pair
            if links := self.links(*pair):
                wait = [(self.start[later], 1.0), *negated(self.end(earlier))]
                lowest = self.program.lowest(wait)
                if pair in self.serviced:
                    wait.append((self.serviced[pair], -self.duration))
                big_m = max(0.0, self.time[earlier] - lowest)
                self.program.at_least(
                    "one_at_a_time", wait + times(-big_m, links), self.time[earlier] - big_m
                )

    def _carry_ages(self) -> None:
        """Equations 10, 11, 16, 17, 22 and 23. The threshold rule pins ages from above as well."""
        program = self.program
        pinned = not self.frame.free_maintenance and bool(self.serviced)
        if self.rate == 0 and (self.frame.free_maintenance or not self.frame.instance.maintenance):
            return  # ages have no effect
        for (earlier, later), link in self.straight.items():
            growth = [(self.age[later], 1.0), *negated(self._age_after(earlier))]
            program.at_least_if("age_grows", growth, self.time[earlier], [link])
            if pinned:
                program.at_least_if("age_pinned", negated(growth), -self.time[earlier], [link])
        shortest = min((time for time in self.time.values() if time > 0), default=0.0)
        for task, age in self.age.items():
            sources = {t: self.straight[t, task] for t in self.tasks if (t, task) in self.straight}
            inherited = [(link, -self.time[earlier]) for earlier, link in sources.items()]
            program.at_least("age_inherited", [(age, 1), *inherited], 0)
            if pinned:
                unless_used = times(-program.most[age], sources.values())
                program.at_most("age_resets", [(age, 1), *unless_used], 0)
                # Equations 35 to 37, the other way: no maintenance until it is due.
                needed = [
                    (self.serviced[task, later], -max(shortest, self._age_limit(later)))
                    for later in self.tasks
                    if (task, later) in self.serviced and not self._is_due(self.time[task], later)
                ]
                program.at_least("only_when_due", self._age_after(task) + needed, -self.time[task])

    def _forbid_instant_cycles(self) -> None:
        instant = [task for task in self.tasks if self.time[task] < _INSTANT]
        if len(instant) < 2:
            return
        place = {t: self.program.continuous(f"place_{t}", 1, len(instant)) for t in instant}
        for earlier, later in permutations(instant, 2):
            if links := self.links(earlier, later):
                step: Terms = [(place[later], 1), (place[earlier], -1)]
                self.program.at_least_if("no_cycle", step, 1, links)

    def ones(self, decisions: Decisions) -> Iterator[int | None]:
        """Yield the binaries that the decisions set. None stands for one that the model lacks."""
        for queue in decisions.queues:
            if queue[0] in self.first:
                yield self.first[queue[0]][decisions.factories[queue[0].product]]
                for pair in pairwise(queue):
                    yield (self.serviced if pair[1] in decisions.maintained else self.straight).get(
                        pair
                    )

    def read(self, values: Sequence[float], decisions: Decisions) -> None:
        """Add a solution's queues and maintenance to the decisions."""
        serviced = [pair for pair, link in self.serviced.items() if values[link] > 0.5]
        straight = [pair for pair, link in self.straight.items() if values[link] > 0.5]
        successor = dict(serviced + straight)
        decisions.maintained.update(later for _, later in serviced)
        for task in self.tasks:
            if any(values[first] > 0.5 for first in self.first[task]):
                queue = [task]
                while queue[-1] in successor:
                    queue.append(successor[queue[-1]])
                decisions.queues.append(queue)
