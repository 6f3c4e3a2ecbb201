"""``dahfsp train``."""

import os
import re
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from dahfsp_gym.agents.controller import DEFAULT_ENV_ID
from dahfsp_gym.agents.running.blueprint import find_blueprint
from dahfsp_gym.agents.training.progress import TrainingProgress
from dahfsp_gym.agents.user_code.modules import import_attribute
from dahfsp_gym.errors import InputError, error_context, shown
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments.cli.assignments import assignments, parsed_value
from dahfsp_gym.experiments.cli.options import split_commas
from dahfsp_gym.experiments.cli.terminal import say
from dahfsp_gym.experiments.cli.training_display import TrainingDisplay
from dahfsp_gym.problem.objective import has_sums, objective_name

_FUNCTION = re.compile(r"[\w.]+:[\w.]+")


def command(
    agent: Annotated[str, typer.Option(metavar="NAME", help="ppo, dqn, tabular-q or es.")],
    out: Annotated[str, typer.Option(metavar="DIR", help="The folder to train into.")],
    env: Annotated[
        str,
        typer.Option(metavar="ID", help="The environment. MODULE:ID imports your module first."),
    ] = DEFAULT_ENV_ID,
    reward: Annotated[
        str | None, typer.Option(metavar="NAME", help="The reward.  [default: the environment's]")
    ] = None,
    steps: Annotated[
        int | None,
        typer.Option(metavar="N", help="The agent's steps in all.  [default: the environment's]"),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="K", help="Fixes the whole run.")] = 0,
    seeds: Annotated[
        int | None,
        typer.Option(metavar="N", help="Train a method: N controllers, in DIR/seed-0 and so on."),
    ] = None,
    evaluations: Annotated[
        str, typer.Option(metavar="N,...", help="An episode's budget, or several to mix.")
    ] = "200000",
    instances: Annotated[
        list[str] | None,
        typer.Option(
            metavar="X,Y,...",
            help="Built-in names, files or MODULE:FUNCTION to learn from.  "
            "[default: train, or online-train on DAHFSP-Online-v0]",
        ),
    ] = None,
    held_out: Annotated[
        list[str] | None,
        typer.Option(
            metavar="X,Y,...",
            help="What scores the checkpoints.  "
            "[default: the last 30 of train, rich-train or online-train]",
        ),
    ] = None,
    held_out_runs: Annotated[
        int, typer.Option(metavar="N", help="Runs for each held-out instance and budget.")
    ] = 1,
    checkpoints: Annotated[
        int | None, typer.Option(metavar="N", help="How many, evenly spaced.  [default: 5]")
    ] = None,
    env_options: Annotated[
        list[str] | None,
        typer.Option(
            "--env-option", metavar="NAME=VALUE", help="An argument of the environment. Repeatable."
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="A hyperparameter of the agent. Repeatable."
        ),
    ] = None,
    threads: Annotated[
        int | None, typer.Option(metavar="N", help="Cores to use.  [default: all]")
    ] = None,
) -> None:
    """Train a controller, or with --seeds a method.

    The same command resumes an interrupted run. The folder is then an algorithm for solve and
    benchmark.
    """
    from dahfsp_gym.agents.training.trainer import train

    display = TrainingDisplay(seeds)
    with display.open() as progress:
        train(
            agent,
            out,
            env=env,
            reward=reward,
            steps=steps,
            seed=seed,
            seeds=seeds,
            evaluations=[parsed_value(text) for text in evaluations.split(",")],
            instances=_instances(instances, "--instances"),
            held_out=_instances(held_out, "--held-out"),
            held_out_runs=held_out_runs,
            checkpoints=checkpoints,
            env_options=dict(assignments(env_options or [], "--env-option")),
            hyperparameters=dict(assignments(settings or [], "--set")),
            threads=threads,
            progress=progress,
        )
    for member, last in sorted(display.latest.items()):
        if best := last.best:
            print(
                f"{display.prefix(member)}Kept the checkpoint at {best.steps:,} steps: "
                f"{_scores(best.held_out_gap, last)}."
            )
    module, _, env_id = env.rpartition(":")
    description = find_blueprint(env_id, {}).description
    algorithms = ",".join(filter(None, [description.baseline, out]))
    learnt_from = split_commas(instances or [description.training.split])
    words = ["--algorithms", algorithms, *(["--import", module] if module else [])]
    for recipe in ("rich", "online"):
        if any(name.startswith(f"{recipe}-train") for name in learnt_from):
            words += ["--instances", f"{recipe}-test"]
    budget = max(map(parsed_value, evaluations.split(",")))
    if Budget(budget) != Budget():
        words += ["--evaluations", str(budget)]
    say(f"Next: dahfsp benchmark {shlex.join(words)} --out comparison")


def _scores(gap: float, progress: TrainingProgress) -> str:
    own, random = f"{gap:.2f}% above the lower bound", f"{progress.random_gap:.2f}%"
    if has_sums(progress.objective):
        own = f"a mean {objective_name(progress.objective)} of {gap:,.2f}"
        random = f"{progress.random_gap:,.2f}"
    return f"{own} on the held-out runs (random actions: {random})"


def _instances(options: list[str] | None, flag: str) -> list[Any] | None:
    with error_context(flag):
        return [_function_or_name(item) for item in split_commas(options)] if options else None


def _function_or_name(item: str) -> Any:
    if not _FUNCTION.fullmatch(item) or os.path.lexists(item) or Path(item).drive:
        return item
    if not callable(function := import_attribute(item)):
        raise InputError(f"{item} is {shown(function)}, not a function")
    return function
