"""Eight float64 values that kernels treat as one number.

Numba's automatic vectoriser gives up at small changes to a loop. These types are LLVM vectors
from the start, and LLVM maps them to whatever the processor has, from SSE2 or NEON to AVX-512.
Every operation is plain IEEE arithmetic, so the result never depends on the processor.

``Lanes`` support ``+ - *`` and ``< <= >`` with each other; masks support ``& |``. In a hot loop,
compare with a ``select`` instead of joining masks, which AVX2 must pack and unpack.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from dahfsp_gym.evaluation import interpreted_simd
from dahfsp_gym.evaluation.compilation import INTERPRETED

LANES = interpreted_simd.LANES
Lanes = Any  # for annotations: these values exist only inside kernels

_FLOATS = ir.VectorType(ir.DoubleType(), LANES)
_FLAGS = ir.VectorType(ir.IntType(1), LANES)
_INDEX = ir.IntType(32)
_BLOCK = ir.VectorType(_INDEX, LANES)


class _VectorType(types.Type):  # type: ignore[misc]
    pass


_lanes, _mask = _VectorType("Lanes"), _VectorType("LaneMask")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector_type: _VectorType) -> None:
        super().__init__(manager, vector_type, _FLOATS if vector_type == _lanes else _FLAGS)


def _define(symbol: Any, operand: Any, result: Any, instruction: str, *leading: str) -> None:
    def typer(left, right):  # type: ignore[no-untyped-def]
        return result if left == right == operand else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*leading, *values)

    type_callable(symbol)(lambda context: typer)
    lower_builtin(symbol, operand, operand)(lower)


_define(operator.add, _lanes, _lanes, "fadd")
_define(operator.sub, _lanes, _lanes, "fsub")
_define(operator.mul, _lanes, _lanes, "fmul")
_define(operator.lt, _lanes, _mask, "fcmp_ordered", "<")
_define(operator.le, _lanes, _mask, "fcmp_ordered", "<=")
_define(operator.gt, _lanes, _mask, "fcmp_ordered", ">")
_define(operator.and_, _mask, _mask, "and_")
_define(operator.or_, _mask, _mask, "or_")


def _intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    chosen: Callable[..., Any] = (
        getattr(interpreted_simd, definition.__name__) if INTERPRETED else intrinsic(definition)
    )
    return chosen


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    """Where the element with a flat index lies. Nothing is checked."""
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])


def _is_flat(array: Any, dtype: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and array.dtype == dtype


def _from_scalars(builder: Any, scalars: list[Any]) -> Any:
    vector = ir.Constant(_FLOATS, ir.Undefined)
    for lane, scalar in enumerate(scalars):
        vector = builder.insert_element(vector, scalar, _INDEX(lane))
    return vector


@_intrinsic
def spread(typing: Any, value: Any) -> Any:
    """``value`` in every lane."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _from_scalars(builder, [values[0]] * LANES)

    return _lanes(types.float64), build


@_intrinsic
def aligned_start(typing: Any, array: Any) -> Any:
    """The first index on a cache line's edge: a vector that straddles one is slow."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        index = context.get_value_type(types.intp)
        address = builder.ptrtoint(_address(context, builder, array, values[0], index(0)), index)
        return builder.and_(builder.neg(builder.lshr(address, index(3))), index(LANES - 1))

    return (types.intp(array), build) if _is_flat(array, types.float64) else None


@_intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """``array.flat[start : start + LANES]``."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, *values)
        return builder.load(builder.bitcast(address, _FLOATS.as_pointer()), align=8)

    return (_lanes(array, types.intp), build) if _is_flat(array, types.float64) else None


