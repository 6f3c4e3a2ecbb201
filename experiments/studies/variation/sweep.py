"""Runs a planner and its rivals at each variation, and compares them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise, product
from statistics import fmean

from dahfsp_gym.agents.training.gap import gap_of
from dahfsp_gym.errors import InputError
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm
from dahfsp_gym.experiments.benchmarking.entries import labelled_algorithms
from dahfsp_gym.experiments.benchmarking.job import Job, perform
from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.experiments.benchmarking.runner import check_all_supported
from dahfsp_gym.experiments.statistics.paired import Comparison, compare, difference_scale
from dahfsp_gym.experiments.studies.running import RunCounter
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.objective import objective_name
from dahfsp_gym.problem.parts import MAKESPAN, Objective

VARIATIONS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5)
_BAD_INPUT = f"{InputError.__name__}: "  # how the error of a run that was refused begins


@dataclass(frozen=True)
class Point:
    """One algorithm on one set of instances at one variation."""

    instances: str
    algorithm: str
    variation: float
    # The mean makespan above the lower bound of the normal times, in percent. With tardiness or
    # flow time, the mean value.
    gap: float
    comparison: Comparison | None  # with the first algorithm, which itself has none
    objective: Objective = MAKESPAN


def sweep(
    algorithms: Sequence[str],
    sets: Mapping[str, Mapping[str, Instance]],
    runs: int,
    budget: Budget,
    progress: RunCounter,
) -> list[Point]:
    """Compare each algorithm with the first, on each set of instances and at each variation."""
    labelled = {label: one for label, (_, one) in labelled_algorithms(list(algorithms)).items()}
    baseline, *others = labelled
    if not others:
        raise InputError("give a planner, and at least one algorithm to compare", "algorithms")
    objective = _common_objective(sets)
    for (label, algorithm), members in product(labelled.items(), sets.values()):
        check_all_supported(label, algorithm, members)
    done, total = 0, runs * sum(map(len, sets.values()))
    found: dict[tuple[str, float], list[Run]] = {}
    for title, members in sets.items():
        for (name, instance), seed in product(members.items(), range(runs)):
            progress(done, total)
            for label, algorithm in labelled.items():
                for run in _runs(label, algorithm, name, instance, budget, seed):
                    found.setdefault((title, run.variation), []).append(run)
            done += 1
    progress(done, total)

    # A curve has one unit, though the planner may be late only once the times vary.
    pairs = [(one, baseline) for one in others]
    in_time_units = any(difference_scale(own, pairs[0]) == 0 for own in found.values())
    points = []
    for (title, variation), own in found.items():
        compared = {c.algorithm: c for c in compare(own, pairs, in_time_units)}
        for label in labelled:
            values = [(r.instance, r.value or 0.0) for r in own if r.algorithm == label]
            gap = fmean(gap_of(sets[title][name], value) for name, value in values)
            points.append(Point(title, label, variation, gap, compared.get(label), objective))
    return points


def curves(points: Sequence[Point]) -> dict[tuple[str, str], list[Point]]:
    """Group the points by set of instances and algorithm."""
    found: dict[tuple[str, str], list[Point]] = {}
    for point in points:
        found.setdefault((point.instances, point.algorithm), []).append(point)
    return found


def overtaking(curve: Sequence[Point]) -> str:
    """Say where a rival's mean value falls below the planner's, and stays there."""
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
    worse = [variation for variation, comparison in steps if comparison.verdict == "worse"]
    behind_until = f" It is worse at {worse[-1]:g}." if worse else ""
    return f"{subject} {where}, {sure}.{behind_until}"


def _runs(
    label: str, algorithm: Algorithm, name: str, instance: Instance, budget: Budget, seed: int
) -> Iterator[Run]:
    """Do the benchmark runner's job at each variation, making a planner's plan only once.

    A store holds no schedules, so ``benchmark`` itself would search again at every variation.
    """
    planning_once = replace(algorithm, run=cache(algorithm.run))
    for variation in VARIATIONS:
        run = perform(Job(label, name, seed, budget, planning_once, instance, variation))
        if run.error and run.error.startswith(_BAD_INPUT):  # its message needs no traceback
            raise InputError(run.error.removeprefix(_BAD_INPUT).partition("\n\nTraceback")[0])
        if run.error:
            raise InputError(f"its run on {name} failed: {run.error}", source=label)
        yield run


def _common_objective(sets: Mapping[str, Mapping[str, Instance]]) -> Objective:
    first, *others = dict.fromkeys(one.objective for own in sets.values() for one in own.values())
    if others:
        cause = f"some have the objective {objective_name(first)}, and some"
        raise InputError(f"{cause} {objective_name(others[0])}; study them apart", "instances")
    return first
