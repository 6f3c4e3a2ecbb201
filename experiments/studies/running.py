"""Runs a study's design on the benchmark runner, in full or in its quick version."""

import os
from collections.abc import Callable
from pathlib import Path

from dahfsp_gym.agents.storage import make_folder
from dahfsp_gym.errors import of_type, whole_number
from dahfsp_gym.experiments.benchmarking.entries import Algorithms, Instances
from dahfsp_gym.experiments.benchmarking.run import Run, failure_summaries
from dahfsp_gym.experiments.benchmarking.runner import benchmark
from dahfsp_gym.formats.atomic import as_path, check_writable

_MOST_RUNS = 10_000

RunCounter = Callable[[int, int], object]
"""Called with the number of runs finished and the number in all."""


class FailedRunsError(RuntimeError):
    """Some of a study's runs failed, so its tables would have holes."""


class Study:
    """Where a study keeps its runs, how large it is, and what does the work.

    In full it has the paper's 10 runs of 200,000 evaluations.
    """

    def __init__(
        self,
        out: str | os.PathLike[str],
        quick: bool,
        quick_evaluations: int,
        runs: int | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        replace: bool = False,
    ) -> None:
        of_type(quick, "quick", bool)
        self.folder, self.quick = as_path(out), quick
        usual_runs, self.evaluations = (3, quick_evaluations) if quick else (10, 200_000)
        self.runs = usual_runs if runs is None else whole_number(runs, "runs", 2, _MOST_RUNS)
        if quick and workers is None and scheduler is None:
            workers = 0  # starting processes would take longer than the runs
        self.workers, self.scheduler, self.replace = workers, scheduler, replace

    def run(
        self,
        algorithms: Algorithms,
        instances: Instances,
        progress: RunCounter | None,
        subfolder: str = "",
    ) -> list[Run]:
        """Return the runs of a grid, doing those that are not stored. None may fail."""
        runs = benchmark(
            algorithms,
            instances,
            out=self.folder / subfolder,
            runs=self.runs,
            evaluations=self.evaluations,
            workers=self.workers,
            scheduler=self.scheduler,
            replace=self.replace,
            progress=progress,
        )
        if failures := failure_summaries(runs):
            raise FailedRunsError("\n".join([*failures, "The same command tries them again."]))
        return runs


def prepare_folder(folder: Path, *files: str) -> None:
    """Make the folder, and refuse before any run if it cannot take the files."""
    make_folder(folder)
    for name in files:
        check_writable(folder / name)
