import gymnasium as gym
import numpy as np
import pytest

from dahfsp_gym import generate_instance
from dahfsp_gym.agents.training.scoring.generation import Generation, Population
from dahfsp_gym.evaluation.threads import Team
from dahfsp_gym.search.dispatching.policy import in_blocks, network_policy

# An episode of the last takes several compiled calls, and a later draw makes the tables grow.
SHOPS = [generate_instance(products, 1, 2) for products in (3, 8, 5, 300)]


@pytest.mark.parametrize("threads", [1, 3])
def test_each_network_ends_as_it_would_alone(threads):
    ours, alone = (
        gym.make("DAHFSP-Dispatch-v0", instance=SHOPS, order="cycle", variation=0.2).unwrapped
        for _ in range(2)
    )
    ours.reset(seed=0), alone.reset(seed=0)
    features = len(ours.candidate_features) + len(ours.shop_features)
    rows, *noise = np.random.default_rng(0).standard_normal((6, features + 2, 3))
    population = Population(rows, np.array(noise), 0.5, np.zeros(features), np.ones(features))
    generation = Generation(ours, pairs=5)
    for _ in range(2):
        generation.draw()
        Team(threads).run(lambda thread: generation.play(population, thread, bool), threads)
        for number, end in enumerate(generation.ends):
            if number % 8 == 0:
                alone.reset()
            network = in_blocks(rows + (-0.5 if number % 2 else 0.5) * noise[number // 2])
            assert tuple(end) == alone.player().play(network_policy(network), restart=True)
