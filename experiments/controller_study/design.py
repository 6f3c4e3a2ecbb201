"""Who is compared, on what, and how often."""

from collections.abc import Sequence
from dataclasses import dataclass

from dahfsp_gym.problem.suites import split_names

BASELINE, SUBJECT = "mpma-ql", "allocate-ppo"
KINDS = ("random", "best constant", "online Q", "pretrained Q", "DQN", "PPO")
# One of each kind. The constants were chosen on the split train; docs/results.md has the runs.
CONTROLLERS = {
    "DAHFSP-MPMA-v0": ("mpma", "mpma-grow", BASELINE, "mpma-q", "mpma-dqn", "mpma-ppo"),
    "DAHFSP-Allocate-v0": (
        "allocate-random",
        "allocate-constant-10",
        "allocate-ql",
        "allocate-q",
        "allocate-dqn",
        SUBJECT,
    ),
}
KIND_OF = {
    name: kind for names in CONTROLLERS.values() for name, kind in zip(names, KINDS, strict=True)
}
PICTURED = {"test": "10x2x4", "large": "100x4x4"}  # the instances that the policy is drawn on


@dataclass(frozen=True)
class Scale:
    runs: int
    evaluations: int
    every_instance: bool

    def instances(self, split: str) -> Sequence[str]:
        return split_names(split) if self.every_instance else [PICTURED[split]]

    def timed_instances(self, split: str) -> Sequence[str]:
        """A stride of five meets every number of products, of factories and of stages."""
        return self.instances(split)[::5]


FULL = Scale(runs=10, evaluations=200_000, every_instance=True)
QUICK = Scale(runs=3, evaluations=10_000, every_instance=False)
