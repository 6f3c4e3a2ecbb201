"""Rounds of learning, each ending in a checkpoint."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np

from dahfsp_gym.agents.controller import Controller
from dahfsp_gym.agents.extras import warn
from dahfsp_gym.agents.training.cautions import warn_after
from dahfsp_gym.agents.training.environment import lists_candidates
from dahfsp_gym.agents.training.episodes import Episodes
from dahfsp_gym.agents.training.folder import TrainingFolder
from dahfsp_gym.agents.training.held_out import clearly_better, held_out_gaps
from dahfsp_gym.agents.training.learner import Learner
from dahfsp_gym.agents.training.progress import Checkpoint, TrainingProgress
from dahfsp_gym.agents.training.scoring.episodes import CandidateEpisodes
from dahfsp_gym.agents.training.scoring.evolution import EvolutionLearner
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.agents.training.tabular import TabularLearner
from dahfsp_gym.agents.training.tally import Tally
from dahfsp_gym.agents.training.tensorboard_log import TensorBoardLog
from dahfsp_gym.evaluation.threads import Team

Report = Callable[[TrainingProgress], object]


def run_training(settings: Settings, out: Path, threads: int, report: Report) -> None:
    """Train in rounds. Each has its own seed and new episodes, so a resumed run is the same run."""
    ends = settings.checkpoint_steps()
    folder = TrainingFolder(out, settings)
    progress: TrainingProgress

    def count_steps(count: int) -> None:
        nonlocal progress
        progress = replace(progress, steps=progress.steps + count)
        report(progress)

    with ExitStack() as stack:
        earlier = stack.enter_context(folder.opened())
        team = Team(threads)
        stack.callback(team.close)
        is_scorer = lists_candidates(settings.blueprint.make(settings.instances.held_out))
        episodes = (CandidateEpisodes if is_scorer else Episodes)(settings, threads, count_steps)
        stack.callback(episodes.env.close)
        if earlier and earlier.checkpoints:
            progress = earlier
            folder.publish(progress)
        else:
            random_gap = fmean(held_out_gaps(episodes.random_controller(), settings, team))
            progress = TrainingProgress(
                0, ends[-1], (), random_gap, settings.seed, objective=settings.instances.objective
            )
            folder.record(progress)
        report(progress)
        if progress.steps >= ends[-1]:
            return

        log = TensorBoardLog(out / "tensorboard")
        stack.callback(log.close)
        learner = _learner(settings, episodes, log)
        kept_gaps = None
        if progress.best:
            folder.restore(learner, progress.steps)
            kept_gaps = held_out_gaps(folder.controller(progress.best.steps), settings, team)
            if not math.isclose(fmean(kept_gaps), progress.best.held_out_gap, abs_tol=1e-9):
                progress = _scored_again(progress, folder, episodes.random_controller(), team)
        for end in ends[len(progress.checkpoints) :]:
            seed = int(np.random.SeedSequence([settings.seed, end]).generate_state(1)[0])
            tally = episodes.tally = Tally(progress.steps)
            learner.learn(progress.steps, end, seed)
            gaps = held_out_gaps(learner.controller(), settings, team)
            checkpoint = Checkpoint(end, fmean(gaps), tally.episodes, tally.mean_return)
            progress = replace(progress, checkpoints=(*progress.checkpoints, checkpoint))
            if kept_gaps is None or not clearly_better(kept_gaps, gaps):
                progress, kept_gaps = replace(progress, kept=end), gaps
            folder.add_checkpoint(learner, progress, tally)
            log.write({"held_out/gap": fmean(gaps), "rollout/mean_return": tally.mean_return}, end)
            report(progress)
        warn_after(settings, folder.tally(progress))


def _scored_again(
    progress: TrainingProgress, folder: TrainingFolder, random: Controller, team: Team
) -> TrainingProgress:
    """Score a resumed run's past on today's engine, or a better engine would pass for learning."""
    warn(
        "the held-out runs score differently than when this training began, as after a change of "
        "engine. Its checkpoints and random actions are scored again, and it goes on from there"
    )

    def gap(controller: Controller) -> float:
        return fmean(held_out_gaps(controller, folder.settings, team))

    checkpoints = tuple(
        replace(one, held_out_gap=gap(folder.controller(one.steps))) for one in progress.checkpoints
    )
    kept = progress.best.steps if progress.best else None  # older records do not name it
    return replace(progress, checkpoints=checkpoints, random_gap=gap(random), kept=kept)


def _learner(
    settings: Settings, episodes: Episodes | CandidateEpisodes, log: TensorBoardLog
) -> Learner:
    if isinstance(episodes, CandidateEpisodes):
        if settings.agent == "es":
            return EvolutionLearner(settings, episodes)
        from dahfsp_gym.agents.training.scoring.maskable import MaskableLearner

        return MaskableLearner(settings, episodes, log)
    if settings.agent == "tabular-q":
        return TabularLearner(settings, episodes)
    from dahfsp_gym.agents.training.deep import DeepLearner

    return DeepLearner(settings, episodes, log)
