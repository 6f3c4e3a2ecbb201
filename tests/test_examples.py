"""Runs each file of examples/ as a script, scaled down."""

import re

import pytest

from dahfsp_gym.experiments import load_runs
from tests.support import ROOT, run_python

SMALLER = {"steps": 300, "updates": 2, "evaluations": 400, "runs": 2, "episodes": 2, "futures": 1}
NEEDS = {
    "own_training_loop.py": "torch",
    "own_search.py": "pymoo",
    "imitation.py": "torch",
    "own_moves.py": "stable_baselines3",
}
SMALL_METHOD = (  # on one thread, or each member would import torch anew
    'seeds=2, threads=1, instances="train-10x2x2-0", held_out="train-10x2x2-1", '
    'checkpoints=1, hyperparameters={"envs": 2}'
)
NO_CURVES = "from dahfsp_gym.agents.training import curve; curve._write_chart = lambda *_: None\n"
DISPATCHING = ("imitation.py", "rollout.py")  # a run is one episode


@pytest.mark.parametrize("file", sorted((ROOT / "examples").glob("*.py")), ids=lambda f: f.name)
def test_it_runs_and_none_of_its_runs_fails(file, tmp_path):
    pytest.importorskip(NEEDS.get(file.name, "numpy"))
    code = file.read_text().replace('instances="test"', 'instances="10x2x2", workers=1')
    code = re.sub(rf"({'|'.join(SMALLER)})=[\d_]+", lambda m: f"{m[1]}={SMALLER[m[1]]}", code)
    code = re.sub(r"seeds=\d+", SMALL_METHOD, code)
    code = NO_CURVES * ("seeds=" in code) + code
    (tmp_path / file.name).write_text(code)
    done = run_python(
        f"import runpy; runpy.run_path({file.name!r}, run_name='__main__')", cwd=tmp_path
    )
    (store,) = tmp_path.glob("*-runs")
    runs = load_runs(store)
    assert len(runs) >= 4 and [run.error for run in runs] == [None] * len(runs)
    assert {run.evaluations for run in runs} == {1 if file.name in DISPATCHING else 400}
    assert done.stdout.strip()
