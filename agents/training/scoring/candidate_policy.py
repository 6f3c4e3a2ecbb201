"""MaskablePPO's policy and buffer for a scorer. Both leave out the empty slots, most of all."""

from typing import Any

import numpy as np
import torch
from gymnasium.spaces import Dict, Discrete
from numpy.typing import NDArray
from sb3_contrib.common.maskable.buffers import MaskableDictRolloutBuffer
from sb3_contrib.common.maskable.distributions import MaskableDistribution
from sb3_contrib.common.maskable.policies import MaskableMultiInputActorCriticPolicy
from torch import Tensor, nn

_CRITIC_WIDTH = 64
_RETURN_SCALE = 10.0  # returns are percentages, and a fresh network's outputs are near 1
_IMPOSSIBLE = -1e8


class CandidatePolicy(MaskableMultiInputActorCriticPolicy):
    """A policy that scores each candidate. Its critic sees the shop and the mean candidate.

    Args:
        mean: The mean of each candidate feature and then each shop feature.
        scale: Their standard deviations.
        width: The actor's hidden units.
    """

    def __init__(
        self, *arguments: Any, mean: list[float], scale: list[float], width: int, **keywords: Any
    ) -> None:
        self._sizes = len(mean), width
        super().__init__(*arguments, **keywords)
        self.mean: Tensor
        self.scale: Tensor
        self.register_buffer("mean", torch.tensor(mean))
        self.register_buffer("scale", torch.tensor(scale))

    def _build(self, lr_schedule: Any) -> None:
        inputs, width = self._sizes
        self.hidden, self.output = nn.Linear(inputs, width), nn.Linear(width, 1, bias=False)
        self.output.weight.data *= 0.1  # so that it starts close to even chances
        self.critic = nn.Sequential(
            *(nn.Linear(inputs, _CRITIC_WIDTH), nn.ReLU()),
            *(nn.Linear(_CRITIC_WIDTH, _CRITIC_WIDTH), nn.ReLU(), nn.Linear(_CRITIC_WIDTH, 1)),
        )
        settings = {"lr": lr_schedule(1), "fused": True, **self.optimizer_kwargs}
        self.optimizer = self.optimizer_class(self.parameters(), **settings)

    def network(self) -> NDArray[np.float64]:
        """Return the actor's rows: each standardised input's, the bias, and the output weights."""
        rows = self.hidden.weight.T, self.hidden.bias[None], self.output.weight
        return torch.cat(rows).detach().double().numpy()

    def forward(
        self, obs: Any, deterministic: bool = False, action_masks: Any = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        packed = _packed(obs)
        scores, values = self._scores_and_values(packed)
        logs = _log_chances(scores, packed["owners"], len(values))
        noisy = logs if deterministic else logs - (-torch.rand_like(logs).log()).log()
        actions = _in_slots(noisy, obs["action_mask"]).argmax(dim=1)
        return actions, values, logs[packed["firsts"] + actions]

    def evaluate_actions(
        self, obs: Any, actions: Tensor, action_masks: Any = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        packed = obs if "owners" in obs else _packed(obs)
        scores, values = self._scores_and_values(packed)
        logs = _log_chances(scores, packed["owners"], len(values))
        entropy = torch.zeros(len(values)).index_add(0, packed["owners"], -logs.exp() * logs)
        return values, logs.index_select(0, packed["firsts"] + actions), entropy

    def get_distribution(self, obs: Any, action_masks: Any = None) -> MaskableDistribution:
        logits = _in_slots(self._scores_and_values(_packed(obs))[0], obs["action_mask"])
        return self.action_dist.proba_distribution(action_logits=logits)

    def predict_values(self, obs: Any) -> Tensor:
        return self._scores_and_values(_packed(obs))[1]

    def _scores_and_values(self, packed: dict[str, Tensor]) -> tuple[Tensor, Tensor]:
        owners, split = packed["owners"], packed["rows"].shape[1]
        rows = (packed["rows"] - self.mean[:split]) / self.scale[:split]
        shop = (packed["shop"] - self.mean[split:]) / self.scale[split:]
        weight = self.hidden.weight.T
        shared = torch.addmm(self.hidden.bias, shop, weight[split:]).index_select(0, owners)
        scores = torch.addmm(shared, rows, weight[:split]).relu() @ self.output.weight[0]
        totals = torch.zeros(len(shop), split).index_add(0, owners, rows)
        means = totals / packed["counts"].clamp(min=1)[:, None]
        return scores, _RETURN_SCALE * self.critic(torch.cat([means, shop], dim=1))


class CandidateBuffer(MaskableDictRolloutBuffer):
    """Keeps the candidates' rows end to end, and hands them to the policy in that form.

    A step that waits is not discounted. Otherwise waiting would push every cost out of sight, and
    the policy would learn to do little else.

    Args:
        wait_column: The candidates' feature that is 1 for waiting, if there is one.
    """

    def __init__(
        self,
        size: int,
        observation_space: Dict,
        _: Any,
        *rest: Any,
        wait_column: int | None = None,
        **more: Any,
    ) -> None:
        self._wait_column = wait_column
        super().__init__(size, Dict(shop=observation_space["shop"]), Discrete(1), *rest, **more)

    def reset(self) -> None:
        super().reset()
        self._added: list[NDArray[np.float32]] = []
        self._counts = np.zeros((self.buffer_size, self.n_envs), np.int64)

    def add(self, *transition: Any, **_: Any) -> None:
        obs = transition[0]
        mask = obs["action_mask"] != 0
        self._added.append(obs["candidates"][mask])
        self._counts[self.pos] = mask.sum(axis=1)
        super().add(*transition)
        if self.full:
            self._rows = np.concatenate(self._added)
            self._firsts = self._counts.cumsum().reshape(self._counts.shape) - self._counts

    def compute_returns_and_advantage(self, last_values: Tensor, dones: NDArray[Any]) -> None:
        if self._wait_column is None:
            return super().compute_returns_and_advantage(last_values, dones)
        chosen = self._firsts + self.actions[..., 0].astype(np.int64)
        waited = self._rows[chosen, self._wait_column] == 1
        gammas, lambdas = np.where(waited, 1, self.gamma), np.where(waited, 1, self.gae_lambda)
        following, goes_on = last_values.numpy().flatten(), 1.0 - dones
        advantage = np.zeros(self.n_envs)
        for step in reversed(range(self.buffer_size)):
            later = gammas[step] * goes_on * (following + lambdas[step] * advantage)
            self.advantages[step] = advantage = self.rewards[step] + later - self.values[step]
            following, goes_on = self.values[step], 1.0 - self.episode_starts[step]
        self.returns = self.advantages + self.values

    def _get_samples(self, batch_inds: NDArray[np.int64], env: Any = None) -> Any:
        samples = super()._get_samples(batch_inds, env)
        members, steps = np.divmod(batch_inds, self.buffer_size)  # as SB3 flattens them
        counts = self._counts[steps, members]
        firsts, owners = counts.cumsum() - counts, np.arange(len(counts)).repeat(counts)
        at = np.arange(len(owners)) + (self._firsts[steps, members] - firsts)[owners]
        packed = {"rows": self._rows.take(at, axis=0), "owners": owners}
        packed |= {"counts": counts, "firsts": firsts}
        samples.observations.update({key: torch.from_numpy(part) for key, part in packed.items()})
        return samples


def _packed(observations: dict[str, Tensor]) -> dict[str, Tensor]:
    """Return the candidates' rows end to end, with indices that tie them to observations."""
    mask = observations["action_mask"] != 0
    at, counts = mask.flatten().nonzero()[:, 0], mask.sum(dim=1)
    return {
        "rows": observations["candidates"].flatten(end_dim=1).index_select(0, at),
        "shop": observations["shop"],
        "owners": at // mask.shape[1],
        "counts": counts,
        "firsts": counts.cumsum(0) - counts,
    }


def _log_chances(scores: Tensor, owners: Tensor, count: int) -> Tensor:
    """Return a log-softmax over each observation's candidates."""
    most = torch.full((count,), _IMPOSSIBLE).scatter_reduce(0, owners, scores.detach(), "amax")
    shifted = scores - most.index_select(0, owners)
    totals = torch.zeros(count).index_add(0, owners, shifted.exp())
    return shifted - totals.log().index_select(0, owners)


def _in_slots(values: Tensor, mask: Tensor) -> Tensor:
    return torch.full(mask.shape, _IMPOSSIBLE).masked_scatter(mask != 0, values)
