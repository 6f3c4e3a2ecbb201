"""An algorithm with its settings fixed, ready to run anywhere."""

import hashlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, NamedTuple

from dahfsp_gym.agents.controller import Controller
from dahfsp_gym.agents.running.blueprint import Blueprint
from dahfsp_gym.agents.running.episode import run_episode
from dahfsp_gym.agents.user_code.modules import import_attribute
from dahfsp_gym.errors import InputError, error_context
from dahfsp_gym.evaluation.budget import Budget, ProgressCallback
from dahfsp_gym.experiments.algorithms.revisions import ENV_ENGINES, REVISIONS
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.search.memetic.operators import Operators
from dahfsp_gym.search.outcome import Outcome

Runner = Callable[[Instance, Budget, int, ProgressCallback | None], Outcome]
"""Takes the instance, the budget, the seed and a progress callback."""

Fingerprint = str | Callable[[], str]
"""A hash of the weights or code that the parameters do not show, or a function to compute it."""


class UserController(NamedTuple):
    """A user's controller and the form in which it came, by which older stores know it."""

    form: Literal["folder", "model", "object"]
    controller: Any


@dataclass(frozen=True)
class Algorithm:
    """A function that does one run, and all that a benchmark must know about it."""

    run: Runner
    parameters: Mapping[str, Any] = field(default_factory=dict)  # those in force, as JSON
    fingerprint: Fingerprint = ""
    env_id: str | None = None  # the environment whose actions the outcome lists
    obeys_threshold: bool = True  # False where verify needs ignore_threshold
    defaults: Mapping[str, Any] = field(default_factory=dict)  # what a parameter left out means
    accepts: Sequence[str] = ()  # the names of a built-in algorithm's parameters
    now: float | None = None  # if it replans: rows that began earlier are facts
    engines: tuple[str, ...] = ()  # the keys of REVISIONS that its schedules depend on
    source: UserController | None = None
    # For one that meets the true times as it goes: a runner, given ``variation`` by keyword.
    react: Callable[..., Outcome] | None = None
    hindsight: str | None = None  # a parameter that lets it see the true times beforehand
    trained: bool = False  # whether it is known to be trained weights
    members: int = 0  # how many controllers take turns, if it is a method

    @property
    def revisions(self) -> dict[str, int]:
        """Today's revision of each of its engines."""
        return {engine: REVISIONS[engine] for engine in self.engines}


Factory = Callable[..., Algorithm]
"""Takes parameters by keyword, and raises InputError for one that is unknown or invalid."""


def from_blueprint(
    controller: Controller, blueprint: Blueprint, given: Mapping[str, Any], fingerprint: Fingerprint
) -> Algorithm:
    """Make the algorithm in which a controller steps an environment. Stores record ``given``."""
    if not blueprint.is_built_in:
        fingerprint = partial(_with_environment, fingerprint, blueprint)
    if operators := blueprint.operators:
        if any(map(callable, operators.values())):
            fingerprint = partial(_with_operators, fingerprint, operators)
        given = {**given, "operators": {phase: _name(one) for phase, one in operators.items()}}
    elif blueprint.description.takes_operators and given.get("operators", ()) in (None, {}):
        given = {name: value for name, value in given.items() if name != "operators"}
    plan = blueprint.options.get("plan") if blueprint.description.takes_plan else None
    if isinstance(plan, Schedule):
        given = {**given, "plan": hashlib.sha256(repr(vars(plan)).encode()).hexdigest()[:16]}
    # Behind wrappers, an action may not mean what the environment says.
    env_id = blueprint.spec.id + (" with wrappers" if blueprint.wrappers else "")
    run = partial(run_episode, controller, blueprint)
    engines = ENV_ENGINES.get(blueprint.description.id, ())
    algorithm = Algorithm(run, given, fingerprint, env_id, engines=engines)
    if isinstance(plan, Schedule):
        return replace(algorithm, now=float(blueprint.options.get("now", 0.0)))
    if not blueprint.description.reacts:
        return algorithm
    if "variation" in given:
        raise InputError(
            "it belongs to the run, for all algorithms alike; give it there", "variation"
        )
    return replace(algorithm, run=partial(run, variation=0.0), react=run)


def with_imported_operators(parameters: Mapping[str, Any]) -> Mapping[str, Any]:
    """Import ``operators`` if the user gave it as ``module:attribute``, as on the command line."""
    name = parameters.get("operators")
    if not isinstance(name, str) or ":" not in name:
        return parameters
    with error_context("operators"):
        return {**parameters, "operators": import_attribute(name)}


def check_variation(algorithm: Algorithm, variation: float) -> None:
    if variation and algorithm.now:
        raise InputError(
            "cannot be given with now, since the facts have their true times", "variation"
        )
    if variation and algorithm.hindsight:
        cause = "with variation, to choose among several episodes would be hindsight"
        raise InputError(cause, algorithm.hindsight)


def resolve_fingerprint(fingerprint: Fingerprint) -> str:
    """Return the hash, and compute it first if that was put off."""
    return fingerprint() if callable(fingerprint) else fingerprint


def refuse_unknown(parameters: Mapping[str, Any], known: Collection[str]) -> None:
    for name in parameters:
        if name not in known:
            takes = ", ".join(known) or "none"
            raise InputError(f"not a parameter of this algorithm, which takes {takes}", name)


def _with_environment(own: Fingerprint, blueprint: Blueprint) -> str:
    from dahfsp_gym.agents.user_code.fingerprint import fingerprint

    return fingerprint(resolve_fingerprint(own), *blueprint.code)


def _with_operators(own: Fingerprint, operators: Operators) -> str:
    from dahfsp_gym.agents.user_code.fingerprint import fingerprint

    phases = sorted(operators)
    return fingerprint(resolve_fingerprint(own), phases, *(operators[phase] for phase in phases))


def _name(operator: object) -> str | None:
    if isinstance(operator, partial):
        return _name(operator.func)
    return None if operator is None else getattr(operator, "__name__", type(operator).__name__)
