"""What an environment says of itself, so that nothing else need know it by name."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gymnasium.envs.registration import load_env_creator

from dahfsp_gym.envs.registration import ENTRY_POINTS


@dataclass(frozen=True)
class TrainingDefaults:
    """What ``train`` uses for whatever it is not told."""

    reward: str = "improvement"
    steps: int = 100_000
    steps_by_agent: Mapping[str, int] = field(default_factory=dict)  # for those that differ
    hyperparameters: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by agent
    split: str = "train"
    instances: int | None = None  # how many of the split serve, or all that are not held out


@dataclass(frozen=True)
class Description:
    """An environment class's ``description``. A subclass inherits it."""

    id: str = ""
    actions: tuple[str, ...] = ()  # a name for each, or none if their number varies
    observations: tuple[str, ...] = ()  # the values of ``observation=``, the default first
    discrete_observation: str | None = None  # the one for tabular methods
    rewards: tuple[str, ...] = ("sign", "improvement")  # the values of ``reward=``
    parameters: type[Any] | None = None  # a dataclass of the arguments that an algorithm may set
    synonyms: Mapping[str, str] = field(default_factory=dict)  # other names for those
    takes_operators: bool = False  # whether it takes ``operators``, which are MPMA's phases
    takes_plan: bool = False  # whether it takes ``plan`` and ``now``, to replan
    budgeted: bool = True  # whether it takes ``evaluations`` and ``seconds``
    reacts: bool = False  # whether it takes ``variation``, and meets the true times as it goes
    size_option: str | None = None  # the argument that sets the number of actions, if it varies
    full_size: str | None = None  # its value that hides no candidate, if others may hide some
    baseline: str | None = None  # the algorithm that a new controller should beat
    training: TrainingDefaults = TrainingDefaults()


def describe(env_id: str | None) -> Description | None:
    """The description of one of our own ids. Any other gives None, and imports nothing."""
    if env_id not in ENTRY_POINTS:
        return None
    description: Description = load_env_creator(ENTRY_POINTS[env_id]).description  # type: ignore[union-attr]
    return description
