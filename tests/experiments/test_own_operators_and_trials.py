"""A user's operators and TrialEnv, in solve, train, stores, workers and the command line."""

import sys

import gymnasium as gym
import pytest

from dahfsp_gym import InputError
from dahfsp_gym.agents import ConstantController, RandomController, as_controller, train
from dahfsp_gym.agents.user_code.modules import import_user_module
from dahfsp_gym.envs import MpmaEnv
from dahfsp_gym.experiments import benchmark, load_runs, report, solve
from tests.experiments.test_own_environment import FEW, RUNS, dahfsp, outcomes

MINE = """
    import gymnasium as gym

    from dahfsp_gym import random_solution
    from dahfsp_gym.envs import MpmaEnv, TrialEnv

    COUNT = 20

    def reverse(population, rng):
        rows = rng.choice(len(population.values), COUNT)  # a comment
        factories, products = population.factories[rows], population.products[rows, ::-1]
        return rows, factories, products, population.components[rows]

    def tiring():
        calls = []

        def operator(population, rng):
            calls.append(1)
            return [part[: len(calls)] for part in reverse(population, rng)]

        return operator

    OPERATORS = {"mutation": reverse, "local_search": None}

    class Pick(TrialEnv):
        action_space, observation_space = gym.spaces.Discrete(3), gym.spaces.Discrete(5)

        def start(self, trial):
            self.advance(trial, 0)

        def advance(self, trial, action):
            trial.values([random_solution(trial.instance, trial.rng)] * (COUNT + action))

        def observe(self, trial):
            return int(4 * trial.fraction)

    gym.register("Pick-v0", Pick)
    gym.register("Reverse-v0", MpmaEnv, kwargs={"operators": OPERATORS})
"""


def forget():
    for env_id in ("Pick-v0", "Reverse-v0"):
        gym.registry.pop(env_id, None)
    sys.modules.pop("mine", None)


@pytest.fixture
def mine(user_module, monkeypatch):
    monkeypatch.setattr("dahfsp_gym.agents.training.curve._write_chart", lambda *arguments: None)

    def write(old="", new=""):
        forget()
        user_module("mine", MINE.replace(old, new))
        return import_user_module("mine")

    yield write
    forget()


def algorithms(module):
    options = {"operators": module.OPERATORS}
    return {
        "rule": ("mpma-keep", options),
        "controller": (ConstantController(2), options),
        "adapted": as_controller(lambda _: 2, env_options=options),
        "registered": ConstantController(2, "Reverse-v0"),
        "pretrained": ("allocate-q", options),
        "closure": ("mpma-keep", {"operators": {"crossover": module.tiring()}}),
        "trial": RandomController(3, "Pick-v0"),
    }


def test_they_give_the_same_runs_here_in_workers_and_on_dask(mine, tmp_path):
    given = algorithms(mine())
    expected = outcomes(runs := benchmark(given, **RUNS, workers=0, out="here"))
    traces = {run.algorithm: run.trace for run in runs if run.seed == 1}
    assert traces["rule"] == traces["controller"] == traces["adapted"] == traces["registered"]
    assert traces["rule"] != solve("10x2x4", "mpma-keep", evaluations=1000, seed=1).trace
    alone = solve("10x2x4", "mpma-keep", evaluations=1000, seed=1, **given["closure"][1])
    assert traces["closure"] == alone.trace

    (tmp_path / "mine.py").unlink()  # so a worker has nothing but what it is sent
    assert outcomes(benchmark(given, **RUNS, workers=1, out="local")) == expected
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **options) as cluster:
        runs = benchmark(given, **RUNS, scheduler=cluster.scheduler_address, out="dask")
    assert outcomes(runs) == expected


def test_a_store_notices_an_edit_and_ignores_a_comment(mine):
    first = benchmark(algorithms(mine()), **RUNS, workers=0, out="runs")
    again = algorithms(mine("# a comment", "# another"))
    assert benchmark(again, **RUNS, workers=0, out="runs") == first
    edited = algorithms(mine("COUNT = 20", "COUNT = 21"))
    for label, algorithm in [*edited.items(), ("rule", "mpma-keep")]:
        with pytest.raises(InputError, match="never mixed"):
            benchmark({label: algorithm}, **RUNS, workers=0, out="runs")


def test_no_operators_is_the_plain_algorithm_to_a_store(mine):
    plain = {"rule": "mpma-keep", "controller": ConstantController(2)}
    first = benchmark(plain, **RUNS, workers=0, out="runs")
    for nothing in (None, {}):
        given = {label: (one, {"operators": nothing}) for label, one in plain.items()}
        assert benchmark(given, **RUNS, workers=0, out="runs") == first


def test_training_takes_both_through_an_id_and_says_so(mine):
    module, settings = mine(), {"steps": 60, "hyperparameters": {"envs": 2}, **FEW}
    for env_id in ("Pick-v0", "Reverse-v0"):
        train("tabular-q", env_id, env=env_id, **settings)
        assert solve("10x2x4", env_id, evaluations=1000).evaluations == 1000
    for operators in (module.OPERATORS, "mine:OPERATORS"):
        with pytest.raises(InputError, match="operators: a trained folder holds no code"):
            train("tabular-q", "refused", env_options={"operators": operators}, **settings)


def test_the_command_line_takes_a_dict_from_a_module_or_as_json(mine):
    module = mine()
    settings = ["--set", "a.operators=mine:OPERATORS", "--set", 'b.operators={"crossover": null}']
    options = ["--instances", "10x2x4", "--runs", "1", "--evaluations", "1000", "--workers", "1"]
    command = ["benchmark", "--algorithms", "a=mpma,b=mpma", *settings, *options, "--out", "runs"]
    assert not dahfsp(*command)
    assert [run.trace for run in load_runs("runs")] == [
        solve("10x2x4", "mpma", evaluations=1000, operators=operators).trace
        for operators in (module.OPERATORS, {"crossover": None})
    ]


def test_a_model_keeps_the_operators_of_its_environment(mine):
    library = pytest.importorskip("stable_baselines3")
    operators = mine().OPERATORS
    for env in (MpmaEnv(operators=operators), gym.make("DAHFSP-MPMA-v0", operators=operators)):
        controller = as_controller(library.A2C("MlpPolicy", env))
        assert controller.env_options["operators"] == operators


def test_a_report_names_operators_that_a_label_hides(mine):
    options = {"operators": {"local_search": None}}
    hiding = {"carried": as_controller(lambda _: 2, env_options=options)}
    benchmark({"plain": "mpma", **hiding}, **RUNS, workers=0, out="runs")
    benchmark([("mpma", options)], **RUNS, workers=0, out="runs")
    (note,) = [note for note in report("runs").notes if " runs with " in note]
    assert note.startswith("carried runs with operators={'local_search': None}")


def test_an_environment_is_no_algorithm(mine):
    module = mine()
    for given in (module.Pick, module.Pick(), "mine:Pick", "Pick-v0", lambda: module.Pick()):
        with pytest.raises(InputError, match="it is an environment, which needs an agent"):
            solve("10x2x4", given)
