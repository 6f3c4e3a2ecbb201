"""Imitation of the annealer: learn to pick the candidate that its schedule starts first.

Run it with `python imitation.py`. It needs PyTorch.
"""

import gymnasium as gym
import numpy as np
import torch

from dahfsp_gym import generate_instance
from dahfsp_gym.agents import as_controller
from dahfsp_gym.experiments import benchmark, report, solve

ENV_ID = "DAHFSP-Dispatch-v0"


def one_factory(rng):
    """With one factory, the annealer and the dispatcher cannot assign products differently."""
    products, stages = rng.integers(4, 16), rng.integers(2, 7)
    return generate_instance(products, 1, stages, seed=rng.integers(2**32))


def features(observation):
    """A row for each slot: the candidate's features, then the shop's."""
    rows = observation["candidates"]
    return np.hstack([rows, np.tile(observation["shop"], (len(rows), 1))])


def demonstrations(episodes, evaluations):
    env = gym.make(ENV_ID, instance=one_factory, slots=75).unwrapped
    decisions = []
    for seed in range(episodes):
        (observation, _), ended = env.reset(seed=seed), False
        plan = solve(env.instance, "anneal", evaluations=evaluations).schedule
        starts = {(row.product, row.component, row.stage): row.start for row in plan.operations}
        while not ended:
            slot = np.argmin([starts[c.product, c.component, c.stage] for c in env.candidates])
            decisions.append((features(observation), observation["action_mask"] == 1, slot))
            observation, _, ended, _, _ = env.step(slot)
    return [torch.tensor(np.array(column)) for column in zip(*decisions, strict=True)]


def fitted(rows, masks, slots, updates, seed):
    torch.manual_seed(seed)
    hidden = torch.nn.Linear(rows.shape[-1], 32)
    network = torch.nn.Sequential(hidden, torch.nn.ReLU(), torch.nn.Linear(32, 1))
    optimizer = torch.optim.Adam(network.parameters(), 0.01)
    for batch in torch.randint(len(slots), (updates, 128)):
        scores = network(rows[batch]).squeeze(-1).masked_fill(~masks[batch], -torch.inf)
        optimizer.zero_grad()
        torch.nn.functional.cross_entropy(scores, slots[batch]).backward()
        optimizer.step()

    def policy(observation):
        open_slots = features(observation)[observation["action_mask"] == 1]
        return network(torch.tensor(open_slots)).argmax().item()

    return as_controller(policy, env_id=ENV_ID)


if __name__ == "__main__":
    decisions = demonstrations(episodes=200, evaluations=50_000)
    # A list is a method. These members share their data, so they differ only in the fit.
    method = [fitted(*decisions, updates=1500, seed=seed) for seed in range(3)]
    algorithms = {"rule": "dispatch-finish", "scorer": "dispatch", "imitation": method}
    benchmark(algorithms, instances="test", runs=3, out="imitation-runs")
    print(report("imitation-runs").verdict)
