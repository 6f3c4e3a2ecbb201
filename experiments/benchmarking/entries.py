"""Gives the algorithms and instances of a benchmark the names that its runs are stored under."""

import json
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dahfsp_gym.envs.instances import InstanceSet, InstanceSource, InstanceSpec, single_instance
from dahfsp_gym.errors import InputError, error_context, shown
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm, resolve_fingerprint
from dahfsp_gym.experiments.algorithms.registry import (
    AlgorithmSpec,
    algorithm_name,
    resolve_algorithm,
)
from dahfsp_gym.problem.instance import Instance

Configured = AlgorithmSpec | tuple[AlgorithmSpec, Mapping[str, Any]]
Algorithms = AlgorithmSpec | Sequence[Configured] | Mapping[str, Configured]
Instances = InstanceSpec | Mapping[str, InstanceSource]


@dataclass(frozen=True)
class AlgorithmEntry:
    """The algorithm behind a label, as a store records it."""

    name: str
    parameters: Mapping[str, Any]
    fingerprint: str = ""
    env_id: str | None = None
    obeys_threshold: bool = True
    defaults: Mapping[str, Any] = field(default_factory=dict, compare=False)  # never stored

    def difference(self, new: "AlgorithmEntry") -> str | None:
        """Describe how this stored entry differs from ``new``, or return None if it does not."""
        # A fingerprint says what a controller is, so its folder may move.
        if self.name != new.name and (self.fingerprint != new.fingerprint or not new.fingerprint):
            return self.name
        if self.env_id != new.env_id:
            return f"the environment {self.env_id}"
        for key in sorted({*self.parameters, *new.parameters}):
            default = new.defaults.get(key, "unset")
            before, now = (entry.parameters.get(key, default) for entry in (self, new))
            if before != now:
                return f"{key} {before} (now {now})"
        return "other code, weights or state" if self.fingerprint != new.fingerprint else None


def labelled_algorithms(algorithms: Algorithms) -> dict[str, tuple[AlgorithmEntry, Algorithm]]:
    pairs: list[tuple[Any, Any]]
    if isinstance(algorithms, Mapping):
        pairs = [(_checked_label(key, "algorithms"), item) for key, item in algorithms.items()]
    elif isinstance(algorithms, list | tuple) and not _has_parameters(algorithms):
        pairs = [(None, item) for item in algorithms]
    else:
        pairs = [(None, algorithms)]
    if not pairs:
        raise InputError("the list is empty", "algorithms")

    labelled = {}
    for label, item in pairs:
        spec, parameters = item if _has_parameters(item) else (item, {})
        algorithm = resolve_algorithm(spec, **parameters)
        name = algorithm_name(spec)
        if "operators" in parameters:  # by name, since a function's address changes
            parameters = dict(parameters, operators=algorithm.parameters.get("operators"))
        label = label or _checked_label(default_label(name, parameters), "algorithms")
        if label in labelled:
            raise InputError(f"two are called {shown(label)}; give each a label", "algorithms")
        # Through JSON, so that the parameters equal what a store gives back.
        stored = json.loads(json.dumps(dict(algorithm.parameters), default=_plain))
        with error_context(label):
            digest, defaults = resolve_fingerprint(algorithm.fingerprint), algorithm.defaults
        entry = AlgorithmEntry(
            name, stored, digest, algorithm.env_id, algorithm.obeys_threshold, defaults
        )
        labelled[label] = entry, algorithm
    return labelled


def default_label(name: str, parameters: Mapping[str, Any]) -> str:
    settings = " ".join(f"{key}={value}" for key, value in sorted(parameters.items()))
    name = Path(name).as_posix()  # runs/ppo/ and ./runs/ppo are one folder
    return f"{name} ({settings})" if settings else name


def named_instances(instances: Instances) -> dict[str, Instance]:
    if isinstance(instances, Mapping):
        named = {_checked_label(k, "instances"): single_instance(v) for k, v in instances.items()}
    else:
        sources = instances if isinstance(instances, list | tuple) else [instances]
        found = {
            (_instance_name(members[index], source), members[index].content_hash): members[index]
            for source in sources
            for members in [InstanceSet(source)]
            for index in range(len(members))
        }
        uses = Counter(name for name, _ in found)
        named = {
            name if uses[name] == 1 else f"{name}#{digest[:8]}": instance
            for (name, digest), instance in found.items()
        }
    if not named:
        raise InputError("the list is empty", "instances")
    return named


def _instance_name(instance: Instance, source: object) -> str:
    name = instance.name or ""
    if not name and isinstance(source, str | os.PathLike):
        name = Path(source).stem
    printable = "".join(letter if letter.isprintable() else " " for letter in name).strip()
    return printable or f"instance#{instance.content_hash[:8]}"


def _has_parameters(item: object) -> bool:
    return isinstance(item, tuple | list) and len(item) == 2 and isinstance(item[1], Mapping)


def _checked_label(label: object, place: str) -> str:
    if not isinstance(label, str) or not label.strip() or not label.isprintable():
        raise InputError(f"a label must be one line of text, got {shown(label)}", place)
    return label


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    raise InputError(f"{shown(value)} cannot be stored; use numbers, text and lists", "parameters")
