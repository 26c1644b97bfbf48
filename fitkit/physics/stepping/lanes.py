"""A number in each of several SIMD lanes, as one value in code that Numba compiles.

Numba does not vectorise short loops over many arrays. LLVM maps these vectors onto whatever
instructions the processor has. Arrays keep the lanes as their last axis.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

LANES = 8  # as many as the widest registers hold
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FUSED = ("contract",)  # a product and a sum may be one instruction
intrinsic: Any = extending.intrinsic


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_lanes = _Lanes()


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (kind, index_kind, *_), (array, index, *_) = signature.args, arguments
    values = cgutils.unpack_tuple(builder, index)
    indices = [
        context.cast(builder, *pair, types.intp) for pair in zip(values, index_kind, strict=True)
    ]
    indices.append(context.get_constant(types.intp, 0))
    array = context.make_array(kind)(context, builder, array)
    pointer = cgutils.get_item_pointer(context, builder, kind, array, indices)
    return builder.bitcast(pointer, _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[*index, :] of a contiguous array."""
    return _lanes(array, index), lambda c, builder, *rest: builder.load(
        _address(c, builder, *rest), align=8
    )


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.none(array, index, value), emit


def _binary(instruction: Callable[..., Any], result: Any = _lanes) -> Any:
    """An operation on two values, either of which may be one number for all lanes."""

    def widened(context: Any, builder: Any, value: Any, kind: Any) -> Any:
        if kind == _lanes:
            return value
        number, zero = context.cast(builder, value, kind, types.float64), ir.IntType(32)(0)
        first = builder.insert_element(_VECTOR(None), number, zero)
        return builder.shuffle_vector(first, first, ir.VectorType(zero.type, LANES)(None))

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return instruction(builder, *(widened(context, builder, *pair) for pair in pairs))

    return intrinsic(lambda _, a, b: (result(a, b), emit))


def _arithmetic(name: str, *operators: Any) -> None:
    operation = _binary(lambda builder, a, b: getattr(builder, name)(a, b, flags=_FUSED))
    for each in operators:
        overload(each)(lambda a, b: (lambda a, b: operation(a, b)) if _lanes in (a, b) else None)


def _any_greater(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered(">", a, b), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


_arithmetic("fadd", operator.add, operator.iadd)
_arithmetic("fsub", operator.sub, operator.isub)
_arithmetic("fmul", operator.mul)
_arithmetic("fdiv", operator.truediv)
larger = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
smaller = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
any_greater = _binary(_any_greater, types.boolean)