@_intrinsic
def store(typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    """``array.flat[start : start + LANES] = lanes``."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, array, *values[:2])
        builder.store(values[2], builder.bitcast(address, _FLOATS.as_pointer()), align=8)

    signature = types.void(array, types.intp, _lanes)
    return (signature, build) if _is_flat(array, types.float64) else None


@_intrinsic
def column(typing: Any, table: Any, position: Any) -> Any:
    """``table[:, position]`` of a uint32 table with one row a lane, for ``gather``."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(table)(context, builder, values[0])
        width = builder.extract_value(array.shape, 1)
        offsets = [builder.add(builder.mul(width, width.type(i)), values[1]) for i in range(LANES)]
        return cgutils.pack_array(
            builder, [builder.load(builder.gep(array.data, [offset])) for offset in offsets]
        )

    signature = types.UniTuple(types.uint32, LANES)(table, types.intp)
    return (signature, build) if _is_flat(table, types.uint32) and table.ndim == 2 else None


@_intrinsic
def gather(typing: Any, array: Any, offset: Any, indices: Any) -> Any:
    """``array.flat[offset + index]`` for each lane's index."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        base = _address(context, builder, array, *values[:2])
        wide = [builder.zext(i, values[1].type) for i in cgutils.unpack_tuple(builder, values[2])]
        return _from_scalars(builder, [builder.load(builder.gep(base, [i])) for i in wide])

    signature = _lanes(array, types.intp, types.UniTuple(types.uint32, LANES))
    return (signature, build) if _is_flat(array, types.float64) else None


@_intrinsic
def select(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """``chosen if mask else otherwise``, lane by lane."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(*values)

    return _lanes(_mask, _lanes, _lanes), build


@_intrinsic
def maximum(typing: Any, left: Any, right: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values), *values)

    return _lanes(_lanes, _lanes), build


@_intrinsic
def minimum(typing: Any, left: Any, right: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *values), *values)

    return _lanes(_lanes, _lanes), build


@_intrinsic
def next_up(typing: Any, lanes: Any) -> Any:
    """The next float64 above each value, which must be finite and not negative."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.VectorType(ir.IntType(64), LANES)
        raised = builder.add(builder.bitcast(values[0], bits), bits([1] * LANES))
        return builder.bitcast(raised, _FLOATS)

    return _lanes(_lanes), build


@_intrinsic
def copy_block(typing: Any, target: Any, to: Any, source: Any, start: Any) -> Any:
    """``target.flat[to : to + LANES] = source.flat[start : start + LANES]``, for uint32."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        block = _BLOCK.as_pointer()
        origin = builder.bitcast(_address(context, builder, source, *values[2:]), block)
        goal = builder.bitcast(_address(context, builder, target, *values[:2]), block)
        builder.store(builder.load(origin, align=4), goal, align=4)

    fits = _is_flat(target, types.uint32) and _is_flat(source, types.uint32)
    return (types.void(target, types.intp, source, types.intp), build) if fits else None


@_intrinsic
def block_at(typing: Any, array: Any, start: Any) -> Any:
    """``array.flat[start : start + LANES]`` of a uint32 array, for ``gather``."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _address(context, builder, array, *values)
        addresses = [builder.gep(first, [_INDEX(lane)]) for lane in range(LANES)]
        return cgutils.pack_array(builder, [builder.load(address) for address in addresses])

    signature = types.UniTuple(types.uint32, LANES)(array, types.intp)
    return (signature, build) if _is_flat(array, types.uint32) else None


@_intrinsic
def swap_with_next_block(typing: Any, mask: Any, array: Any, start: Any) -> Any:
    """In the mask's lanes, swap the uint32 block at ``start`` with the one after it."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        first = builder.bitcast(_address(context, builder, array, *values[1:]), _BLOCK.as_pointer())
        addresses = first, builder.gep(first, [_INDEX(1)])
        old = [builder.load(address, align=4) for address in addresses]
        # Not a select: LLVM would make that a masked store, which is slow on AMD processors.
        change = builder.and_(builder.sext(values[0], _BLOCK), builder.xor(*old))
        for address, value in zip(addresses, old, strict=True):
            builder.store(builder.xor(value, change), address, align=4)

    return (types.void(_mask, array, types.intp), build) if _is_flat(array, types.uint32) else None


@_intrinsic
def any_lane(typing: Any, mask: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.IntType(LANES)
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], bits), bits(0))

    return types.boolean(_mask), build
