"""Chooses the runs that a report may compare, and notes all that a reader should be warned of."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean

from dahfsp_gym.errors import InputError, one_of, sequence, shown
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments.benchmarking.entries import AlgorithmEntry, default_label
from dahfsp_gym.experiments.benchmarking.run import AT_BOUND, Run, failure_summaries
from dahfsp_gym.experiments.benchmarking.setting_apart import original_label
from dahfsp_gym.experiments.benchmarking.store import Conditions, Store
from dahfsp_gym.experiments.reporting.budget_marks import NOT_HELD, NOT_USING, budget_marks
from dahfsp_gym.experiments.reporting.record_gaps import Yardstick, new_record_notes, yardsticks
from dahfsp_gym.experiments.reporting.settings_notes import settings_notes
from dahfsp_gym.experiments.reporting.tables import counted, listed
from dahfsp_gym.experiments.reporting.versions import version_notes
from dahfsp_gym.experiments.statistics.samples import Values, shared_pairs, value_table
from dahfsp_gym.problem.objective import objective_name
from dahfsp_gym.problem.parts import MAKESPAN, Objective
from dahfsp_gym.problem.suites import SPLITS, split_names

DEFAULT_BASELINE = "mpma-ql"  # the paper's controller
_OVERRUN_FACTOR, _OVERRUN_SECONDS = 1.25, 0.1  # a limit is kept up to this multiple, plus this
_MARK_NOTES = {
    NOT_HELD: "was not held to the budget: it does work that evaluations do not count. To compare "
    "it at equal effort, run the benchmark with --seconds.",
    NOT_USING: "does not use the budget: a run is one episode, whatever the budget.",
}

Names = str | Sequence[str] | None


@dataclass(frozen=True)
class Selection:
    """The runs of one report, and what its reader should be told about them."""

    budget: Budget
    baseline: str
    algorithms: Mapping[str, AlgorithmEntry]  # those with a finished run
    ranked: Sequence[str]  # those that are in the tables of all algorithms together
    runs: Sequence[Run]  # all that finished
    common: Sequence[Run]  # on the pairs that every ranked algorithm has
    notes: Sequence[str]
    budget_marks: Mapping[str, str]
    variation: float = 0.0
    yardsticks: Mapping[str, Yardstick] = field(default_factory=dict)  # by instance

    @property
    def objective(self) -> Objective:
        return self.runs[0].objective


def budget_text(budget: Budget) -> str:
    if budget.seconds is not None:
        return f"{budget.seconds:g} s"
    return counted(budget.evaluation_cap, "evaluation")


def select(
    store: Store,
    baseline: str | None,
    budget: Budget | None,
    algorithms: Names,
    instances: Names,
    variation: float | None = None,
) -> Selection:
    notes: list[str] = []
    budget, variation = _chosen(store.conditions(), budget, variation, notes)
    stored = store.runs(budget, variation)
    entries, hashes = store.algorithms(), store.instances()
    names = _wanted_instances(instances, hashes)
    runs = [run for run in stored if run.instance in names]
    if algorithms is None:
        runs = _without_superseded(runs, baseline, notes)
    else:
        labels = {_known(one, entries, "algorithms") for one in _as_list(algorithms, "algorithms")}
        runs = _of_labels(runs, labels, notes)
    runs = _of_one_objective(runs, list(hashes), notes)
    notes += [f"{summary.rstrip('.')}." for summary in failure_summaries(runs)]
    finished = _without_twins([run for run in runs if run.makespan is not None], hashes, notes)
    if not finished:
        raise InputError(" ".join([f"no finished run at {budget_text(budget)}.", *notes]))

    table = value_table(finished)
    if baseline is None:
        baseline = DEFAULT_BASELINE if DEFAULT_BASELINE in table else next(iter(table))
    baseline = _known(_or_set_apart(baseline, table)[0], table, "baseline")
    ranked = _ranked(table, baseline, notes)
    pairs = set(shared_pairs(table, ranked))
    common = [r for r in finished if r.algorithm in ranked and (r.instance, r.seed) in pairs]
    entries = {label: entries[label] for label in table}
    marks = budget_marks(stored, entries, budget)
    notes += _caveats(finished, entries, budget, marks)
    if variation:
        compared = "makespan" if finished[0].objective == MAKESPAN else "value"
        notes.append(
            f"The true times varied by {variation:g}, alike for all algorithms. A dispatcher, "
            "or replan, reacted to them. Any other algorithm planned on the normal times, and the "
            f"{compared} is that of its plan as carried out."
        )
    measures = yardsticks(finished, hashes)
    feasible = [run for run in finished if entries[run.algorithm].obeys_threshold]
    notes += new_record_notes(feasible, measures, store.path)
    return Selection(
        budget, baseline, entries, ranked, finished, common, notes, marks, variation, measures
    )


def _chosen(
    stored: Mapping[Conditions, int],
    budget: Budget | None,
    variation: float | None,
    notes: list[str],
) -> Conditions:
    """Choose the most recent of the stored conditions that fit what is wanted."""
    if not stored:
        raise InputError("holds no runs yet")
    fitting = [c for c in stored if budget in (None, c.budget) and variation in (None, c.variation)]
    chosen = fitting[-1] if fitting else None
    varied = bool(variation) or any(each.variation for each in stored)

    def worded(budget: Budget | None, variation: float | None) -> str:
        words = [budget_text(budget)] if budget else []
        if varied and variation is not None:
            words.append(f"variation {variation:g}")
        return " with ".join(words)

    others = [f"{counted(n, 'run')} at {worded(*c)}" for c, n in stored.items() if c != chosen]
    if chosen is None:
        raise InputError(f"no runs at {worded(budget, variation)}; there are {listed(others)}")
    if others:
        notes.append(
            f"Budgets{' and variations' * varied} are never mixed, so this leaves out "
            f"{listed(others)}. Choose a budget with --evaluations or --seconds"
            f"{', and a variation with --variation' * varied}."
        )
    return chosen


def _of_one_objective(runs: list[Run], instances: list[str], notes: list[str]) -> list[Run]:
    """Keep the runs with the objective of the instance that was added last, and note the rest."""
    objectives = {run.instance: run.objective for run in runs if run.value is not None}
    groups: dict[Objective, list[str]] = {}
    used = [name for name in instances if name in objectives]
    for name in used:
        groups.setdefault(objectives[name], []).append(name)
    if len(groups) < 2:
        return runs
    chosen = objectives[used[-1]]
    others = [
        f"{counted(len(names), 'instance')} with {objective_name(objective)} (such as {names[0]})"
        for objective, names in groups.items()
        if objective != chosen
    ]
    notes.append(
        f"Objectives are never mixed. This report is on {objective_name(chosen)}, and leaves out "
        f"{listed(others)}. Choose others with --instances."
    )
    return [run for run in runs if run.objective == chosen]


def _known(name: str, known: Collection[str], place: str) -> str:
    if isinstance(name, str) and name not in known and default_label(name, {}) in known:
        return default_label(name, {})
    return one_of(name, place, known)


def _wanted_instances(names: Names, known: Collection[str]) -> set[str]:
    if names is None:
        return set(known)
    wanted = set()
    for name in _as_list(names, "instances"):
        members = split_names(name) if name in SPLITS and name not in known else [name]
        found = {member for member in members if isinstance(member, str) and member in known}
        if not found:
            raise InputError(f"no runs on {shown(name)}", "instances")
        wanted |= found
    return wanted


def _as_list(names: str | Sequence[str], place: str) -> Sequence[str]:
    return [names] if isinstance(names, str) else sequence(names, place)


def _or_set_apart(label: str, present: Collection[str]) -> list[str]:
    """Return the label, or if it has no runs here, the labels that its runs have moved to."""
    moved = [each for each in present if original_label(each) == label]
    return moved if moved and label not in present else [label]


def _of_labels(runs: list[Run], labels: Collection[str], notes: list[str]) -> list[Run]:
    """Keep the runs of the algorithms that were named, and note any that has none."""
    present = dict.fromkeys(run.algorithm for run in runs)
    found = {each for label in labels for each in _or_set_apart(label, present)}
    if moved := sorted(found.difference(labels)):
        notes.append(f"Runs of an earlier engine stand in for newer ones: {listed(moved)}.")
    if absent := sorted(found.difference(present)):
        notes.append(
            f"Left out, for want of a run at this budget on these instances: {listed(absent)}."
        )
    return [run for run in runs if run.algorithm in found]


def _without_superseded(runs: list[Run], baseline: str | None, notes: list[str]) -> list[Run]:
    """Drop set-apart runs that have successors, or they would limit the pairs that all share."""
    labels = dict.fromkeys(run.algorithm for run in runs if run.makespan is not None)
    superseded = [
        label
        for label in labels
        if label not in (baseline, original_label(label)) and original_label(label) in labels
    ]
    if superseded:
        notes.append(
            f"Left out, as runs of an earlier engine: {listed(superseded)}. To "
            "compare them too, list all that you want with --algorithms."
        )
    return [run for run in runs if run.algorithm not in superseded]


def _without_twins(runs: list[Run], hashes: Mapping[str, str], notes: list[str]) -> list[Run]:
    """Merge instances that have the same data, which would count as twice the evidence."""
    used = {run.instance for run in runs}
    first: dict[str, str] = {}
    names = {n: first.setdefault(digest, n) for n, digest in hashes.items() if n in used}
    twins = [f"{name} is {kept}" for name, kept in names.items() if name != kept]
    if not twins:
        return runs
    notes.append(f"Instances with the same data count once: {listed(twins)}.")
    unique: dict[tuple[str, str, int], Run] = {}
    for run in runs:
        name = names[run.instance]
        unique.setdefault((run.algorithm, name, run.seed), replace(run, instance=name))
    return list(unique.values())


def _ranked(table: Values, baseline: str, notes: list[str]) -> list[str]:
    """Return as many algorithms as share a run with the baseline and with each other."""
    kept = [baseline]
    for label in sorted(table, key=lambda label: -len(shared_pairs(table, [label, baseline]))):
        if label != baseline and shared_pairs(table, [*kept, label]):
            kept.append(label)
    if left_out := [label for label in table if label not in kept]:
        notes.append(
            "Left out of the deviations, ranks and charts, for want of an (instance, seed) pair "
            f"that the others have too: {listed(left_out)}."
        )
    common = len(shared_pairs(table, kept))
    if any(len(table[label]) > common for label in kept):
        sizes = ", ".join(f"{label} {len(results):,}" for label, results in table.items())
        notes.append(
            f"The algorithms have unequal sets of runs ({sizes}). Deviations, ranks and charts use "
            f"the {counted(common, '(instance, seed) pair')} that all have; each difference uses "
            "all the pairs that its two algorithms have."
        )
    return [label for label in table if label in kept]


def _caveats(
    runs: Sequence[Run],
    entries: Mapping[str, AlgorithmEntry],
    budget: Budget,
    marks: Mapping[str, str],
) -> list[str]:
    caveats = [*version_notes(runs, entries), *settings_notes(runs, entries)]
    for label, entry in entries.items():
        if not entry.obeys_threshold:
            caveats.append(f"{label} may ignore the maintenance threshold: its problem is easier.")
        # A run that stops at the lower bound had no use for the rest of its budget.
        spent = [r.evaluations for r in runs if r.algorithm == label and AT_BOUND not in r.details]
        if label in marks:
            caveats.append(f"{label} {_MARK_NOTES[marks[label]]}")
        elif budget.evaluations is not None and spent:
            used = fmean(spent)
            if abs(used / budget.evaluations - 1) > 0.01:
                caveats.append(
                    f"{label} used {used:,.0f} evaluations a run, so its budget was not the same."
                )
        elif budget.seconds is not None:
            caveats += _overruns(label, runs, budget.seconds)
    return caveats


def _overruns(label: str, runs: Sequence[Run], limit: float) -> list[str]:
    """Note the runs that took far longer than allowed, as a short limit on a large shop can."""
    times = [run.seconds for run in runs if run.algorithm == label]
    late = [time for time in times if time > _OVERRUN_FACTOR * limit + _OVERRUN_SECONDS]
    if not late:
        return []
    return [
        f"{label} overran its limit in {len(late):,} of {counted(len(times), 'run')}, taking up to "
        f"{max(late):.2f} s, so its budget was not the same."
    ]
