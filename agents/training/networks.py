"""The input scaling of the deep agents, and their networks as NumPy layers."""

from typing import Any

import gymnasium as gym
import numpy as np
import torch
from numpy.typing import NDArray
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor

from dahfsp_gym.agents.trained import Layer
from dahfsp_gym.agents.training.aids.ordered_policy import TraitScores

_LEAST_SCALE = 0.1  # a feature that hardly varies in training must not explode elsewhere


class Standardise(BaseFeaturesExtractor):
    """Centres and scales each feature by fixed amounts. Saved models name this class: keep it."""

    def __init__(
        self, observation_space: "gym.Space[Any]", mean: list[float], scale: list[float]
    ) -> None:
        super().__init__(observation_space, len(mean))
        self.mean: torch.Tensor
        self.scale: torch.Tensor
        self.register_buffer("mean", torch.tensor(mean))
        self.register_buffer("scale", torch.tensor(scale))

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        return (observations.flatten(1) - self.mean) / self.scale


def standardising(sample: NDArray[Any]) -> dict[str, Any]:
    """Return the policy's arguments that standardise observations like those of ``sample``."""
    sample = sample.reshape(len(sample), -1)
    scale = np.maximum(sample.std(axis=0), _LEAST_SCALE)
    amounts = {"mean": sample.mean(axis=0).tolist(), "scale": scale.tolist()}
    return {"features_extractor_class": Standardise, "features_extractor_kwargs": amounts}


def numpy_layers(*parts: torch.nn.Module) -> list[Layer]:
    """Return the linear layers of ``parts`` in order, with scaling and traits folded in."""
    modules = [module for part in parts for module in part.modules()]
    layers = [
        Layer(_array(module.weight).T, _array(module.bias))
        for module in modules
        if isinstance(module, torch.nn.Linear)
    ]
    for module in modules:
        if isinstance(module, Standardise):
            weight = layers[0].weight / _array(module.scale)[:, None]
            layers[0] = Layer(weight, layers[0].bias - _array(module.mean) @ weight)
        elif isinstance(module, TraitScores):
            layers[-1] = Layer(*(part @ _array(module.traits) for part in layers[-1]))
    return layers


def _array(tensor: torch.Tensor) -> NDArray[np.float64]:
    return tensor.detach().double().numpy()
