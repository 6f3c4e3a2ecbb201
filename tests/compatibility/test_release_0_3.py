"""Files that release 0.3 wrote. Every later release must open them whole: never rewrite them."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from dahfsp_gym import read_instance, read_schedule, verify
from dahfsp_gym.experiments import benchmark, load_runs, report
from dahfsp_gym.experiments.algorithms.revisions import REVISIONS
from tests.compatibility import own_controllers
from tests.compatibility.seeded_schedules import summary

FILES = Path(__file__).with_name("release-0.3")
ALGORITHMS = {name: name for name in ("auto", "anneal", "mpma-ql", "qabc")}
ALGORITHMS["rule"] = own_controllers.Rule
RUNS = {"instances": "10x2x4", "evaluations": 3000, "workers": 0}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The store, under the revisions of that release."""
    for engine in REVISIONS:
        monkeypatch.setitem(REVISIONS, engine, 1)
    shutil.copy(FILES / "results.sqlite", tmp_path)
    return tmp_path


@pytest.mark.parametrize("extension", ["json", "csv", "xlsx"])
def test_a_schedule_with_orders_skipped_stages_and_benches(extension):
    instance = read_instance(FILES.with_name("files") / "skips-and-benches.json")
    schedule = read_schedule(FILES / f"schedule.{extension}", instance)
    assert summary(schedule) == "388.00000 deff00988cc4"
    assert verify(instance, schedule) == []


def test_its_store_opens_and_resumes_under_the_same_labels(folder):
    before = load_runs(folder)
    assert [run.variation for run in before] == [0, 0.3, 0.3, *[0] * 10]
    assert (before[0].budget.seconds, {run.version for run in before}) == (0.05, {"0.3.0"})
    benchmark(ALGORITHMS, runs=3, out=folder, **RUNS)
    after = load_runs(folder)
    assert [run for run in after if run.seed < 2] == before and len(after) == len(before) + 5
    assert "engine changed" not in str(report(folder))


def test_its_annealing_runs_count_as_revision_1(folder, monkeypatch):
    before = load_runs(folder)
    monkeypatch.setitem(REVISIONS, "anneal", 2)
    benchmark("anneal-random", runs=2, out=folder, **RUNS)
    assert "revision 1 in anneal, auto and rule; revision 2 in anneal-random" in str(report(folder))

    benchmark(ALGORITHMS, runs=3, out=folder, **RUNS)
    moved = {label: f"{label}@anneal-r1" for label in ("auto", "anneal", "rule")}
    kept = [replace(run, algorithm=moved.get(run.algorithm, run.algorithm)) for run in before]
    old = [run for run in load_runs(folder) if run.version == "0.3.0"]
    assert len(old) == len(kept) and all(run in old for run in kept)
