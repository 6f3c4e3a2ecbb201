"""Runs a controller through one episode. Every controlled algorithm is this loop."""

import copy
from contextlib import suppress
from types import MethodType
from typing import Any, cast

import gymnasium as gym
import numpy as np

from dahfsp_gym.agents.controller import Controller
from dahfsp_gym.agents.running.blueprint import Blueprint, Env
from dahfsp_gym.agents.running.predicting import Signature, action_and_state
from dahfsp_gym.agents.running.stopping import StopRun
from dahfsp_gym.agents.user_code.copies import fresh_copy
from dahfsp_gym.envs.protocol import SchedulingEnv
from dahfsp_gym.errors import InputError
from dahfsp_gym.evaluation.budget import Budget, ProgressCallback
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.search.outcome import Outcome


def has_compiled_episode(controller: Any, blueprint: Blueprint) -> bool:
    """Return whether the optional member ``play_compiled(env)`` may play the whole episode.

    It stands in for the ``predict`` of the class that defines it, on its plain ``env_id`` or
    ``compiled_ids``. So a subclass that overrides ``predict``, or adds ``observe`` or a wrapper,
    goes through the loop.
    """
    owner: Any = next((c for c in type(controller).__mro__ if "play_compiled" in vars(c)), None)
    return (
        owner is not None
        and controller.predict == MethodType(owner.predict, controller)
        and not hasattr(controller, "observe")
        and blueprint.is_built_in
        and blueprint.spec.id in (getattr(owner, "compiled_ids", None) or [owner.env_id])
    )


def run_episode(
    controller: Controller,
    blueprint: Blueprint,
    instance: Instance,
    budget: Budget,
    seed: int,
    progress: ProgressCallback | None = None,
    variation: float | None = None,
) -> Outcome:
    """Play one episode with a fresh copy of the controller, and return its best schedule.

    ``variation`` is for an environment that reacts; None leaves it as the blueprint has it.
    """
    if variation is not None:
        blueprint = blueprint.with_variation(variation)
    env = blueprint.make(instance, budget)
    core = cast(SchedulingEnv, env.unwrapped)
    if variation is not None and getattr(core, "variation", None) != variation:
        cause = "it ignores the run's variation; pass variation on to its base class"
        raise InputError(cause, blueprint.spec.id)
    core.progress = progress
    controller = fresh_copy(controller)
    if hasattr(controller, "start"):
        controller.start(seed)
    actions: list[Any] = []
    try:
        observation, _ = env.reset(seed=seed)
        resets = core.reset_count
        if core.instance is not instance and core.instance != instance:
            cause = "it ignores the run's instance; pass instance on to its base class"
            raise InputError(cause, blueprint.spec.id)
        if has_compiled_episode(controller, blueprint):
            return cast(Outcome, cast(Any, controller).play_compiled(core))
        with suppress(StopRun):
            _step_to_the_end(controller, env, observation, actions)
        if core.reset_count != resets:
            cause = "a wrapper resets it within a step, which loses the run's schedule"
            raise InputError(cause, blueprint.spec.id)
        core.complete_episode()
        schedule, details = core.best_schedule(), core.run_details()
        return Outcome(schedule, core.evaluations_used, core.trace, tuple(actions), details)
    finally:
        env.close()


def _step_to_the_end(controller: Any, env: Env, observation: Any, actions: list[Any]) -> None:
    predict, observe = controller.predict, getattr(controller, "observe", None)
    signature, space = Signature.of(predict), env.action_space
    has_masks = "action_masks" in signature.names and env.has_wrapper_attr("action_masks")
    masks = env.get_wrapper_attr("action_masks") if has_masks else None
    fork = getattr(env.unwrapped, "fork", None)
    recorded = int if isinstance(space, gym.spaces.Discrete) else copy.deepcopy
    state, starts, ended = None, np.ones(1, np.bool_), False
    while not ended:
        arguments = signature.arguments(state, starts, True, masks and masks(), fork)
        action, state = action_and_state(predict(observation, **arguments), space)
        next_observation, reward, terminated, truncated, info = env.step(action)
        actions.append(recorded(action))
        if observe:
            observe(observation, action, reward, next_observation, terminated, info)
        observation, starts = next_observation, np.zeros(1, np.bool_)
        ended = terminated or truncated
