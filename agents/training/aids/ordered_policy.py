"""A PPO policy for DAHFSP-Anneal-v0 that knows that neighbouring temperatures act alike."""

from typing import Any

import torch
from stable_baselines3.common.policies import ActorCriticPolicy

from dahfsp_gym.search.annealing.actions import ACTIONS, COLDEST, level_and_mix


class OrderedPolicy(ActorCriticPolicy):
    """Saved models name this class: keep it."""

    def _build(self, lr_schedule: Any) -> None:
        super()._build(lr_schedule)
        self.action_net = TraitScores(self.mlp_extractor.latent_dim_pi)
        self.init_weights(self.action_net, gain=0.01)
        options = {"lr": lr_schedule(1), **self.optimizer_kwargs}
        self.optimizer = self.optimizer_class(self.parameters(), **options)


class TraitScores(torch.nn.Linear):
    """Scores five traits in place of twelve actions, so each action tried informs the others."""

    def __init__(self, inputs: int) -> None:
        traits = torch.tensor([_traits(action) for action in range(ACTIONS)]).T
        super().__init__(inputs, len(traits))
        self.traits: torch.Tensor  # [trait, action]
        self.register_buffer("traits", traits)

    def forward(self, input: torch.Tensor) -> torch.Tensor:
        return super().forward(input) @ self.traits


def _traits(action: int) -> list[float]:
    """A bell over the levels, a mix that may vary with them, and the level that goes back."""
    level, mix = level_and_mix(action)
    cold, products = level - 3.0, 2.0 * mix - 1.0
    return [cold, -cold * cold / 3, 0.7 * products, cold * products / 3, float(level == COLDEST)]
