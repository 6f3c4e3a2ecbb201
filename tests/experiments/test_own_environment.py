"""An environment from outside the package, taken through everything that ours go through."""

import json
import sys

import gymnasium as gym
import numpy as np
import pytest

from dahfsp_gym import InputError
from dahfsp_gym.agents import as_controller, load_controller, train
from dahfsp_gym.agents.user_code.modules import import_user_module
from dahfsp_gym.envs import ThreadedVectorEnv
from dahfsp_gym.experiments import benchmark, solve
from dahfsp_gym.experiments.cli import main

TOY = """
    import gymnasium as gym
    import numpy as np
    from gymnasium.wrappers import FrameStackObservation, NormalizeObservation

    from dahfsp_gym.envs import AnnealEnv

    PHASES = 4

    class Toy(AnnealEnv):
        def __init__(self, **arguments):
            super().__init__(**arguments)
            self.observation_space = gym.spaces.Discrete(8)

        def transform_observation(self, observation, info):
            return np.int64(observation[0] * PHASES)  # a comment

    class Twice(gym.Wrapper, gym.utils.RecordConstructorArgs):
        def __init__(self, env):
            gym.utils.RecordConstructorArgs.__init__(self)
            gym.Wrapper.__init__(self, env)

        def step(self, action):
            step = self.env.step(action)
            return step if step[2] else self.env.step(action)

    class Dial(AnnealEnv):
        def __init__(self, **arguments):
            super().__init__(**arguments)
            self.action_space = gym.spaces.Box(0, 1, (1,))

        def transform_action(self, action):
            return round(11 * float(action[0]))

    def deaf(instance="10x2x2", evaluations=None, **_):
        return AnnealEnv(instance)

    def blind(evaluations=None, **_):
        return AnnealEnv(evaluations=evaluations)

    def nested(**arguments):
        return gym.wrappers.TimeLimit(gym.make("Toy-v0", **arguments), 30)

    gym.register("Toy-v0", "toy:Toy", additional_wrappers=(Twice.wrapper_spec(),))
    gym.register("Nested-v0", nested)
    gym.register("Deaf-v0", deaf)
    gym.register("Blind-v0", blind)
    stack = FrameStackObservation.wrapper_spec(stack_size=2)
    gym.register("Dial-v0", Dial, additional_wrappers=(stack,), max_episode_steps=15)
    running = NormalizeObservation.wrapper_spec()
    gym.register("Running-v0", AnnealEnv, additional_wrappers=(running,))
"""
IDS = ["Toy-v0", "Nested-v0", "Deaf-v0", "Blind-v0", "Dial-v0", "Running-v0"]
FEW = {
    "instances": "train-10x2x2-0",
    "held_out": "train-10x2x2-1",
    "evaluations": 400,
    "threads": 1,
}
RUNS = {"instances": "10x2x4", "runs": 2, "evaluations": 1000}


def forget():
    for env_id in IDS:
        gym.registry.pop(env_id, None)
    sys.modules.pop("toy", None)


@pytest.fixture
def toy(user_module, monkeypatch):
    monkeypatch.setattr("dahfsp_gym.agents.training.curve._write_chart", lambda *arguments: None)

    def write(old="", new=""):
        forget()
        user_module("toy", TOY.replace(old, new))
        import_user_module("toy")

    write()
    yield write
    forget()


def train_toy(out="table", env="Toy-v0", **changes):
    return train(
        "tabular-q", out, env=env, steps=240, hyperparameters={"envs": 2}, **FEW, **changes
    )


def by_hand(env_id, controller, seed):
    env = gym.make(env_id, instance="10x2x4", evaluations=1000)
    (observation, _), actions, ended = env.reset(seed=seed), [], False
    while not ended:
        actions.append(controller.predict(observation)[0].tolist())
        observation, _, terminated, truncated, info = env.step(actions[-1])
        ended = terminated or truncated
    return tuple(actions), info["makespan"]


def outcomes(runs):
    assert [run.error for run in runs] == [None] * len(runs)
    return [(run.actions, run.makespan) for run in runs]


def test_train_solve_and_benchmark_in_workers_and_on_dask(toy, tmp_path):
    seen = []
    table = train_toy(progress=seen.append)
    assert seen[-1].checkpoints[0].episodes == 4  # of 50 steps each, behind the wrapper
    rule = as_controller(lambda phase: 2 * phase + 1, env_id="Nested-v0")
    expected = [by_hand("Toy-v0", table, seed) for seed in (0, 1)]
    expected += [by_hand("Nested-v0", rule, seed) for seed in (0, 1)]
    assert [len(actions) for actions, _ in expected] == [50, 50, 30, 30]
    result = solve("10x2x4", "table", evaluations=1000)
    assert (result.actions, result.makespan) == expected[0]

    (tmp_path / "toy.py").unlink()  # so a worker has nothing but what it is sent
    algorithms = {"table": "table", "rule": rule}
    assert outcomes(benchmark(algorithms, **RUNS, workers=1, out="local")) == expected
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **options) as cluster:
        runs = benchmark(algorithms, **RUNS, scheduler=cluster.scheduler_address, out="dask")
    assert outcomes(runs) == expected


