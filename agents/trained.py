"""A trained controller, as plain weights that run with NumPy alone."""

import hashlib
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from gymnasium.spaces import Box, Discrete
from numpy.typing import ArrayLike, NDArray

from dahfsp_gym.errors import InputError, of_type, one_of, sequence, whole_number

ACTIVATIONS = ("tanh", "relu")
INPUTS = ("vector", "one-hot")


class Layer(NamedTuple):
    weight: NDArray[Any]  # inputs by outputs
    bias: NDArray[Any]


class TrainedController:
    """A network that scores each action and takes the best, with NumPy alone.

    ``train`` and ``load_controller`` return one. A Q table is a network of one one-hot layer.

    Args:
        layers: Pairs of arrays ``(weight, bias)``. Each layer computes ``x @ weight + bias``.
        activation: ``"tanh"`` or ``"relu"``, applied between layers.
        inputs: ``"vector"`` for features, or ``"one-hot"`` for a ``Discrete`` observation.
        env_id: The environment that it was trained on.
        env_options: That environment's arguments.
        sampled: Draw the action, as PPO does in training, with chances in proportion to
            ``exp(score)``.
        observation_shape: For an observation of several axes, which is flattened.
        action_bounds: The least and greatest values of a continuous action. The outputs,
            clipped to them, are then the action.

    Attributes:
        observation_space: The kind and shape of observation that it takes.
        action_space: The actions that it returns.

    Raises:
        InputError: If the layers are not finite, or do not fit each other or the other arguments.
    """

    observation_shape: tuple[int, ...] | None = None
    action_bounds: tuple[NDArray[np.float64], NDArray[np.float64]] | None = None
    observation_space: "Box | Discrete[np.int64]"
    action_space: "Box | Discrete[np.int64]"

    def __init__(
        self,
        layers: Sequence[Layer],
        activation: str,
        inputs: str,
        env_id: str,
        env_options: Mapping[str, Any],
        sampled: bool = False,
        *,
        observation_shape: Sequence[int] | None = None,
        action_bounds: Sequence[ArrayLike] | None = None,
    ) -> None:
        self.activation = one_of(activation, "activation", ACTIVATIONS)
        self.inputs = one_of(inputs, "inputs", INPUTS)
        self.layers = _checked(layers)
        self.env_id = env_id
        self.env_options = dict(env_options)
        of_type(sampled, "sampled", bool)
        self.sampled = sampled
        width = len(self.layers[0].weight)
        self.observation_space = (
            Discrete(width) if inputs == "one-hot" else Box(-np.inf, np.inf, (width,))
        )
        self.action_space = Discrete(len(self.layers[-1].bias))
        if observation_shape is not None:
            place = "observation_shape"
            shape = tuple(whole_number(n, place, 1) for n in sequence(observation_shape, place))
            if inputs != "vector" or not 1 <= len(shape) <= 8 or math.prod(shape) != width:
                raise InputError(f"it does not fit a first layer of {width} {inputs} inputs", place)
            self.observation_shape, self.observation_space = shape, Box(-np.inf, np.inf, shape)
        if action_bounds is not None:
            if sampled:
                raise InputError("only Discrete actions can be drawn", "sampled")
            self.action_bounds = _checked_bounds(action_bounds, len(self.layers[-1].bias))
            self.action_space = Box(*self.action_bounds, dtype=np.float64)
        self.start(0)

    def __repr__(self) -> str:
        return f"<TrainedController for {self.env_id}, {self.fingerprint[:12]}>"

    @property
    def fingerprint(self) -> str:
        """A SHA-256 hash of everything that decides how it acts."""
        shapes = [layer.weight.shape for layer in self.layers]
        outline: list[Any] = [self.env_id, self.env_options, self.activation, self.inputs, shapes]
        if self.sampled:
            outline.append("sampled")
        if self.observation_shape or self.action_bounds:
            outline += [self.observation_shape, np.asarray(self.action_bounds).tolist()]
        return hash_weights(outline, (array for layer in self.layers for array in layer))

    def scores(self, observation: Any) -> NDArray[np.float64]:
        """Run the network.

        Args:
            observation: One observation, or a batch of them.

        Returns:
            PPO's logits or the Q values, with the actions along the last axis.

        Raises:
            InputError: If the observation does not fit the first layer.
        """
        seen, first = np.asarray(observation), self.layers[0]
        width = len(first.weight)
        if self.inputs == "one-hot":
            if seen.dtype.kind not in "iu" or ((seen < 0) | (seen >= width)).any():
                raise self._mismatch(f"a whole number from 0 to {width - 1}")
            signal = first.weight[seen] + first.bias
        else:
            if shape := self.observation_shape:
                if seen.shape[-len(shape) :] != shape:
                    raise self._mismatch(f"the shape {shape}")
                seen = seen.reshape(*seen.shape[: -len(shape)], width)
            if seen.shape[-1:] != (width,):
                raise self._mismatch(f"{width} features")
            signal = seen @ first.weight + first.bias
        for weight, bias in self.layers[1:]:
            hidden = np.tanh(signal) if self.activation == "tanh" else np.maximum(signal, 0.0)
            signal = hidden @ weight + bias
        return np.asarray(signal)

    def start(self, seed: int) -> None:
        """Begin a run.

        Args:
            seed: Fixes the draws of a controller that is ``sampled``.
        """
        # Not the stream of the environment, which is seeded with the same number.
        self._random = np.random.default_rng([seed, 1])

    def predict(self, observation: Any, deterministic: bool = True) -> tuple[Any, None]:
        """Take the best-scored action (the first on a tie), or draw one if it is ``sampled``.

        Args:
            observation: One observation, or a batch of them.
            deterministic: Ignored: ``sampled`` alone decides.

        Returns:
            ``(action, None)``, with an array of actions for a batch.

        Raises:
            InputError: If the observation does not fit the first layer.
        """
        scores = self.scores(observation)
        if self.action_bounds:
            low, high = self.action_bounds
            action = np.clip(scores.reshape(scores.shape[:-1] + low.shape), low, high)
            return action.astype(np.float32), None
        if self.sampled:
            scores = scores + self._random.gumbel(size=scores.shape)
        return scores.argmax(axis=-1), None

    def _mismatch(self, expected: str) -> InputError:
        cause = f"expected {expected}, as from {self.env_id} with {self.env_options}"
        return InputError(cause, "observation")


