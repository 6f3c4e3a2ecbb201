"""The statistics of Stable-Baselines3's ``VecNormalize``, frozen, as a Gymnasium wrapper."""

import os
import pickle
from functools import partial
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

from dahfsp_gym.agents.running.blueprint import Env, Wrap
from dahfsp_gym.agents.user_code.modules import described
from dahfsp_gym.errors import InputError, shown

Statistics = dict[str | None, tuple[Any, Any]]  # mean and deviation, by key; None for a plain Box


def frozen_normalisation(source: Any) -> tuple[Wrap, ...]:
    """The wrapper for a ``VecNormalize`` or its file, or none if it leaves observations alone."""
    if source is None or source is False:
        return ()
    if isinstance(source, str | os.PathLike):
        try:
            source = pickle.loads(Path(source).read_bytes())
        except Exception as error:
            cause = getattr(error, "strerror", None) or described(error)
            raise InputError(f"cannot read {os.fspath(source)}: {cause}", "normalize") from None
    members = getattr(source, "__dict__", {})
    if "norm_obs" not in members:
        raise InputError(f"expected a VecNormalize or its file, got {shown(source)}", "normalize")
    if not source.norm_obs:
        return ()
    moments = source.obs_rms if isinstance(source.obs_rms, dict) else {None: source.obs_rms}
    statistics = {
        key: (one.mean.copy(), np.sqrt(one.var + source.epsilon)) for key, one in moments.items()
    }
    return (partial(Normalised, statistics=statistics, clip=source.clip_obs),)


def is_normalisation(wrap: Wrap) -> bool:
    return isinstance(wrap, partial) and wrap.func is Normalised


class Normalised(gym.ObservationWrapper[Any, Any, Any]):
    """Like ``VecNormalize``, it leaves the observation space as it was."""

    def __init__(self, env: Env, statistics: Statistics, clip: float) -> None:
        super().__init__(env)
        self._statistics, self._clip = statistics, clip
        for key, (mean, _) in statistics.items():
            space = self.observation_space
            found = space if key is None else getattr(space, "spaces", {}).get(key)
            if getattr(found, "shape", None) != mean.shape:
                cause = (
                    f"its statistics have the shape {mean.shape}, and the observation is {found}"
                )
                raise InputError(cause, "normalize")

    def observation(self, observation: Any) -> Any:
        if None in self._statistics:
            return self._scaled(None, observation)
        return observation | {key: self._scaled(key, observation[key]) for key in self._statistics}

    def _scaled(self, key: str | None, values: Any) -> Any:
        mean, deviation = self._statistics[key]
        return np.clip((values - mean) / deviation, -self._clip, self._clip).astype(np.float32)
