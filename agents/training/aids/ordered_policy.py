"""A PPO policy that knows what an environment's actions have in common."""

from typing import Any

import torch
from stable_baselines3.common.policies import ActorCriticPolicy

from dahfsp_gym.envs.allocate.env import FAVOURED
from dahfsp_gym.search.annealing.actions import ACTIONS, COLDEST, level_and_mix

_ALLOCATIONS = 2 * len(FAVOURED)


class OrderedPolicy(ActorCriticPolicy):
    """PPO's policy with ``TraitScores`` as its last layer. Saved models name this class."""

    def _build(self, lr_schedule: Any) -> None:
        super()._build(lr_schedule)
        self.action_net = TraitScores(
            self.mlp_extractor.latent_dim_pi, self.action_net.out_features
        )
        self.init_weights(self.action_net, gain=0.01)
        options = {"lr": lr_schedule(1), **self.optimizer_kwargs}
        self.optimizer = self.optimizer_class(self.parameters(), **options)


class TraitScores(torch.nn.Linear):
    """Scores a few traits in place of each action, so each action tried informs the others."""

    def __init__(self, inputs: int, actions: Any = ACTIONS) -> None:
        traits_of = {ACTIONS: _annealing_traits, _ALLOCATIONS: _allocation_traits}[actions]
        traits = torch.tensor([traits_of(action) for action in range(actions)]).T
        super().__init__(inputs, len(traits))
        self.traits: torch.Tensor  # [trait, action]
        self.register_buffer("traits", traits)

    def forward(self, input: torch.Tensor) -> torch.Tensor:
        return super().forward(input) @ self.traits


def _allocation_traits(action: int) -> list[float]:
    """Return whether each string is crossed more than with even sizes, and whether scans run."""
    favoured, scans = FAVOURED[action // 2], action % 2
    even = 4 / 7  # the share of the subpopulations that cross any one string
    everywhere = {"all": 1.0, "even": even}.get(favoured)
    crossed = [everywhere or float(name in favoured) for name in ("FS", "PS", "CS")]
    return [*(2.0 * (share - even) for share in crossed), 2.0 * scans - 1.0]


def _annealing_traits(action: int) -> list[float]:
    """Return traits for a bell over the levels, a mix that varies with them, and going back."""
    level, mix = level_and_mix(action)
    cold, products = level - 3.0, 2.0 * mix - 1.0
    return [cold, -cold * cold / 3, 0.7 * products, cold * products / 3, float(level == COLDEST)]