def hash_weights(outline: Any, arrays: Iterable[NDArray[Any]]) -> str:
    digest = hashlib.sha256(json.dumps(outline, sort_keys=True).encode())
    for array in arrays:
        digest.update(array.astype("<f8").tobytes())
    return digest.hexdigest()


def _checked_bounds(bounds: Any, outputs: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    with suppress(ValueError, TypeError, OverflowError):
        low, high = both = np.array(bounds, np.float64)
        if low.size == outputs and np.isfinite(both).all() and (low <= high).all():
            return np.asarray(low), np.asarray(high)
    cause = f"expected a least and a greatest value for each of the {outputs} outputs"
    raise InputError(cause, "action_bounds")


def _checked(layers: Sequence[Layer]) -> tuple[Layer, ...]:
    if not layers:
        raise InputError("there are no layers")
    for index, (weight, bias) in enumerate(layers):
        place = f"layer {index}"
        if weight.ndim != 2 or not weight.size or bias.shape != weight.shape[1:]:
            raise InputError(f"weights {weight.shape} and biases {bias.shape} do not fit", place)
        if index and len(weight) != len(layers[index - 1].bias):
            raise InputError("its inputs are not the outputs of the layer before", place)
        if not all(part.dtype.kind == "f" and np.isfinite(part).all() for part in (weight, bias)):
            raise InputError("expected finite floating-point numbers", place)
    return tuple(Layer(*(np.array(part, np.float64, order="C") for part in one)) for one in layers)
