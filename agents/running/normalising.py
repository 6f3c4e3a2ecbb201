"""Freezes the statistics of ``VecNormalize`` or ``NormalizeObservation`` into a wrapper."""

import copy
import os
import pickle
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.wrappers import NormalizeObservation, NormalizeReward, vector
from gymnasium.wrappers.utils import RunningMeanStd

from dahfsp_gym.agents.extras import warn
from dahfsp_gym.agents.running.blueprint import Env, Wrap, wrapper_layers
from dahfsp_gym.agents.running.harmless_wrappers import passes_through
from dahfsp_gym.agents.running.probes import depends_on_earlier_episodes
from dahfsp_gym.agents.user_code.modules import described
from dahfsp_gym.errors import InputError, shown

Statistics = dict[str | None, tuple[Any, Any]]  # mean and deviation, by key; None for a plain Box

NORMALIZE_ADVICE = "normalize=env, where env is the environment of training or its obs_rms"
_OBSERVATION_NORMALISERS = (NormalizeObservation, vector.NormalizeObservation)
_REWARD_NORMALISERS = (NormalizeReward, vector.NormalizeReward)


def frozen_normalisation(source: Any) -> tuple[Wrap, ...]:
    """Return the wrapper for what ``normalize=`` takes, or none if observations are left alone."""
    if source is None or source is False:
        return ()
    if isinstance(source, str | os.PathLike):
        try:
            source = pickle.loads(Path(source).read_bytes())
        except Exception as error:
            cause = getattr(error, "strerror", None) or described(error)
            raise InputError(f"cannot read {os.fspath(source)}: {cause}", "normalize") from None
    if not is_vec_normalize(source):
        return _from_gymnasium(source)
    if not source.norm_obs:
        return ()
    moments = source.obs_rms if isinstance(source.obs_rms, dict) else {None: source.obs_rms}
    statistics = {
        key: (one.mean.copy(), np.sqrt(one.var + source.epsilon)) for key, one in moments.items()
    }
    return (partial(Normalised, statistics=statistics, clip=source.clip_obs),)


def is_vec_normalize(layer: object) -> bool:
    return "norm_obs" in getattr(layer, "__dict__", {})


def is_normalisation(wrap: Wrap) -> bool:
    return is_gymnasium_normalisation(wrap) or (
        isinstance(wrap, partial) and wrap.func is Normalised
    )


def is_gymnasium_normalisation(wrap: Wrap) -> bool:
    return isinstance(wrap, partial) and wrap.func is _with_statistics


def check_memory(env: Env, has_weights: bool) -> None:
    """Refuse or warn if a newly made environment has wrappers that learn as they go.

    Each run makes them afresh, so they lack what they had learnt in training.
    """
    if any(_is_blank(layer.obs_rms) for layer in _normalisers(env)):
        cause = (
            "its NormalizeObservation starts each run with blank statistics, and not those of "
            f"training. Give them to as_controller with {NORMALIZE_ADVICE}"
        )
        if has_weights:
            raise InputError(cause, "wrappers")
    else:
        remembers = False
        with suppress(Exception):  # a run will report what is wrong
            remembers = env is not env.unwrapped and depends_on_earlier_episodes(env)
        if not remembers:
            return
        cause = (
            "what its wrappers show depends on earlier episodes, as with running statistics, and "
            "each run makes them afresh. If they learnt in training, load that into them, frozen"
        )
    warn(cause)


def _from_gymnasium(source: Any) -> tuple[Wrap, ...]:
    layers = list(wrapper_layers(source))
    found = [layer for layer in layers if isinstance(layer, _OBSERVATION_NORMALISERS)]
    if len(found) > 1:
        raise InputError("it has several NormalizeObservation wrappers, and takes one", "normalize")
    if not found and any(isinstance(layer, _REWARD_NORMALISERS) for layer in layers):
        return ()
    if not found and not isinstance(source, RunningMeanStd):
        raise InputError(
            "expected a VecNormalize, an environment behind Gymnasium's NormalizeObservation, its "
            f"obs_rms, or a pickle of one of those; got {shown(source)}",
            "normalize",
        )
    moments, epsilon = (found[0].obs_rms, found[0].epsilon) if found else (source, None)
    if _is_blank(moments):
        raise InputError("its statistics are blank; give those of training", "normalize")
    outer = layers[: layers.index(found[0])] if found else []
    later = [type(layer).__name__ for layer in outer if _changes_observations(layer)]
    mean, variance = moments.mean.copy(), moments.var.copy()
    return (partial(_with_statistics, mean=mean, variance=variance, epsilon=epsilon, later=later),)


def _with_statistics(
    env: Env, mean: Any, variance: Any, epsilon: float | None, later: list[str]
) -> Env:
    """Load and freeze the environment's NormalizeObservation, which is added if it has none."""
    if not _normalisers(env):
        if later:
            cause = (
                f"in training it was followed by {', '.join(later)}, so show its place: "
                "wrappers=[..., NormalizeObservation, ...], innermost first"
            )
            raise InputError(cause, "normalize")
        env = NormalizeObservation(env)
    layer, *others = _normalisers(env)
    if others or layer.obs_rms.mean.shape != mean.shape:
        found = "several places" if others else f"the shape {layer.obs_rms.mean.shape}"
        cause = f"its statistics have the shape {mean.shape}, and the environment has {found}"
        raise InputError(cause, "normalize")
    layer.obs_rms = copy.copy(layer.obs_rms)  # the wrapper may have been given the user's own
    layer.obs_rms.mean, layer.obs_rms.var = mean, variance
    layer.epsilon, layer.update_running_mean = epsilon or layer.epsilon, False
    return env


def _is_blank(moments: Any) -> bool:
    return bool(moments.count < 1 and not np.any(moments.mean))


def _normalisers(env: Env) -> list[Any]:
    return [layer for layer in wrapper_layers(env) if isinstance(layer, NormalizeObservation)]


def _changes_observations(layer: Any) -> bool:
    if isinstance(layer, gym.vector.VectorWrapper):
        is_other = layer.observation_space != layer.env.observation_space
        return is_other or isinstance(layer, gym.vector.VectorObservationWrapper)
    is_harmless = isinstance(layer, gym.ActionWrapper) or type(layer) is gym.wrappers.TimeLimit
    return not is_harmless and not passes_through(type(layer), True, False)


class Normalised(gym.ObservationWrapper[Any, Any, Any]):
    """Scales observations by fixed statistics. Like ``VecNormalize``, it keeps the space."""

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
