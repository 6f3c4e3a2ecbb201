"""Which instances a run learns from, and which choose its checkpoint."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from dahfsp_gym.agents.extras import warn
from dahfsp_gym.envs.instances import InstanceFunction, InstanceSet, InstanceSpec
from dahfsp_gym.errors import InputError
from dahfsp_gym.problem.features import is_papers_shop
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.objective import objective_name
from dahfsp_gym.problem.parts import MAKESPAN, Objective
from dahfsp_gym.problem.suites import TEST_SPLITS, builtin_instance, split_names

HELD_OUT = 30  # the last of a split, which are one of each size
POOL = 60  # draws that stand for a function
# Fixed, so that the members of a method learn from one pool and are scored on the same runs.
_HELD_OUT_SEEDS, _POOL_SEEDS = range(HELD_OUT), range(1000, 1000 + POOL)
_RESERVED = [(name, split) for split in TEST_SPLITS for name in split_names(split)]


@dataclass(frozen=True)
class TrainingInstances:
    training: list[Instance | InstanceFunction]
    pool: list[Instance]  # the same, with draws in place of each function
    held_out: list[Instance]
    arguments: list[str]  # the command-line options that name them

    @property
    def has_function(self) -> bool:
        return any(map(callable, self.training))

    @property
    def objective(self) -> Objective:
        return self.held_out[0].objective

    def pooled(self) -> "TrainingInstances":
        return replace(self, training=list(self.pool))

    @property
    def digest(self) -> dict[str, str]:
        training = "a function's " * self.has_function + _digest(self.pool)
        return {"training": training, "held_out": _digest(self.held_out)}


def choose_instances(
    instances: InstanceSpec | None,
    held_out: InstanceSpec | None,
    default_count: int | None = None,
    default_split: str = "train",
) -> TrainingInstances:
    """Split the instances by content, so that a file which copies a built-in one is known.

    ``default_count`` is how many of ``default_split`` serve if none are given.
    """
    usual = split_names(default_split)[:default_count]
    given = InstanceSet(usual if instances is None else instances)
    members = given.made()
    functions = [member for member in members if callable(member)]
    scored_on = (functions or _usual_held_out(members)) if held_out is None else held_out
    kept = _draw_instances(InstanceSet(scored_on).made(), _HELD_OUT_SEEDS)
    hashes = {instance.content_hash for instance in kept}
    training = [one for one in members if callable(one) or one.content_hash not in hashes]
    pool = _draw_instances(training, _POOL_SEEDS)
    for place, chosen in (("instances", [*members, *pool]), ("held_out", kept)):
        for instance in chosen:
            if isinstance(instance, Instance):
                _refuse_reserved(instance, place)
    _refuse_mixed_objectives([*pool, *kept])
    if not training:
        raise InputError("all are held out, so none is left to learn from", "instances")
    if functions:
        _warn_of_odd_function(training, pool, hashes)
    arguments = [*_option("--instances", instances), *_option("--held-out", held_out)]
    return TrainingInstances(training, pool, kept, arguments)


def _usual_held_out(members: Sequence[Instance | InstanceFunction]) -> list[Instance]:
    """Return the end of the training split that is most like these, with their objective."""
    instances = [member for member in members if isinstance(member, Instance)]
    _refuse_mixed_objectives(instances)
    objective = instances[0].objective
    is_plain = all(is_papers_shop(_under(MAKESPAN, one)) for one in instances)
    split = "train" if is_plain and not objective.tardiness else "rich-train"
    if any(one.uncertainty for one in instances):
        split = "online-train"
    return [_under(objective, builtin_instance(name)) for name in split_names(split)[-HELD_OUT:]]


def _under(objective: Objective, instance: Instance) -> Instance:
    return instance if instance.objective == objective else replace(instance, objective=objective)


def _refuse_mixed_objectives(instances: Sequence[Instance]) -> None:
    first, *others = dict.fromkeys(instance.objective for instance in instances)
    if others:
        raise InputError(
            f"some have the objective {objective_name(first)}, and some "
            f"{objective_name(others[0])}. A training and its held-out instances need the same one",
            "instances",
        )


def _draw_instances(members: Sequence[Instance | InstanceFunction], seeds: range) -> list[Instance]:
    drawn = []
    for member in members:
        source = InstanceSet(member)
        drawn += [source.draw(0, seed) for seed in (seeds if callable(member) else seeds[:1])]
    return drawn


def _warn_of_odd_function(
    training: Sequence[Instance | InstanceFunction], pool: list[Instance], held_out: set[str]
) -> None:
    if _digest(_draw_instances(training, _POOL_SEEDS)) != _digest(pool):
        warn(
            "the function gives other instances for the same generator, so this "
            "training cannot be repeated or resumed. Draw only from the generator that it is given"
        )
    if any(instance.content_hash in held_out for instance in pool):
        warn("the function also gives held-out instances, which flatters their scores")


def _refuse_reserved(instance: Instance, place: str) -> None:
    """Refuse a member of a test split, whatever its name and its objective."""
    size = f"{len(instance.products)}x{instance.factories}x{len(instance.stages)}"
    for name, split in _RESERVED:
        if size in name.split("-") and _shop_hash(instance) == _reserved_hash(name):
            cause = f"{name} is refused: the split {split} is kept for comparisons"
            other = split_names(f"{name.partition(size)[0]}train")[0]
            raise InputError(f"{cause}; try {other} or your files", place)


def _shop_hash(instance: Instance) -> str:
    return _under(MAKESPAN, instance).content_hash


@cache
def _reserved_hash(name: str) -> str:
    return _shop_hash(builtin_instance(name))


def _digest(instances: list[Instance]) -> str:
    hashes = "".join(instance.content_hash for instance in instances)
    return f"{len(instances)} with hash {hashlib.sha256(hashes.encode()).hexdigest()[:16]}"


def _option(flag: str, spec: InstanceSpec | None) -> list[str]:
    if spec is None:
        return []
    sources: Sequence[Any] = spec if isinstance(spec, list | tuple) else [spec]
    return [flag, ",".join(map(_name, sources))]


def _name(source: Any) -> str:
    if callable(source):
        named = source if hasattr(source, "__qualname__") else type(source)
        return f"{named.__module__}:{named.__qualname__}"
    if isinstance(source, str | os.PathLike):
        return str(os.fspath(source))
    return f"<{getattr(source, 'name', None) or 'instance'}>"
