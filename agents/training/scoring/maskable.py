"""A scorer trained by sb3-contrib's MaskablePPO."""

from typing import Any, cast

import numpy as np
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from dahfsp_gym.agents.dispatcher import Scorer
from dahfsp_gym.agents.training.model_learner import ModelLearner, falling_rate
from dahfsp_gym.agents.training.scoring.candidate_policy import CandidateBuffer, CandidatePolicy
from dahfsp_gym.agents.training.scoring.episodes import CandidateEpisodes
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.agents.training.tensorboard_log import TensorBoardLog
from dahfsp_gym.agents.training.vec_env import NativeVecEnv

_AS_GIVEN = ("n_steps", "n_epochs", "gamma", "gae_lambda", "clip_range", "ent_coef")


class MaskableLearner(ModelLearner):
    """Trains a scorer by MaskablePPO, with a learning rate that falls linearly to 0."""

    def __init__(
        self, settings: Settings, episodes: CandidateEpisodes, log: TensorBoardLog
    ) -> None:
        values, self._candidates = settings.hyperparameters, episodes
        statistics = {"mean": episodes.mean.tolist(), "scale": episodes.scale.tolist()}
        names = episodes.env.get_attr("candidate_features")[0]  # type: ignore[attr-defined]
        can_wait = "wait" in names and len(names) == episodes.split
        model = MaskablePPO(
            CandidatePolicy,
            _MaskedVecEnv(episodes),
            falling_rate(settings),
            batch_size=min(values["batch_size"], values["n_steps"] * values["envs"]),
            # The actor and the critic share no weights, and one must not clip the other's gradient.
            vf_coef=0.01,
            max_grad_norm=10.0,
            rollout_buffer_class=CandidateBuffer,
            rollout_buffer_kwargs={"wait_column": names.index("wait")} if can_wait else None,
            policy_kwargs={**statistics, "width": values["width"]},
            seed=settings.seed,
            device="cpu",
            **{name: values[name] for name in _AS_GIVEN},
        )
        super().__init__(settings, model, log)

    def controller(self) -> Scorer:
        sampled = bool(self._settings.hyperparameters["sampled"])
        return self._candidates.scorer(cast(CandidatePolicy, self.model.policy).network(), sampled)


class _MaskedVecEnv(NativeVecEnv):
    """Passes batches on whole, and takes the masks from the observations."""

    def __init__(self, episodes: Any) -> None:
        super().__init__(episodes)
        self._candidates: CandidateEpisodes = episodes

    def reset(self) -> Any:
        self._seen: Any = super().reset()
        return self._seen

    def step_wait(self) -> VecEnvStepReturn:
        self._seen, rewards, terminated, truncated, info = self._candidates.step(self._actions)
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for member in np.flatnonzero(truncated & ~terminated):
            last = info["final_obs"][member]
            infos[member] = {"terminal_observation": last, "TimeLimit.truncated": True}
        return self._seen, rewards, terminated | truncated, infos

    def env_method(self, method_name: str, *arguments: Any, **keywords: Any) -> list[Any]:
        if method_name == "action_masks":
            return list(self._seen["action_mask"])
        return super().env_method(method_name, *arguments, **keywords)
