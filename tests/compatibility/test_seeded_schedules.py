"""A seed gives the schedule that it gave, until the engine's revision is raised."""

import pytest

from dahfsp_gym.experiments.algorithms.registry import builtin_algorithms, resolve_algorithm
from dahfsp_gym.experiments.algorithms.revisions import REVISIONS
from tests.compatibility.seeded_schedules import read, schedules

RECORDS = read()
RECORD_AGAIN = "run python -m tests.compatibility.seeded_schedules"


@pytest.mark.parametrize("name", RECORDS)
def test_a_seed_gives_the_recorded_schedules(name):
    record, revisions = RECORDS[name], resolve_algorithm(name).revisions
    assert all(revisions[engine] >= number for engine, number in record["revisions"].items())
    if revisions != record["revisions"]:
        pytest.skip(f"its engine has a new revision; {RECORD_AGAIN}")
    assert schedules(name) == record["schedules"], (
        f"If this is meant, raise the revision of {' or '.join(revisions)} in "
        f"experiments/algorithms/revisions.py, and {RECORD_AGAIN}"
    )


def test_every_algorithm_names_its_engines_and_every_engine_is_used():
    engines = {name: resolve_algorithm(name).engines for name in builtin_algorithms()}
    assert [name for name, own in engines.items() if not own] == []
    assert set().union(*engines.values()) == set(REVISIONS)
