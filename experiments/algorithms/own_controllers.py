"""A user's controller as an algorithm."""

import copy
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, is_dataclass, replace
from functools import partial
from typing import Any

from dahfsp_gym.agents.dispatcher import Scorer
from dahfsp_gym.agents.running.adapters import (
    AdaptedController,
    as_controller,
    check_spaces,
    has_weights,
)
from dahfsp_gym.agents.running.blueprint import Env, blueprint_of
from dahfsp_gym.agents.running.episode import has_compiled_episode
from dahfsp_gym.agents.running.normalising import check_memory
from dahfsp_gym.agents.running.stock_models import is_stock
from dahfsp_gym.agents.saved import SavedController
from dahfsp_gym.agents.user_code.copies import check_copyable, fresh_copy
from dahfsp_gym.agents.user_code.fingerprint import fingerprint
from dahfsp_gym.agents.user_code.global_random import seeded_globals
from dahfsp_gym.envs.instances import InstanceSet
from dahfsp_gym.errors import InputError, whole_number
from dahfsp_gym.experiments.algorithms.algorithm import (
    Algorithm,
    Fingerprint,
    UserController,
    from_blueprint,
    with_imported_operators,
)
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.search.outcome import Outcome

TRAINED_ON_IT = "trained_on_it"  # in ``details``, of a model's run on an instance of its training
_MOST_SAMPLES = 10**9


def from_trained(controller: SavedController, env_options: Mapping[str, Any]) -> Algorithm:
    """Make an algorithm of a controller that was loaded from a folder."""
    algorithm = _checked(controller, env_options, controller.fingerprint)
    return replace(algorithm, trained=True, source=UserController("folder", controller))


def from_controller(controller: Any, env_options: Mapping[str, Any]) -> Algorithm:
    """Make an algorithm of any object with ``predict``, such as a Stable-Baselines3 model."""
    if is_model := is_stock(controller):
        controller = as_controller(controller, env_options=env_options)
    check_copyable(controller)
    algorithm = _checked(controller, env_options, partial(_fingerprint, controller))
    source = UserController("model" if is_model else "object", controller)
    return replace(algorithm, trained=has_weights(controller), source=source)


def _checked(controller: Any, env_options: Mapping[str, Any], digest: Fingerprint) -> Algorithm:
    if isinstance(controller, Scorer) and "samples" in env_options:
        return _with_samples(controller, env_options, digest)
    blueprint = blueprint_of(controller, env_options)
    if blueprint.description.takes_operators and blueprint.is_built_in:
        blueprint = blueprint_of(controller, with_imported_operators(env_options))
    env = blueprint.checked()
    check_spaces(controller, env)
    if not isinstance(controller, AdaptedController):  # as_controller has checked it
        check_memory(env, has_weights(controller))
    defaults = settings = _engine_settings(env)
    with suppress(Exception):  # it may not be possible without the options
        defaults = _engine_settings(blueprint_of(controller).make() if env_options else env)
    if isinstance(controller, Scorer):
        controller.predict(env.reset(seed=0)[0])  # it refuses observations of other widths
        defaults = {**defaults, "samples": 1}
    # A report must show the settings that a controller brings along, such as its population.
    algorithm = from_blueprint(controller, blueprint, {**settings, **env_options}, digest)
    if isinstance(controller, AdaptedController) and (trained_on := controller.trained_on):
        react = algorithm.react and partial(_marked, trained_on, algorithm.react)
        algorithm = replace(algorithm, run=partial(_marked, trained_on, algorithm.run), react=react)
    return replace(algorithm, defaults=defaults)


def _engine_settings(env: Env) -> dict[str, Any]:
    engine = getattr(env.unwrapped, "parameters", None)
    return asdict(engine) if is_dataclass(engine) and not isinstance(engine, type) else {}


def _marked(
    trained_on: Sequence[InstanceSet],
    run: Callable[..., Outcome],
    instance: Instance,
    *arguments: Any,
    **options: Any,
) -> Outcome:
    outcome = run(instance, *arguments, **options)
    if not any(instance in instances for instances in trained_on):
        return outcome
    return replace(outcome, details={**outcome.details, TRAINED_ON_IT: 1})


def _with_samples(scorer: Scorer, parameters: Mapping[str, Any], digest: Fingerprint) -> Algorithm:
    env_options, scorer = dict(parameters), copy.copy(scorer)
    scorer.samples = whole_number(env_options.pop("samples"), "samples", 1, _MOST_SAMPLES)
    several = scorer.samples > 1
    if several and not has_compiled_episode(scorer, blueprint_of(scorer, env_options)):
        raise InputError("it needs the built-in environment, with no wrappers", "samples")
    algorithm = _checked(scorer, env_options, digest)
    given = {**algorithm.parameters, "samples": scorer.samples}
    return replace(algorithm, parameters=given, hindsight="samples" if several else None)


def started_copy(controller: Any) -> Any:
    """Return a copy to hash, after ``start``, which may load weights or reset a state."""
    controller = fresh_copy(controller)
    if hasattr(controller, "start"):
        with seeded_globals(0), suppress(Exception, SystemExit):  # a run will record the failure
            controller.start(0)
    return controller


def _fingerprint(controller: Any) -> str:
    started = started_copy(controller)
    if isinstance(started, AdaptedController):
        return fingerprint(started.policy, sorted(started.env_options.items()))
    return fingerprint(started)
