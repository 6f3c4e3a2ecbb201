"""The vertical axis of a Gantt chart: a row for each machine, grouped by stage and factory."""

from collections.abc import Container, Iterable
from itertools import groupby

from matplotlib.axes import Axes

from dahfsp_gym.formats.labels import listed_machines
from dahfsp_gym.plotting.captions import Captions
from dahfsp_gym.plotting.lettering import shortened
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Operation, Schedule, all_rows

_MOST_WITH_IDLE = 300  # past this many machines, those that never work get no row
_FACTORY_GAP = 1.5  # in rows; it holds the factory's heading
_LEAST_POINTS = 6.5  # of height for a label


class MachineRows:
    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        machines = listed_machines(instance, schedule, _MOST_WITH_IDLE)
        unused = _unused_stages(instance, schedule)
        machines = [machine for machine in machines if machine[1] not in unused]
        self._instance = instance
        self.centre: dict[tuple[int, int, int], float] = {}
        self.height = 0.0
        for _, factory_machines in groupby(machines, lambda machine: machine[0]):
            self.height += _FACTORY_GAP
            for machine in factory_machines:
                self.centre[machine] = self.height + 0.5
                self.height += 1

    def draw(self, axes: Axes, captions: Captions, letters: int, points: float) -> None:
        """Label machines, or else stages, or else factories: whatever fits ``points`` a row."""
        ticks: dict[float, str] = {}
        for (_, stage), top, bottom in self._spans(2) if points * 3 >= _LEAST_POINTS else ():
            if stage % 2 == 0:
                axes.axhspan(top, bottom, color="0.95", linewidth=0, zorder=0)
            ticks[(top + bottom) / 2] = shortened(captions.stages[stage], letters)
        factories = [
            (shortened(captions.factories[f], max(letters, len("Factory 1000"))), top, end)
            for (f,), top, end in self._spans(1)
        ]
        if points >= _LEAST_POINTS:
            ticks = {
                y: self.label(machine, captions, letters) for machine, y in self.centre.items()
            }
            headings = {top - 0.6: name for name, top, _ in factories}
        elif points * self.height / len(ticks or [0]) < _LEAST_POINTS or not ticks:
            ticks, headings = {}, {(top + end) / 2: name for name, top, end in factories}
        else:
            headings = {top - 1.0: name for name, top, _ in factories}

        ticks |= headings
        kept = _spaced(ticks, headings, _LEAST_POINTS / points)
        size = min(9.0, max(_LEAST_POINTS, 0.7 * points))
        axes.set_yticks(kept, [ticks[y] for y in kept], fontsize=size, **captions.lettering.style)
        for y, label in zip(kept, axes.get_yticklabels(), strict=True):
            if y in headings:
                label.set_fontweight("bold")
        axes.tick_params(axis="y", length=0)
        axes.set_ylim(self.height + 0.3, 0)

    def label(self, machine: tuple[int, int, int], captions: Captions, letters: int) -> str:
        """Name a machine after its stage, or without it if both are too long."""
        stage = shortened(captions.stages[machine[1]], letters)
        name = captions.machines.get(machine)
        if name == captions.stages[machine[1]]:
            return stage
        if name:
            label, room = f"{stage} · {name}", letters + len(" · M1")
            return label if len(label) <= room else shortened(name, room)
        has_several = self._instance.machines(machine[1], machine[0]) > 1
        return stage + f" · M{machine[2] + 1}" * has_several

    def _spans(self, depth: int) -> list[tuple[tuple[int, ...], float, float]]:
        """The top and bottom of each factory (depth 1) or each stage of a factory (depth 2)."""
        spans = []
        for key, group in groupby(self.centre, lambda machine: machine[:depth]):
            centres = [self.centre[machine] for machine in group]
            spans.append((key, centres[0] - 0.5, centres[-1] + 0.5))
        return spans


def _unused_stages(instance: Instance, schedule: Schedule) -> set[int]:
    """Transport and assembly, where they take no time, as in a flow shop."""
    transport = len(instance.stages)
    rows = all_rows(schedule)
    used = {row.stage for row in rows if row.end != row.start or not isinstance(row, Operation)}
    if any(product.transport for product in instance.products):
        used.add(transport)
    if any(product.assembly for product in instance.products):
        used.add(transport + 1)
    return {transport, transport + 1} - used


def _spaced(ticks: Iterable[float], headings: Container[float], least: float) -> list[float]:
    """Drop labels that would overlap. A factory's heading wins over a stage's name."""
    kept: list[float] = []
    for position in sorted(ticks):
        if not kept or position - kept[-1] >= least * 0.999:
            kept.append(position)
        elif position in headings and kept[-1] not in headings:
            kept[-1] = position
    return kept
