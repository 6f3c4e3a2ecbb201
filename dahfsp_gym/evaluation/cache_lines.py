"""Keeps the arrays that different threads write on different cache lines."""

from typing import Any, TypeVar, cast

import numpy as np

_State = TypeVar("_State")

LINE = 128  # bytes: processors fetch lines of 64 in pairs
_LARGE = 65_536  # bytes: such an array can share only its two ends, so it is not worth a copy


def on_own_lines(state: _State) -> _State:
    """Copy the small arrays of a nested tuple, each to cache lines that hold nothing else.

    NumPy packs small arrays tightly, and two cores that write to one line take turns with it.
    """
    if isinstance(state, tuple):
        make: Any = getattr(state, "_make", tuple)
        return cast(_State, make(map(on_own_lines, state)))
    if not isinstance(state, np.ndarray) or state.nbytes > _LARGE:
        return state
    room = np.zeros(state.nbytes + 2 * LINE, np.uint8)
    copy: Any = np.ndarray(state.shape, state.dtype, room, -room.ctypes.data % LINE)
    copy[...] = state
    return cast(_State, copy)
