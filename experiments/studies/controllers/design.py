"""Who is compared, on what, and how often."""

from collections.abc import Sequence

from dahfsp_gym.experiments.benchmarking.entries import Algorithms
from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.experiments.studies.running import RunCounter, Study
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
QUICK_EVALUATIONS = 10_000


def split_instances(study: Study, split: str) -> Sequence[str]:
    return [PICTURED[split]] if study.quick else split_names(split)


def runs_by_split(
    study: Study, algorithms: Algorithms, progress: RunCounter | None
) -> dict[str, list[Run]]:
    """Run the algorithms on both splits in one store, and return each split's runs."""
    splits = {split: split_instances(study, split) for split in PICTURED}
    runs = study.run(algorithms, [name for names in splits.values() for name in names], progress)
    return {split: [r for r in runs if r.instance in names] for split, names in splits.items()}
