"""Everything that decides the outcome of a training run."""

import json
import shlex
from dataclasses import dataclass
from typing import Any

from dahfsp_gym.agents.running.blueprint import Blueprint
from dahfsp_gym.agents.training.env_code import environment_fingerprint
from dahfsp_gym.agents.training.hyperparameters import hyperparameters_in_force
from dahfsp_gym.agents.training.instances import TrainingInstances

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

    @property
    def env_id(self) -> str:
        return self.blueprint.spec.id

    @property
    def env_options(self) -> dict[str, Any]:
        """With the reward, but neither the instance nor the budget."""
        return dict(self.blueprint.options)

    def recorded(self) -> dict[str, Any]:
        """As JSON holds them."""
        values = {name: getattr(self, name) for name in _RECORDED}
        if not self.blueprint.is_built_in:
            values["env_code"] = environment_fingerprint(self.blueprint)
        return {**values, "instances": self.instances.digest}

    def checkpoint_steps(self) -> list[int]:
        """Where each round ends. PPO learns from whole rollouts, so its steps are rounded up."""
        values = self.hyperparameters
        envs = values.get("envs") or values["pairs"]  # how many episodes run at a time
        unit = envs * (values["n_steps"] if self.agent == "ppo" else 1)
        units = -(-self.steps // unit)
        # Each round starts new episodes, so it must be long enough to see some of them end.
        rounds = max(1, min(self.checkpoints, units, self.steps // (envs * 300)))
        return [unit * (units * number // rounds) for number in range(1, rounds + 1)]

    def command(self) -> str:
        """The command line that makes the same run, less ``--out``."""
        options = dict(self.env_options)
        words = ["dahfsp", "train", "--agent", self.agent, "--env", self.env_argument]
        words += ["--reward", options.pop("reward"), "--steps", str(self.steps)]
        if self.blueprint.description.budgeted:
            words += ["--evaluations", ",".join(map(str, self.evaluations))]
        words += ["--checkpoints", str(self.checkpoints)]
        words += ["--held-out-runs", str(self.held_out_runs), "--seed", str(self.seed)]
        own = environment_defaults(self.blueprint, self.agent, self.env_options["reward"])
        defaults = hyperparameters_in_force(self.agent, own)
        changed = {k: v for k, v in self.hyperparameters.items() if v != defaults[k]}
        for flag, values in (("--env-option", options), ("--set", changed)):
            for name, value in values.items():
                words += [flag, f"{name}={value if isinstance(value, str) else json.dumps(value)}"]
        return shlex.join([*words, *self.instances.arguments])


def environment_defaults(blueprint: Blueprint, agent: str, reward: str) -> dict[str, Any]:
    """The hyperparameters that an environment suggests.

    Shaping replaces the reward, so it is no default where the user may have chosen one.
    """
    training = blueprint.description.training
    suggested = dict(training.hyperparameters.get(agent, {}))
    if reward != training.reward or not blueprint.is_built_in:
        suggested.pop("shaping", None)
    return suggested
