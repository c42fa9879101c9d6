"""Sixteen float32 values that kernels handle as one, and a few more operations that Numba has no word for.

They are written as LLVM vectors, so they become vector instructions on every processor that has any, without relying
on the loop vectorizer. All of them exist only inside kernels.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from ebbway.kernel import step

LANES = 16
Lanes = Any

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_WORDS = ir.VectorType(ir.IntType(16), LANES)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    pass


_lanes = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def _instruction(result: Any, *arguments: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn `emit(builder, *values)` into a function for kernels.

    An argument type of None stands for an array, which `emit` gets as the pointer to its first element.
    """

    def define(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            unpacked = (
                context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
                for kind, value in zip(signature.args, values, strict=True)
            )
            emitted = emit(builder, *unpacked)
            return context.get_dummy_value() if result == types.none else emitted

        def typed(*given: Any) -> Any:
            kinds = (actual if kind is None else kind for kind, actual in zip(arguments, given, strict=True))
            return result(*kinds), generate

        by_count = (
            lambda typing, a: typed(a),
            lambda typing, a, b: typed(a, b),
            lambda typing, a, b, c: typed(a, b, c),
            lambda typing, a, b, c, d: typed(a, b, c, d),
        )
        return intrinsic(by_count[len(arguments) - 1])

    return define


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _vector_at(builder: Any, array: Any, index: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(array, [index]), vector.as_pointer())


@_instruction(_lanes, types.float32)
def splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_FLOATS, None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, LANES), None))


@_instruction(_lanes, None, types.int64)
def load(builder: Any, floats: Any, index: Any) -> Any:
    return builder.load(_vector_at(builder, floats, index, _FLOATS), align=4)


@_instruction(_lanes, None, types.int64)
def load_words(builder: Any, words: Any, index: Any) -> Any:
    """Sixteen uint16 values, as floats."""
    return builder.uitofp(builder.load(_vector_at(builder, words, index, _WORDS), align=2), _FLOATS)


@_instruction(types.none, None, types.int64, _lanes)
def store(builder: Any, floats: Any, index: Any, value: Any) -> None:
    builder.store(value, _vector_at(builder, floats, index, _FLOATS), align=4)


@_instruction(_lanes, _lanes, _lanes, _lanes, _lanes)
def where_below(builder: Any, value: Any, limit: Any, chosen: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", value, limit), chosen, otherwise)


@_instruction(types.int64, _lanes, _lanes)
def bits_below(builder: Any, value: Any, limit: Any) -> Any:
    """A bit for each lane that is below its limit."""
    return builder.zext(builder.bitcast(builder.fcmp_ordered("<", value, limit), ir.IntType(LANES)), ir.IntType(64))


@step
def any_below(value: Lanes, limit: Lanes) -> bool:
    return bits_below(value, limit) != 0


@_instruction(types.int64, types.int64)
def lowest_bit(builder: Any, bits: Any) -> Any:
    return builder.cttz(bits, cgutils.true_bit)


@_instruction(types.float32, _lanes)
def least(builder: Any, value: Any) -> Any:
    """Of values that are not negative, whose bits are in the same order as they are."""
    bits = builder.bitcast(value, ir.VectorType(_INDEX, LANES))
    return builder.bitcast(_call(builder, f"llvm.vector.reduce.smin.v{LANES}i32", _INDEX, bits), ir.FloatType())


@step
def minimum(a: Lanes, b: Lanes) -> Lanes:
    return where_below(a, b, a, b)


@_instruction(types.uint16, None, types.int64, None)
def largest_excess(builder: Any, table: Any, index: Any, floor: Any) -> Any:
    """By how much, at most, 32 uint16 values from table[index] on exceed the 32 of `floor`."""
    words = ir.VectorType(ir.IntType(16), 32)
    row = builder.load(_vector_at(builder, table, index, words), align=2)
    floor = builder.load(builder.bitcast(floor, words.as_pointer()), align=2)
    excess = _call(builder, "llvm.usub.sat.v32i16", words, row, floor)
    return _call(builder, "llvm.vector.reduce.umax.v32i16", words.element, excess)


@_instruction(types.int32, types.float32)
def float_bits(builder: Any, value: Any) -> Any:
    return builder.bitcast(value, _INDEX)


@_instruction(types.none, None, types.int64)
def prefetch(builder: Any, array: Any, index: Any) -> None:
    """Start to fetch an element into the cache."""
    address = builder.bitcast(builder.gep(array, [index]), ir.IntType(8).as_pointer())
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _INDEX(0), _INDEX(3), _INDEX(1))


def _define_operator(symbol: Any, name: str) -> None:
    emit = _instruction(_lanes, _lanes, _lanes)(lambda builder, a, b: getattr(builder, name)(a, b))
    overload(symbol, jit_options={"_nrt": False, "forceinline": True})(
        lambda a, b: (lambda a, b: emit(a, b)) if a == _lanes and b == _lanes else None
    )


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
