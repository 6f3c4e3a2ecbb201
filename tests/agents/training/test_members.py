"""Training a method: several seeds into one folder."""

import csv
import json
import shutil

import pytest

from dahfsp_gym import InputError
from dahfsp_gym.agents import load_controller
from dahfsp_gym.experiments import solve
from tests.agents.cue import train_on_cues
from tests.agents.training.test_learning import stop_at


def method(out, **changes):
    return train_on_cues("tabular-q", out, **{"steps": 2400, "seeds": 3, **changes})


def test_each_member_is_its_seeds_own_training_and_the_chart_has_them_all(tmp_path, monkeypatch):
    seen = []
    members = method(tmp_path / "q", seed=4, threads=2, progress=seen.append)  # in processes
    monkeypatch.setattr("dahfsp_gym.agents.training.curve._write_chart", lambda *_: None)
    alone = train_on_cues("tabular-q", tmp_path / "alone", steps=2400, seed=5)
    stored = [load_controller(tmp_path / f"q/seed-{seed}") for seed in (4, 5, 6)]
    assert [one.fingerprint for one in members] == [one.fingerprint for one in stored]
    assert [one.fingerprint == alone.fingerprint for one in members] == [False, True, False]
    assert {one.seed: len(one.checkpoints) for one in seen} == {4: 2, 5: 2, 6: 2}
    with (tmp_path / "q" / "episodes.csv").open() as file:
        assert [row["seed"] for row in csv.DictReader(file)] == sorted("456" * 30)
    assert (tmp_path / "q" / "curve.pdf").read_bytes().startswith(b"%PDF")


def test_an_interrupted_method_is_refused_until_it_is_resumed(tmp_path):
    whole = method(tmp_path / "whole")

    def stop_the_second(state):
        if state.seed == 1:
            stop_at(1300)(state)

    with pytest.raises(KeyboardInterrupt):
        method(tmp_path / "cut", progress=stop_the_second)
    with pytest.raises(InputError, match="seed-1: its training has not ended"):
        solve("10x2x2", tmp_path / "cut", evaluations=10)
    seen = []
    resumed = method(tmp_path / "cut", progress=seen.append)
    assert [one.fingerprint for one in resumed] == [one.fingerprint for one in whole]
    assert min(one.steps for one in seen if one.seed == 1) == 1200


def test_a_method_grows_only_by_members_that_are_trained_alike(tmp_path):
    method(tmp_path / "q", steps=40, seeds=2)
    with pytest.raises(InputError, match="seed-0: it holds a run with steps 40, not 80"):
        method(tmp_path / "q", steps=80, seed=2)
    with pytest.raises(InputError, match="it holds a method; resume that with --seeds 2"):
        method(tmp_path / "q", steps=40, seeds=None)
    assert len(method(tmp_path / "q", steps=40)) == 3

    method(tmp_path / "q" / "seed-3", steps=80, seed=3, seeds=None)
    with pytest.raises(InputError, match="not trained alike: seed-3 has steps 80, not 40"):
        solve("10x2x2", tmp_path / "q", evaluations=10)
    with pytest.raises(InputError, match="holds other files"):
        method(tmp_path / "q" / "seed-3", steps=80)
    with pytest.raises(InputError, match=r"it is a method.*seed-0"):
        load_controller(tmp_path / "q")


@pytest.mark.parametrize("damage", [{"settings": 1}, {"checkpoints": []}, {"settings": {}}])
def test_a_members_damaged_record_is_named(damage, tmp_path):
    method(tmp_path, steps=40, seeds=1)
    record = shutil.copytree(tmp_path / "seed-0", tmp_path / "seed-1") / "training.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | damage))
    with pytest.raises(InputError, match=r"seed-1.training\.json: "):
        solve("10x2x2", tmp_path, evaluations=10)
