"""Turns the ``instance=`` argument into instances."""

import copy
import os
import pickle
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.suites import SPLITS, builtin_instance, is_builtin, split_names

InstanceSource = Instance | str | os.PathLike[str]
InstanceFunction = Callable[[np.random.Generator], Instance]
InstanceSpec = InstanceSource | InstanceFunction | Sequence[InstanceSource | InstanceFunction]

_EXPECTED = "expected an Instance, a path, a built-in name, a split or a function"
_FUNCTION_STREAM = 2  # apart from those of the search and the controller, which share its seed
_ALIVE: WeakValueDictionary[str, Instance] = WeakValueDictionary()


class InstanceSet:
    """Instances to draw from. Files are read at once; built-in ones are made when needed.

    A function counts as one member, which is a new instance at each ``draw``.
    """

    def __init__(self, spec: InstanceSpec) -> None:
        sources = spec if isinstance(spec, list | tuple) else [spec]
        self._members = [member for source in sources for member in _members(source)]
        if not self._members:
            raise InputError("the list is empty", "instance")

    def __len__(self) -> int:
        return len(self._members)

    def __getitem__(self, index: int) -> Instance:
        member = self._members[index]
        if callable(member):
            cause = "a function serves only environments and training; call it, and give the result"
            raise InputError(cause, "instance")
        return builtin_instance(member) if isinstance(member, str) else member

    def __contains__(self, instance: Instance) -> bool:
        """By content. A built-in member is made only if it has the instance's name."""
        return any(
            self[index].content_hash == instance.content_hash
            for index, member in enumerate(self._members)
            if isinstance(member, Instance) or member == instance.name
        )

    @property
    def has_function(self) -> bool:
        return any(map(callable, self._members))

    def made(self) -> list[Instance | InstanceFunction]:
        """Return the members, with each built-in name turned into its instance."""
        return [_shared(one) if isinstance(one, str) else one for one in self._members]

    def draw(self, index: int, seed: int) -> Instance:
        """Return a member. A function is called with a generator that ``seed`` fixes."""
        member = self._members[index]
        if not callable(member):
            return self[index]
        place = f"instance {member.__name__}"
        try:
            instance = member(np.random.default_rng([seed, _FUNCTION_STREAM]))
        except Exception as error:
            cause = f"called with a NumPy generator, it raised {type(error).__name__}: {error}"
            raise InputError(cause, place) from error
        if not isinstance(instance, Instance):
            raise InputError(f"it returned {shown(instance)}, not an Instance", place)
        return instance


def _shared(name: str) -> Instance:
    """Make a built-in instance, unless another environment holds it: a split takes seconds."""
    instance = _ALIVE[name] = _ALIVE.get(name) or builtin_instance(name)
    return instance


def single_instance(source: InstanceSource) -> Instance:
    instances = InstanceSet(source)
    if len(instances) > 1:
        cause = f"{shown(source)} holds {len(instances)} instances; name one, such as 20x2x6"
        raise InputError(cause, "instance")
    return instances[0]


class _Portable:
    """A function that plain ``pickle`` can carry, as between the processes of a vector."""

    def __init__(self, function: InstanceFunction) -> None:
        self._function = function
        self.__name__ = getattr(function, "__name__", type(function).__name__)

    def __call__(self, random: np.random.Generator) -> Instance:
        return self._function(random)

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Portable":
        return _Portable(copy.deepcopy(self._function, memo))

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        return _unpacked, (cloudpickle.dumps(self._function),)


def _unpacked(packed: bytes) -> _Portable:
    return _Portable(pickle.loads(packed))


def as_stored(spec: Any) -> Any:
    """Return the argument as an environment's spec keeps it: paths as text, functions portable."""
    if callable(spec):
        return spec if isinstance(spec, _Portable) else _Portable(spec)
    if isinstance(spec, list | tuple):
        return type(spec)(map(as_stored, spec))
    if not isinstance(spec, os.PathLike):
        return spec
    text = os.fspath(spec)
    return f"./{text}" if text in SPLITS or is_builtin(text) else text


def _members(source: object) -> Sequence[Instance | InstanceFunction | str]:
    if isinstance(source, Instance) or callable(source):
        return [as_stored(source)]
    if isinstance(source, Mapping):
        if "products" not in source:
            raise InputError(f"{_EXPECTED}; got {shown(source)}", "instance")
        from dahfsp_gym.formats.instance_json import from_fields  # as `spec.to_json` writes one

        return [from_fields(source)]
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{_EXPECTED}; got {shown(source)}", "instance")
    if isinstance(source, str):
        if source in SPLITS:
            return split_names(source)
        if is_builtin(source):
            return [source]
        if not Path(source).suffix and not os.path.lexists(source):
            raise InputError(
                f"no such file, built-in instance (such as 20x2x6) or split ({', '.join(SPLITS)})",
                source=source,
            )
    from dahfsp_gym.formats import read_instance  # most runs never need the readers

    return [read_instance(source)]
