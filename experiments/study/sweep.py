"""Runs a planner and its rivals at each variation, and compares them."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from dahfsp_gym.errors import InputError
from dahfsp_gym.experiments.benchmarking.entries import labelled_algorithms
from dahfsp_gym.experiments.benchmarking.run import Run, failure_summaries
from dahfsp_gym.experiments.benchmarking.runner import benchmark
from dahfsp_gym.experiments.statistics.paired import Comparison, compare
from dahfsp_gym.problem.bounds import lower_bound
from dahfsp_gym.problem.instance import Instance

VARIATIONS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5)


@dataclass(frozen=True)
class Point:
    """One algorithm on one set of instances at one variation."""

    instances: str
    algorithm: str
    variation: float
    gap: float  # the mean makespan above the lower bound of the normal times, in percent
    comparison: Comparison | None  # with the first algorithm, which itself has none


def sweep(
    algorithms: Sequence[str],
    sets: Mapping[str, Mapping[str, Instance]],
    out: str | os.PathLike[str],
    *,
    runs: int,
    evaluations: int | None,
    workers: int | None,
    progress: Callable[[int, int], object],
) -> list[Point]:
    """The runs go into a result store in ``out``, so the same call resumes."""
    baseline, *others = labelled_algorithms(list(algorithms))
    if not others:
        raise InputError("give a planner, and at least one algorithm to compare", "algorithms")
    named = {name: instance for members in sets.values() for name, instance in members.items()}
    bounds = {name: lower_bound(instance) for name, instance in named.items()}
    points = []
    for level, variation in enumerate(VARIATIONS):

        def report(done: int, total: int, level: int = level) -> None:
            progress(level * total + done, len(VARIATIONS) * total)

        found = benchmark(
            list(algorithms),
            named,
            out=out,
            variation=variation,
            progress=report,
            runs=runs,
            evaluations=evaluations,
            workers=workers,
        )
        if failures := failure_summaries(found):
            raise InputError(f"at variation {variation:g}, {failures[0]}")
        for title, members in sets.items():
            own = [run for run in found if run.instance in members]
            compared = {c.algorithm: c for c in compare(own, [(one, baseline) for one in others])}
            for label in (baseline, *others):
                gap = fmean(_gap(run, bounds) for run in own if run.algorithm == label)
                points.append(Point(title, label, variation, gap, compared.get(label)))
    return points


def curves(points: Sequence[Point]) -> dict[tuple[str, str], list[Point]]:
    """By set of instances and algorithm."""
    found: dict[tuple[str, str], list[Point]] = {}
    for point in points:
        found.setdefault((point.instances, point.algorithm), []).append(point)
    return found


def overtaking(curve: Sequence[Point]) -> str:
    """A sentence on where a rival's mean makespan falls below the planner's, and stays there."""
    steps = [(point.variation, point.comparison) for point in curve if point.comparison]
    (first, _), (last, final) = steps[0], steps[-1]
    subject = f"On {curve[0].instances}, {final.algorithm}"
    if final.difference >= 0:
        return f"{subject} is not ahead of {final.baseline} at a variation of {last:g}."
    where = f"is ahead of {final.baseline} from a variation of {first:g}"
    for (low, behind), (high, ahead) in pairwise(steps):
        if behind.difference >= 0 > ahead.difference:
            share = behind.difference / (behind.difference - ahead.difference)
            crossing = low + share * (high - low)
            where = f"overtakes {final.baseline} at a variation of about {crossing:.2f}"
    clear = None
    for variation, comparison in reversed(steps):
        if comparison.verdict != "better":
            break
        clear = variation
    sure = "but is not shown to be better" if clear is None else f"and is better from {clear:g} on"
    return f"{subject} {where}, {sure}."


def _gap(run: Run, bounds: Mapping[str, float]) -> float:
    bound = bounds[run.instance]
    return 100 * ((run.makespan or 0.0) / bound - 1) if bound else 0.0
