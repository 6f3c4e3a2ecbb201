"""Packs a user's own code for workers that lack it."""

import io
import sys
from contextlib import suppress
from functools import lru_cache
from typing import Any

from dahfsp_gym.agents.user_code.modules import described, is_user_module
from dahfsp_gym.errors import InputError

_CACHED_FUNCTION = type(lru_cache(print))


def portable_pickle(value: object) -> bytes:
    """Pickle a value with the user's own classes and functions, and not only their names."""
    import cloudpickle

    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name, module in list(sys.modules.items())
        if is_user_module(module) and module.__name__ == name and name not in registered
    ]
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        with suppress(Exception):  # a global such as a lock; workers can still import the module
            return _dumps(value)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(value))
    except Exception as error:
        raise InputError(f"cannot be sent to a worker: {described(error)}") from error


def _dumps(value: object) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, item: Any) -> Any:
            # cloudpickle sends a function under functools.cache by name alone.
            cached = type(item) is _CACHED_FUNCTION
            if cached and is_user_module(sys.modules.get(item.__module__)):
                return _cached, (item.__wrapped__, item.cache_parameters())
            return super().reducer_override(item)

    buffer = io.BytesIO()
    Pickler(buffer).dump(value)
    return buffer.getvalue()


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)
