"""A training loop in plain PyTorch (REINFORCE), whose network is then benchmarked.

Run it with `python own_training_loop.py`. It needs torch.
"""

import gymnasium as gym
import numpy as np
import torch

from dahfsp_gym import split_names
from dahfsp_gym.agents import as_controller
from dahfsp_gym.experiments import benchmark, report

ENV_ID = "DAHFSP-Anneal-v0"


def learn(updates, evaluations, episodes=8):
    envs = gym.make_vec(ENV_ID, episodes, evaluations=evaluations)
    inputs, actions = envs.single_observation_space.shape[0], envs.single_action_space.n
    network = torch.nn.Sequential(
        torch.nn.Linear(inputs, 32), torch.nn.Tanh(), torch.nn.Linear(32, actions)
    )
    optimizer = torch.optim.Adam(network.parameters(), lr=0.02)
    instances = np.random.default_rng(0).choice(split_names("train"), updates)
    for update, instance in enumerate(instances):
        # All episodes of an update share an instance, so that they can be judged by each other.
        observations, _ = envs.reset(seed=update * episodes, options={"instance": str(instance)})
        log_chances, ended = torch.zeros(episodes), np.zeros(episodes, bool)
        while not ended.any():
            policy = torch.distributions.Categorical(logits=network(torch.tensor(observations)))
            chosen = policy.sample()
            log_chances += policy.log_prob(chosen)
            observations, _, ended, _, info = envs.step(chosen.numpy())
        makespans = torch.tensor(info["makespan"])
        advantages = (makespans.mean() - makespans) / (makespans.std() + 1e-9)
        optimizer.zero_grad()
        (-(advantages * log_chances).mean()).backward()
        optimizer.step()
    envs.close()
    return network


if __name__ == "__main__":
    torch.manual_seed(0)
    torch.set_num_threads(1)
    network = learn(updates=100, evaluations=20_000)
    algorithms = {"mine": as_controller(network, env_id=ENV_ID), "random": "anneal-random"}
    benchmark(algorithms, instances="test", runs=10, evaluations=20_000, out="loop-runs")
    print(report("loop-runs", baseline="random").verdict)
