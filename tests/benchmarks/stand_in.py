"""A fast imitation of DAHFSP-Allocate-v0, fitted to random plans on the split train.

A plan is an action for each fifth of the budget. The imitation adds a ridge regression's effect of
the plan to the luck of a real run, and shows an observation that followed the same action.
"""

from types import SimpleNamespace

import gymnasium as gym
import numpy as np

from dahfsp_gym import builtin_instance, lower_bound, split_names
from dahfsp_gym.envs.allocate import AllocateEnv

ACTIONS, PHASES, HOLD, REPEATS, INSTANCES = 16, 5, 10, 2, 120
NAMES = split_names("train")[:INSTANCES]
GAP_FEATURE, SIZE_COUNT = 20, 30
SIZES = np.array([name.split("-")[1].split("x") for name in NAMES], float)
CONTEXTS = (np.log(SIZES) - np.log(SIZES).mean(0)) / np.log(SIZES).std(0)
# Whether each favoured subpopulation crosses FS, PS and CS.
CROSSED = np.array([*np.eye(3), [1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 1, 1], [4 / 7] * 3])
TRAITS = np.array([[*CROSSED[a // 2], a % 2, *np.eye(8)[a // 2] / 2] for a in range(ACTIONS)])
TRAITS -= TRAITS.mean(0)
TRAITS = np.hstack([TRAITS, TRAITS[:, :3] * TRAITS[:, [3]]])


def random_plans(number):
    """Real runs on one instance: their plans, and the observation and makespan at each fifth."""
    env, rng = AllocateEnv(NAMES[number]), np.random.default_rng(number)
    plans = np.array([rng.permutation(ACTIONS * REPEATS) % ACTIONS for _ in range(PHASES)]).T
    seen, makespans = [], []
    for run, plan in enumerate(plans):
        (observation, info), ended = env.reset(seed=1000 * number + run), False
        seen.append([observation])
        makespans.append([info["makespan"]])
        for action in plan:
            for _ in range(HOLD):
                if not ended:
                    observation, _, ended, _, info = env.step(action)
            seen[-1].append(observation)
            makespans[-1].append(info["makespan"])
    return {"plans": plans, "seen": np.array(seen), "makespans": np.array(makespans)}


def regressors(plans, contexts):
    """Each trait in all phases, with a trend, and in each phase, alone and by the size."""
    traits, spread = TRAITS[plans], _spread(plans.shape[1])
    total = traits.sum(1)[:, :4]
    own = np.hstack([(spread @ traits).reshape(len(plans), -1), total**2 / 2])
    return np.hstack([own, *(own * contexts[:, [c]] / 2 for c in range(3))])


def _spread(phases):
    trend = np.arange(phases) / 2 - (phases - 1) / 4
    return np.array([np.ones(phases), trend, *np.eye(phases) / 2])


class Fit:
    def __init__(self, runs):
        self.plans, self.seen, makespans = (
            np.array([one[key] for one in runs]) for key in ("plans", "seen", "makespans")
        )
        self.bounds = [lower_bound(builtin_instance(name)) for name in NAMES]
        logs = 100 * np.log(makespans)
        self.means = logs.mean(1)
        self.luck, self.weights, self._tables = logs - self.means[:, None], [], {}
        contexts = CONTEXTS.repeat(ACTIONS * REPEATS, 0)
        for phase in range(1, PHASES + 1):
            x = regressors(self.plans.reshape(-1, PHASES)[:, :phase], contexts)
            centre, y = x.mean(0), self.luck[:, :, phase].ravel()
            self.weights.append((centre, _ridge(x - centre, y)))
            effects = (x - centre) @ self.weights[-1][1]
            self.luck[:, :, phase] -= effects.reshape(INSTANCES, -1)

    def effect(self, plans, numbers):
        centre, weights = self.weights[plans.shape[1] - 1]
        return (regressors(plans, CONTEXTS[numbers]) - centre) @ weights

    def effect_of_one(self, number, plan):
        """``effect``, from tables. That is ten times as quick for one plan."""
        key = number % SIZE_COUNT, len(plan)
        if key not in self._tables:
            centre, weights = self.weights[len(plan) - 1]
            own = np.array([1, *CONTEXTS[number] / 2]) @ weights.reshape(4, -1)
            linear = _spread(len(plan)).T @ own[:-4].reshape(-1, TRAITS.shape[1]) @ TRAITS.T
            self._tables[key] = linear.tolist(), own[-4:] / 2, centre @ weights
        linear, squares, offset = self._tables[key]
        total = TRAITS[plan, :4].sum(0)
        return (
            sum(row[a] for row, a in zip(linear, plan, strict=True)) + total**2 @ squares - offset
        )

    def look(self, number, plan, luck, rng):
        """The observation and the makespan after the actions of ``plan``."""
        phase = len(plan)
        effect = self.effect_of_one(number, plan) if plan else 0.0
        makespan = np.exp((self.means[number, phase] + luck[phase] + effect) / 100)
        alike = np.flatnonzero(self.plans[number, :, phase - 1] == plan[-1]) if plan else range(32)
        observation = self.seen[number, alike[rng.integers(len(alike))], phase].copy()
        gap = max(0.0, 1 - self.bounds[number] / makespan)
        observation[GAP_FEATURE] = gap / (gap + 0.1)
        return observation, makespan


def _ridge(x, y):
    """With the penalty that generalised cross-validation prefers."""
    u, s, vt = np.linalg.svd(x, full_matrices=False)

    def error(penalty):
        kept = s**2 / (s**2 + penalty)
        return np.mean((y - u @ (kept * (u.T @ y))) ** 2) / (1 - kept.sum() / len(y)) ** 2

    penalty = min(np.geomspace(10, 1e5, 25), key=error)
    return vt.T @ (s / (s**2 + penalty) * (u.T @ y))


class StandIn(gym.Env):
    """A step is a fifth of the budget. Instances past the fitted ones are copies of them."""

    budget = SimpleNamespace(evaluation_cap=PHASES)

    def __init__(self, fit, instances, coarse):
        self.fit, self.instances, self.coarse = fit, instances, coarse
        real = AllocateEnv(observation="coarse" if coarse else "features")
        self.observation_space, self.action_space = real.observation_space, real.action_space

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        index = options["index"] if options else self.np_random.integers(len(self.instances))
        self.instance, self.number, self.plan = self.instances[index], index % INSTANCES, []
        same_size = self.np_random.choice(range(self.number % SIZE_COUNT, INSTANCES, SIZE_COUNT))
        self.luck = self.fit.luck[same_size, self.np_random.integers(ACTIONS * REPEATS)]
        return self._look()

    def step(self, action):
        self.plan.append(int(action))
        observation, info = self._look()
        return observation, 0.0, len(self.plan) == PHASES, False, info

    def _look(self):
        observation, makespan = self.fit.look(self.number, self.plan, self.luck, self.np_random)
        if self.coarse:
            size = sum(SIZES[self.number, 0] >= least for least in (13, 23, 40))
            observation = np.int64(4 * min(len(self.plan), PHASES - 1) + size)
        return observation, {"makespan": makespan, "evaluations": len(self.plan)}
