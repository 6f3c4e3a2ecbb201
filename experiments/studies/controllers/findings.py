"""The study's runs, and what follows from them."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.experiments.solving import solve
from dahfsp_gym.experiments.statistics.paired import Comparison, compare
from dahfsp_gym.experiments.studies.controllers.design import (
    BASELINE,
    KIND_OF,
    PICTURED,
    SUBJECT,
    runs_by_split,
    split_instances,
)
from dahfsp_gym.experiments.studies.running import RunCounter, Study


@dataclass(frozen=True)
class Findings:
    """The results on one split, by algorithm. Each kind of comparison is one family."""

    against_baseline: Mapping[str, Comparison]
    subject_against: Mapping[str, Comparison]
    cpu_seconds: Mapping[str, float]
    pictured: Sequence[Run]  # the subject's, on one instance


def compare_controllers(study: Study, progress: RunCounter | None) -> dict[str, Findings]:
    """Run every controller, and return the findings on each split."""
    splits = runs_by_split(study, list(KIND_OF), progress)
    return {split: _findings(study, split, runs) for split, runs in splits.items()}


def _findings(study: Study, split: str, runs: Sequence[Run]) -> Findings:
    # A stride of five meets every number of products, of factories and of stages.
    timed = split_instances(study, split)[::5]
    first = compare(runs, [(name, BASELINE) for name in KIND_OF if name != BASELINE])
    second = compare(runs, [(SUBJECT, name) for name in KIND_OF if name != SUBJECT])
    return Findings(
        {found.algorithm: found for found in first},
        {found.baseline: found for found in second},
        _cpu_seconds(timed, study.evaluations),
        [run for run in runs if (run.algorithm, run.instance) == (SUBJECT, PICTURED[split])],
    )


def _cpu_seconds(instances: Sequence[str], evaluations: int) -> dict[str, float]:
    """Measure each controller's mean CPU time for a run on this machine.

    Stored times are by the clock, and may be of other machines. The algorithms take turns, so that
    a slow spell of the machine falls on all alike.
    """
    seconds = dict.fromkeys(KIND_OF, 0.0)
    for name in seconds:
        solve(instances[0], name, evaluations=1000)  # loads its code and weights
    for instance in instances:
        for name in seconds:
            started = time.thread_time()
            solve(instance, name, evaluations=evaluations)
            seconds[name] += (time.thread_time() - started) / len(instances)
    return seconds
