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
_exchanging = threading.Lock()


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

    def __call__(self, number: int = 0) -> int:
        """Do from Python what ``invoke`` does."""
        *others, last = self._arguments
        return int(self._entry(*others, number if type(last) is int else last) or 0)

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


@interpreted_as(lambda handle, number: _interpreted[int(handle)](int(number)))
def invoke(context: Any, handle: Any, number: Any) -> Any:
    """Call a ``BoundCall`` from a kernel, and return its result."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        relay = builder.load(builder.inttoptr(values[0], _WORD.as_pointer()))
        return builder.call(builder.inttoptr(relay, _RELAY.as_pointer()), values)

    return types.int64(types.int64, types.int64), lower


def _exchange_in_python(values: Counts, index: int, new: int) -> int:
    with _exchanging:
        old, values[index] = int(values[index]), new
    return old


@interpreted_as(_exchange_in_python)
def exchange(context: Any, values: Any, index: Any, new: Any) -> Any:
    """Replace one of the values and return the old one, which no other thread then gets."""

    def lower(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, given[0]).data
        return builder.atomic_rmw("xchg", builder.gep(data, [given[1]]), given[2], "seq_cst")

    return types.int64(values, types.int64, types.int64), lower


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
