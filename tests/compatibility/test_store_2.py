"""A result store of schema 2. Every later release must open it: never rewrite the file."""

import shutil
from pathlib import Path

import pytest

from dahfsp_gym.experiments import benchmark, load_runs, report


def test_it_opens_and_resumes_with_the_same_luck(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("store-2"), tmp_path / "store")
    stored = load_runs(folder)
    assert [run.variation for run in stored] == [0] * 4 + [0.3] * 4
    assert report(folder, variation=0).comparisons["dispatch-spt"].difference < 0
    settings = {"runs": 2, "variation": 0.3, "workers": 0}
    algorithms = ["dispatch-finish", "dispatch-spt"]
    assert benchmark(algorithms, "10x2x4", out=folder, **settings) == stored[4:]
    again = benchmark(algorithms, "10x2x4", out=tmp_path / "new", **settings)
    assert [run.makespan for run in again] == pytest.approx([run.makespan for run in stored[4:]])
