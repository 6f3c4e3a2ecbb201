"""Which runs a reproduction needs, and getting them from the benchmark runner."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments.benchmarking.entries import Configured
from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.experiments.benchmarking.store import open_store, store_path
from dahfsp_gym.experiments.studies.paper.designs import DESIGNS, trial_instance, trial_parameters
from dahfsp_gym.experiments.studies.paper.furniture import furniture_case
from dahfsp_gym.experiments.studies.paper.published import ALGORITHMS
from dahfsp_gym.experiments.studies.running import RunCounter, Study
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.suites import builtin_instance, split_names
from dahfsp_gym.search.memetic.parameters import MOVES

TUNING, COMPARISON, FURNITURE = "taguchi", "comparison", "furniture"  # each has its own store
OTHER_MOVES = "other-moves"  # a folder of three more, for the moves that are not the default
_QUICK_PRODUCTS = 15  # the quick comparison leaves out instances with more


class Reading(NamedTuple):
    """The ``moves`` of MPMA and MPMA-QL, and of the four rivals, which the paper leaves open."""

    mpma: str
    rivals: str

    def moves(self, algorithm: str) -> str:
        return self.mpma if algorithm.startswith("mpma") else self.rivals


MIXED = "mixed"  # each algorithm's default
READINGS: Mapping[str, Reading] = {
    "narrow": Reading(mpma="narrow", rivals="narrow"),
    "wide": Reading(mpma="wide", rivals="wide"),
    MIXED: Reading(mpma="narrow", rivals="wide"),
}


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

    @property
    def subfolder(self) -> str:
        return self.experiment if self.default_moves else f"{OTHER_MOVES}/{self.experiment}"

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


def collect_runs(study: Study, progress: RunCounter | None) -> dict[str, dict[str, list[Run]]]:
    """Return the runs by reading and experiment, doing those that are not stored.

    Each algorithm runs once with either kind of moves, and the three readings share those runs.
    """
    grids = [g._replace(default_moves=flag) for g in _grids(study.quick) for flag in (True, False)]
    total = study.runs * sum(len(grid.contestants) * len(grid.instances) for grid in grids)
    runs: dict[str, dict[str, list[Run]]] = {name: defaultdict(list) for name in READINGS}
    finished = [_stored_count(study, grid) for grid in grids]

    def note(index: int, done: int, _: int) -> None:
        finished[index] = done
        if progress:
            progress(sum(finished), total)

    for index, grid in enumerate(grids):
        found = study.run(grid.algorithms(), grid.instances, partial(note, index), grid.subfolder)
        labelled = grid.labelled()
        for run, (name, reading) in product(found, READINGS.items()):
            contestant = labelled[run.algorithm]
            if reading.moves(contestant.algorithm) == grid.moves(contestant):
                runs[name][grid.experiment].append(replace(run, algorithm=contestant.name))
    return runs


def _stored_count(study: Study, grid: _Grid) -> int:
    folder = study.folder / grid.subfolder
    if not store_path(folder).is_file():
        return 0
    # As the runner opens it, since an interruption may have left the file empty.
    with open_store(folder, create=True) as store:
        stored = store.finished(Budget(study.evaluations))
    names = [instance.name for instance in grid.instances]
    return len(stored.intersection(product(grid.labelled(), names, range(study.runs))))


def _grids(quick: bool) -> list[_Grid]:
    trials: dict[Instance, list[_Contestant]] = {}
    for design in DESIGNS:
        for label, trial in zip(design.labels, design.trials, strict=True):
            contestant = _Contestant(label, design.algorithm, trial_parameters(trial))
            trials.setdefault(trial_instance(trial), []).append(contestant)
    suite = map(builtin_instance, split_names("test"))
    compared = [one for one in suite if not quick or len(one.products) <= _QUICK_PRODUCTS]
    six = [_Contestant(name, name, {}) for name in ALGORITHMS]
    return [
        _Grid(FURNITURE, six, [furniture_case()]),
        _Grid(COMPARISON, six, compared),
        *(_Grid(TUNING, contestants, [instance]) for instance, contestants in trials.items()),
    ]
