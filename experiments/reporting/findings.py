"""The figures of a report, and its verdict."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import fmean

from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments.reporting.budget_marks import worded
from dahfsp_gym.experiments.reporting.members import (
    Member,
    member_deviations,
    member_notes,
    method_members,
    single_trained,
)
from dahfsp_gym.experiments.reporting.record_gaps import Gaps, Yardstick, record_gaps
from dahfsp_gym.experiments.reporting.selection import Selection, budget_text
from dahfsp_gym.experiments.reporting.tables import counted, gap_text, listed
from dahfsp_gym.experiments.statistics.deviation import (
    Deviation,
    average,
    best_values,
    deviation_scale,
    relative_deviations,
    summarise,
)
from dahfsp_gym.experiments.statistics.paired import ALPHA, Comparison, compare
from dahfsp_gym.experiments.statistics.ranks import friedman
from dahfsp_gym.experiments.statistics.samples import (
    MANY_INSTANCES,
    blocks,
    mean_value,
    value_table,
)
from dahfsp_gym.problem.objective import has_sums, objective_name
from dahfsp_gym.problem.parts import MAKESPAN, Objective

_ENOUGH_SEEDS = 5
_FOUND = ("better", "worse")


@dataclass(frozen=True)
class Summary:
    """One algorithm, on the (instance, seed) pairs that all have.

    A run's RPD is its makespan's excess over the best on its instance, in percent. Under another
    objective it is its value's excess, in percent of the mean of the instances' best values.

    Attributes:
        arpd: The mean RPD on an instance, averaged over instances. A method's members count alike.
        brpd: The least, likewise.
        srpd: The sample standard deviation, likewise. One run has none.
        rank: Friedman's mean rank; 1 is best.
        seconds: The mean time of a run.
        runs: How many runs count.
        instances: The ``arpd``, ``brpd`` and ``srpd`` on each.
        value: The mean of the objective's value on an instance, averaged over instances.
    """

    arpd: float
    brpd: float
    srpd: float | None
    rank: float
    seconds: float
    runs: int
    instances: Mapping[str, Deviation] = field(repr=False)
    value: float | None = None


@dataclass(frozen=True)
class Report:
    """What ``report`` found. Printing it gives the verdict and the notes.

    Attributes:
        verdict: Which algorithms differ from the baseline, in words.
        notes: What a reader should be warned of.
        baseline: The label that the others are tested against.
        budget: Each run's ``evaluations`` or ``seconds``.
        summaries: By label, the best aRPD first.
        comparisons: By label, each other algorithm against the baseline.
        friedman_p_value: Of Friedman's test over all algorithms. No verdict rests on it.
        page: The HTML page.
        budget_marks: By label, ``"not held to the budget"`` or ``"does not use the budget"``.
            The other algorithms competed on it.
        variation: How far the runs' true times strayed from the normal ones.
        gaps: By label, the gaps to the records. It is empty if no instance has a record.
        yardsticks: By instance, the ``record`` and the ``lower_bound`` behind those gaps.
        members: By the label of each method, its members.
        objective: That of all the report's instances. Its value is what is compared.
        rpd_in_percent: False if every instance's best value is 0. RPD is then in time units.
    """

    verdict: str
    notes: Sequence[str]
    baseline: str
    budget: Budget
    summaries: Mapping[str, Summary]
    comparisons: Mapping[str, Comparison]
    friedman_p_value: float | None
    page: Path
    budget_marks: Mapping[str, str] = field(default_factory=dict)
    variation: float = 0.0
    gaps: Mapping[str, Gaps] = field(default_factory=dict)
    yardsticks: Mapping[str, Yardstick] = field(default_factory=dict, repr=False)
    members: Mapping[str, Sequence[Member]] = field(default_factory=dict)
    objective: Objective = MAKESPAN
    rpd_in_percent: bool = True

    def __str__(self) -> str:
        return "\n".join([self.verdict, *self.notes])


def findings(selection: Selection, best: str, page: Path) -> Report:
    ranking = friedman(selection.common, selection.ranked)
    summaries, by_member = {}, member_deviations(selection, best)
    values = value_table(selection.common)
    for label, by_instance in relative_deviations(selection.common, best).items():
        deviations = {name: summarise(rpd) for name, rpd in by_instance.items()}
        for name in deviations if label in by_member else ():
            means = [own[name].mean() for own in by_member[label].values() if name in own]
            deviations[name] = replace(deviations[name], arpd=fmean(means))
        mean = average(deviations.values())
        times = [run.seconds for run in selection.common if run.algorithm == label]
        rank = ranking.mean_ranks[label]
        value = mean_value(values[label])
        summaries[label] = Summary(
            mean.arpd, mean.brpd, mean.srpd, rank, fmean(times), len(times), deviations, value
        )
    baseline = selection.baseline
    others = [label for label in selection.algorithms if label != baseline]
    comparisons = compare(selection.runs, [(label, baseline) for label in others])
    comparisons.sort(key=lambda comparison: comparison.difference)
    easier = [label for label, entry in selection.algorithms.items() if not entry.obeys_threshold]
    members, trained = method_members(selection, by_member), single_trained(selection, comparisons)
    return Report(
        _verdict(selection, comparisons) + _reach(list(members) if comparisons else [], trained),
        (
            *selection.notes,
            *member_notes(selection, members, comparisons, trained),
            *_test_notes(selection, comparisons),
            *_skew_notes(selection, comparisons),
            *_leaning_notes(selection, comparisons, summaries),
        ),
        baseline,
        selection.budget,
        dict(sorted(summaries.items(), key=lambda item: item[1].arpd)),
        {comparison.algorithm: comparison for comparison in comparisons},
        ranking.p_value,
        page,
        selection.budget_marks,
        selection.variation,
        record_gaps(selection.common, selection.yardsticks, easier),
        selection.yardsticks,
        members,
        selection.objective,
        deviation_scale(selection.common, best_values(selection.common, best)) != 0,
    )


def _names(selection: Selection, group: Sequence[Comparison], last: str = "and") -> str:
    return listed([worded(each.algorithm, selection.budget_marks) for each in group], last)


def _test_notes(selection: Selection, comparisons: Sequence[Comparison]) -> Iterator[str]:
    found = [each for each in comparisons if each.verdict in _FOUND]
    rest = [each for each in comparisons if each.verdict not in _FOUND]
    if group := [each for each in rest if each.p_value < ALPHA]:
        yield (
            f"For {_names(selection, group)}, the interval leaves out zero, but among "
            f"{len(comparisons)} comparisons that may be chance: it does not survive Holm's "
            "correction."
        )
    if group := [each for each in comparisons if each.seed_effect]:
        yield (
            f"For {_names(selection, group)}, a seed tends to be lucky or unlucky on all instances "
            "at once. The interval and p allow for that; more seeds would narrow them, and more "
            "instances would not."
        )
    if group := [each for each in found if each.seeds == 1]:
        yield (
            f"For {_names(selection, group)}, the finding rests on one run an instance, which "
            "cannot show whether the seed was lucky. If either algorithm is random, add runs."
        )
    if any(each.detectable and 1 < each.seeds < _ENOUGH_SEEDS for each in rest if not each.members):
        yield (
            f"With fewer than {_ENOUGH_SEEDS} runs an instance, even a large difference can be "
            "missed, since each seed counts once. If either algorithm is random, add runs."
        )


def _skew_notes(selection: Selection, comparisons: Sequence[Comparison]) -> Iterator[str]:
    """Warn where the test finds too much: skewed values, few instances, and one side constant."""
    if not has_sums(selection.objective):
        return
    table = value_table(selection.runs)

    def has_one_random_side(each: Comparison) -> bool:
        shared = blocks(table, (each.algorithm, each.baseline)).values()
        own, base = (any(len(set(block[side])) > 1 for block in shared) for side in (0, 1))
        return own != base

    if group := [each for each in comparisons if each.unit == "run" and has_one_random_side(each)]:
        yield (
            f"For {_names(selection, group)}, one side of the comparison gave the same value with "
            f"every seed, and there are under {MANY_INSTANCES} instances. On skewed values such as "
            "tardiness, the test then gives about 9 to 13% of false findings, and not 5%. Use "
            f"{MANY_INSTANCES} instances or more."
        )


def _leaning_notes(
    selection: Selection, comparisons: Sequence[Comparison], summaries: Mapping[str, Summary]
) -> Iterator[str]:
    """Say so wherever a figure that only describes the runs points away from a verdict."""
    base = summaries[selection.baseline]
    for each in comparisons:
        excesses = {"P(better)": 0.5 - each.improvement_probability}
        if own := summaries.get(each.algorithm):
            excesses |= {"aRPD": own.arpd - base.arpd, "rank": own.rank - base.rank}
        against = [name for name, excess in excesses.items() if excess * each.difference < 0]
        if against and each.verdict in _FOUND:
            yield (
                f"{_names(selection, [each])} is {each.verdict} in mean "
                f"{objective_name(selection.objective)}, yet its "
                f"{listed(against)} {'leans' if len(against) == 1 else 'lean'} the other way. Only "
                "the mean is tested: the other figures weigh the runs differently, and aRPD and "
                "rank use only the runs that all algorithms have."
            )


def _verdict(selection: Selection, comparisons: Sequence[Comparison]) -> str:
    baseline = worded(selection.baseline, selection.budget_marks)
    budget = budget_text(selection.budget)
    if not comparisons:
        return f"There is nothing to compare {baseline} with: no other algorithm shares its runs."
    counts = [comparison.instances for comparison in comparisons]
    fewest, most = min(counts), max(counts)
    scope = counted(most, "instance") if fewest == most else f"{fewest:,} to {most:,} instances"
    if all(comparison.unit == "run" for comparison in comparisons):
        scope = "this one instance" if most == 1 else f"these {scope}"

    def having(verdict: str) -> list[Comparison]:
        return [comparison for comparison in comparisons if comparison.verdict == verdict]

    def names(group: Sequence[Comparison]) -> str:
        return _names(selection, group)

    def size(gap: float) -> str:
        return gap_text(gap) + ("%" if comparisons[0].in_percent else " time units")

    clauses = []
    for verdict in _FOUND:
        if group := having(verdict):
            gaps = [abs(comparison.difference) for comparison in group]
            sizes = f"{size(min(gaps))} to {size(max(gaps))}"
            sizes = sizes if len(gaps) > 3 else listed([size(gap) for gap in gaps])
            clauses.append(
                f"{names(group)} {'is' if len(group) == 1 else 'are'} {verdict} by {sizes}"
            )
    if group := having("no difference found"):
        limits = [comparison.detectable for comparison in group if comparison.detectable]
        reach = f" (a gap of {size(max(limits))} would probably have shown)" if limits else ""
        clauses.append(f"no difference was found for {_names(selection, group, 'or')}{reach}")
    if group := having("tied"):
        clauses.append(f"{names(group)} tied in every run")
    if group := having("too few runs"):
        clauses.append(f"there are too few runs to judge {names(group)}")
    varied = f" with variation {selection.variation:g}" * bool(selection.variation)
    goal = f" in {objective_name(selection.objective)}" * (selection.objective != MAKESPAN)
    return f"Against {baseline}{goal}, on {scope} at {budget} a run{varied}, {'; '.join(clauses)}."


def _reach(methods: Sequence[str], trained: Sequence[str]) -> str:
    """Say whether the verdict extends to another training."""
    claims = {
        "allows for the luck of training": methods,
        "holds for those weights only": trained,
    }
    return "".join(f" For {listed(who)}, it {claim}." for claim, who in claims.items() if who)
