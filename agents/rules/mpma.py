"""Rules for DAHFSP-MPMA-v0: the paper's controller, random actions, and each constant one."""

from typing import Any

from dahfsp_gym.agents.controller import DEFAULT_ENV_ID
from dahfsp_gym.agents.rules.fixed import RandomController, constant
from dahfsp_gym.search.memetic.resizing import GROW, KEEP, SHRINK
from dahfsp_gym.search.q_learning import QParameters, QTable


class PaperQLearning:
    """MPMA-QL's tabular Q (Jia, Yan and Wang 2023, Algorithm 6), learning afresh in each run.

    It explores even when asked to be deterministic, since that is the algorithm; the run's seed
    fixes its choices. From the first stall on, it acts at random for the rest of the run.
    """

    env_id = DEFAULT_ENV_ID
    _actions = 3
    _observation = "spread"

    def __init__(self, alpha: float = 0.3, gamma: float = 0.8, epsilon: float = 0.2) -> None:
        self.parameters = QParameters(alpha, gamma, epsilon)
        self.env_options = {"observation": self._observation, "reward": "sign"}
        self.start(0)

    def start(self, seed: int) -> None:
        self.table = QTable(self._actions, self.parameters, seed)
        self.epsilon = self.parameters.epsilon

    def predict(self, observation: Any, deterministic: bool = True) -> tuple[int, None]:
        return self.table.choose(int(observation), self.epsilon), None

    def observe(
        self,
        observation: Any,
        action: Any,
        reward: float,
        next_observation: Any,
        terminated: bool,
        info: dict[str, Any],
    ) -> None:
        next_state = None if terminated else int(next_observation)
        self.table.update(int(observation), int(action), reward, next_state)
        if info["stalled"]:
            self.epsilon = 1.0


RULES = {
    "mpma-ql": PaperQLearning,
    "mpma": lambda: RandomController(),
    "mpma-grow": constant(GROW, DEFAULT_ENV_ID),
    "mpma-shrink": constant(SHRINK, DEFAULT_ENV_ID),
    "mpma-keep": constant(KEEP, DEFAULT_ENV_ID),
}
