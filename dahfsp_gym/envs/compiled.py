"""The base of the environments whose searches and observations are compiled."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.envs.base import SearchEnv, SearchT
from dahfsp_gym.evaluation.bound_calls import BoundCall
from dahfsp_gym.evaluation.ledger import Ledger

Observer = tuple[Callable[..., None], tuple[Any, ...]]


class Watch:
    """Tells a vector that Python has changed one of its members, so that it need not ask each."""

    has_changed = True
    is_replaced = False  # by that of a later vector with one of the same members


class CompiledSearchEnv(SearchEnv[SearchT]):
    """Says how a step goes without Python, so that a vector can take many in one compiled call.

    A subclass sets ``_blank`` to an array for a built-in observation; a discrete one has one int.
    """

    # The dtype of a run's status, and those of its fields that are the environment's `_details`.
    _status_type: ClassVar[np.dtype[Any]]
    _detail_fields: ClassVar[tuple[str, ...]]
    _blank: NDArray[Any]
    _watch: Watch | None = None  # of the vector that it is a member of

    def __setattr__(self, name: str, value: Any) -> None:
        if self._watch:  # each step and reset sets something, and so does a user who adds a hook
            self._watch.has_changed = True
        super().__setattr__(name, value)

    @abstractmethod
    def _observer(self, search: SearchT) -> Observer:
        """Return the entry point that writes an observation, and its arguments before the array."""

    @abstractmethod
    def _bound_step(self) -> tuple[Ledger, list[BoundCall]] | None:
        """Return the run's ledger, and its step followed by the calls that the step relies on.

        Return None if the run needs Python. Otherwise ``_advance`` must accept ``RESUME``.
        """

    def _observe(self, search: SearchT) -> Any:
        observe, arguments = self._observer(search)
        observation = self._blank.copy()
        observe(*arguments, observation)
        return observation if len(observation) > 1 else observation[0]


def blank_observation(kind: str, feature_count: int) -> NDArray[Any]:
    return np.zeros(feature_count, np.float32) if kind == "features" else np.zeros(1, np.int64)
