"""The loop that a user would write, to hold our runs to."""

import gymnasium as gym
import numpy as np

from dahfsp_gym.experiments import solve

ANNEAL, MPMA = "DAHFSP-Anneal-v0", "DAHFSP-MPMA-v0"
RUN = {"instance": "10x2x4", "evaluations": 3000}
SEED = 5


def plain(env_id=ANNEAL, **options):
    return gym.make(env_id, **RUN, **options)


def by_hand(env, choose):
    """``choose`` takes the observation, the state, and whether the episode starts."""
    (observation, _), actions, state, ended = env.reset(seed=SEED), [], None, False
    while not ended:
        action, state = choose(observation, state, np.array([not actions]))
        observation, _, terminated, truncated, info = env.step(action)
        actions.append(np.asarray(action).tolist())
        ended = terminated or truncated
    assert len(set(map(str, actions))) > 1, "the policy must vary, or nothing is tested"
    return actions, info["makespan"]


def stateless(function):
    return lambda observation, state, starts: (function(observation), None)


def by_us(algorithm, **parameters):
    result = solve(algorithm=algorithm, seed=SEED, **RUN, **parameters)
    return [np.asarray(action).tolist() for action in result.actions], result.makespan


class Skip(gym.Wrapper):
    def step(self, action):
        for _ in range(3):
            observation, reward, terminated, truncated, info = self.env.step(action)
            if terminated:
                break
        return observation, reward, terminated, truncated, info


class Continuous(gym.ActionWrapper, gym.utils.RecordConstructorArgs):
    """A temperature and a mix, each from -1 to 1."""

    def __init__(self, env):
        gym.utils.RecordConstructorArgs.__init__(self)
        gym.ActionWrapper.__init__(self, env)
        self.action_space = gym.spaces.Box(-1, 1, (2,))

    def action(self, action):
        return 2 * round(2.5 * (float(action[0]) + 1)) + int(action[1] > 0)
