import copy
import multiprocessing

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode

from dahfsp_gym import InputError
from dahfsp_gym.envs.vector import ThreadedVectorEnv
from tests.envs.ids import our_searches

pytestmark = our_searches
CONTEXTS = sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods()))
ARGUMENTS = {"instance": ["10x2x2", "20x4x4"], "evaluations": 5000}


def native(env_id, **options):
    return gym.make_vec(env_id, 3, **ARGUMENTS, **options)


def stock(env_id, mode="sync", **vector_kwargs):
    return gym.make_vec(env_id, 3, mode, vector_kwargs, **ARGUMENTS)


def trajectory(envs, steps=210, seed=7):
    actions = np.random.default_rng(0).integers(envs.single_action_space.n, size=(steps, 3))
    return (envs.reset(seed=seed), *(envs.step(row) for row in actions))


def plain(value):
    """final_obs is an array of arrays and Nones, which Gymnasium's comparison cannot take."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple) or getattr(value, "dtype", None) == np.dtype(object):
        return tuple(map(plain, value))
    return value


def same(first, second):
    return data_equivalence(plain(first), plain(second), exact=True)


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize("threads", [1, 3])
def test_it_gives_what_sync_vector_env_gives(env_id, mode, threads):
    envs = native(env_id, autoreset_mode=mode, threads=threads)
    assert isinstance(envs, ThreadedVectorEnv)
    assert envs.metadata["autoreset_mode"] == mode
    ours = trajectory(envs)
    assert sum(step[2].sum() for step in ours[1:]) >= 6
    assert same(ours, trajectory(stock(env_id, autoreset_mode=mode)))
    envs.close()


def test_members_can_be_reset_one_by_one(env_id):
    results = []
    for create in (native, stock):
        envs = create(env_id, autoreset_mode=AutoresetMode.DISABLED)
        envs.reset(seed=[4, 2, 9])
        envs.step(np.array([0, 1, 0]))
        partly = envs.reset(options={"reset_mask": np.array([False, True, False])})
        results.append((partly, envs.step(np.array([1, 1, 0]))))
    assert same(*results)


@pytest.mark.parametrize(
    "context", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
def test_async_vector_env_works_after_threads_have_run(env_id, context):
    expected = trajectory(native(env_id, threads=2), steps=12)
    envs = stock(env_id, "async", context=context)
    try:
        assert same(trajectory(envs, steps=12), expected)
    finally:
        envs.close()


def test_a_bad_action_moves_no_member_and_a_copy_carries_on(env_id):
    envs = native(env_id, threads=2)
    envs.reset(seed=0)
    twin = copy.deepcopy(envs)
    for actions in ([0, 0, 99], [0, 0], np.zeros(3), 0):
        with pytest.raises(InputError, match="action"):
            envs.step(actions)
    assert same(envs.step([0, 1, 0]), twin.step([0, 1, 0]))
    assert envs.call("best_schedule") == twin.call("best_schedule")


def test_gymnasiums_vector_wrappers_fit(env_id):
    envs = gym.wrappers.vector.RecordEpisodeStatistics(native(env_id, reward="improvement"))
    ended = next(step[4] for step in trajectory(envs)[1:] if step[2].any())
    assert ended["episode"]["r"][ended["_episode"]].min() > 0
