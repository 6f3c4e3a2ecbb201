"""What the learners on Stable-Baselines3 share: rounds, saving and resuming."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import KVWriter, Logger
from stable_baselines3.common.utils import LinearSchedule

from dahfsp_gym.agents.storage import Arrays
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.agents.training.tensorboard_log import TensorBoardLog
from dahfsp_gym.formats.atomic import atomic_path

_COUNTERS = ("_n_updates", "_episode_num", "_n_calls", "exploration_rate")


def falling_rate(settings: Settings) -> LinearSchedule:
    """Return a schedule that has the whole rate at the first update, and 0 only after the last.

    SB3 reads a schedule once an update's steps are taken, so the line is moved by one update.
    """
    rate = settings.hyperparameters["learning_rate"]
    last = rate * settings.steps_an_update / settings.checkpoint_steps()[-1]
    return LinearSchedule(rate + last, last, 1.0)


class ModelLearner:
    def __init__(self, settings: Settings, model: BaseAlgorithm, log: TensorBoardLog) -> None:
        self._settings, self.model = settings, model
        model.set_logger(Logger(None, [_LogOutput(log)]))

    def learn(self, start: int, end: int, seed: int) -> None:
        model, threads = self.model, torch.get_num_threads()
        model.num_timesteps = start
        model.set_random_seed(seed)
        model._last_obs = None  # SB3's way to ask for a reset
        # Its schedules run to the end of the whole training, so it is stopped short of that.
        remaining = self._settings.checkpoint_steps()[-1] - start
        torch.set_num_threads(1)  # faster for so small a network, and the same on every machine
        try:
            if not start:
                self._prepare(seed)
            with suppress(_RoundOver):
                model.learn(remaining, _StopAt(end), reset_num_timesteps=False)
        finally:
            torch.set_num_threads(threads)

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
        return state | {name: np.array(getattr(model, name, 0)) for name in _COUNTERS}

    def restore(self, state: Arrays) -> None:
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

    def _prepare(self, seed: int) -> None:
        """Do whatever must come before the first round."""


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


class _LogOutput(KVWriter):
    def __init__(self, log: TensorBoardLog) -> None:
        self._log = log

    def write(
        self, key_values: dict[str, Any], key_excluded: dict[str, tuple[str, ...]], step: int = 0
    ) -> None:
        shown = {k: v for k, v in key_values.items() if "tensorboard" not in key_excluded[k]}
        self._log.write(shown, step)
