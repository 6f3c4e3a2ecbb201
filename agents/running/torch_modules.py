"""A torch module as a policy."""

from typing import Any

import numpy as np
import torch
from gymnasium.spaces import Box, Discrete

from dahfsp_gym.agents.running.blueprint import Env
from dahfsp_gym.agents.user_code.copies import fresh_copy
from dahfsp_gym.agents.user_code.modules import described
from dahfsp_gym.errors import InputError, shown

_ADVICE = "give as_controller a function that calls it as your own loop does"


class NetworkPolicy:
    """Acts by a torch module: its highest output for Discrete actions, or its output for a Box.

    It runs a copy of the module, in evaluation mode and on the CPU.
    """

    def __init__(self, module: torch.nn.Module, env: Env) -> None:
        self.module = fresh_copy(module).cpu().eval()
        actions = env.action_space
        if not isinstance(actions, Discrete | Box):
            raise InputError(f"its outputs cannot be read as an action of {actions}; {_ADVICE}")
        self._first = int(actions.start) if isinstance(actions, Discrete) else None
        self._shape = (int(actions.n),) if isinstance(actions, Discrete) else actions.shape
        self._batched = self._needs_batch(fresh_copy(env.observation_space))

    def predict(self, observation: Any) -> Any:
        output = self._output(self.module, observation, self._batched)
        values = output.numpy().reshape(self._shape)
        return values if self._first is None else self._first + int(values.argmax())

    def _needs_batch(self, observations: Any) -> bool:
        """Return whether the module fails without a batch axis, which softmax(dim=0) misreads."""
        observations.seed(0)
        sample, count = observations.sample(), int(np.prod(self._shape))
        for batched in (False, True):
            try:
                output = self._output(fresh_copy(self.module), sample, batched)
            except Exception as error:
                cause = f"calling it on an observation raised {described(error)}"
                continue
            if not isinstance(output, torch.Tensor):
                cause = f"it returns {shown(output)}, not one tensor"
            elif output.numel() != count:
                cause = f"it has {output.numel()} outputs, and the environment needs {count}"
            else:
                return batched
        raise InputError(f"{cause}; check env_id, or {_ADVICE}")

    def _output(self, module: torch.nn.Module, observation: Any, batched: bool) -> Any:
        kind = next((p.dtype for p in module.parameters() if p.is_floating_point()), torch.float32)

        def tensor(value: Any) -> Any:
            if isinstance(value, dict):
                return {key: tensor(item) for key, item in value.items()}
            converted = torch.tensor(np.asarray(value))
            if converted.is_floating_point() or converted.ndim:  # an index stays whole
                converted = converted.to(kind)
            return converted[None] if batched else converted

        with torch.no_grad():
            return module(tensor(observation))
