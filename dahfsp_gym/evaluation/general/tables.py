"""A richer shop as the tables that the general decoder reads, and the room that it works in."""

import math
from collections.abc import Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.shop import Floats, Indices, Records, record_type
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.objective import has_sums
from dahfsp_gym.problem.parts import Setups
from dahfsp_gym.problem.timeline import machines_differ

NOTHING, UPKEEP, BREAKS = range(3)
SKIPPED = -1.0  # in place of a time
_TIE = 1e-8  # of the products' weights: enough of the makespan to settle ties between values


STAGE = record_type(
    rate=float,
    duration=float,  # of a maintenance
    threshold=float,
    change=float,  # the time of any change of family, if the stage has no matrix
    matrix=np.uint64,  # where its matrix begins in `setups`
    width=np.uint64,  # of its matrix, or 0
    timed=bool,  # whether any operation takes time
)
STATION = record_type(  # one stage of one factory
    first=np.uint64,  # of its machines
    stop=np.uint64,
    differ=bool,  # whether they do, or need setups
    reserves=bool,  # whether a machine has a job that must be its next
    needs=np.int8,  # of the rules: NOTHING, UPKEEP (wear or setups), or also BREAKS
    line_stop=int,  # past the last stage of its line, or 0 if it is in none
)
MACHINE = record_type(
    slowness=float,  # 1 / speed
    scarcity=float,  # what its time is worth, against the others of its station
    column=np.uint64,  # of `times`
    first_edge=int,
    stop_edge=int,
    first_free_at=float,
    first_age=float,
    first_family=np.uint64,
    reserved_job=int,  # or -1
    reserved_time=float,
    free_at=float,
    age=float,
    family=np.uint64,
    reserved_ready=float,  # of that job, in the remembered decoding
    end=float,  # these three say what the job in hand would come to here
    next_age=float,
    maintained=bool,
)
PRODUCT = record_type(
    release=float,
    due=float,
    tardiness_weight=float,  # the product's times the objective's
    flow_weight=float,
)
STEP = record_type(  # one operation: what came to a station, and what became of it
    ready=float,
    end=float,
    free_at=float,  # in a line: its machine's, afterwards
    age=float,
    job=np.int32,
    machine=np.int32,  # among all of the shop's, or -1 if the job skipped the stage
    family=np.uint32,
    maintained=bool,
)


class GeneralShop(NamedTuple):
    """A job is a component in production, and a product after it. Families count from 1."""

    stages: Records  # [stage], with transport and assembly
    stations: Records  # [factory, stage]
    products: Records
    times: Floats  # [column, job]; a stage's own column is for machines without a kind
    families: Indices  # [stage, job]
    setups: Floats  # the stages' matrices, end to end, as `family_numbers` numbers them
    edges: Floats  # the machines' breaks, end to end
    released: Floats  # [component]
    owner: Indices  # [component] -> product
    capable: NDArray[np.bool_]  # [product, factory]
    restricted: bool  # whether some factory cannot make some product
    makespan_cost: float  # its weight in a row's cost
    machines: Records  # the decoder changes the fields from free_at on


class GeneralSpace(NamedTuple):
    """One thread's room. It remembers each factory's last kept decoding, to skip what repeats."""

    shop: GeneralShop
    jobs: Indices  # [place] in the queue of a station, and as much again for sorting it
    ready: Floats  # [place]
    produced: Floats  # [product]
    last_place: Indices  # [product]: of its components in the queue
    ends: Floats  # [product]: as last decoded
    flags: Floats  # 0 and 1: looking one up needs no branch
    pending: NDArray[np.bool_]  # [factory]: whether it is still to be decoded
    steps: Records  # [factory, stage, place]


def new_space(shop: GeneralShop, capacity: int) -> GeneralSpace:
    """Make room to decode, and to remember up to ``capacity`` components of each factory."""
    components, products = len(shop.owner), len(shop.products)
    steps = np.zeros((*shop.stations.shape, capacity + 1), STEP)
    steps["job"] = -1
    return GeneralSpace(
        shop._replace(machines=shop.machines.copy()),
        jobs=np.zeros(2 * components, np.uint32),
        ready=np.zeros(2 * components),
        produced=np.zeros(products),
        last_place=np.zeros(products, np.uint32),
        ends=np.zeros(products),
        flags=np.array([0.0, 1.0, 0.0]),
        pending=np.zeros(len(shop.stations), bool),
        steps=steps,
    )


def build_general_shop(instance: Instance) -> GeneralShop:
    sizes = [len(product.components) for product in instance.products]
    owner = np.repeat(np.arange(len(sizes), dtype=np.uint32), sizes)
    times, columns = _times(instance)
    stages, families, setups = _stages(instance, times)
    stations, machines, edges = _machines(instance, columns)
    products = _products(instance)
    capable = np.zeros((len(sizes), instance.factories), bool)
    for row, factories in zip(capable, instance.capable_factories, strict=True):
        row[list(factories)] = True
    tie = _TIE * float((products["tardiness_weight"] + products["flow_weight"]).sum() or 1.0)
    return GeneralShop(
        stages,
        stations,
        products,
        times,
        families,
        setups,
        edges,
        released=products["release"][owner],
        owner=owner,
        capable=capable,
        restricted=not capable.all(),
        makespan_cost=instance.objective.makespan + tie if has_sums(instance.objective) else 1.0,
        machines=machines,
    )


