import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from dahfsp_gym import InputError
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments import load_runs
from dahfsp_gym.experiments.benchmarking.entries import AlgorithmEntry
from dahfsp_gym.experiments.benchmarking.store import open_store
from tests.experiments.runs import runs_of, stored


def execute(folder, statement):
    with closing(sqlite3.connect(folder / "results.sqlite")) as connection, connection:
        return connection.execute(statement).fetchall()


def test_runs_come_back_as_they_went_in(tmp_path):
    plain, odd, failed = runs_of("a'; --", [[0.1 + 0.2, 1e-300, 1]], Budget(seconds=0.5))
    runs = [
        plain,
        replace(odd, actions=(), trace=(), details={"gap": 0.5, "status": "ok", "bound": None}),
        replace(failed, seed=2**63 - 1, makespan=None, error="Oops"),
    ]
    assert load_runs(stored(tmp_path, runs)) == runs
    assert execute(tmp_path, "SELECT action_counts FROM runs")[0] == ('{"0": 5, "1": 5, "2": 10}',)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("PRAGMA user_version = 4", "schema 4.*upgrade"),
        ("PRAGMA application_id = 0", "not a result store"),
        ("UPDATE runs SET trace = x'00'", "damaged row"),
        ("DROP TABLE runs", "cannot be used as a result store"),
    ],
)
def test_a_newer_foreign_or_damaged_store_is_refused(tmp_path, statement, words):
    execute(stored(tmp_path, runs_of("a", [[1]])), statement)
    with pytest.raises(InputError, match=f"results.sqlite: .*{words}"):
        load_runs(tmp_path)


def test_another_file_is_never_overwritten(tmp_path):
    (tmp_path / "results.sqlite").write_text("my notes" * 100)
    with pytest.raises(InputError, match="not a database"):
        stored(tmp_path, [])
    assert (tmp_path / "results.sqlite").read_text() == "my notes" * 100


def test_reading_makes_no_store(tmp_path):
    with pytest.raises(InputError, match="holds no results"):
        load_runs(tmp_path)
    assert not list(tmp_path.iterdir())


def test_an_open_store_outlives_a_migration_by_another_benchmark(tmp_path):
    first, second, third = runs_of("a", [[1, 2, 3]])
    with open_store(stored(tmp_path, []), create=True) as store:
        store.register(
            {"a": AlgorithmEntry("synthetic", {}, env_id="DAHFSP-MPMA-v0")}, {"i0": "i0"}, False
        )
        store.add([first])
        stored(tmp_path, [varied := replace(second, variation=0.3)])
        store.add([third])
        assert store.runs() == [varied, first, third]
