"""What a report says of methods and their members, and of single trained controllers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from dahfsp_gym.agents.pretrained import PRETRAINED
from dahfsp_gym.experiments.algorithms.methods import MEMBER
from dahfsp_gym.experiments.benchmarking.run import TRAINED, method_sizes
from dahfsp_gym.experiments.reporting.selection import Selection
from dahfsp_gym.experiments.reporting.tables import listed
from dahfsp_gym.experiments.statistics.deviation import relative_deviations
from dahfsp_gym.experiments.statistics.paired import Comparison, difference_scale, mean_difference
from dahfsp_gym.experiments.statistics.samples import Floats, mean_value, value_table

_ENOUGH_MEMBERS = 5


@dataclass(frozen=True)
class Member:
    """One controller of a method. Its figures describe its runs, and test nothing.

    Attributes:
        number: Its place in the method, from 0.
        runs: How many of the report's runs it made.
        makespan: Its mean makespan on an instance, averaged over instances. None if it did not run.
        arpd: Its mean RPD, likewise, on the runs that all algorithms have.
        difference: Its mean difference from the baseline in percent, on the runs that both have.
            It has the scale and the unit of the method's own difference.
        value: The mean of the objective's value, as for ``makespan``.
    """

    number: int
    runs: int
    makespan: float | None
    arpd: float | None
    difference: float | None
    value: float | None = None


def member_deviations(selection: Selection, best: str) -> dict[str, dict[int, dict[str, Floats]]]:
    """Return each run's RPD, by method, member and instance."""
    if not method_sizes(selection.common):
        return {}
    # No label holds a line break.
    apart = [
        replace(run, algorithm=f"{run.algorithm}\n{run.details.get(MEMBER, '')}")
        for run in selection.common
    ]
    found: dict[str, dict[int, dict[str, Floats]]] = {}
    for name, by_instance in relative_deviations(apart, best).items():
        label, _, member = name.partition("\n")
        if member:
            found.setdefault(label, {})[int(member)] = by_instance
    return found


def method_members(
    selection: Selection, deviations: Mapping[str, Mapping[int, Mapping[str, Floats]]]
) -> dict[str, list[Member]]:
    sizes = method_sizes(selection.runs)
    base = [run for run in selection.runs if run.algorithm == selection.baseline]
    scales = {k: difference_scale(selection.runs, (k, selection.baseline)) for k in sizes}

    def described(label: str, number: int) -> Member:
        own = [r for r in selection.runs if (r.algorithm, r.details.get(MEMBER)) == (label, number)]
        makespans = {(run.instance, run.seed): run.makespan or 0.0 for run in own}
        pair = label, selection.baseline
        rpd = deviations.get(label, {}).get(number)
        is_compared = label != selection.baseline
        return Member(
            number,
            len(own),
            mean_value(makespans) if own else None,
            fmean(map(fmean, rpd.values())) if rpd else None,
            mean_difference([*own, *base], pair, scales[label]) if is_compared else None,
            mean_value(value_table(own)[label]) if own else None,
        )

    return {label: [described(label, n) for n in range(size)] for label, size in sizes.items()}


def member_notes(
    selection: Selection,
    methods: Mapping[str, Sequence[Member]],
    comparisons: Sequence[Comparison],
    trained: Sequence[str],
) -> Iterator[str]:
    for label, members in methods.items():
        if absent := [str(member.number) for member in members if not member.runs]:
            yield (
                f"Of the {len(members)} members of {label}, {listed(absent)} did not run. The run "
                f"with seed k uses member k modulo {len(members)}, so give the benchmark at least "
                f"--runs {len(members)}."
            )
        elif len({member.runs for member in members}) > 1:
            yield (
                f"The members of {label} have unequal numbers of runs. They count alike in its "
                "difference and aRPD, and the other figures weigh each run alike."
            )
    undecided = {each.algorithm for each in comparisons if each.verdict == "no difference found"}
    few = [label for label, members in methods.items() if len(members) < _ENOUGH_MEMBERS]
    if few := [k for k in few if k in undecided or (k == selection.baseline and undecided)]:
        yield (
            f"With fewer than {_ENOUGH_MEMBERS} members in {listed(few)}, even a large difference "
            "can be missed, since each member counts once. More runs help little; train more seeds."
        )
    compared = _compared(selection, comparisons)
    if trained:
        yield (
            f"Another training of {listed(trained, 'or')} may do better or worse. To judge a way "
            "of training, compare a method: dahfsp train --seeds 5."
        )
    entries = {label: selection.algorithms[label] for label in compared}
    own = [
        label
        for label, entry in entries.items()
        if entry.fingerprint and entry.env_id and "operators" not in entry.parameters
    ]
    if unknown := [label for label in own if label not in methods and label not in trained]:
        yield (
            f"If {listed(unknown, 'or')} was trained, the verdict holds for those weights only. To "
            "judge a way of training, list controllers from several seeds under one label."
        )


def single_trained(selection: Selection, comparisons: Sequence[Comparison]) -> list[str]:
    """Return the compared labels that are known to be one trained controller."""
    marked = {
        r.algorithm for r in selection.runs if TRAINED in r.details and MEMBER not in r.details
    }
    return [
        label
        for label in _compared(selection, comparisons)
        if label in marked or selection.algorithms[label].name in PRETRAINED
    ]


def _compared(selection: Selection, comparisons: Sequence[Comparison]) -> list[str]:
    return [*(each.algorithm for each in comparisons), *[selection.baseline] * bool(comparisons)]
