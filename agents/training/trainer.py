"""``train``: checks what it is asked, then runs the loop."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib.util import find_spec
from numbers import Number
from pathlib import Path
from typing import Any

from gymnasium.spaces import Discrete

from dahfsp_gym.agents.controller import DEFAULT_ENV_ID
from dahfsp_gym.agents.extras import install_advice
from dahfsp_gym.agents.methods import member_folder, member_folders
from dahfsp_gym.agents.running.blueprint import Blueprint, Env, find_blueprint
from dahfsp_gym.agents.saved import SavedController, load_controller
from dahfsp_gym.agents.training.aids import check_aids
from dahfsp_gym.agents.training.cautions import warn_before
from dahfsp_gym.agents.training.defaults import training_defaults, with_suggestions
from dahfsp_gym.agents.training.env_code import environment_fingerprint
from dahfsp_gym.agents.training.environment import (
    check_trainable,
    lists_candidates,
    options_in_force,
    training_size,
)
from dahfsp_gym.agents.training.hyperparameters import AGENTS, DEEP_AGENTS, hyperparameters_in_force
from dahfsp_gym.agents.training.instances import choose_instances
from dahfsp_gym.agents.training.loop import Report, run_training
from dahfsp_gym.agents.training.members import train_members
from dahfsp_gym.agents.training.progress import TrainingProgress
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.envs.instances import InstanceSpec
from dahfsp_gym.errors import InputError, of_type, one_of, sequence, whole_number
from dahfsp_gym.evaluation.budget import DEFAULT_EVALUATIONS, Budget
from dahfsp_gym.evaluation.threads import available_cores
from dahfsp_gym.formats.atomic import AnyPath, as_path

_CHECKPOINTS = 5
_MOST_MEMBERS = 1000


def train(
    agent: str,
    out: AnyPath,
    *,
    env: str = DEFAULT_ENV_ID,
    reward: str | None = None,
    steps: int | None = None,
    seed: int = 0,
    seeds: int | None = None,
    evaluations: int | Sequence[int] = DEFAULT_EVALUATIONS,
    instances: InstanceSpec | None = None,
    held_out: InstanceSpec | None = None,
    held_out_runs: int = 1,
    checkpoints: int | None = None,
    env_options: Mapping[str, Any] | None = None,
    hyperparameters: Mapping[str, Any] | None = None,
    threads: int | None = None,
    progress: Callable[[TrainingProgress], object] | None = None,
) -> Any:
    """Train a controller into the folder ``out``, or with ``seeds`` the members of a method.

    The same call resumes an interrupted run, and gives the weights of an undisturbed one.

    Args:
        agent: ``"ppo"`` or ``"dqn"``, which need the extra ``deep``; ``"tabular-q"``; or
            ``"es"``, an evolution strategy for an environment that lists candidates.
        out: A new or empty folder, or that of the same run.
        env: The id of one of our environments, or of one that you have registered.
            ``"module:Id"`` imports the module first. By default, ``DAHFSP-MPMA-v0``.
        reward: The reward to learn from; by default the environment's choice. Checkpoints are
            always chosen by the objective's value.
        steps: The agent's steps in all, rounded up to whole rollouts. The environment has a
            default.
        seed: Fixes the whole run.
        seeds: Train this many controllers alike, from ``seed`` upward, into ``out/seed-0`` and so
            on. They run side by side, and ``out`` is then a method for ``benchmark``.
        evaluations: An episode's budget (200,000 by default), or several to mix.
        instances: The instances to learn from, without any held out. Give what an environment
            takes, such as a function from a NumPy generator to an Instance. By default, the split
            ``train`` or as much of it as the environment suggests, or ``online-train``.
        held_out: The instances that score the checkpoints. By default the last 30 of ``train``,
            of ``rich-train`` for richer shops or of ``online-train`` for uncertain ones, or 30
            draws from the function.
        held_out_runs: Runs for each held-out instance and budget, at each checkpoint.
        checkpoints: The number of evenly spaced checkpoints: five by default, fewer in a short run.
        env_options: Other arguments of the environment, as its class lists them. The controller
            keeps them.
        hyperparameters: The agent's settings, where they differ from the defaults. The manual's
            page on training gives each one's meaning and default.

            - All but ``es``: ``envs``, ``hold``, ``shaping``, ``gamma``, ``learning_rate``.
            - ``ppo``: ``width``, ``n_steps``, ``batch_size``, ``n_epochs``, ``gae_lambda``,
              ``clip_range``, ``ent_coef``, ``ordered_actions``, ``sampled``, ``imitation_steps``,
              ``lessons``.
            - ``dqn``: ``width``, ``n_steps``, ``batch_size``, ``buffer_size``, ``learning_starts``,
              ``gradient_steps``, ``target_update_interval``.
            - ``dqn`` and ``tabular-q``: ``exploration_fraction``, ``exploration_final_eps``.
            - ``es``: ``pairs``, ``sigma``, ``learning_rate``, ``width``, ``lessons``.
        threads: How many cores to use; by default all. The result does not depend on it.
        progress: Called after each step of the vector environment, and at each checkpoint.
            Members that run side by side report a few times a second.

    Returns:
        The checkpoint that was kept, as ``load_controller(out)`` gives it: the last, unless an
        earlier one is clearly better on the held-out runs. With ``seeds``, a list of those.

    Raises:
        InputError: If an argument is invalid, the agent's extra is missing, an instance belongs
            to ``test``, ``large`` or ``rich-test``, the instances differ in their objectives, or
            ``out`` holds something else or is in use.
    """
    folder = as_path(out)
    for place, given in (("env_options", env_options), ("hyperparameters", hyperparameters)):
        of_type({} if given is None else given, place, Mapping)
    blueprint, chosen = find_blueprint(env, {}), hyperparameters or {}
    defaults = training_defaults(blueprint, next(iter(member_folders(folder).values()), folder))
    usual_reward = defaults.reward
    reward = blueprint.spec.kwargs.get("reward", usual_reward) if reward is None else reward
    options = options_in_force(one_of(agent, "agent", AGENTS), blueprint, env_options or {}, reward)
    blueprint = replace(blueprint, options=options)
    budgets = _budgets(evaluations, blueprint)
    sources = choose_instances(instances, held_out, defaults.instances, defaults.split)
    for budget in budgets:
        member = blueprint.checked(sources.training, Budget(budget))
    suggested = defaults.hyperparameters.get(agent, {})
    values = with_suggestions(chosen, suggested, member, reward == usual_reward)
    values = hyperparameters_in_force(agent, values)
    told = {"steps": steps, "checkpoints": checkpoints, **chosen}
    steps = defaults.steps_by_agent.get(agent, defaults.steps) if steps is None else steps
    checkpoints = _CHECKPOINTS if checkpoints is None else checkpoints
    settings = Settings(
        agent=agent,
        blueprint=blueprint,
        env_argument=env,
        env_code="" if blueprint.is_built_in else environment_fingerprint(blueprint),
        evaluations=budgets,
        steps=whole_number(steps, "steps", 1, 10**12),
        checkpoints=whole_number(checkpoints, "checkpoints", 1, 10_000),
        held_out_runs=whole_number(held_out_runs, "held_out_runs", 1, 10_000),
        seed=whole_number(seed, "seed", 0, 2**32 - 1),
        hyperparameters=values,
        instances=sources.pooled() if values.get("shaping") else sources,
    )
    settings = _fitted_to_environment(settings, member)
    threads = available_cores() if threads is None else whole_number(threads, "threads", 1, 1024)
    if seeds is not None:
        seeds = whole_number(seeds, "seeds", 1, min(_MOST_MEMBERS, 2**32 - settings.seed))
    warn_before(settings, [name for name, value in told.items() if value is not None])
    return _run(settings, seeds, folder, threads, progress or (lambda _: None))


def _run(
    settings: Settings, count: int | None, folder: Path, threads: int, report: Report
) -> SavedController | list[SavedController]:
    if count is None:
        if members := member_folders(folder):
            cause = f"it holds a method; resume that with --seeds {len(members)}"
            raise InputError(cause, source=str(folder))
        run_training(settings, folder, threads, report)
        return load_controller(folder)
    seeds = range(settings.seed, settings.seed + count)
    train_members(settings, seeds, folder, threads, report)
    return [load_controller(member_folder(folder, seed)) for seed in seeds]


def _budgets(evaluations: int | Sequence[int], blueprint: Blueprint) -> list[int]:
    listed = [evaluations] if isinstance(evaluations, Number) else evaluations
    budgets = [whole_number(one, "evaluations", 1) for one in sequence(listed, "evaluations")]
    if not budgets:
        raise InputError("expected at least one budget", "evaluations")
    if budgets != [DEFAULT_EVALUATIONS] and not blueprint.description.budgeted:
        raise InputError(f"an episode of {blueprint.spec.id} has no budget", "evaluations")
    return budgets


def _fitted_to_environment(settings: Settings, member: Env) -> Settings:
    """Check the settings on a real environment, and set apart an option of training alone."""
    agent, blueprint, values = settings.agent, settings.blueprint, settings.hyperparameters
    if len(settings.evaluations) > (envs := values.get("envs", 1)):
        cause = f"expected 1 to {envs} budgets, at most one for each of the envs"
        raise InputError(cause, "evaluations")
    check_trainable(agent, member)
    size = training_size(blueprint, member, settings.instances.has_function)
    check_aids(values, member)
    if lists_candidates(member):
        for aid, unused in (("hold", 1), ("shaping", 0)):
            if values.get(aid, unused) != unused:
                raise InputError("it is for steering a search, and not for a scorer", aid)
    _require_extra(agent, member)
    if values.get("sampled") and not isinstance(member.action_space, Discrete):
        raise InputError("only Discrete actions can be drawn", "sampled")
    kept = {name: value for name, value in blueprint.options.items() if name not in size}
    if blueprint.description.full_size:
        kept |= dict.fromkeys(size, blueprint.description.full_size)
    return replace(settings, blueprint=replace(blueprint, options=kept), size=size)


def _require_extra(agent: str, env: Env) -> None:
    needed = ["stable_baselines3", "torch", *["sb3_contrib"] * lists_candidates(env)]
    if agent in DEEP_AGENTS and not all(map(find_spec, needed)):
        library = "sb3-contrib" if lists_candidates(env) else "Stable-Baselines3"
        raise InputError(f"{agent} needs {library}; {install_advice('deep')}", "agent")
