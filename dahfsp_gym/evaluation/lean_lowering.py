"""Turns a kernel into less LLVM code than Numba would, for ``whole_program``."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


class _FoldingBuilder(ir.IRBuilder):  # type: ignore[misc]
    """Finds the parts that a tuple was made of, where Numba takes it apart for a call."""

    def extract_value(self, whole: Any, index: Any, name: str = "") -> Any:
        earlier = whole
        while isinstance(earlier, ir.InsertValue) and len(earlier.indices) == 1:
            if list(earlier.indices) in ([index], index):
                return earlier.value
            earlier = earlier.aggregate
        return super().extract_value(whole, index, name)


class _LeanLower(Lower):  # type: ignore[misc]
    """Writes less LLVM code for the same function, which must count no references."""

    def setup_function(self, description: Any) -> None:
        super().setup_function(description)
        self.builder = _FoldingBuilder(self.entry_block)
        self._constant_arguments: dict[str, Any] = {}

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        """An argument that is never assigned again needs no place on the stack."""
        if argidx is None or self.func_ir.is_generator or len(self.func_ir._definitions[name]) > 1:
            super().storevar(value, name, argidx)
        else:
            self._constant_arguments[name] = value

    def loadvar(self, name: str) -> Any:
        if name in self._constant_arguments:
            return self._constant_arguments[name]
        return super().loadvar(name)

    def delvar(self, name: str) -> None:
        """There is no reference to release."""

    def lower_getitem(self, result: Any, expr: Any, array: Any, index: Any, signature: Any) -> Any:
        if (element := self._element(array, index, signature)) is None:
            return super().lower_getitem(result, expr, array, index, signature)
        loaded = self.builder.load(element)
        return self.context.cast(self.builder, loaded, signature.args[0].dtype, result)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        if (element := self._element(array, index, signature)) is None:
            return super().lower_setitem(array, index, value, signature)
        array_type, _, value_type = signature.args
        given = self._as(value, value_type)
        stored = self.context.cast(self.builder, given, value_type, array_type.dtype)
        return self.builder.store(stored, element)

    def _element(self, array: Any, index: Any, signature: Any) -> Any:
        """The address of one number of a plain array, or None for any other kind of indexing.

        Numba would first copy the array's whole description to the stack.
        """
        kind, index_kind = signature.args[:2]
        several = isinstance(index_kind, types.BaseTuple)
        kinds = tuple(index_kind) if several else (index_kind,)
        if (
            type(self.typeof(array.name)) is not types.Array
            or not (kind.layout == "C" and kind.aligned and kind.ndim == len(kinds) > 0)
            or not isinstance(kind.dtype, types.Integer | types.Float)
            or not all(isinstance(one, types.Integer) for one in kinds)
            or self.context.enable_boundscheck
        ):
            return None
        builder, model = self.builder, self.context.data_model_manager[kind]
        whole, given = self.loadvar(array.name), self._as(index, index_kind)
        shape, flat = model.get(builder, whole, "shape"), None
        for axis, one in enumerate(kinds):
            place = builder.extract_value(given, axis) if several else given
            place = self.context.cast(builder, place, one, types.intp)
            size = builder.extract_value(shape, axis)
            if one.signed:
                from_end = cgutils.is_neg_int(builder, place)
                place = builder.select(from_end, builder.add(place, size), place)
            flat = place if flat is None else builder.add(builder.mul(flat, size), place)
        return builder.gep(model.get(builder, whole, "data"), [flat])

    def _as(self, variable: Any, kind: Any) -> Any:
        value = self.loadvar(variable.name)
        return self.context.cast(self.builder, value, self.typeof(variable.name), kind)

    def lower_function_body(self) -> Any:
        """Forbid unrolling loops of unknown length: ours are short, so it would only add code."""
        entry_block_tail = super().lower_function_body()
        hint = self.module.add_metadata(["llvm.loop.unroll.runtime.disable"])
        for header in compute_cfg_from_blocks(self.blocks).loops():
            loop = ir.MDValue(self.module, [], name=str(len(self.module.metadata)))
            loop.operands = loop, hint  # LLVM wants a loop's node to name itself first
            for block in self.function.blocks:
                if block.is_terminated and self.blkmap[header] in block.terminator.operands:
                    block.terminator.set_metadata("llvm.loop", loop)
        return entry_block_tail


@register_pass(mutates_CFG=True, analysis_only=False)
class LeanLowering(NativeLowering):  # type: ignore[misc]
    _name = "dahfsp_gym_lowering"
    lowering_class = _LeanLower
