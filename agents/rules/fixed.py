"""Controllers that ignore what they see."""

import random
from collections.abc import Callable
from typing import Any

from dahfsp_gym.agents.controller import DEFAULT_ENV_ID
from dahfsp_gym.errors import whole_number


class ConstantController:
    """Always takes the same action.

    Args:
        action: The action, from 0.
        env_id: Where ``solve`` and ``benchmark`` run it; by default ``DAHFSP-MPMA-v0``.

    Raises:
        InputError: If the action is not a whole number from 0.
    """

    def __init__(self, action: int, env_id: str = DEFAULT_ENV_ID) -> None:
        self.action = whole_number(action, "action")
        self.env_id = env_id

    def predict(self, observation: Any, deterministic: bool = True) -> tuple[int, None]:
        """Take the action.

        Args:
            observation: Ignored.
            deterministic: Ignored.

        Returns:
            ``(action, None)``.
        """
        return self.action, None


class RandomController:
    """Draws each action evenly, from the run's seed. On DAHFSP-MPMA-v0 this is the paper's MPMA.

    Args:
        actions: How many actions the environment has.
        env_id: Where ``solve`` and ``benchmark`` run it; by default ``DAHFSP-MPMA-v0``.

    Raises:
        InputError: If ``actions`` is not a whole number from 1.
    """

    def __init__(self, actions: int = 3, env_id: str = DEFAULT_ENV_ID) -> None:
        self.actions = whole_number(actions, "actions", 1)
        self.env_id = env_id
        self.start(0)

    def start(self, seed: int) -> None:
        """Begin a run.

        Args:
            seed: Fixes the draws.
        """
        self._random = random.Random(seed)

    def predict(self, observation: Any, deterministic: bool = True) -> tuple[int, None]:
        """Draw an action.

        Args:
            observation: Ignored.
            deterministic: Ignored: it always draws.

        Returns:
            ``(action, None)``.
        """
        return self._random.randrange(self.actions), None


def constant(action: int, env_id: str) -> Callable[[], ConstantController]:
    """Return a ``RULES`` entry, with no parameters, that always takes the action."""
    return lambda: ConstantController(action, env_id)
