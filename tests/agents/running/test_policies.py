"""Each kind of policy takes the actions of the user's own loop, or is refused."""

from functools import partial

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.wrappers import FrameStackObservation, TimeLimit

from dahfsp_gym import InputError
from dahfsp_gym.agents import as_controller
from dahfsp_gym.experiments import benchmark, load_runs, report
from dahfsp_gym.experiments.algorithms.registry import resolve_algorithm
from tests.agents.running.loops import ANNEAL, Continuous, Skip, by_hand, by_us, plain, stateless


def wavering(observation):
    return int(1000 * np.sum(observation)) % 12


def test_a_function():
    assert by_us(as_controller(wavering, env_id=ANNEAL)) == by_hand(plain(), stateless(wavering))
    with pytest.raises(InputError, match="goes through as_controller"):
        by_us(wavering)


def test_options_reach_the_environment():
    def policy(state):
        return int(state) % 11

    options = {"observation": "coarse", "maintenance": "threshold"}
    controller = as_controller(policy, env_id=ANNEAL, env_options=options)
    assert by_us(controller) == by_hand(plain(**options), stateless(policy))


class Counting:
    env_id = ANNEAL

    def predict(self, observation, state=None, episode_start=None):
        total = 7 if episode_start[0] else state + wavering(observation)
        return total % 12, total


class Forwarding:
    env_id = ANNEAL

    def predict(self, observation, **arguments):
        (before,) = arguments.get("state") or [None]
        action, total = Counting().predict(observation, before, arguments.get("episode_start", [1]))
        return action, (np.array(total),)


@pytest.mark.parametrize(
    "controller", [Counting, Forwarding, as_controller(Counting().predict, env_id=ANNEAL)]
)
def test_a_state_is_handed_back(controller):
    assert by_us(controller) == by_hand(plain(), Counting().predict)


def test_an_observation_may_be_called_state_and_the_action_may_be_bare():
    class Terse:
        env_id = ANNEAL

        def predict(self, state, deterministic=False):
            return wavering(state) if deterministic else 0

    assert by_us(Terse) == by_hand(plain(), stateless(wavering))


def test_an_extra_that_is_no_state_is_not_handed_back():
    class Chatty:
        env_id = ANNEAL

        def predict(self, observation, **arguments):
            assert arguments == {"deterministic": True}
            return wavering(observation), {"value": 1.0}

    assert by_us(Chatty) == by_hand(plain(), stateless(wavering))


def test_a_partial_keeps_its_keywords():
    def policy(observation, deterministic=True):
        return 0 if deterministic else wavering(observation)

    controller = as_controller(partial(policy, deterministic=False), env_id=ANNEAL)
    assert by_us(controller) == by_hand(plain(), stateless(wavering))


def test_what_a_function_encloses_starts_afresh_in_each_run():
    def counting():
        steps, seen = 0, []

        def policy(observation, calls=[]):  # noqa: B006
            nonlocal steps
            steps += 1
            seen.append(policy), calls.append(1)
            return (steps + 3 * len(seen) + 7 * len(calls)) % 12

        return policy

    controller = as_controller(counting(), env_id=ANNEAL)
    before = resolve_algorithm(controller).fingerprint()
    assert by_us(controller) == by_us(controller) == by_hand(plain(), stateless(counting()))
    assert resolve_algorithm(controller).fingerprint() == before


def test_masks_come_from_the_outermost_wrapper_that_has_them():
    class Masked(gym.Wrapper):
        def action_masks(self):
            return np.arange(12) >= self.unwrapped.evaluations_used % 11

    def first_allowed(observation, action_masks):
        return action_masks.argmax()

    env = Masked(plain())
    expected = by_hand(env, stateless(lambda seen: first_allowed(seen, env.action_masks())))
    assert by_us(as_controller(first_allowed, env_id=ANNEAL, wrappers=[Masked])) == expected


def test_wrappers_apply_in_order_and_a_truncated_run_keeps_its_best():
    class Wrapped:
        env_id = ANNEAL
        wrappers = (Skip, lambda env: FrameStackObservation(env, 3), lambda env: TimeLimit(env, 9))
        predict = staticmethod(wavering)

    env = TimeLimit(FrameStackObservation(Skip(plain()), 3), 9)
    actions, makespan = by_us(Wrapped)
    assert (actions, makespan) == by_hand(env, stateless(wavering)) and len(actions) == 9


