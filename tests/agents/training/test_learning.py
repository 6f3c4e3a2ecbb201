import csv
import json
from functools import partial

import gymnasium as gym
import numpy as np
import pytest

from dahfsp_gym import InputError
from dahfsp_gym.agents import CoolingController, load_controller, train
from dahfsp_gym.envs.description import describe
from dahfsp_gym.envs.registration import ENTRY_POINTS
from dahfsp_gym.experiments import solve
from tests.agents.cue import BEST_ACTIONS, FEATURES, FEW, train_on_cues


@pytest.fixture(params=["ppo", "dqn", "tabular-q"])
def agent(request):
    if request.param != "tabular-q":
        pytest.importorskip("stable_baselines3")
    return request.param


def stop_at(steps):
    def progress(state):
        if state.steps >= steps:
            raise KeyboardInterrupt

    return progress


def test_each_agent_learns_the_known_best_action_and_resumes_exactly(agent, tmp_path):
    whole, cut = tmp_path / "whole", tmp_path / "cut"
    run = partial(train_on_cues, agent, shaping=int(agent != "dqn"))  # both kinds of state
    controller = run(whole)
    cues = np.arange(3) if agent == "tabular-q" else FEATURES
    assert controller.predict(cues)[0].tolist() == BEST_ACTIONS

    for steps in (100, 1300, 2500):  # before any checkpoint, and after each of the first two
        with pytest.raises(KeyboardInterrupt):
            run(cut, progress=stop_at(steps))
    seen = []
    run(cut, progress=seen.append, threads=2)
    assert (seen[0].steps, seen[-1].steps) == (2400, 3600)
    last = [load_controller(folder / "checkpoints" / "3600") for folder in (whole, cut)]
    assert last[0].fingerprint == last[1].fingerprint
    assert last[0].fingerprint != load_controller(cut / "checkpoints" / "2400").fingerprint
    for name in ("training.json", "episodes.csv"):
        assert (whole / name).read_text() == (cut / name).read_text()
    assert not list(cut.rglob("resume.npz"))


@pytest.mark.parametrize("coarse", [False, True])
@pytest.mark.parametrize("name", ["PPO", "DQN"])
def test_the_weights_act_as_the_model_did(name, coarse, tmp_path):
    library, torch = pytest.importorskip("stable_baselines3"), pytest.importorskip("torch")
    controller = train_on_cues(name.lower(), tmp_path, coarse, steps=400)
    model = getattr(library, name).load(tmp_path / "model.zip")
    features = np.random.default_rng(0).uniform(-3, 3, (500, 2)).astype(np.float32)
    seen = np.arange(3) if coarse else features
    with torch.no_grad():
        if name == "PPO":
            scores = model.policy.get_distribution(torch.tensor(seen)).distribution.logits.numpy()
        else:
            scores = model.q_net(torch.tensor(seen)).numpy()
    ours = controller.scores(seen)
    np.testing.assert_allclose(ours - ours[:, :1], scores - scores[:, :1], atol=1e-5)
    assert (controller.predict(seen)[0] == model.predict(seen, deterministic=True)[0]).all()


@pytest.mark.parametrize("env", [one for one in ENTRY_POINTS if describe(one).budgeted])
def test_every_agent_trains_on_every_search(agent, env, tmp_path, tiny):
    sizes = {"n_steps": 20} if agent == "ppo" else {}
    settings = {"steps": 40, "evaluations": [300, 600], "hyperparameters": {"envs": 2, **sizes}}
    controller = train(agent, tmp_path, env=env, **settings, **FEW)
    assert (controller.env_id, controller.env_options["reward"]) == (env, "improvement")
    result = solve(tiny, tmp_path, evaluations=2000)
    assert result.actions == solve(tiny, controller, evaluations=2000).actions
    if agent != "tabular-q":
        library = pytest.importorskip("stable_baselines3")
        model = getattr(library, agent.upper()).load(tmp_path / "model.zip")
        assert result.actions == solve(tiny, model, evaluations=2000).actions


@pytest.mark.parametrize(("last", "steps"), [([4.0, 4.1, 3.9], 2400), ([1.0, 8.0, 3.0], 3600)])
def test_an_earlier_checkpoint_is_kept_only_if_it_is_clearly_better(
    last, steps, tmp_path, monkeypatch
):
    gaps = iter([[9.0] * 3, [5.0] * 3, [3.0] * 3, last])  # random's, then each checkpoint's
    monkeypatch.setattr("dahfsp_gym.agents.training.loop.held_out_gaps", lambda *_: next(gaps))
    for _ in range(2):  # the second call finds it finished
        kept = train_on_cues("tabular-q", tmp_path)
        assert kept.fingerprint == load_controller(tmp_path / f"checkpoints/{steps}").fingerprint
    assert json.loads((tmp_path / "training.json").read_text())["kept"] == steps


