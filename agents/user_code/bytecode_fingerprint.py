"""The fingerprint of release 0.1.0, kept only to recognise the rows that it stored."""

from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from dahfsp_gym.agents.user_code.fingerprint import Hasher

_LIBRARIES = {"dahfsp_gym", "stable_baselines3", "torch", "builtins", "types"}


def bytecode_fingerprint(controller: object) -> str:
    package = type(controller).__module__.partition(".")[0]
    return _BytecodeHasher({package} - _LIBRARIES).digest(controller).hex()


class _BytecodeHasher(Hasher):
    _known_by_content = ()

    def _is_model(self, value: Any) -> bool:
        return type(value).__module__.startswith("stable_baselines3")

    def _counts(self, cls: type, name: str, member: Any) -> bool:
        return isinstance(member, FunctionType) or not (
            name.startswith("__") or name == "_abc_impl"
        )

    def _network_member(self, name: str, member: Any) -> Iterator[Any]:
        if name[0] != "_" and name != "training":
            yield name, member

    def _code(self, code: CodeType) -> Any:
        return code.co_code, code.co_consts, code.co_names

    def _module(self, file: Path) -> Any:
        return file.read_bytes()
