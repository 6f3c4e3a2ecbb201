"""Works out the engine revisions of runs from before release 0.4, which stored none."""

import re
from collections.abc import Iterable

from dahfsp_gym.experiments.algorithms.registry import builtin_algorithms
from dahfsp_gym.experiments.algorithms.revisions import ENV_ENGINES
from dahfsp_gym.experiments.benchmarking.entries import AlgorithmEntry
from dahfsp_gym.experiments.benchmarking.run import Provenance

FIRST_ANNEALER = "@before-0.3"  # what release 0.3 added to the labels of revision 0


def revisions_of(provenance: Provenance, engines: Iterable[str]) -> dict[str, int]:
    """Return the revision of each engine that a run used, whether or not the run stores it."""
    revisions = dict.fromkeys(engines, 1)
    release = tuple(map(int, re.findall(r"\d{1,9}", provenance.version)[:2]))
    if "anneal" in revisions and release < (0, 3):
        revisions["anneal"] = 0
    return revisions | dict(provenance.revisions)


def engines_of(entry: AlgorithmEntry) -> tuple[str, ...]:
    """Return the engines of a stored algorithm, as far as its name or its environment tells."""
    if entry.name in builtin_algorithms() and not entry.fingerprint:
        return builtin_algorithms()[entry.name]().engines
    return ENV_ENGINES.get((entry.env_id or "").partition(" ")[0], ())
