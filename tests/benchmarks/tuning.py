"""Compares settings for training on DAHFSP-Allocate-v0, on an imitation fitted to `train`.

    python -m tests.benchmarks.tuning FOLDER [AGENT NAME=VALUE ...]

The folder keeps the 3,840 real runs behind the imitation, which take about 15 CPU minutes. Without
an agent, it compares each agent's defaults with plainer settings, in about 4 CPU minutes.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from dahfsp_gym.agents.training.deep import DeepLearner
from dahfsp_gym.agents.training.episodes import Episodes
from dahfsp_gym.agents.training.hyperparameters import hyperparameters_in_force
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.agents.training.tabular import TabularLearner
from dahfsp_gym.envs import AllocateEnv
from dahfsp_gym.experiments.cli.assignments import assignments
from tests.benchmarks.measuring import print_table
from tests.benchmarks.stand_in import INSTANCES, PHASES, Fit, StandIn, random_plans

DEFAULTS = AllocateEnv.description.training
STEPS, POOL, CONSTANT = DEFAULTS.steps, DEFAULTS.instances, 10
SEEDS = range(100, 108)  # none of these chose a setting
COMPARED = [
    ("ppo", {}),
    ("ppo", {"ordered_actions": 0}),
    ("dqn", {}),
    ("tabular-q", {}),
    ("tabular-q", {"n_steps": 1}),
]


@cache
def fit(folder):
    return Fit([np.load(folder / f"{number}.npz") for number in range(INSTANCES)])


def trained(folder, agent, changes, seed):
    """Train with the real learner, and return the lead over the best constant, in percent."""
    changes = dict(changes)
    steps, pool = changes.pop("steps", STEPS), changes.pop("instances", POOL)
    instances = [SimpleNamespace(content_hash=f"{number:012x}") for number in range(pool)]
    coarse = agent == "tabular-q"
    blueprint = SimpleNamespace(
        make=lambda *_: StandIn(fit(folder), instances, coarse),
        spec=SimpleNamespace(id=""),
        options={},
    )
    values = hyperparameters_in_force(
        agent, {**DEFAULTS.hyperparameters[agent], "hold": 1, **changes}
    )
    chosen = SimpleNamespace(training=instances, pool=instances)
    settings = Settings(agent, blueprint, [PHASES], steps, 1, 1, seed, values, chosen, "")
    episodes = Unscored(settings, 1, lambda _: None)
    silent = SimpleNamespace(write=lambda *_: None)
    learner = (
        TabularLearner(settings, episodes) if coarse else DeepLearner(settings, episodes, silent)
    )
    learner.learn(0, settings.checkpoint_steps()[-1], seed)
    return lead(fit(folder), learner.controller(), coarse)


class Unscored(Episodes):
    def _begin(self, member):
        self._shaping.begin(member, self._cores[member].instance, PHASES)


def lead(fitted, controller, coarse):
    """On the instances past the default pool, and free of the runs' luck."""
    env, plans = StandIn(fitted, range(INSTANCES), coarse), []
    numbers = list(range(POOL, INSTANCES)) * 2
    for seed, number in enumerate(numbers):
        observation, _ = env.reset(seed=seed, options={"index": number})
        for _ in range(PHASES):
            observation, *_ = env.step(controller.predict(observation)[0])
        plans.append(env.plan)
    plans = np.array(plans)
    constant = fitted.effect(np.full_like(plans, CONSTANT), numbers)
    return float(np.mean(constant - fitted.effect(plans, numbers)))


def collect(folder, number):
    if not (file := folder / f"{number}.npz").exists():
        np.savez(file, **random_plans(number))


def main(folder, agent=None, *settings):
    (folder := Path(folder)).mkdir(parents=True, exist_ok=True)
    compared = [(agent, dict(assignments(settings, "settings")))] if agent else COMPARED
    with ProcessPoolExecutor() as pool:
        list(pool.map(partial(collect, folder), range(INSTANCES)))
        leads = [list(pool.map(partial(trained, folder, *one), SEEDS)) for one in compared]
    print_table(
        f"The lead over the best constant on the imitation, in %, over {len(SEEDS)} seeds",
        ["agent", "changes", "mean", "worst", "best"],
        [
            [agent, changes or "none", *(f"{f(own):+.2f}" for f in (np.mean, min, max))]
            for (agent, changes), own in zip(compared, leads, strict=True)
        ],
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
