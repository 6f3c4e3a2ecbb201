"""The vector type, its operators, and the means to define a function on it."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from dahfsp_gym.evaluation.compilation import INTERPRETED

LANES = 8  # of 32 bits, they fill one AVX2 register
WIDE_LANES = 16  # as these do, of 16 bits
INDEX = ir.IntType(32)

Vector = Any  # for annotations: these values exist only inside kernels
Function = Callable[..., Any]


class VectorType(types.Type):  # type: ignore[misc]
    """Numba's type for a vector. That of a mask has boolean elements."""

    def __init__(self, element: Any, lanes: int = LANES) -> None:
        super().__init__(f"Vector({lanes} x {element})")
        self.element, self.lanes = element, lanes
        self.is_float = element == types.float64
        bits = 1 if element == types.boolean else element.bitwidth
        self.code = ir.VectorType(ir.DoubleType() if self.is_float else ir.IntType(bits), lanes)

    def compare(self, builder: Any, symbol: str, left: Any, right: Any) -> Any:
        if self.is_float:
            return builder.fcmp_ordered(symbol, left, right)
        method = builder.icmp_signed if self.element.signed else builder.icmp_unsigned
        return method(symbol, left, right)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector_type: VectorType) -> None:
        super().__init__(manager, vector_type, vector_type.code)


def interpreted_as(twin: Function) -> Callable[[Function], Function]:
    """Make a Numba intrinsic. With NUMBA_DISABLE_JIT=1, ``twin`` does the same on NumPy arrays."""
    return lambda definition: twin if INTERPRETED else intrinsic(definition)


def vector_of(builder: Any, scalars: list[Any]) -> Any:
    vector = ir.Constant(ir.VectorType(scalars[0].type, len(scalars)), ir.Undefined)
    for lane, scalar in enumerate(scalars):
        vector = builder.insert_element(vector, scalar, INDEX(lane))
    return vector


_INSTRUCTIONS = {"+": "add", "-": "sub", "*": "mul", "&": "and_", "|": "or_"}
_COMPARISONS = {"<": "lt", "<=": "le", ">": "gt", "==": "eq"}


def _define_operator(symbol: str, name: str) -> None:
    def typer(left, right):  # type: ignore[no-untyped-def]
        if isinstance(left, VectorType) and left == right:
            return VectorType(types.boolean, left.lanes) if symbol in _COMPARISONS else left
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = signature.args[0]
        if symbol in _COMPARISONS:
            return kind.compare(builder, symbol, *values)
        return getattr(builder, f"f{name}" if kind.is_float else name)(*values)

    type_callable(getattr(operator, name))(lambda context: typer)
    lower_builtin(getattr(operator, name), VectorType, VectorType)(lower)


for _symbol, _name in (_INSTRUCTIONS | _COMPARISONS).items():
    _define_operator(_symbol, _name)