def test_the_curve_its_chart_and_the_record(tmp_path):
    train_on_cues("tabular-q", tmp_path)
    with (tmp_path / "curve.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(row["steps"], row["episodes"]) for row in rows] == [
        (steps, "120") for steps in ("1200", "2400", "3600")
    ]
    assert float(rows[-1]["held_out_gap"]) == pytest.approx(100 * (2 * 0.99**10 - 1))
    assert float(rows[-1]["mean_return"]) > float(rows[0]["mean_return"])
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "curve.pdf").read_bytes().startswith(b"%PDF")
    with (tmp_path / "episodes.csv").open() as file:
        points = list(csv.DictReader(file))
    assert [(int(row["steps"]), row["episodes"]) for row in points] == [
        (steps, "8") for steps in range(80, 3601, 80)
    ]
    late = np.mean([float(row["mean_return"]) for row in points[-15:]])
    assert late == pytest.approx(float(rows[-1]["mean_return"]))
    assert float(points[-1]["gap"]) < float(points[0]["gap"])
    record = json.loads((tmp_path / "training.json").read_text())
    assert record["versions"][0]["numpy"] == np.__version__
    assert record["random_gap"] > float(rows[-1]["held_out_gap"])


def test_tensorboard_reads_the_logs(tmp_path):
    pytest.importorskip("stable_baselines3")
    events = pytest.importorskip("tensorboard.backend.event_processing.event_accumulator")
    train_on_cues("ppo", tmp_path, steps=600)
    logs = events.EventAccumulator(str(tmp_path / "tensorboard")).Reload()
    assert [event.step for event in logs.Scalars("held_out/gap")] == [600]
    assert logs.Scalars("train/value_loss")


def test_a_held_action_lasts_that_many_steps_and_never_past_the_end(tmp_path):
    seen = []
    held = {"envs": 1, "hold": 4}  # an episode of 10 steps is then 3 of the agent's
    train_on_cues("tabular-q", tmp_path, steps=30, hyperparameters=held, progress=seen.append)
    assert seen[-1].checkpoints[0].episodes == 10


def test_a_warm_start_copies_the_cooling_schedule(tmp_path, monkeypatch):
    pytest.importorskip("stable_baselines3")
    monkeypatch.setattr("dahfsp_gym.agents.training.aids.imitation._UPDATES", 200)
    env_id, cooling = CoolingController.env_id, CoolingController()
    values = {"envs": 2, "n_steps": 4, "learning_rate": 0, "imitation_steps": 1000}
    with pytest.raises(InputError, match="imitation_steps: the cooling schedule needs"):
        train("ppo", tmp_path, hyperparameters=values, **FEW)
    copy = train(
        "ppo", tmp_path, env=env_id, steps=8, evaluations=500, hyperparameters=values, **FEW
    )
    env = gym.make(env_id, instance=FEW["instances"], evaluations=500)
    (observation, _), agreed = env.reset(seed=0), 0
    for _ in range(100):
        action = cooling.predict(observation)[0]
        agreed += copy.predict(observation)[0] == action
        observation = env.step(action)[0]
    assert agreed >= 80


def test_ordered_actions_are_scored_on_a_bell_and_the_weights_act_as_the_model_did(tmp_path):
    library, torch = pytest.importorskip("stable_baselines3"), pytest.importorskip("torch")
    values = {"envs": 2, "n_steps": 20, "ordered_actions": 1, "sampled": 1}
    with pytest.raises(InputError, match="ordered_actions: only the actions of DAHFSP-Anneal-v0"):
        train("ppo", tmp_path, hyperparameters=values, **FEW)
    settings = {"env": "DAHFSP-Anneal-v0", "steps": 40, "evaluations": 300, **FEW}
    controller = train("ppo", tmp_path, hyperparameters=values, **settings)
    seen = np.random.default_rng(0).random((50, 24), np.float32)
    policy = library.PPO.load(tmp_path / "model.zip").policy
    with torch.no_grad():
        logits = policy.get_distribution(torch.tensor(seen)).distribution.logits.numpy()
    ours = controller.scores(seen)
    np.testing.assert_allclose(ours - ours[:, :1], logits - logits[:, :1], atol=1e-5)
    assert np.abs(np.diff(ours[:, 0:10:2], 2)).max() > 1e-3  # a parabola over levels 0 to 4
    assert np.abs(np.diff(ours[:, 0:10:2], 3)).max() < 1e-6

    runs = [solve("10x2x2", tmp_path, evaluations=300, seed=seed).actions for seed in (0, 0, 1)]
    assert runs[0] == runs[1] != runs[2] and len(set(runs[0])) > 6
