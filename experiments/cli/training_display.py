"""Shows how a training goes: a line for each checkpoint, and on a terminal a bar."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from dahfsp_gym.agents.training.progress import TrainingProgress
from dahfsp_gym.experiments.cli.terminal import counting_bar, say
from dahfsp_gym.problem.objective import has_sums, objective_name


def _held_out(gap: float, progress: TrainingProgress) -> str:
    if has_sums(progress.objective):
        return f"held-out {objective_name(progress.objective)} {gap:,.2f}"
    return f"held-out gap {gap:.2f}%"


class TrainingDisplay:
    """Follows one training, or with ``members`` those of a method. ``latest`` is by seed."""

    def __init__(self, members: int | None = None) -> None:
        self._bar = counting_bar("steps")
        self._task = self._bar.add_task("steps", total=None, visible=False)
        self._members = members
        self.latest: dict[int, TrainingProgress] = {}

    @contextmanager
    def open(self) -> Iterator[Callable[[TrainingProgress], None]]:
        try:
            yield self._update
        except KeyboardInterrupt:
            say("Interrupted. The same command resumes from the last checkpoint.")
            raise
        finally:
            if self._bar.live.is_started:
                self._bar.stop()

    def prefix(self, seed: int) -> str:
        return f"seed {seed}: " if self._members else ""

    def _update(self, progress: TrainingProgress) -> None:
        last, prefix = self.latest.get(progress.seed), self.prefix(progress.seed)
        self.latest[progress.seed] = progress
        done = sum(member.steps for member in self.latest.values())
        if last is None:
            if progress.steps:
                say(f"{prefix}{progress.steps:,} of {progress.total:,} steps are already done.")
            if len(self.latest) == 1:
                say(f"random actions: {_held_out(progress.random_gap, progress)}")
            self._bar.reset(self._task, completed=done, visible=True)
            if self._bar.console.is_terminal:
                self._bar.start()
        elif len(progress.checkpoints) > len(last.checkpoints):
            score = _held_out(progress.checkpoints[-1].held_out_gap, progress)
            say(f"{prefix}{progress.steps:,} of {progress.total:,} steps: {score}")
        self._bar.update(self._task, completed=done, total=progress.total * (self._members or 1))
