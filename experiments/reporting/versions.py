"""Warns of runs that different releases, or different revisions of an engine, made."""

from collections.abc import Iterator, Mapping, Sequence

from dahfsp_gym.experiments.algorithms.revisions import REVISIONS
from dahfsp_gym.experiments.benchmarking.entries import AlgorithmEntry
from dahfsp_gym.experiments.benchmarking.older_stores.revisions import engines_of, revisions_of
from dahfsp_gym.experiments.benchmarking.run import Provenance, Run
from dahfsp_gym.experiments.reporting.tables import listed


def version_notes(runs: Sequence[Run], entries: Mapping[str, AlgorithmEntry]) -> Iterator[str]:
    """Name the labels that are mixed, outdated, or on each side of an engine's change."""
    provenances: dict[str, set[Provenance]] = {label: set() for label in entries}
    for run in runs:
        provenances[run.algorithm].add(Provenance.of(run.version, run.revisions))
    versions = {label: sorted({one.version for one in own}) for label, own in provenances.items()}
    if len(every := sorted(set().union(*versions.values()))) > 1:
        note = f"The runs come from several versions of dahfsp-gym: {listed(every)}."
        if mixed := [f"{label} ({', '.join(own)})" for label, own in versions.items() if own[1:]]:
            note += f" They are mixed under one label in {listed(mixed)}."
        yield note

    labels: dict[str, dict[int, set[str]]] = {}  # by engine and revision
    for label, own in provenances.items():
        for provenance in own:
            engines = () if provenance.revisions else engines_of(entries[label])
            for engine, revision in revisions_of(provenance, engines).items():
                labels.setdefault(engine, {}).setdefault(revision, set()).add(label)
    for engine, by_revision in sorted(labels.items()):
        if len(by_revision) > 1:
            sides = [f"{n} in {listed(sorted(by_revision[n]))}" for n in sorted(by_revision)]
            yield (
                f"The {engine} engine changed between these runs: it has revision "
                f"{'; revision '.join(sides)}. A difference may come from that. One benchmark of "
                "them all sets the old runs apart and does them again."
            )
        elif REVISIONS.get(engine) not in by_revision:
            ((revision, outdated),) = by_revision.items()
            yield (
                f"The runs of {listed(sorted(outdated))} come from revision {revision} of the "
                f"{engine} engine, which this release would not repeat. For today's results, "
                "benchmark into a new folder."
            )
