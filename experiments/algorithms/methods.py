"""A method as an algorithm: the run with seed k is that of member k modulo their number."""

import hashlib
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from dahfsp_gym.agents.methods import check_trained_alike, first_change, member_folders
from dahfsp_gym.agents.pretrained import PRETRAINED
from dahfsp_gym.agents.running.adapters import AdaptedController
from dahfsp_gym.agents.running.stock_models import is_stock
from dahfsp_gym.agents.trained import TrainedController
from dahfsp_gym.errors import InputError
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm, Fingerprint, resolve_fingerprint
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.search.outcome import Outcome

MEMBER, MEMBERS = "member", "members"  # in ``details``: which one ran, from 0, and of how many


def as_method(members: Sequence[Algorithm]) -> Algorithm:
    """Join controllers that were trained alike. One alone stays a single controller."""
    if not members:
        raise InputError("a method needs members, and the list is empty")
    first = members[0]
    for index, member in enumerate(members):
        place = f"member {index}"
        if member.members:
            raise InputError("it is itself a method; list its members instead", place)
        if not member.fingerprint:
            cause = "it has no weights, and a method's members are controllers that were trained"
            raise InputError(f"{cause}. Give it as an algorithm of its own", place)
        if change := first_change(_settings(member), _settings(first)):
            cause = f"it has {change} as member 0 has, so they were not trained alike"
            raise InputError(cause, place)
    if len(members) == 1:
        return first
    reactions = [member.react for member in members if member.react]
    return replace(
        first,
        run=partial(_run_member, [member.run for member in members]),
        react=partial(_run_member, reactions) if reactions else None,
        fingerprint=partial(_fingerprint, [member.fingerprint for member in members]),
        source=None,
        members=len(members),
    )


def check_alike(members: Sequence[Any]) -> None:
    """Refuse members whose records, or kinds of network, show that they were not trained alike."""
    named = [PRETRAINED.get(one, one) if isinstance(one, str) else one for one in members]
    named = [one for one in named if isinstance(one, str | os.PathLike)]
    folders = [Path(one) for one in named if os.path.isdir(one)]  # noqa: PTH112
    check_trained_alike([folder for folder in folders if not member_folders(folder)])
    policies = [one.policy if isinstance(one, AdaptedController) else one for one in members]
    models = {type(getattr(one, "policy", one)).__name__ for one in policies if is_stock(one)}
    networks = {
        f"{one.activation} layers of {[len(layer.bias) for layer in one.layers]}"
        for one in policies
        if isinstance(one, TrainedController)
    }
    for kinds in (models, networks):
        if len(kinds) > 1:
            raise InputError(f"its members were not trained alike: {' and '.join(sorted(kinds))}")


def _settings(member: Algorithm) -> dict[str, Any]:
    return {"the environment": member.env_id, **member.parameters}


def _run_member(
    runners: Sequence[Callable[..., Outcome]],
    instance: Instance,
    budget: Budget,
    seed: int,
    *arguments: Any,
    **options: Any,
) -> Outcome:
    member = seed % len(runners)
    outcome = runners[member](instance, budget, seed, *arguments, **options)
    return replace(outcome, details={**outcome.details, MEMBER: member, MEMBERS: len(runners)})


def _fingerprint(members: Sequence[Fingerprint]) -> str:
    digests = [resolve_fingerprint(member) for member in members]
    for index, digest in enumerate(digests):
        if (earlier := digests.index(digest)) < index:
            cause = f"members {earlier} and {index} are the same, and would count as two trainings"
            raise InputError(cause)
    return hashlib.sha256(" ".join(digests).encode()).hexdigest()
