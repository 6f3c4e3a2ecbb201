"""Entry points bound to their arguments, which any kernel can then call by a number.

So one compiled call can work through many runs, whatever their types and shapes, and no engine is
compiled a second time inside its caller.
"""

import threading
from collections.abc import Callable
from typing import Any, NoReturn
from weakref import WeakValueDictionary

import numba
import numpy as np
from llvmlite import ir
from numba import types

from dahfsp_gym.evaluation.compilation import INTERPRETED, entry_point
from dahfsp_gym.evaluation.shop import Counts
from dahfsp_gym.evaluation.simd.vector import interpreted_as

_WORD = ir.IntType(64)
_RELAY = ir.FunctionType(_WORD, [_WORD, _WORD])  # of a handle and a number
# A frame holds the address of its relay, that of its entry point, and then the arguments.
_RELAY_AT, _TARGET_AT, _ARGUMENTS_AT = range(3)
_addresses: dict[tuple[Any, int], int] = {}  # by entry point and relay, which stands for the types
_interpreted: "WeakValueDictionary[int, BoundCall]" = WeakValueDictionary()
_taking = threading.Lock()


class BoundCall:
    """An entry point with its arguments. ``invoke(handle, number)`` calls it while this lives.

    The number takes the place of the last argument, if that is an int. The entry point must return
    an int or nothing. A handle is an address, so a copy or another process must bind again.
    """

    def __init__(self, entry: Callable[..., int | None], *arguments: Any) -> None:
        self._entry: Any = entry
        self._arguments = arguments  # which keeps their arrays alive
        if INTERPRETED:
            self.handle = id(self)
            _interpreted[self.handle] = self
            return
        self._frame = frame = np.empty(128, np.int64)
        if (words := _write_frame(arguments, frame)) > len(frame):
            self._frame = frame = np.empty(words, np.int64)
            _write_frame(arguments, frame)
        key = entry, frame.item(_RELAY_AT)
        if key not in _addresses:
            _addresses[key] = self._address()
        self.handle = frame.item(_TARGET_AT)
        frame[_TARGET_AT] = _addresses[key]

    def __reduce__(self) -> NoReturn:
        raise TypeError("a bound call cannot be copied; bind it again")

    def _address(self) -> int:
        signature = tuple(map(numba.typeof, self._arguments))
        if signature not in self._entry.overloads:
            self._entry.compile(signature)
        compiled = self._entry.overloads[signature]
        if compiled.signature.return_type not in (types.int64, types.none):
            raise TypeError(f"{self._entry.__name__} must return an int or nothing")
        return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def _invoke_in_python(handle: int, number: int) -> int:
    call = _interpreted[int(handle)]
    *others, last = call._arguments
    return call._entry(*others, int(number) if type(last) is int else last) or 0


@interpreted_as(_invoke_in_python)
def invoke(context: Any, handle: Any, number: Any) -> Any:
    """Call a ``BoundCall`` from a kernel, and return its result."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        relay = builder.load(builder.inttoptr(values[0], _WORD.as_pointer()))
        return builder.call(builder.inttoptr(relay, _RELAY.as_pointer()), values)

    return types.int64(types.int64, types.int64), lower


def _take_in_python(flags: Counts, index: int) -> bool:
    with _taking:
        was_set, flags[index] = bool(flags[index]), 0
    return was_set


@interpreted_as(_take_in_python)
def take(context: Any, flags: Any, index: Any) -> Any:
    """Clear a flag, and return whether it was set. Of several threads, only one finds it so."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        old = builder.atomic_rmw("xchg", builder.gep(data, [values[1]]), _WORD(0), "seq_cst")
        return builder.icmp_signed("!=", old, _WORD(0))

    return types.boolean(flags, types.int64), lower


@entry_point
def _write_frame(arguments: tuple[Any, ...], frame: Counts) -> int:
    """Fill the frame if it has room, and return how many words it needs."""
    words: int = _framed(arguments, frame)
    return words


@interpreted_as(lambda arguments, frame: 0)
def _framed(context: Any, arguments: Any, frame: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given, array = values[0], context.make_array(frame)(context, builder, values[1])
        words = _WORD(_ARGUMENTS_AT + -(-context.get_abi_sizeof(given.type) // 8))
        with builder.if_then(builder.icmp_signed("<=", words, array.nitems)):
            relay = _relay(context, builder.module, tuple(arguments), given.type)
            places = [builder.gep(array.data, [_WORD(at)]) for at in range(_ARGUMENTS_AT + 1)]
            builder.store(builder.ptrtoint(relay, _WORD), places[_RELAY_AT])
            builder.store(builder.ptrtoint(array.data, _WORD), places[_TARGET_AT])  # the handle
            builder.store(given, builder.bitcast(places[_ARGUMENTS_AT], given.type.as_pointer()))
        return words

    return types.int64(arguments, frame), lower


def _relay(context: Any, module: Any, kinds: tuple[Any, ...], layout: Any) -> Any:
    """Write the function that reads a frame's arguments and passes them to its entry point."""
    relay = ir.Function(module, _RELAY, module.get_unique_name("relay"))
    relay.linkage = "internal"
    builder, (handle, number) = ir.IRBuilder(relay.append_basic_block()), relay.args
    frame = builder.inttoptr(handle, _WORD.as_pointer())
    stored = builder.bitcast(builder.gep(frame, [_WORD(_ARGUMENTS_AT)]), layout.as_pointer())
    given = builder.load(stored)
    values = [builder.extract_value(given, place) for place in range(len(kinds))]
    if kinds[-1] == types.int64:
        values[-1] = number
    convention = context.call_conv
    target = builder.inttoptr(
        builder.load(builder.gep(frame, [_WORD(_TARGET_AT)])),
        convention.get_function_type(types.int64, kinds).as_pointer(),
    )
    builder.ret(convention.call_function(builder, target, types.int64, kinds, values)[1])
    return relay