@pytest.mark.parametrize("env_id", ["Toy-v0", "Nested-v0", "Dial-v0"])
def test_make_vec_and_the_threaded_vector_agree(toy, env_id):
    results, arguments = [], {"instance": "10x2x2", "evaluations": 400}
    for envs in (gym.make_vec(env_id, 2, **arguments), ThreadedVectorEnv(env_id, 2, **arguments)):
        envs.reset(seed=0), envs.action_space.seed(0)
        steps = [envs.step(envs.action_space.sample()) for _ in range(60)]
        results.append([[part.tolist() for part in (*s[:4], s[4]["makespan"])] for s in steps])
        assert any(step[2].any() or step[3].any() for step in steps)
    assert results[0] == results[1]


@pytest.mark.parametrize("env_id", ["Toy-v0", "Nested-v0"])
def test_an_edit_to_the_environment_is_never_mixed_with_old_work(toy, env_id, caplog):
    def run():
        train_toy(env=env_id)
        return benchmark("table", **RUNS, workers=0, out="runs")

    first = run()
    toy("# a comment", "# another")
    assert run() == first and not caplog.text
    for old, new in (("PHASES = 4", "PHASES = 5"), ("if step[2]", "if not step[2]")):
        toy(old, new)
        with pytest.raises(InputError, match="holds a run with env_code"):
            run()
        with pytest.raises(InputError, match="never mixed"):
            benchmark("table", **RUNS, workers=0, out="runs")
        assert f"the code of {env_id} has changed" in caplog.text


def test_a_registered_reward_is_the_default_of_training(toy):
    toy('"toy:Toy",', '"toy:Toy", kwargs={"reward": "sign"},')
    assert train_toy().env_options["reward"] == "sign"


def test_a_run_that_was_begun_without_the_wrappers_is_not_resumed_with_them(toy, tmp_path):
    train_toy()
    file = tmp_path / "table" / "training.json"
    record = json.loads(file.read_text())
    del record["settings"]["env_code"]  # as release 0.1.0 wrote it
    file.write_text(json.dumps(record))
    with pytest.raises(InputError, match="trained without the id's wrappers"):
        train_toy()


def dahfsp(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(arguments)
    return stop.value.code


@pytest.mark.parametrize("stored_id", ["Toy-v0", "toy:Toy-v0"])
def test_a_stored_folder_imports_nothing_until_the_user_consents(toy, tmp_path, capsys, stored_id):
    forget()
    assert train_toy(env="toy:Toy-v0").env_id == "Toy-v0"
    file = tmp_path / "table" / "controller.json"
    file.write_text(json.dumps({**json.loads(file.read_text()), "env_id": stored_id}))
    solving = ["solve", "10x2x2", "--algorithm", "table", "--evaluations", "300"]
    comparing = [
        "benchmark",
        "--algorithms",
        "table",
        "--instances",
        "absent.json",
        "--out",
        "runs",
    ]

    forget()
    with pytest.raises(InputError, match="--import MODULE"):
        solve("10x2x2", load_controller("table"))
    assert dahfsp(*solving) == 2 and "--import MODULE" in capsys.readouterr().err
    assert "toy" not in sys.modules
    assert dahfsp(*solving, "--import", "toy") == 0
    forget()
    dahfsp(*comparing, "--import", "toy")
    assert "Toy-v0" in gym.registry


def test_ppo_trains_on_a_continuous_action_and_the_others_say_why_not(toy, tmp_path):
    library = pytest.importorskip("stable_baselines3")
    for agent in ("dqn", "tabular-q"):
        with pytest.raises(InputError, match="these are continuous; use ppo"):
            train(agent, "dial", env="Dial-v0", **FEW)
    settings = {"envs": 2, "n_steps": 20, "learning_rate": 0.02}
    controller = train("ppo", "dial", env="Dial-v0", steps=80, hyperparameters=settings, **FEW)
    assert json.loads((tmp_path / "dial" / "controller.json").read_text())["format"].endswith("/2")
    result = solve("10x2x4", "dial", evaluations=1000)
    actions = tuple(action.tolist() for action in result.actions)
    assert (actions, result.makespan) == by_hand("Dial-v0", controller, 0) and len(actions) == 15
    seen = np.random.default_rng(0).random((200, 2, 24), np.float32)
    theirs = library.PPO.load("dial/model.zip").predict(seen, deterministic=True)[0]
    assert controller.predict(seen)[0] == pytest.approx(theirs, abs=1e-4) and theirs.std() > 0


def test_an_environment_that_would_spoil_a_comparison_is_refused(toy):
    for env_id, words in (("Deaf-v0", "run's budget"), ("Blind-v0", "run's instance")):
        with pytest.raises(InputError, match=f"{env_id}: it ignores the {words}"):
            solve("10x2x4", as_controller(lambda _: 0, env_id=env_id), evaluations=500)
    pytest.importorskip("stable_baselines3")
    with pytest.raises(InputError, match="as NormalizeObservation does"):
        train("ppo", "running", env="Running-v0", **FEW)
