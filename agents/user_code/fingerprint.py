"""A hash of a user's algorithm that is the same in every process, and changes with its behaviour.

It covers the data, and the syntax of the user's code and the globals that it reaches. It leaves out
comments, formatting, the version of Python and the insides of installed libraries.
"""

import dis
import hashlib
import importlib.util
import logging
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import gymnasium as gym
import numpy as np

from dahfsp_gym.agents.user_code.modules import (
    SB3_MODEL,
    is_user_file,
    is_user_module,
    loaded_class,
)
from dahfsp_gym.agents.user_code.syntax import function_syntax, module_syntax, nested_code
from dahfsp_gym.envs.operators import PortableOperators
from dahfsp_gym.problem.instance import Instance

_SCALARS = (type(None), type(...), bool, int, float, complex, str, bytes)
_LIBRARIES = {"dahfsp_gym", "stable_baselines3", "sb3_contrib", "torch", "gymnasium", "numpy"}


def fingerprint(*parts: object) -> str:
    """Hash the parts. Each one's package counts as the user's own code, even if installed."""
    packages = set(map(_package, parts)) - _LIBRARIES - sys.stdlib_module_names
    return Hasher(packages).digest(parts).hex()


def _package(part: Any) -> str:
    if isinstance(part, partial):
        return _package(part.func)
    owner = part if isinstance(part, type | FunctionType | MethodType) else type(part)
    return str(owner.__module__).partition(".")[0]


