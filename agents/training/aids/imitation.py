"""A warm start: PPO's policy first learns to copy the cooling schedule."""

import numpy as np
import torch
from stable_baselines3.common.policies import ActorCriticPolicy

from dahfsp_gym.agents.rules.anneal import CoolingController
from dahfsp_gym.agents.training.episodes import Episodes
from dahfsp_gym.search.annealing.actions import ACTIONS

_DETOURS = 0.1  # the share of random actions, which show the way back from a mistake
_SMOOTHING = 0.15  # the chance left to the other actions, for PPO to explore
_UPDATES = 1500
_BATCH = 256


def imitate_cooling(policy: ActorCriticPolicy, episodes: Episodes, steps: int, seed: int) -> None:
    """Fit the policy to the cooling schedule's actions. These steps do not count as training."""
    env, teacher, draw = episodes.env, CoolingController(), np.random.default_rng(seed)
    observations, seen, taught = list(env.reset(seed=seed)[0]), [], []
    for _ in range(0, steps, env.num_envs):
        advice = [teacher.predict(observation)[0] for observation in observations]
        seen += observations
        taught += advice
        detour = draw.random(env.num_envs) < _DETOURS
        actions = np.where(detour, draw.integers(ACTIONS, size=env.num_envs), advice)
        observations = [observation for observation, *_ in episodes.step_uncounted(actions)]

    inputs, labels = torch.tensor(np.array(seen)), torch.tensor(taught)
    optimizer = torch.optim.Adam(policy.parameters(), 3e-3, weight_decay=1e-4)
    for _ in range(_UPDATES):
        batch = torch.tensor(draw.integers(len(labels), size=_BATCH))
        features = policy.pi_features_extractor(inputs[batch])
        logits = policy.action_net(policy.mlp_extractor.forward_actor(features))
        loss = torch.nn.functional.cross_entropy(logits, labels[batch], label_smoothing=_SMOOTHING)
        optimizer.zero_grad()
        torch.autograd.backward(loss)
        optimizer.step()
