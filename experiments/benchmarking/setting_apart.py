"""Moves the runs of another revision of an engine to a label of their own."""

import re
from collections.abc import Collection, Mapping

from dahfsp_gym.agents.extras import warn
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm
from dahfsp_gym.experiments.algorithms.revisions import REVISIONS
from dahfsp_gym.experiments.benchmarking.older_stores.revisions import FIRST_ANNEALER, revisions_of
from dahfsp_gym.experiments.benchmarking.run import Provenance
from dahfsp_gym.experiments.benchmarking.store import Store

_SUFFIX = re.compile(rf"({re.escape(FIRST_ANNEALER)}|@({'|'.join(REVISIONS)})-r\d+)+(-\d+)?$")


def original_label(label: str) -> str:
    """Return the label that these runs had before they were set apart, or else the label itself."""
    return _SUFFIX.sub("", label)


def keep_revisions_apart(
    store: Store, algorithms: Mapping[str, Algorithm], unfinished: Collection[str]
) -> None:
    """Leave a benchmark's algorithms with the runs of one revision of each engine.

    Old runs stay if they all have the same revision, and no new run would join them.
    """
    stored = {
        pair
        for label, algorithm in algorithms.items()
        for provenance in store.provenances(label)
        for pair in revisions_of(provenance, algorithm.engines).items()
    }
    changed = {engine for engine, revision in stored if revision != REVISIONS.get(engine)}
    is_mixed = len(stored) > len({engine for engine, _ in stored})
    if is_mixed or any(changed.intersection(algorithms[label].engines) for label in unfinished):
        for label, algorithm in algorithms.items():
            set_apart(store, label, algorithm)
    else:
        for engine in sorted(changed):
            warn(
                f"the stored runs of the {engine} engine are finished and are kept, but it has "
                "changed since. For today's results, benchmark into a new folder."
            )


def set_apart(store: Store, label: str, algorithm: Algorithm) -> None:
    """Move the label's runs that today's engines would not repeat, and log where they went."""
    by_suffix: dict[str, list[Provenance]] = {}
    for provenance in store.provenances(label):
        if suffix := _suffix(revisions_of(provenance, algorithm.engines)):
            by_suffix.setdefault(suffix, []).append(provenance)
    for suffix, provenances in sorted(by_suffix.items()):
        if moved := store.relabel(label, provenances, label + suffix):
            warn(
                f"the engine of {label} has changed, so its older runs are kept as {moved}, and "
                "those that this benchmark asks for are done again."
            )


def _suffix(revisions: Mapping[str, int]) -> str:
    """Name the revisions that are not today's, as in ``@anneal-r1``."""
    return "".join(
        f"@{engine}-r{revision}" if revision else FIRST_ANNEALER
        for engine, revision in revisions.items()
        if revision != REVISIONS.get(engine)
    )
