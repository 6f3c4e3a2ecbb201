"""The native vector of both dispatching environments, on threads and with a subclass's reward."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode

from dahfsp_gym.envs import DispatchEnv, OnlineEnv, ThreadedVectorEnv
from dahfsp_gym.envs.floor import vector
from tests.envs.test_dispatch import any_shop
from tests.envs.test_online import small_online, uncertain_shop
from tests.envs.test_vector import same

MODES = [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP]


class Impatient(DispatchEnv):
    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.paid = []

    def transform_reward(self, reward, info, previous_info):
        self.paid.append(reward)
        info["steps"] = len(self.paid)
        return info["makespan"] - previous_info["makespan"] - len(self.paid)


class Contrary(OnlineEnv):
    def transform_action(self, action):
        return self.slots - 1 - action


def assert_as_sync(native, kind, mode, **arguments):
    makers = [lambda: kind(**arguments)] * native.num_envs
    stock, ends = gym.vector.SyncVectorEnv(makers, autoreset_mode=mode), 0
    assert same(native.reset(seed=7), stock.reset(seed=7))
    native.action_space.seed(0)
    for _ in range(70):
        actions = native.action_space.sample()
        step = native.step(actions)
        assert same(step, stock.step(actions))
        ends += step[2].sum()
    assert ends >= 3
    # Episodes that were repeated in compiled code have used up their seeds too.
    draws = [[one.integers(2**63) for one in envs.np_random] for envs in (native, stock)]
    assert draws[0] == draws[1] and native.call("reset_count") == stock.call("reset_count")
    native.close()


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("kind", "arguments"),
    [
        (DispatchEnv, {"instance": any_shop(8)}),
        (DispatchEnv, {"instance": [any_shop(3), any_shop(8)], "variation": 0.3}),
        (OnlineEnv, {"instance": [uncertain_shop(1), small_online(0, 2)], "slots": 4}),
        (Impatient, {"instance": any_shop(8)}),
    ],
)
def test_any_number_of_threads_gives_what_sync_gives(kind, arguments, mode, monkeypatch):
    monkeypatch.setattr(vector, "_LEAST_SHARE", 1)
    native = kind.make_vector(5, vector_threads=3, autoreset_mode=mode, **arguments)
    assert isinstance(native, vector.FloorVectorEnv) and len(native._floors) == 3
    assert_as_sync(native, kind, mode, **arguments)


def wrap_a_member(envs):
    envs.envs[1] = gym.wrappers.TransformReward(envs.envs[1], lambda reward: reward + 1)


def set_a_hook(envs):
    envs.set_attr("transform_reward", lambda reward, info, previous: previous["makespan"])


@pytest.mark.parametrize("change", [wrap_a_member, set_a_hook])
def test_a_change_to_the_members_in_mid_episode_counts(change):
    shop = any_shop(8)
    native = DispatchEnv.make_vector(3, instance=shop)
    stock = gym.vector.SyncVectorEnv([lambda: DispatchEnv(instance=shop)] * 3)
    assert same(native.reset(seed=0), stock.reset(seed=0))
    for step in range(40):
        if step == 2:
            change(native), change(stock)
        assert same(native.step(np.arange(3) % 2), stock.step(np.arange(3) % 2))
        assert (native.action_masks() == stock.call("action_masks")).all()


def test_any_other_hook_is_stepped_member_by_member():
    native = Contrary.make_vector(3, instance=small_online(0, 2))
    assert type(native) is ThreadedVectorEnv
    assert_as_sync(native, Contrary, MODES[0], instance=small_online(0, 2))


def test_a_registered_subclass_is_told_how_to_stay_native(monkeypatch):
    spec = gym.envs.registration.EnvSpec("Impatient-v0", Impatient)
    monkeypatch.setitem(gym.registry, spec.id, spec)
    with pytest.warns(UserWarning, match=r"vector_entry_point=Impatient\.make_vector"):
        ThreadedVectorEnv(spec.id, 2)
    spec.vector_entry_point = Impatient.make_vector
    envs = gym.make_vec(spec.id, 2)
    envs.reset(seed=0)
    assert isinstance(envs, vector.FloorVectorEnv)
    assert envs.step(np.zeros(2, int))[4]["steps"].tolist() == [1, 1]
