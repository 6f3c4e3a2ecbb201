"""Warnings about settings that a training cannot honour."""

from collections.abc import Collection

from dahfsp_gym.agents.extras import warn
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.agents.training.tally import Tally


def warn_before(settings: Settings, asked: Collection[str]) -> None:
    """Warn of what the settings alone show. ``asked`` names those that the user gave."""
    values, ends = settings.hyperparameters, settings.checkpoint_steps()
    total, rollout = ends[-1], settings.steps_an_update
    if "checkpoints" in asked and len(ends) < settings.checkpoints:
        warn(
            f"checkpoints={settings.checkpoints} needs about "
            f"{settings.checkpoints * settings.shortest_round:,} steps, so this training makes "
            f"{len(ends)}. The learning curve has a point for every few episodes all the same"
        )
    if "steps" in asked and total > 1.1 * settings.steps:
        warn(f"steps={settings.steps} becomes {total:,}, since an update takes {rollout:,} steps")
    if settings.agent == "ppo" and "batch_size" in asked and values["batch_size"] > rollout:
        warn(f"batch_size={values['batch_size']} becomes {rollout:,}, which is a whole rollout")
    if settings.agent == "dqn":
        if values["learning_starts"] >= total:
            warn(
                f"DQN will learn nothing, since its {total:,} steps end before "
                f"learning_starts={values['learning_starts']}"
            )
        elif values["target_update_interval"] > total:
            warn(
                f"DQN's target network will stay as it began, since its {total:,} steps end before "
                f"target_update_interval={values['target_update_interval']}"
            )


def warn_after(settings: Settings, tally: Tally) -> None:
    """Warn if a whole training's episodes were too few to learn from."""
    episodes = tally.episodes
    if not episodes:
        warn("no episode ended in this training; give it more steps")
    elif settings.hyperparameters.get("shaping") and 2 * (first := tally.cases) > episodes:
        warn(
            f"{first:,} of the {episodes:,} episodes were the first on their instance, "
            "which shaping pays nothing; give the training more steps or fewer instances"
        )
