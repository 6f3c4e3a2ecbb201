"""Computes with vectors, beyond what their operators do."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from dahfsp_gym.evaluation.simd.vector import (
    INDEX,
    LANES,
    WIDE_LANES,
    Function,
    VectorType,
    interpreted_as,
    vector_of,
)

_SINGLES = ir.VectorType(ir.FloatType(), LANES)


def _spreading(lanes: int) -> Function:
    @interpreted_as(lambda value: np.full(lanes, value))
    def spread(typing: Any, value: Any) -> Any:
        """Put ``value`` in every lane."""

        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return vector_of(builder, [values[0]] * lanes)

        return VectorType(value, lanes)(value), build

    return spread


spread, spread_wide = _spreading(LANES), _spreading(WIDE_LANES)


@interpreted_as(np.where)
def select(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """``chosen if mask else otherwise``, lane by lane."""
    return chosen(mask, chosen, chosen), lambda _, builder, __, values: builder.select(*values)


@interpreted_as(lambda condition, chosen, otherwise: chosen if condition else otherwise)
def either(typing: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    """``select`` for single integers, where a branch would often be mispredicted."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = builder.select(*values)
        result.set_metadata("unpredictable", builder.module.add_metadata([]))
        return result

    kind = types.unliteral(chosen)
    return kind(types.boolean, kind, kind), build


def _picking(kind: VectorType, symbol: str) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(kind.compare(builder, symbol, *values), *values)

    return kind(kind, kind), build


@interpreted_as(lambda left, right: np.where(left > right, left, right))
def maximum(typing: Any, left: Any, right: Any) -> Any:
    """Take the larger in each lane."""
    return _picking(left, ">")


@interpreted_as(lambda left, right: np.where(left < right, left, right))
def minimum(typing: Any, left: Any, right: Any) -> Any:
    """Take the smaller in each lane."""
    return _picking(left, "<")


@interpreted_as(lambda vector: np.nextafter(vector, np.inf))
def next_up(typing: Any, vector: Any) -> Any:
    """Take the next float64 above each value, which must be finite and not negative."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = VectorType(types.int64).code
        raised = builder.add(builder.bitcast(values[0], bits), bits([1] * LANES))
        return builder.bitcast(raised, vector.code)

    return vector(vector), build


@interpreted_as(lambda mask, vector: vector - mask)
def less_one(typing: Any, mask: Any, vector: Any) -> Any:
    """Subtract 1 in the mask's lanes."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if vector.is_float:
            return builder.fadd(values[1], builder.sitofp(values[0], vector.code))
        return builder.add(values[1], builder.sext(values[0], vector.code))

    return vector(mask, vector), build


@interpreted_as(lambda mask: int(np.packbits(mask, bitorder="little")[0]))
def lane_bits(typing: Any, mask: Any) -> Any:
    """Turn a mask into a number, with bit i set if lane i is."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(LANES)), ir.IntType(64))

    return types.int64(mask), build


def _has_avx2(context: Any) -> bool:
    return "+avx2" in context.codegen().magic_tuple()[-1]


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


@interpreted_as(lambda vector, lanes: vector[lanes])
def permute(typing: Any, vector: Any, lanes: Any) -> Any:
    """``vector[lanes]``, where both hold 32-bit integers."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if _has_avx2(context):  # LLVM does not find this instruction by itself
            return _call(builder, "llvm.x86.avx2.permd", vector.code, *values)
        picks = [builder.extract_element(values[1], INDEX(lane)) for lane in range(LANES)]
        return vector_of(builder, [builder.extract_element(values[0], pick) for pick in picks])

    return vector(vector, lanes), build


def _floats(vector: Any) -> Any:
    return vector.astype(np.float32) if vector.dtype == np.int32 else vector


def _product(builder: Any, kind: VectorType, vector: Any, factor: Any) -> Any:
    """Multiply a vector of float64 as it is, or one of int32 in float32."""
    if not kind.is_float:
        vector, factor = builder.sitofp(vector, _SINGLES), builder.fptrunc(factor, ir.FloatType())
    return builder.fmul(vector, vector_of(builder, [factor] * LANES))


@interpreted_as(lambda vector, by: np.rint(_floats(vector) * float(by)).astype(vector.dtype))
def scaled(typing: Any, vector: Any, factor: Any) -> Any:
    """Round ``vector * factor`` to whole numbers. With int32, the product is taken in float32."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        product = _product(builder, vector, *values)
        if vector.is_float:
            return _call(builder, "llvm.rint.v8f64", vector.code, product)
        # Not llvm.lrint, which takes no vectors in the LLVM of Numba 0.61.
        if _has_avx2(context):
            return _call(builder, "llvm.x86.avx.cvt.ps2dq.256", vector.code, product)
        return builder.fptosi(_call(builder, "llvm.rint.v8f32", _SINGLES, product), vector.code)

    return vector(vector, types.float64), build


@interpreted_as(lambda left, right, factor: _floats(left) < _floats(right) * float(factor))
def below_scaled(typing: Any, left: Any, right: Any, factor: Any) -> Any:
    """``left < right * factor``, in floats. It is known sooner than with ``scaled``."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        floats = values[0] if left.is_float else builder.sitofp(values[0], _SINGLES)
        return builder.fcmp_ordered("<", floats, _product(builder, left, *values[1:]))

    return VectorType(types.boolean)(left, left, types.float64), build
