"""The built-in controllers of every environment: its rules, and the pretrained ones."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, fields, replace
from functools import partial
from importlib import import_module
from typing import Any

from dahfsp_gym.agents.controller import Controller
from dahfsp_gym.agents.pretrained import PRETRAINED
from dahfsp_gym.agents.running.blueprint import blueprint_of
from dahfsp_gym.envs.description import describe
from dahfsp_gym.envs.operators import checked_operators
from dahfsp_gym.envs.registration import ENTRY_POINTS, package_name
from dahfsp_gym.errors import InputError
from dahfsp_gym.experiments.algorithms.algorithm import (
    Algorithm,
    Factory,
    from_blueprint,
    refuse_unknown,
    with_imported_operators,
)
from dahfsp_gym.experiments.algorithms.own_controllers import from_trained
from dahfsp_gym.problem.replanning import checked_now


def _rule(env_id: str, make: Callable[..., Controller], /, **parameters: Any) -> Algorithm:
    own = {
        name: parameters.pop(name, argument.default)
        for name, argument in inspect.signature(make).parameters.items()
    }
    options, _, accepts = _engine_options(env_id, parameters, list(own))
    controller = make(**own)
    algorithm = from_blueprint(controller, blueprint_of(controller, options), own | options, "")
    return replace(algorithm, accepts=accepts)


def _pretrained(name: str, /, **parameters: Any) -> Algorithm:
    from dahfsp_gym.agents.saved import load_controller

    controller = load_controller(name)
    names = ["samples"] if hasattr(controller, "samples") else []
    own = {key: parameters.pop(key) for key in names if key in parameters}
    _, given, accepts = _engine_options(controller.env_id, parameters, names)
    return replace(from_trained(controller, given | own), accepts=accepts)


def _engine_options(
    env_id: str, parameters: Mapping[str, Any], others: Sequence[str]
) -> tuple[dict[str, Any], dict[str, Any], list[str]]:
    """Check an engine's options. Return all of them, those given, and every accepted name."""
    description = describe(env_id)
    assert description is not None
    kind, synonyms = description.parameters, description.synonyms
    names = [field.name for field in fields(kind)] if kind else []
    accepts = [*names, *synonyms, *["operators"] * description.takes_operators, *others]
    accepts += ["plan", "now"] * description.takes_plan
    refuse_unknown(parameters, accepts)
    for synonym, name in synonyms.items():
        if synonym in parameters and name in parameters:
            raise InputError(f"give {synonym} or {name}, not both", synonym)
    given = {synonyms.get(name, name): value for name, value in parameters.items()}
    operators = checked_operators(with_imported_operators(given).get("operators"))
    given.pop("operators", None)
    plan = given.pop("plan", None)
    now = checked_now(plan, given.pop("now", 0.0))
    options = asdict(kind(**given)) if kind else {}
    if plan is not None:
        options |= {"plan": plan, "now": now}
        given |= {"plan": plan, "now": now}
    if operators:
        options["operators"] = given["operators"] = operators
    return options, {name: options[name] for name in given}, accepts


def _rules(env_id: str) -> dict[str, Factory]:
    module = import_module(f"dahfsp_gym.agents.rules.{package_name(env_id)}")
    return {name: partial(_rule, env_id, make) for name, make in module.RULES.items()}


ALGORITHMS: dict[str, Factory] = {
    **{name: factory for env_id in ENTRY_POINTS for name, factory in _rules(env_id).items()},
    **{name: partial(_pretrained, name) for name in PRETRAINED},
}
