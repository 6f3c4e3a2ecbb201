"""What a training run reports."""

from dataclasses import dataclass

from dahfsp_gym.problem.parts import MAKESPAN, Objective


@dataclass(frozen=True, slots=True)
class Checkpoint:
    """A controller that was saved and scored during training.

    Attributes:
        steps: The agent's steps up to this checkpoint.
        held_out_gap: The mean makespan above the lower bound, in percent. If the objective has
            tardiness or flow time, it is the mean value. Lower is better.
        episodes: How many episodes ended since the previous checkpoint.
        mean_return: The mean return of those episodes, or None if none ended.
    """

    steps: int
    held_out_gap: float
    episodes: int
    mean_return: float | None


@dataclass(frozen=True, slots=True)
class TrainingProgress:
    """A training run's state so far, as ``train`` gives it to ``progress``.

    A *gap* is the mean makespan above the lower bound on the held-out runs, in percent. If the
    objective has tardiness or flow time, whose bound is 0, it is their mean value.

    Attributes:
        steps: The agent's steps so far.
        total: The steps of the whole training.
        checkpoints: The checkpoints made so far.
        random_gap: The gap of random actions, for comparison.
        seed: The training's seed, which tells the members of a method apart.
        kept: The steps of the checkpoint that is kept, if there is one yet.
        objective: That of all the training's instances.
    """

    steps: int
    total: int
    checkpoints: tuple[Checkpoint, ...]
    random_gap: float
    seed: int = 0
    kept: int | None = None
    objective: Objective = MAKESPAN

    @property
    def best(self) -> Checkpoint | None:
        """The checkpoint that is kept: the latest, unless an earlier one is clearly better."""
        named = [one for one in self.checkpoints if one.steps == self.kept] or self.checkpoints
        return min(reversed(named), key=lambda one: one.held_out_gap, default=None)
