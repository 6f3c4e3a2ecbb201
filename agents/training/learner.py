"""What the training loop needs of an agent."""

from pathlib import Path
from typing import Protocol

from dahfsp_gym.agents.saved import SavedController
from dahfsp_gym.agents.storage import Arrays


class Learner(Protocol):
    def learn(self, start: int, end: int, seed: int) -> None:
        """One round, from step ``start`` to ``end``. It depends on ``state`` and ``seed`` alone."""

    def controller(self) -> SavedController:
        """The greedy policy as it stands."""

    def save_model(self, folder: Path) -> None:
        """Write the library's own form of the model, if there is one."""

    def state(self) -> Arrays: ...

    def restore(self, state: Arrays) -> None: ...
