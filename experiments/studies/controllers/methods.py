"""The question for methods: PPO, DQN and tabular Q, each trained afresh from several seeds."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from dahfsp_gym.agents.training.progress import TrainingProgress
from dahfsp_gym.agents.training.trainer import train
from dahfsp_gym.experiments.statistics.paired import Comparison, compare
from dahfsp_gym.experiments.studies.controllers.design import BASELINE, runs_by_split
from dahfsp_gym.experiments.studies.running import RunCounter, Study

AGENTS = ("ppo", "dqn", "tabular-q")


class Ground(NamedTuple):
    env_id: str
    constant: str  # the best on the split train
    steps: int  # whole rollouts of PPO, so that every agent has as many
    quick_steps: int


GROUNDS = {
    "allocate": Ground("DAHFSP-Allocate-v0", "allocate-constant-10", 12_000, 1000),
    "mpma": Ground("DAHFSP-MPMA-v0", "mpma-grow", 48_000, 1600),
}
METHODS = [f"{ground}/{agent}" for ground in GROUNDS for agent in AGENTS]  # also their folders
CONSTANTS = [ground.constant for ground in GROUNDS.values()]
AGAINST_THE_PAPER = "Against the paper's algorithm"
# Each is one family for Holm's correction, on each split.
QUESTIONS = {
    "Deep RL against tabular Q": [
        (f"{ground}/{agent}", f"{ground}/tabular-q") for ground in GROUNDS for agent in AGENTS[:2]
    ],
    "Against the best constant action": [
        (f"{name}/{agent}", ground.constant) for name, ground in GROUNDS.items() for agent in AGENTS
    ],
    AGAINST_THE_PAPER: [(label, BASELINE) for label in (*METHODS, *CONSTANTS)],
}
Answers = Mapping[str, Mapping[str, Sequence[Comparison]]]  # by question, and then by split
_QUICK_TRAINING = {"evaluations": 1000, "instances": "train-10x2x2-0", "held_out": "train-10x2x2-1"}


def train_method(
    study: Study, label: str, seeds: int, progress: Callable[[TrainingProgress], object]
) -> None:
    """Train one of ``METHODS`` with the default settings, and keep each member's last weights."""
    name, agent = label.split("/")
    ground = GROUNDS[name]
    options: dict[str, Any] = {"env": ground.env_id, "steps": ground.steps, "checkpoints": 1}
    if study.quick:
        options |= {"steps": ground.quick_steps, **_QUICK_TRAINING}
    threads = 1 if study.workers == 0 else study.workers
    train(agent, study.folder / label, seeds=seeds, threads=threads, progress=progress, **options)


def compare_methods(study: Study, progress: RunCounter | None) -> Answers:
    """Run the trained methods beside the baselines, and answer each of ``QUESTIONS``."""
    algorithms = {name: name for name in (BASELINE, *CONSTANTS)}
    algorithms |= {label: str(study.folder / label) for label in METHODS}
    by_split = runs_by_split(study, algorithms, progress)
    return {
        question: {split: compare(own, pairs) for split, own in by_split.items()}
        for question, pairs in QUESTIONS.items()
    }
