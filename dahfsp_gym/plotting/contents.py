"""What a Gantt chart shows, whether it is a picture or a page."""

from contextlib import suppress
from typing import NamedTuple

from dahfsp_gym.errors import InputError, of_type
from dahfsp_gym.formats.labels import check_belongs, value_label
from dahfsp_gym.plotting.captions import Captions
from dahfsp_gym.plotting.dates import date_axis
from dahfsp_gym.plotting.due_dates import due_dates
from dahfsp_gym.plotting.machine_rows import MachineRows
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.objective import objective_value
from dahfsp_gym.problem.parts import MAKESPAN
from dahfsp_gym.problem.schedule import Schedule


class Break(NamedTuple):
    factory: int
    stage: int
    machine: int
    start: float
    end: float


class Contents:
    def __init__(self, instance: Instance, schedule: Schedule, any_script: bool) -> None:
        of_type(instance, "instance", Instance)
        of_type(schedule, "schedule", Schedule)
        check_belongs(schedule, instance)
        self.instance, self.schedule = instance, schedule
        self.rows = MachineRows(instance, schedule)
        self.operations = [row for row in schedule.operations if row[:3] in self.rows.centre]
        self.captions = Captions(instance, any_script)
        ends = [schedule.makespan, *(row.end for row in schedule.operations)]
        self.horizon = 1.01 * max(ends) or 1.0
        self.dues = due_dates(instance, schedule, self.operations)
        self.breaks = [
            Break(*machine, start, end)
            for machine in self.rows.centre
            for start, end in instance.machine(*machine).breaks
            if start < self.horizon
        ]
        self.dates = date_axis(instance.calendar, self.horizon)

    def summary(self) -> str:
        name, unit = self.captions.name, self.captions.unit
        instance, makespan, facts = self.instance, self.schedule.makespan, []
        if instance.objective != MAKESPAN:
            with suppress(InputError):  # an unfinished schedule has no value
                value = objective_value(instance, self.schedule)
                facts.append(f"{value_label(instance.objective)} {value:,.7g}")
        facts.append(f"makespan {makespan:,.7g} {unit}".strip())
        if self.dates:
            facts.append(f"ends {self.dates.end_text(makespan)}")
        if self.dues:
            late = sum(due.late_by > 0 for due in self.dues)
            facts.append(f"{late:,} of {len(instance.products):,} late")
        return f"{name}: " * bool(name) + ", ".join(facts)

    def time_label(self) -> str:
        if self.dates:
            return self.dates.label
        return f"time ({self.captions.unit})" if self.captions.unit else "time"
