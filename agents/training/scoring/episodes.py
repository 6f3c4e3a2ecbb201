"""The episodes that a scorer learns from."""

from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from dahfsp_gym.agents.dispatcher import Scorer
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.agents.training.tally import Tally
from dahfsp_gym.envs.floor.vector import vector_of
from dahfsp_gym.evaluation.shop import Floats

_SAMPLED_MEMBERS, _SAMPLED_STEPS = 32, 400
_LEAST_SCALE = 0.05  # a feature that seldom changes must not swamp the others when it does
_IGNORED = 1e30  # the scale of one that never did, so that its untrained weights count for nothing


class CandidateEpisodes:
    """A vector environment with a tally, and the statistics that standardise its features."""

    def __init__(self, settings: Settings, threads: int, on_step: Callable[[int], None]) -> None:
        self._settings, self.threads, self.on_step = settings, threads, on_step
        self.blueprint, self.instances = settings.sized_blueprint, settings.instances.training
        if settings.hyperparameters["lessons"]:
            core: Any = self.blueprint.make(self.instances).unwrapped
            self.instances = core.lessons()
        self.env = self._vector(settings.hyperparameters.get("envs", _SAMPLED_MEMBERS))
        self.tally = Tally()
        self._returns = np.zeros(self.env.num_envs)
        self.split = self.env.observation_space["candidates"].shape[-1]  # type: ignore[index]
        self.mean, self.scale = self._statistics()

    def reset(self, seed: int | None) -> Any:
        self._returns[:] = 0.0
        return self.env.reset(seed=seed)[0]

    def step(self, actions: NDArray[Any]) -> tuple[Any, ...]:
        result = _, rewards, terminated, truncated, _ = self.env.step(actions)
        ended = terminated | truncated
        self._returns += rewards
        self.tally.steps += len(ended)
        self.tally.add(self._returns[ended].tolist())
        self._returns[ended] = 0.0
        self.on_step(len(ended))
        return result

    def unstandardised(self, rows: Floats) -> Floats:
        """Convert networks on standardised features into equal ones on the raw features.

        The last two axes are the row (each feature, the bias, the output) and the hidden unit.
        """
        raw = rows.copy()
        raw[..., :-2, :] /= self.scale[:, np.newaxis]
        raw[..., -2, :] -= np.einsum("f,...fu->...u", self.mean, raw[..., :-2, :])
        return raw

    def scorer(self, rows: Floats, sampled: bool = False) -> Scorer:
        raw, settings = self.unstandardised(rows), self._settings
        parts = raw[: self.split], raw[self.split : -2], raw[-2], raw[-1]
        arrays = dict(zip(Scorer.ARRAYS, parts, strict=True))
        return Scorer(arrays, settings.env_id, settings.env_options, sampled)

    def random_controller(self) -> Scorer:
        """Return a scorer that gives every candidate the same chance."""
        return self.scorer(np.zeros((len(self.mean) + 2, 1)), sampled=True)

    def _vector(self, count: int) -> gym.vector.VectorEnv[Any, Any, Any]:
        blueprint, mode = self.blueprint, AutoresetMode.SAME_STEP
        if blueprint.is_built_in:
            options = {**blueprint.options, "instance": self.instances, "autoreset_mode": mode}
            return gym.make_vec(blueprint.spec.id, count, vector_threads=self.threads, **options)
        members = [blueprint.make(self.instances) for _ in range(count)]
        return vector_of(members, self.threads, mode)

    def _statistics(self) -> tuple[Floats, Floats]:
        """Return each feature's mean and scale under random choices, in uncounted steps."""
        random, rows = np.random.default_rng(self._settings.seed), []
        seen = self.env.reset(seed=self._settings.seed)[0]
        members = np.arange(self.env.num_envs)
        for _ in range(max(100, _SAMPLED_STEPS * _SAMPLED_MEMBERS // len(members))):
            masks = seen["action_mask"]
            actions = (random.random(masks.shape) + masks).argmax(axis=1)
            rows.append(np.hstack([seen["candidates"][members, actions], seen["shop"]]))
            seen = self.env.step(actions)[0]
        sample = np.vstack(rows).astype(float)
        varies = np.ptp(sample, axis=0) > 0
        scale = np.where(varies, np.maximum(sample.std(axis=0), _LEAST_SCALE), _IGNORED)
        return sample.mean(axis=0), scale
