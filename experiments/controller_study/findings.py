"""The study's runs, and what follows from them."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.experiments.benchmarking.runner import benchmark
from dahfsp_gym.experiments.controller_study.design import (
    BASELINE,
    KIND_OF,
    PICTURED,
    SUBJECT,
    Scale,
)
from dahfsp_gym.experiments.reproduction.plan import refuse_failures
from dahfsp_gym.experiments.solving import solve
from dahfsp_gym.experiments.statistics.paired import Comparison, compare


@dataclass(frozen=True)
class Findings:
    """On one split. Each mapping is by algorithm, and each kind of comparison is one family."""

    against_baseline: Mapping[str, Comparison]
    subject_against: Mapping[str, Comparison]
    cpu_seconds: Mapping[str, float]
    pictured: Sequence[Run]  # the subject's, on one instance


def run_study(
    folder: Path, scale: Scale, progress: Callable[[int, int], object] | None, **options: Any
) -> dict[str, Findings]:
    """The findings on each split, from stored runs or new. The options are for ``benchmark``."""
    runs = benchmark(
        list(KIND_OF),
        [name for split in PICTURED for name in scale.instances(split)],
        out=folder,
        runs=scale.runs,
        evaluations=scale.evaluations,
        progress=progress,
        **options,
    )
    refuse_failures(runs)
    return {split: _findings(split, scale, runs) for split in PICTURED}


def _findings(split: str, scale: Scale, every_run: Sequence[Run]) -> Findings:
    names = set(scale.instances(split))
    runs = [run for run in every_run if run.instance in names]
    first = compare(runs, [(name, BASELINE) for name in KIND_OF if name != BASELINE])
    second = compare(runs, [(SUBJECT, name) for name in KIND_OF if name != SUBJECT])
    return Findings(
        {found.algorithm: found for found in first},
        {found.baseline: found for found in second},
        _cpu_seconds(scale.timed_instances(split), scale.evaluations),
        [run for run in runs if (run.algorithm, run.instance) == (SUBJECT, PICTURED[split])],
    )


def _cpu_seconds(instances: Sequence[str], evaluations: int) -> dict[str, float]:
    """A run's mean CPU time here. Stored times are by the clock, and may be of other machines.

    The algorithms take turns, so that a slow spell of the machine falls on all alike.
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
