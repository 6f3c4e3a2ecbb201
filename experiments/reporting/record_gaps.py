"""How far a report's runs are from the records, and from the lower bounds."""

import shlex
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from dahfsp_gym.errors import InputError
from dahfsp_gym.experiments.benchmarking.new_records import NEW_RECORDS
from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.experiments.reporting.tables import counted, gap_text, listed
from dahfsp_gym.formats.records_json import records_so_far
from dahfsp_gym.problem.bounds import lower_bound
from dahfsp_gym.problem.record import Record, gap
from dahfsp_gym.problem.suites import builtin_instance
from dahfsp_gym.problem.tolerance import improves
from dahfsp_gym.records import record_for

_MOST_NAMED = 3


@dataclass(frozen=True)
class Yardstick:
    """What the runs on one instance are measured against."""

    record: Record
    lower_bound: float

    def gaps(self, run: Run) -> tuple[float, float]:
        """Return the run's gaps to the record and to the bound, in percent."""
        assert run.makespan is not None
        to_record = gap(run.makespan, self.record.makespan)
        return 100 * to_record, 100 * gap(run.makespan, self.lower_bound)


@dataclass(frozen=True)
class Gaps:
    """One algorithm on the instances that have a record. Gaps are in percent.

    Attributes:
        to_record: The mean gap on an instance, averaged over instances.
        best_to_record: The same for the best run on each.
        to_bound: The mean gap to the lower bound, averaged likewise.
        equalled: On how many instances its best run equals the record.
        beaten: On how many it is shorter.
        instances: The mean gap to the record on each.
    """

    to_record: float
    best_to_record: float
    to_bound: float
    equalled: int
    beaten: int
    instances: Mapping[str, float]


def yardsticks(runs: Iterable[Run], hashes: Mapping[str, str]) -> dict[str, Yardstick]:
    """Return a yardstick for each instance whose data has a record, unless its times varied."""
    names = dict.fromkeys(run.instance for run in runs if not run.variation)
    return {
        name: Yardstick(record, lower_bound(builtin_instance(record.name)))
        for name in names
        if (record := record_for(hashes[name]))
    }


def record_gaps(
    runs: Iterable[Run], measures: Mapping[str, Yardstick], easier: Collection[str]
) -> dict[str, Gaps]:
    """Return each label's gaps, the nearest first. The ``easier`` labels reach no record."""
    found: dict[str, dict[str, list[tuple[float, float]]]] = {}
    for run in runs:
        if run.instance in measures:
            gaps = measures[run.instance].gaps(run)
            found.setdefault(run.algorithm, {}).setdefault(run.instance, []).append(gaps)
    summaries = {label: _summary(own, label not in easier) for label, own in found.items()}
    return dict(sorted(summaries.items(), key=lambda item: item[1].to_record))


def new_record_notes(
    runs: Iterable[Run], measures: Mapping[str, Yardstick], store: Path
) -> list[str]:
    """Say which of these runs, all feasible, beat a record, and how to keep their schedules."""
    winners: dict[str, Run] = {}
    for run in sorted(runs, key=lambda run: run.makespan or 0.0):
        if run.instance in measures and measures[run.instance].gaps(run)[0] < 0:
            winners.setdefault(run.instance, run)
    if not winners:
        return []
    kept: dict[str, Record] = {}
    with suppress(InputError):
        kept = records_so_far(store.with_name(NEW_RECORDS))
    named, lost = [], []
    for name, run in sorted(winners.items(), key=lambda item: measures[item[0]].gaps(item[1])):
        lead = gap_text(-measures[name].gaps(run)[0])
        named.append(f"{run.algorithm} on {name} by {lead}% ({run.makespan:.10g}, seed {run.seed})")
        own = kept.get(measures[name].record.name)
        if own is None or improves(run.makespan or 0.0, own.makespan):
            lost.append(name)
    if len(named) > _MOST_NAMED:
        named[_MOST_NAMED:] = [f"{len(named) - _MOST_NAMED:,} more"]
    note = f"The runs set {counted(len(winners), 'new record')}: {listed(named)}."
    if len(lost) < len(winners):
        folder = shlex.quote(str(store.parent))
        note += f" To keep them: dahfsp records --challenger {folder} --out records.json"
    if not lost:
        return [note]
    return [
        note,
        f"{NEW_RECORDS} lacks the record's schedule for {listed(lost)}. To get it, repeat the run "
        "with dahfsp solve, in the release that made it.",
    ]


def _summary(by_instance: Mapping[str, Sequence[tuple[float, float]]], counts: bool) -> Gaps:
    means = {name: fmean(each for each, _ in gaps) for name, gaps in by_instance.items()}
    least = [min(gaps)[0] for gaps in by_instance.values()]
    to_bound = fmean(fmean(each for _, each in gaps) for gaps in by_instance.values())
    equalled, beaten = (least.count(0), sum(each < 0 for each in least)) if counts else (0, 0)
    return Gaps(fmean(means.values()), fmean(least), to_bound, equalled, beaten, means)
