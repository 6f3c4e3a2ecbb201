"""Moves vectors between arrays and registers."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.lib.stride_tricks import as_strided
from numpy.typing import DTypeLike, NDArray

from dahfsp_gym.evaluation.simd.vector import (
    INDEX,
    LANES,
    WIDE_LANES,
    Function,
    VectorType,
    interpreted_as,
    vector_of,
)

_Array = NDArray[Any]
_CACHE_LINE = 64  # bytes
_INDICES = types.UniTuple(types.uint32, LANES)
# For ``transpose``. Each round pairs row i with row i + 4, and only the first crosses the halves
# of a register.
_HALVES = [0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]
_ALTERNATING = [0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]


def aligned_zeros(size: int, dtype: DTypeLike) -> _Array:
    """Return zeros that start on a cache line's edge, since a vector that straddles one is slow."""
    room = np.zeros(size + _CACHE_LINE, dtype)
    return room[-room.ctypes.data % _CACHE_LINE // room.itemsize :][:size]


def _view(array: _Array, start: int, lanes: int = LANES) -> _Array:
    """View the lanes at ``start``. As in compiled code, they may pass the end of a slice."""
    return as_strided(array, (int(start) + lanes,), (array.itemsize,))[-lanes:]


def _element(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    if array_type.layout != "C":
        raise TypeError(f"vectors need a contiguous array, got {array_type}")
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])


def _load(builder: Any, first: Any, code: Any) -> Any:
    return builder.load(builder.bitcast(first, code.as_pointer()), align=1)


def _store(builder: Any, first: Any, vector: Any) -> None:
    builder.store(vector, builder.bitcast(first, vector.type.as_pointer()), align=1)


def _loading(lanes: int) -> Function:
    @interpreted_as(lambda array, start: _view(array, start, lanes).copy())
    def load(typing: Any, array: Any, start: Any) -> Any:
        """Read the vector that begins at ``start``."""
        kind = VectorType(array.dtype, lanes)

        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return _load(builder, _element(context, builder, array, *values), kind.code)

        return kind(array, types.intp), build

    return load


load, load_wide = _loading(LANES), _loading(WIDE_LANES)


@interpreted_as(lambda array, start, vector: np.copyto(_view(array, start, len(vector)), vector))
def store(typing: Any, array: Any, start: Any, vector: Any) -> Any:
    """Write a vector of either width, from ``start`` on."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        _store(builder, _element(context, builder, array, *values[:2]), values[2])

    return types.void(array, types.intp, VectorType(array.dtype, vector.lanes)), build


@interpreted_as(lambda array, start: np.tile(_view(array, start, 2), WIDE_LANES // 2))
def repeat_pair_wide(typing: Any, array: Any, start: Any) -> Any:
    """Fill the lanes with the two integers at ``start``, in turns.

    A processor spreads 32 bits as it loads them, but needs one more instruction for 16.
    """
    kind = VectorType(array.dtype, WIDE_LANES)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _element(context, builder, array, *values)
        pair = _load(builder, first, ir.IntType(2 * array.dtype.bitwidth))
        return builder.bitcast(vector_of(builder, [pair] * (WIDE_LANES // 2)), kind.code)

    return kind(array, types.intp), build


@interpreted_as(lambda array: 0)
def aligned_start(typing: Any, array: Any) -> Any:
    """Find a float64 array's first index on a cache line's edge, wherever a copy has put it."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        index = context.get_value_type(types.intp)
        place = builder.ptrtoint(_element(context, builder, array, values[0], index(0)), index)
        return builder.and_(builder.neg(builder.lshr(place, index(3))), index(LANES - 1))

    return types.intp(array), build


@interpreted_as(lambda array, start, step: array.ravel()[start::step][:LANES].astype(np.int64))
def indices_at(typing: Any, array: Any, start: Any, step: Any) -> Any:
    """Read a uint32 index for each lane of a ``gather``: from ``start`` on, ``step`` apart."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, apart = _element(context, builder, array, *values[:2]), values[2]
        places = [builder.gep(first, [builder.mul(apart, apart.type(i))]) for i in range(LANES)]
        return cgutils.pack_array(builder, [builder.load(place) for place in places])

    return _INDICES(array, types.intp, types.intp), build


@interpreted_as(lambda array, offset, indices: array.ravel()[int(offset) + indices])
def gather(typing: Any, array: Any, offset: Any, indices: Any) -> Any:
    """Read the element at ``offset + index`` for each lane's index."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row = _element(context, builder, array, *values[:2])
        places = [builder.zext(i, values[1].type) for i in cgutils.unpack_tuple(builder, values[2])]
        return vector_of(builder, [builder.load(builder.gep(row, [place])) for place in places])

    return VectorType(array.dtype)(array, types.intp, _INDICES), build


def _transpose(table: _Array, position: int, target: _Array) -> None:
    columns = slice(position, position + LANES)
    target.reshape(-1, LANES)[columns] = table[:, columns].T


@interpreted_as(_transpose)
def transpose(typing: Any, table: Any, position: Any, target: Any) -> Any:
    """Copy eight columns from ``position`` on, from a table [lane, position] to its transpose."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        (source, first, goal), code = values, VectorType(table.dtype).code
        width = builder.extract_value(context.make_array(table)(context, builder, source).shape, 1)
        starts = [builder.add(builder.mul(width, width.type(row)), first) for row in range(LANES)]
        rows = [_load(builder, _element(context, builder, table, source, i), code) for i in starts]
        for picks in _HALVES, _ALTERNATING, _ALTERNATING:
            pairs = zip(rows[: LANES // 2], rows[LANES // 2 :], strict=True)
            masks = [ir.VectorType(INDEX, LANES)(pick) for pick in picks]
            rows = [builder.shuffle_vector(*pair, mask) for pair in pairs for mask in masks]
        for at, row in enumerate(rows):
            start = builder.mul(builder.add(first, first.type(at)), first.type(LANES))
            _store(builder, _element(context, builder, target, goal, start), row)

    return types.void(table, types.intp, target), build


def _swap_with_next(mask: _Array, array: _Array, start: int) -> None:
    here, after = _view(array, start), _view(array, start + LANES)
    here[mask], after[mask] = after[mask], here[mask]


@interpreted_as(_swap_with_next)
def swap_with_next(typing: Any, mask: Any, array: Any, start: Any) -> Any:
    """In the mask's lanes, swap the vector of integers at ``start`` with the one after it."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        here, code = _element(context, builder, array, *values[1:]), VectorType(array.dtype).code
        after = builder.gep(here, [INDEX(LANES)])
        first, second = _load(builder, here, code), _load(builder, after, code)
        # Not a select: LLVM would make that a masked store, which is slow on AMD processors.
        change = builder.and_(builder.sext(values[0], code), builder.xor(first, second))
        _store(builder, here, builder.xor(first, change))
        _store(builder, after, builder.xor(second, change))

    return types.void(mask, array, types.intp), build
