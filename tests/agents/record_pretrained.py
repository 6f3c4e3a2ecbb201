"""Puts a trained folder into the package, and records how any SB3 model in it acts, for the tests.

python -m tests.agents.record_pretrained mpma-ppo runs/mpma-ppo-1
"""

import shutil
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np

from dahfsp_gym.agents import pretrained

RECORDS = Path(__file__).with_name("sb3_actions")


def record(name, trained):
    import stable_baselines3

    agent = getattr(stable_baselines3, name.rpartition("-")[2].upper())
    model = agent.load(trained / "model.zip")
    env = gym.make(model.env_id, instance="train", evaluations=40_000, **model.env_options)
    env.action_space.seed(0)
    seen = [env.reset(seed=0)[0]]
    while len(seen) < 1000:
        observation, _, ended, _, _ = env.step(env.action_space.sample())
        seen.append(env.reset()[0] if ended else observation)
    observations = np.array(seen[::5])
    actions, _ = model.predict(observations, deterministic=True)
    RECORDS.mkdir(exist_ok=True)
    np.savez_compressed(RECORDS / f"{name}.npz", observations=observations, actions=actions)


def install(name, trained):
    folder = Path(pretrained.__file__).with_name(name.replace("-", "_"))
    folder.mkdir(exist_ok=True)
    for file in ("controller.json", "weights.npz", "training.json"):
        shutil.copyfile(trained / file, folder / file)
    if (trained / "model.zip").exists():
        record(name, trained)


if __name__ == "__main__":
    install(sys.argv[1], Path(sys.argv[2]))