def test_wrappers_count_in_the_fingerprint():
    def digest(*wrappers):
        controller = as_controller(wavering, env_id=ANNEAL, wrappers=wrappers)
        return resolve_algorithm(controller).fingerprint()

    limits = [lambda env: TimeLimit(env, 5), lambda env: TimeLimit(env, 6)]
    digests = [digest(), digest(Skip), *map(digest, limits), digest(Skip, limits[0])]
    assert len({*digests, digest(limits[0], Skip)}) == 6 and digest(Skip) == digests[1]


@pytest.mark.parametrize("pack", [np.array, tuple, lambda action: (np.array(action), None)])
def test_a_continuous_action_is_in_the_result_and_left_out_of_a_store(pack, tmp_path):
    def policy(observation):
        return [2 * float(observation[0]) - 1, float(observation[4]) - 0.3]

    controller = as_controller(
        lambda seen: pack(policy(seen)), env_id=ANNEAL, wrappers=[Continuous]
    )
    assert by_us(controller) == by_hand(Continuous(plain()), stateless(policy))
    if pack is tuple:
        options = {"runs": 2, "evaluations": 500, "workers": 0, "out": tmp_path}
        benchmark({"box": controller, "anneal": "anneal"}, "10x2x2", **options)
        assert [run.actions for run in load_runs(tmp_path) if run.algorithm == "box"] == [(), ()]
        assert "box" in report(tmp_path).summaries


def test_a_wrapper_that_starts_another_episode_is_refused():
    class Restarting(gym.Wrapper):
        def step(self, action):
            step = self.env.step(action)
            if step[2]:
                self.env.reset()
            return step

    with pytest.raises(InputError, match="resets it within a step"):
        by_us(as_controller(wavering, env_id=ANNEAL, wrappers=[Restarting]))


@pytest.mark.parametrize(
    ("policy", "arguments", "message"),
    [
        (3, {}, "expected a function, a torch module or a model"),
        (Counting, {}, "it is a class"),
        (wavering, {"env_id": "CartPole-v1"}, "not an environment of dahfsp-gym"),
        (wavering, {"env_options": {"colour": 1}}, "colour"),
        (wavering, {"wrappers": Skip}, "wrappers: expected a list"),
        (wavering, {"wrappers": [Skip, 4]}, r"wrappers\[1\]: expected a function"),
        (wavering, {"wrappers": [lambda env: None]}, r"wrappers\[0\]: it returned None"),
        (wavering, {"normalize": "absent.pkl"}, "normalize: cannot read absent.pkl"),
        (wavering, {"normalize": True}, "normalize: expected a VecNormalize"),
    ],
)
def test_what_is_wrong_is_named(policy, arguments, message):
    with pytest.raises(InputError, match=message):
        as_controller(policy, **arguments)


@pytest.fixture
def torch():
    torch = pytest.importorskip("torch")
    torch.manual_seed(1)
    return torch


@pytest.mark.parametrize("kind", ["plain", "unbatched", "batched", "dropout"])
def test_a_torch_module_takes_its_highest_output(torch, kind):
    nn = torch.nn
    last = {
        "plain": nn.Identity(),
        "unbatched": nn.Softmax(dim=0),
        "batched": nn.BatchNorm1d(12),
        "dropout": nn.Dropout(0.5),
    }[kind]
    network = nn.Sequential(nn.Linear(24, 16), nn.Tanh(), nn.Linear(16, 12), last)
    nn.init.normal_(network[0].weight, std=3)
    controller = as_controller(network, env_id=ANNEAL)
    assert network.training

    def highest(observation):
        seen = torch.tensor(observation)
        return int(network.eval()(seen[None] if kind == "batched" else seen).argmax())

    assert by_us(controller) == by_hand(plain(), stateless(highest))


def test_a_torch_module_that_does_not_fit_is_refused(torch):
    with pytest.raises(InputError, match="it has 13 outputs, and the environment needs 12"):
        as_controller(torch.nn.Linear(24, 13), env_id=ANNEAL)
    with pytest.raises(InputError, match="not one tensor"):
        as_controller(_Pair(torch), env_id=ANNEAL)
    with pytest.raises(InputError, match="goes through as_controller"):
        by_us(torch.nn.Linear(24, 3))


def test_a_modules_private_settings_count_in_the_fingerprint(torch):
    class Scaling(torch.nn.Module):
        def __init__(self, scale):
            super().__init__()
            self._scale = scale

        def forward(self, observation):
            return self._scale * observation[:12]

    controllers = [as_controller(Scaling(scale), env_id=ANNEAL) for scale in (1, -5, 1)]
    first, other, same = (resolve_algorithm(one).fingerprint() for one in controllers)
    assert first == same != other


def _Pair(torch):
    class Pair(torch.nn.Module):
        def forward(self, observation):
            return observation[..., :12], observation.sum()

    return Pair()
