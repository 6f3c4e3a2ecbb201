"""Runs a planner and its rivals at each variation, and compares them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from statistics import fmean

from dahfsp_gym.agents.user_code.global_random import seeded_globals
from dahfsp_gym.errors import InputError
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm
from dahfsp_gym.experiments.benchmarking.entries import labelled_algorithms
from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.experiments.solving import carried_out, run_algorithm
from dahfsp_gym.experiments.statistics.paired import Comparison, compare
from dahfsp_gym.problem.bounds import lower_bound
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.verification import verify
from dahfsp_gym.search.variation import luck_of_run, realise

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
    runs: int,
    budget: Budget,
    progress: Callable[[int, int], object],
) -> list[Point]:
    """The first algorithm is the baseline. The seeds count from 0."""
    labelled = {label: one for label, (_, one) in labelled_algorithms(list(algorithms)).items()}
    baseline, *others = labelled
    if not others:
        raise InputError("give a planner, and at least one algorithm to compare", "algorithms")
    points, done, total = [], 0, runs * sum(map(len, sets.values()))
    for title, members in sets.items():
        found: list[Run] = []
        for (name, instance), seed in product(members.items(), range(runs)):
            progress(done, total)
            for label, algorithm in labelled.items():
                found += _runs(label, algorithm, name, instance, budget, seed)
            done += 1
        bounds = {name: lower_bound(instance) for name, instance in members.items()}
        for variation in VARIATIONS:
            own = [run for run in found if run.variation == variation]
            compared = {c.algorithm: c for c in compare(own, [(one, baseline) for one in others])}
            for label in labelled:
                gap = fmean(_gap(run, bounds) for run in own if run.algorithm == label)
                points.append(Point(title, label, variation, gap, compared.get(label)))
    progress(done, total)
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
    worse = [variation for variation, comparison in steps if comparison.verdict == "worse"]
    behind_until = f" It is worse at {worse[-1]:g}." if worse else ""
    return f"{subject} {where}, {sure}.{behind_until}"


def _runs(
    label: str, algorithm: Algorithm, name: str, instance: Instance, budget: Budget, seed: int
) -> Iterator[Run]:
    """What ``benchmark`` would give at each variation. A plan is the same at all, so it is kept."""
    for variation in VARIATIONS:
        if algorithm.react or not variation:
            with seeded_globals(seed):
                result = plan = run_algorithm(
                    label, algorithm, instance, budget, seed, None, variation
                )
        else:
            result = carried_out(plan, realise(instance, variation, luck_of_run(seed)))
        lenient = not algorithm.obeys_threshold
        if faults := verify(result.instance, result.schedule, ignore_threshold=lenient):
            raise InputError(f"its schedule for {name} is not feasible: {faults[0]}", source=label)
        yield Run(label, name, seed, budget, result.makespan, variation=variation)


def _gap(run: Run, bounds: Mapping[str, float]) -> float:
    bound = bounds[run.instance]
    return 100 * ((run.makespan or 0.0) / bound - 1) if bound else 0.0
