"""PPO and DQN, from Stable-Baselines3."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import torch
from gymnasium.spaces import Box, Discrete
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import KVWriter, Logger
from stable_baselines3.common.utils import LinearSchedule

from dahfsp_gym.agents.storage import Arrays
from dahfsp_gym.agents.trained import TrainedController
from dahfsp_gym.agents.training.aids.imitation import imitate_cooling
from dahfsp_gym.agents.training.aids.ordered_policy import OrderedPolicy
from dahfsp_gym.agents.training.board import Board
from dahfsp_gym.agents.training.episodes import Episodes
from dahfsp_gym.agents.training.networks import numpy_layers, standardising
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.agents.training.vec_env import NativeVecEnv
from dahfsp_gym.formats.atomic import atomic_path

_SAMPLE_STEPS = 100
_REPLAY_ARRAYS = ("observations", "next_observations", "actions", "rewards", "dones", "timeouts")
_COUNTERS = ("_n_updates", "_episode_num", "_n_calls", "exploration_rate")


class DeepLearner:
    """Two hidden layers, and a learning rate that falls linearly to 0."""

    def __init__(self, settings: Settings, episodes: Episodes, board: Board) -> None:
        self._settings, self._episodes = settings, episodes
        given = dict(settings.hyperparameters)
        del given["envs"], given["hold"], given["shaping"]
        self._imitation_steps = given.pop("imitation_steps", 0)
        self._sampled = bool(given.pop("sampled", 0))
        ordered = given.pop("ordered_actions", 0)
        policy: dict[str, Any] = {"net_arch": [given.pop("width")] * 2}
        self._one_hot = isinstance(episodes.env.single_observation_space, Discrete)
        if not self._one_hot:
            policy |= standardising(episodes.sample_observations(_SAMPLE_STEPS, settings.seed))
        given["learning_rate"] = LinearSchedule(given["learning_rate"], 0.0, 1.0)
        given |= {"policy_kwargs": policy, "seed": settings.seed, "device": "cpu"}
        env = NativeVecEnv(episodes)
        self.model: PPO | DQN
        if settings.agent == "ppo":
            given["batch_size"] = min(given["batch_size"], given["n_steps"] * env.num_envs)
            self.model = PPO(OrderedPolicy if ordered else "MlpPolicy", env, **given)
        else:
            self.model = DQN("MlpPolicy", env, train_freq=1, **given)
        self.model.set_logger(Logger(None, [_BoardOutput(board)]))

    def learn(self, start: int, end: int, seed: int) -> None:
        model, threads = self.model, torch.get_num_threads()
        model.num_timesteps = start
        model.set_random_seed(seed)
        model._last_obs = None  # SB3's way to ask for a reset
        # Its schedules run to the end of the whole training, so it is stopped short of that.
        remaining = self._settings.checkpoint_steps()[-1] - start
        torch.set_num_threads(1)  # faster for so small a network, and the same on every machine
        try:
            if isinstance(model, PPO) and self._imitation_steps and not start:
                imitate_cooling(model.policy, self._episodes, self._imitation_steps, seed // 2)
            with suppress(_RoundOver):
                model.learn(remaining, _StopAt(end), reset_num_timesteps=False)
        finally:
            torch.set_num_threads(threads)
        if isinstance(model, DQN) and (replay := model.replay_buffer):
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

    def save_model(self, folder: Path) -> None:
        # Saved with the model, these make it a controller for the right environment once loaded.
        vars(self.model).update(
            env_id=self._settings.env_id, env_options=self._settings.env_options
        )
        with atomic_path(folder / "model.zip") as temporary:
            # Left in, the class of DQN's n-step buffer makes SB3 warn on loading.
            self.model.save(temporary, exclude=["replay_buffer_class"])

    def state(self) -> Arrays:
        model = self.model
        state = {f"policy/{name}": part.numpy() for name, part in model.policy.state_dict().items()}
        for index, moments in model.policy.optimizer.state_dict()["state"].items():
            state |= {f"optimizer/{index}/{name}": part.numpy() for name, part in moments.items()}
        state |= {name: np.array(getattr(model, name, 0)) for name in _COUNTERS}
        if isinstance(model, DQN) and (replay := model.replay_buffer):
            state |= {name: getattr(replay, name)[: replay.size()] for name in _REPLAY_ARRAYS}
            state["position"] = np.array(replay.pos)
        return state | self._episodes.state()

    def restore(self, state: Arrays) -> None:
        self._episodes.restore(state)
        model, policy = self.model, self.model.policy
        names = policy.state_dict()
        policy.load_state_dict({name: torch.tensor(state[f"policy/{name}"]) for name in names})
        moments: dict[int, dict[str, torch.Tensor]] = {}
        for key, part in state.items():
            if key.startswith("optimizer/"):
                _, index, name = key.split("/")
                moments.setdefault(int(index), {})[name] = torch.tensor(part)
        policy.optimizer.load_state_dict({**policy.optimizer.state_dict(), "state": moments})
        for name in _COUNTERS:
            if hasattr(model, name):
                setattr(model, name, state[name].item())
        if isinstance(model, DQN) and (replay := model.replay_buffer):
            filled = len(state["actions"])
            for name in _REPLAY_ARRAYS:
                getattr(replay, name)[:filled] = state[name]
            replay.pos, replay.full = int(state["position"]), filled == replay.buffer_size


class _RoundOver(Exception):
    pass


class _StopAt(BaseCallback):
    """Stops between an update and the next rollout, where returning False would waste a step."""

    def __init__(self, end: int) -> None:
        super().__init__()
        self._end = end

    def _on_rollout_start(self) -> None:
        if self.model.num_timesteps >= self._end:
            raise _RoundOver

    def _on_step(self) -> bool:
        return True


class _BoardOutput(KVWriter):
    def __init__(self, board: Board) -> None:
        self._board = board

    def write(
        self, key_values: dict[str, Any], key_excluded: dict[str, tuple[str, ...]], step: int = 0
    ) -> None:
        shown = {k: v for k, v in key_values.items() if "tensorboard" not in key_excluded[k]}
        self._board.write(shown, step)
