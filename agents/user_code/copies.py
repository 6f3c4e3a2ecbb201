"""Copies a user's object for one run, so that nothing learnt in it reaches the next."""

import copy
import io
import pickle
import sys
import weakref
from contextlib import suppress
from types import BuiltinFunctionType, CellType, CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

from dahfsp_gym.agents.user_code.modules import SB3_MODEL, described, is_user_module, loaded_class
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
    """Return a deep copy. That of a trained model shares its environments and buffers.

    If the object sets ``copies_closures``, the closures of the user's functions are copied too.
    """
    buffer = io.BytesIO()
    packer = _Packer(buffer, original)
    packer.dump(original)
    buffer.seek(0)
    return cast(_Original, _Unpacker(buffer, packer.set_aside).load())


def check_copyable(original: object, place: str = "") -> None:
    try:
        fresh_copy(original)
    except Exception as error:
        cause = f"each run needs a copy of it, and copying raised {described(error)}"
        raise InputError(cause, place) from error


class _Packer(pickle.Pickler):
    """Sets aside what the copy shares with the original, and what knows how to copy itself."""

    def __init__(self, file: io.BytesIO, original: object) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.set_aside: list[Any] = []
        self._memo: dict[int, Any] = {}
        self._shared: set[int] = set()
        self._tensor, self._model = loaded_class("torch.Tensor"), loaded_class(SB3_MODEL)
        self._shared_parts = ["env", "_vec_normalize_env", "_logger"]  # processes and open files
        self._copies_closures = getattr(original, "copies_closures", False)
        if not hasattr(original, "observe"):
            self._shared_parts += ["replay_buffer", "rollout_buffer"]

    def persistent_id(self, item: Any) -> int | None:
        if type(item) in (int, float, str):
            return None
        if self._is_closure(item):
            self._shared.add(id(item.__globals__))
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

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, FunctionType):  # any other was set aside
            parts = item.__code__, item.__globals__, item.__name__, item.__defaults__
            names = ("__kwdefaults__", "__qualname__", "__module__")
            state = vars(item), {name: getattr(item, name) for name in names}
            return FunctionType, (*parts, item.__closure__), state
        if isinstance(item, CellType):
            with suppress(ValueError):  # not yet assigned
                return CellType, (), (None, {"cell_contents": item.cell_contents})
            return CellType, ()
        return NotImplemented

    def _is_closure(self, item: Any) -> bool:
        if not self._copies_closures or not isinstance(item, FunctionType):
            return False
        module = sys.modules.get(item.__module__)  # a worker has the function without its module
        holds_values = item.__closure__ or item.__defaults__ or item.__kwdefaults__
        return bool(holds_values) and (module is None or is_user_module(module))


class _Unpacker(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, set_aside: list[Any]) -> None:
        super().__init__(file)
        self._set_aside = set_aside

    def persistent_load(self, index: Any) -> Any:
        return self._set_aside[index]