class Hasher:
    _known_by_content: tuple[type[Instance], ...] = (Instance,)

    def __init__(self, packages: Iterable[str]) -> None:
        self._packages = set(packages)
        self._seen: dict[int, tuple[object, bytes]] = {}

    def digest(self, value: Any) -> bytes:
        if type(value) in _SCALARS:
            data = value if type(value) is bytes else ascii(value).encode()
            return hashlib.sha256(type(value).__name__.encode() + data).digest()
        if id(value) not in self._seen:
            self._seen[id(value)] = value, b"cycle"  # holding the value keeps its id unique
            parts = b"".join(self.digest(part) for part in self._parts(value))
            self._seen[id(value)] = value, hashlib.sha256(parts).digest()
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> Iterator[Any]:
        if type(value) in (list, tuple):
            yield type(value).__name__
            yield from value
        elif type(value) in (dict, PortableOperators):
            yield from value.items()
        elif isinstance(value, set | frozenset):
            yield from sorted(map(self.digest, value))
        elif isinstance(value, np.ndarray | np.generic):
            yield str(value.dtype), value.shape
            yield value.tolist() if value.dtype.hasobject else value.tobytes()
        elif isinstance(value, loaded_class("torch.Tensor")):
            yield value.detach().cpu().double().numpy()
        elif isinstance(value, loaded_class("torch.nn.Module")):
            yield from self._network_parts(value)
        elif isinstance(value, type):
            yield from self._class_parts(value)
        elif isinstance(value, FunctionType):
            yield from self._function_parts(value)
        elif isinstance(value, CodeType):
            yield self._code(value)
        elif isinstance(value, MethodType):
            yield value.__func__, value.__self__
        elif isinstance(value, property):
            yield value.fget
        elif isinstance(value, cached_property):
            yield value.func
        elif isinstance(value, self._known_by_content):
            yield value.content_hash  # the rest includes what it has cached so far
        elif isinstance(value, ModuleType | logging.Logger):
            yield getattr(value, "__name__", "logger")
        else:
            yield from self._object_parts(value)

    def _object_parts(self, value: Any) -> Iterator[Any]:
        yield type(value)
        members = getattr(value, "__dict__", {})
        if self._is_model(value) and "policy" in members:
            yield value.policy  # the rest is training state and clocks
        elif isinstance(value, staticmethod | classmethod) or "__wrapped__" in members:
            yield value.__wrapped__  # also a cached or Numba-compiled function
        else:
            try:
                recipe = value.__reduce_ex__(4)
            except Exception:  # a lock or an open file, which has no content to hash
                return
            if isinstance(recipe, str):
                yield recipe
            else:
                yield from (list(p) if isinstance(p, Iterator) else p for p in recipe)

    def _network_parts(self, network: Any) -> Iterator[Any]:
        """Yield weights and settings, but not the mode or last output, which predicting changes."""
        yield type(network)
        yield dict(network.named_parameters(recurse=False))
        yield dict(network.named_buffers(recurse=False))
        yield dict(network.named_children())
        own = self._is_own(type(network).__module__)
        for name, member in vars(network).items():
            if own or (type(member) in _SCALARS and name[0] != "_"):
                yield from self._network_member(name, member)

    def _network_member(self, name: str, member: Any) -> Iterator[Any]:
        # Stable-Baselines3's action_dist keeps the last distribution, and a space its last draw.
        if name != "action_dist" and name not in vars(sys.modules["torch"].nn.Module()):
            yield name, repr(member) if isinstance(member, gym.Space) else member

    def _class_parts(self, cls: type) -> Iterator[Any]:
        yield cls.__qualname__
        if not self._is_own(cls.__module__):
            yield cls.__module__.partition(".")[0]
            return
        yield cls.__bases__
        for name, member in sorted(vars(cls).items()):
            if self._counts(cls, name, member):
                yield name, member

    def _function_parts(self, function: FunctionType) -> Iterator[Any]:
        yield function.__qualname__
        if not self._is_own(function.__module__):
            yield getattr(function, "__wrapped__", None)
            return
        yield function.__code__, function.__defaults__, function.__kwdefaults__
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # not yet assigned
                yield cell.cell_contents
        steps = [s for code in nested_code(function.__code__) for s in dis.get_instructions(code)]
        names = sorted({step.argval for step in steps if step.opcode in dis.hasname})
        loaded = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        used = {name: value for name, value in function.__globals__.items() if name in loaded}
        yield from self._members(used, names, set())
        for step in steps:
            if step.opname == "IMPORT_NAME":
                file = _user_file(step.argval)
                yield file and self._module(file)

    def _members(
        self, namespace: Mapping[str, Any], names: list[str], visited: set[str]
    ) -> Iterator[Any]:
        """Yield the members that the code names, down through the user's own modules."""
        for name in names:
            if name in namespace and not name.startswith("__"):
                member = namespace[name]
                yield name, member
                own = isinstance(member, ModuleType) and self._is_own(member.__name__)
                if own and member.__name__ not in visited:
                    yield from self._members(vars(member), names, visited | {member.__name__})

    def _is_own(self, module: str | None) -> bool:
        if module is None or module not in sys.modules:
            return True
        return module.partition(".")[0] in self._packages or is_user_module(sys.modules[module])

    def _is_model(self, value: Any) -> bool:
        return isinstance(value, loaded_class(SB3_MODEL))

    def _counts(self, cls: type, name: str, member: Any) -> bool:
        """Return whether to hash a class's member. A special one must be the user's method."""
        if not name.startswith("__"):
            return name != "_abc_impl"
        if not isinstance(member, FunctionType) or name.startswith("__annotate"):
            return False
        code = getattr(getattr(member, "__wrapped__", member), "__code__", member.__code__)
        generated = "__create_fn__" in code.co_qualname
        return not generated and self._is_own(member.__module__)

    def _code(self, code: CodeType) -> Any:
        # Code without source, such as that of exec, can only be known by what it compiled to.
        return function_syntax(code) or (code.co_code, code.co_consts, code.co_names)

    def _module(self, file: Path) -> Any:
        return module_syntax(file)


def _user_file(module: str) -> Path | None:
    """Return the file of a module, if it is the user's own."""
    with suppress(ImportError, ValueError, OSError):
        spec = importlib.util.find_spec(module)
        if spec and spec.origin and is_user_file(spec.origin):
            return Path(spec.origin)
    return None
