"""What the training loop needs of an agent."""

from pathlib import Path
from typing import Protocol

from dahfsp_gym.agents.saved import SavedController
from dahfsp_gym.agents.storage import Arrays


class Learner(Protocol):
    def learn(self, start: int, end: int, seed: int) -> None:
        """Learn from step ``start`` to ``end``, depending on ``state`` and ``seed`` alone."""

    def controller(self) -> SavedController:
        """Return the greedy policy as it stands."""

    def save_model(self, folder: Path) -> None:
        """Write the library's own form of the model, if there is one."""
        return

    def state(self) -> Arrays: ...

    def restore(self, state: Arrays) -> None: ...
