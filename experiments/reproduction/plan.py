"""Which runs a reproduction needs, and getting them from the benchmark runner."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments.benchmarking.entries import Configured
from dahfsp_gym.experiments.benchmarking.run import Run, failure_summaries
from dahfsp_gym.experiments.benchmarking.runner import benchmark
from dahfsp_gym.experiments.benchmarking.store import open_store, store_path
from dahfsp_gym.experiments.reproduction.designs import DESIGNS, trial_instance, trial_parameters
from dahfsp_gym.experiments.reproduction.furniture import furniture_case
from dahfsp_gym.experiments.reproduction.published.tables import ALGORITHMS
from dahfsp_gym.experiments.reproduction.readings import MIXED, READINGS
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.suites import builtin_instance, split_names
from dahfsp_gym.search.memetic.parameters import MOVES

TUNING, COMPARISON, FURNITURE = "taguchi", "comparison", "furniture"  # each has its own store
OTHER_MOVES = "other-moves"  # a folder of three more, for the moves that are not the default


@dataclass(frozen=True)
class Scale:
    runs: int
    evaluations: int
    most_products: int  # in the comparison


FULL = Scale(runs=10, evaluations=200_000, most_products=30)
QUICK = Scale(runs=3, evaluations=5_000, most_products=15)


class FailedRunsError(RuntimeError):
    """A table with holes in it would be no reproduction."""


class _Contestant(NamedTuple):
    name: str  # what the findings call it
    algorithm: str
    parameters: Mapping[str, Any]


class _Grid(NamedTuple):
    """Each of the contestants on each of the instances, with their default moves or the others."""

    experiment: str
    contestants: Sequence[_Contestant]
    instances: Sequence[Instance]
    default_moves: bool = True

    def store(self, folder: Path) -> Path:
        return (folder if self.default_moves else folder / OTHER_MOVES) / self.experiment

    def moves(self, contestant: _Contestant) -> str:
        default = READINGS[MIXED].moves(contestant.algorithm)
        return next(moves for moves in MOVES if (moves == default) == self.default_moves)

    def labelled(self) -> dict[str, _Contestant]:
        if self.default_moves:
            return {one.name: one for one in self.contestants}
        return {f"{one.name} (moves={self.moves(one)})": one for one in self.contestants}

    def algorithms(self) -> dict[str, Configured]:
        return {
            label: (one.algorithm, {**one.parameters, "moves": self.moves(one)})
            for label, one in self.labelled().items()
        }


def collect_runs(
    folder: Path, scale: Scale, progress: Callable[[int, int], object] | None, **options: Any
) -> dict[str, dict[str, list[Run]]]:
    """The runs by reading and experiment, stored or new. The options are for ``benchmark``.

    Each algorithm runs once with either kind of moves, and the three readings share those runs.
    """
    grids = [grid._replace(default_moves=flag) for grid in _grids(scale) for flag in (True, False)]
    total = scale.runs * sum(len(grid.contestants) * len(grid.instances) for grid in grids)
    runs: dict[str, dict[str, list[Run]]] = {name: defaultdict(list) for name in READINGS}
    finished = [_stored_count(grid.store(folder), grid, scale) for grid in grids]

    def note(index: int, done: int, _: int) -> None:
        finished[index] = done
        if progress:
            progress(sum(finished), total)

    for index, grid in enumerate(grids):
        found = benchmark(
            grid.algorithms(),
            grid.instances,
            out=grid.store(folder),
            runs=scale.runs,
            evaluations=scale.evaluations,
            progress=partial(note, index),
            **options,
        )
        refuse_failures(found)
        labelled = grid.labelled()
        for run, (name, reading) in product(found, READINGS.items()):
            contestant = labelled[run.algorithm]
            if reading.moves(contestant.algorithm) == grid.moves(contestant):
                runs[name][grid.experiment].append(replace(run, algorithm=contestant.name))
    return runs


def refuse_failures(runs: Sequence[Run]) -> None:
    if failures := failure_summaries(runs):
        raise FailedRunsError("\n".join([*failures, "The same command tries them again."]))


def _stored_count(folder: Path, grid: _Grid, scale: Scale) -> int:
    if not store_path(folder).is_file():
        return 0
    # As the runner opens it, since an interruption may have left the file empty.
    with open_store(folder, create=True) as store:
        stored = store.finished(Budget(scale.evaluations))
    names = [instance.name for instance in grid.instances]
    return len(stored.intersection(product(grid.labelled(), names, range(scale.runs))))


def _grids(scale: Scale) -> list[_Grid]:
    trials: dict[Instance, list[_Contestant]] = {}
    for design in DESIGNS:
        for label, trial in zip(design.labels, design.trials, strict=True):
            contestant = _Contestant(label, design.algorithm, trial_parameters(trial))
            trials.setdefault(trial_instance(trial), []).append(contestant)
    suite = map(builtin_instance, split_names("test"))
    six = [_Contestant(name, name, {}) for name in ALGORITHMS]
    return [
        _Grid(FURNITURE, six, [furniture_case()]),
        _Grid(COMPARISON, six, [i for i in suite if len(i.products) <= scale.most_products]),
        *(_Grid(TUNING, contestants, [instance]) for instance, contestants in trials.items()),
    ]
