"""PPO and DQN, from Stable-Baselines3."""

from typing import Any

import numpy as np
from gymnasium.spaces import Box, Discrete
from stable_baselines3 import DQN, PPO

from dahfsp_gym.agents.storage import Arrays
from dahfsp_gym.agents.trained import TrainedController
from dahfsp_gym.agents.training.aids.imitation import imitate_cooling
from dahfsp_gym.agents.training.aids.ordered_policy import OrderedPolicy
from dahfsp_gym.agents.training.episodes import Episodes
from dahfsp_gym.agents.training.model_learner import ModelLearner, falling_rate
from dahfsp_gym.agents.training.networks import numpy_layers, standardising
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.agents.training.tensorboard_log import TensorBoardLog
from dahfsp_gym.agents.training.vec_env import NativeVecEnv

_SAMPLE_STEPS = 100
_REPLAY_ARRAYS = ("observations", "next_observations", "actions", "rewards", "dones", "timeouts")


class DeepLearner(ModelLearner):
    """Trains two hidden layers by PPO or DQN, with a learning rate that falls linearly to 0."""

    model: PPO | DQN

    def __init__(self, settings: Settings, episodes: Episodes, log: TensorBoardLog) -> None:
        self._episodes = episodes
        given = dict(settings.hyperparameters)
        del given["envs"], given["hold"], given["shaping"]
        self._imitation_steps = given.pop("imitation_steps", 0)
        self._sampled = bool(given.pop("sampled", 0))
        ordered = given.pop("ordered_actions", 0)
        given.pop("lessons", None)
        policy: dict[str, Any] = {"net_arch": [given.pop("width")] * 2}
        self._one_hot = isinstance(episodes.env.single_observation_space, Discrete)
        if not self._one_hot:
            policy |= standardising(episodes.sample_observations(_SAMPLE_STEPS, settings.seed))
        given["learning_rate"] = falling_rate(settings)
        given |= {"policy_kwargs": policy, "seed": settings.seed, "device": "cpu"}
        env = NativeVecEnv(episodes)
        model: PPO | DQN
        if settings.agent == "ppo":
            given["batch_size"] = min(given["batch_size"], given["n_steps"] * env.num_envs)
            model = PPO(OrderedPolicy if ordered else "MlpPolicy", env, **given)
        else:
            model = DQN("MlpPolicy", env, train_freq=1, **given)
        super().__init__(settings, model, log)
        self._replay = model.replay_buffer if isinstance(model, DQN) else None

    def _prepare(self, seed: int) -> None:
        if isinstance(self.model, PPO) and self._imitation_steps:
            imitate_cooling(self.model.policy, self._episodes, self._imitation_steps, seed // 2)

    def learn(self, start: int, end: int, seed: int) -> None:
        super().learn(start, end, seed)
        if replay := self._replay:
            # The open episodes are cut here, and an n-step return must not run on into the next.
            last = replay.pos - 1
            replay.timeouts[last], replay.dones[last] = 1.0 - replay.dones[last], 1.0

    def controller(self) -> TrainedController:
        if isinstance(self.model, PPO):
            policy = self.model.policy
            hidden = policy.mlp_extractor.policy_net
            layers = numpy_layers(policy.pi_features_extractor, hidden, policy.action_net)
        else:
            layers = numpy_layers(self.model.q_net)
        activation = "tanh" if isinstance(self.model, PPO) else "relu"
        inputs, settings = "one-hot" if self._one_hot else "vector", self._settings
        seen, actions = self.model.observation_space, self.model.action_space
        return TrainedController(
            layers,
            activation,
            inputs,
            settings.env_id,
            settings.env_options,
            self._sampled,
            observation_shape=seen.shape if len(seen.shape or ()) > 1 else None,
            action_bounds=(actions.low, actions.high) if isinstance(actions, Box) else None,
        )

    def state(self) -> Arrays:
        state = super().state()
        if replay := self._replay:
            state |= {name: getattr(replay, name)[: replay.size()] for name in _REPLAY_ARRAYS}
            state["position"] = np.array(replay.pos)
        return state | self._episodes.state()

    def restore(self, state: Arrays) -> None:
        super().restore(state)
        self._episodes.restore(state)
        if replay := self._replay:
            filled = len(state["actions"])
            for name in _REPLAY_ARRAYS:
                getattr(replay, name)[:filled] = state[name]
            replay.pos, replay.full = int(state["position"]), filled == replay.buffer_size
