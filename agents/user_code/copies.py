"""Copies a user's object for one run, so that nothing learnt in it reaches the next."""

import copy
import io
import pickle
import sys
import weakref
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

from dahfsp_gym.agents.user_code.modules import described
from dahfsp_gym.errors import InputError

_Original = TypeVar("_Original")

_SHARED_KINDS = (
    type,
    FunctionType,
    BuiltinFunctionType,
    ModuleType,
    CodeType,
    weakref.ref,
    property,
)


def fresh_copy(original: _Original) -> _Original:
    """Like ``deepcopy``, but it also serves a model that has trained, without its bulk."""
    buffer = io.BytesIO()
    packer = _Packer(buffer, learns=hasattr(original, "observe"))
    packer.dump(original)
    buffer.seek(0)
    return cast(_Original, _Unpacker(buffer, packer.set_aside).load())


def check_copyable(original: object) -> None:
    try:
        fresh_copy(original)
    except Exception as error:
        cause = f"each run needs a copy of it, and copying raised {described(error)}"
        raise InputError(cause) from error


class _Packer(pickle.Pickler):
    """Sets aside what the copy shares with the original, and what knows how to copy itself."""

    def __init__(self, file: io.BytesIO, learns: bool) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.set_aside: list[Any] = []
        self._memo: dict[int, Any] = {}
        self._shared: set[int] = set()
        self._tensor = getattr(sys.modules.get("torch"), "Tensor", ())
        base = sys.modules.get("stable_baselines3.common.base_class")
        self._model = getattr(base, "BaseAlgorithm", ())
        self._shared_parts = ["env", "_vec_normalize_env", "_logger"]  # processes and open files
        if not learns:
            self._shared_parts += ["replay_buffer", "rollout_buffer"]

    def persistent_id(self, item: Any) -> int | None:
        if type(item) in (int, float, str):
            return None
        if isinstance(item, self._model):
            self._shared.update(id(vars(item).get(name)) for name in self._shared_parts)
        if isinstance(item, self._tensor) and not item.is_leaf:  # the last output of training
            item = item.detach().clone()
        elif not isinstance(item, _SHARED_KINDS) and id(item) not in self._shared:
            if not hasattr(type(item), "__deepcopy__"):
                return None
            item = copy.deepcopy(item, self._memo)
        self.set_aside.append(item)
        return len(self.set_aside) - 1


class _Unpacker(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, set_aside: list[Any]) -> None:
        super().__init__(file)
        self._set_aside = set_aside

    def persistent_load(self, index: Any) -> Any:
        return self._set_aside[index]
