"""Everything that decides the outcome of a training run."""

import json
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from dahfsp_gym.agents.running.blueprint import Blueprint
from dahfsp_gym.agents.training.hyperparameters import hyperparameters_in_force
from dahfsp_gym.agents.training.instances import TrainingInstances

_LEAST_ROUND = 300  # steps of each sub-environment
_RECORDED = (
    *("agent", "env_id", "env_options", "evaluations", "steps", "checkpoints", "held_out_runs"),
    *("seed", "hyperparameters"),
)


@dataclass(frozen=True)
class Settings:
    agent: str
    blueprint: Blueprint
    evaluations: list[int]
    steps: int
    checkpoints: int
    held_out_runs: int
    seed: int
    hyperparameters: dict[str, Any]
    instances: TrainingInstances
    env_argument: str  # the id as it was given, perhaps after a module to import
    env_code: str = ""  # a hash of a user's environment, taken before it travels to any worker
    size: Mapping[str, Any] = field(default_factory=dict)  # a scorer's slots, in training only

    @property
    def env_id(self) -> str:
        return self.blueprint.spec.id

    @property
    def env_options(self) -> dict[str, Any]:
        """The environment's arguments, with the reward but without the instance and the budget."""
        return dict(self.blueprint.options)

    @property
    def sized_blueprint(self) -> Blueprint:
        """The blueprint of the episodes that are learnt from."""
        return replace(self.blueprint, options={**self.blueprint.options, **self.size})

    def recorded(self) -> dict[str, Any]:
        """Return the settings as ``training.json`` holds them."""
        values = {name: getattr(self, name) for name in _RECORDED}
        if self.env_code:
            values["env_code"] = self.env_code
        return {**values, **self.size, "instances": self.instances.digest}

    @property
    def steps_an_update(self) -> int:
        return self._envs * int(self.hyperparameters["n_steps"] if self.agent == "ppo" else 1)

    @property
    def shortest_round(self) -> int:
        """The fewest steps between checkpoints. A round starts new episodes, and some must end."""
        return max(self._envs * _LEAST_ROUND, self.steps_an_update)

    @property
    def _envs(self) -> int:
        return int(self.hyperparameters.get("envs") or self.hyperparameters["pairs"])

    def checkpoint_steps(self) -> list[int]:
        """Return the step at which each round ends. PPO's steps are rounded up to rollouts."""
        unit = self.steps_an_update
        units = -(-self.steps // unit)
        rounds = max(1, min(self.checkpoints, units, self.steps // (self._envs * _LEAST_ROUND)))
        return [unit * (units * number // rounds) for number in range(1, rounds + 1)]

    def command(self) -> str:
        """Return the command line that makes the same run, without ``--out``."""
        options = {**self.env_options, **self.size}
        words = ["dahfsp", "train", "--agent", self.agent, "--env", self.env_argument]
        words += ["--reward", options.pop("reward"), "--steps", str(self.steps)]
        if self.blueprint.description.budgeted:
            words += ["--evaluations", ",".join(map(str, self.evaluations))]
        words += ["--checkpoints", str(self.checkpoints)]
        words += ["--held-out-runs", str(self.held_out_runs), "--seed", str(self.seed)]
        # An environment's own defaults are spelt out, since tuning may change them.
        own = self.blueprint.description.training.hyperparameters.get(self.agent, {})
        general = hyperparameters_in_force(self.agent, {})
        changed = {k: v for k, v in self.hyperparameters.items() if k in own or v != general[k]}
        for flag, values in (("--env-option", options), ("--set", changed)):
            for name, value in values.items():
                words += [flag, f"{name}={value if isinstance(value, str) else json.dumps(value)}"]
        return shlex.join([*words, *self.instances.arguments])