def _times(instance: Instance) -> tuple[Floats, dict[tuple[int, str | None], int]]:
    """Return the table of times, and the column of each stage and kind."""
    parts = [part for product in instance.products for part in product.components]
    stages = len(instance.stages)
    kinds: list[tuple[int, str | None]] = [(stage, None) for stage in range(stages + 2)]
    kinds += [(one.stage, one.kind) for one in instance.equipment if one.stage < stages]
    columns = {kind: column for column, kind in enumerate(dict.fromkeys(kinds))}
    times = np.full((len(columns), len(parts)), SKIPPED)
    for (stage, kind), column in columns.items():
        if stage < stages:
            times[column] = [_time_for(part.times[stage], kind) for part in parts]
    finishing = [(product.transport, product.assembly) for product in instance.products]
    times[stages : stages + 2, : len(finishing)] = np.transpose(finishing)
    return times, columns


def _time_for(time: float | Mapping[str, float] | None, kind: str | None) -> float:
    if time is None:
        return SKIPPED
    return time if isinstance(time, float | int) else time.get(kind or "", math.inf)


def _stages(instance: Instance, times: Floats) -> tuple[Records, Indices, Floats]:
    parts = [part for product in instance.products for part in product.components]
    stages = np.zeros(len(instance.stages) + 2, STAGE)
    families = np.zeros((len(stages), len(parts)), np.uint32)
    matrices = [np.zeros(1)]
    for index, stage in enumerate(stages):
        stage.rate, stage.duration, stage.threshold = instance.wear(index)
        setups = instance.stages[index].setups if index < len(instance.stages) else None
        stage.timed = bool(setups) or (times[index] > 0).any()
        if not setups:
            continue
        if isinstance(setups, Setups):
            stage.matrix, stage.width = sum(map(len, matrices)), len(setups.families) + 1
            matrix = np.pad(setups.times, (1, 0))
            matrices += [matrix.ravel(), matrix.max(axis=0)]
        else:
            stage.change = setups
        numbers = family_numbers(instance, index)  # it lacks only those of jobs that skip the stage
        families[index] = [numbers.get(part.family_at(index), 0) for part in parts]
    return stages, families, np.concatenate(matrices)


def _machines(
    instance: Instance, columns: Mapping[tuple[int, str | None], int]
) -> tuple[Records, Records, Floats]:
    stations = np.zeros((instance.factories, len(instance.stages) + 2), STATION)
    machines: list[tuple[float, ...]] = []
    edges: list[float] = []
    for factory, stage in np.ndindex(stations.shape):
        own, first = instance.station(factory, stage), len(machines)
        for machine in own:
            first_edge = len(edges)
            edges += chain(*machine.breaks)
            column = columns.get((stage, machine.kind), stage)
            machines.append(
                (1 / machine.speed, 1.0, column, first_edge, len(edges), 0, 0, 0, -1, *[0] * 8)
            )
        pauses = any(machine.breaks for machine in own)
        wears = bool(instance.wear(stage).rate or instance.maintenance)
        setups = stage < len(instance.stages) and instance.stages[stage].setups
        needs = BREAKS if pauses else UPKEEP if wears or setups else NOTHING
        in_line = len(own) == 1 and not pauses and not wears and stage < len(instance.stages)
        differ = machines_differ(instance, factory, stage)
        stations[factory, stage] = first, len(machines), differ, False, needs, in_line
    join_lines(stations)
    return stations, np.array(machines, MACHINE), np.array(edges, float)


def join_lines(stations: Records) -> None:
    """Give each station whose ``line_stop`` is not 0 the true one."""
    stops = stations["line_stop"]
    for stage in reversed(range(stops.shape[1] - 2)):
        stops[:, stage] = np.where(stops[:, stage], np.maximum(stops[:, stage + 1], stage + 1), 0)


def family_numbers(instance: Instance, stage: int) -> dict[str | None, int]:
    """Number a stage's families, with 0 for none. The next number stands for an unknown one."""
    setups = instance.stages[stage].setups if stage < len(instance.stages) else None
    labels: list[str | None] = [None]
    if isinstance(setups, Setups):
        labels += setups.families
    elif setups:
        labels += (part.family_at(stage) for one in instance.products for part in one.components)
    return {label: number for number, label in enumerate(dict.fromkeys(labels))}


def _products(instance: Instance) -> Records:
    late, flow = instance.objective.tardiness, instance.objective.flow_time
    rows = [
        (p.release, math.inf if p.due is None else p.due, late * p.weight, flow * p.weight)
        for p in instance.products
    ]
    return np.array(rows, PRODUCT)
