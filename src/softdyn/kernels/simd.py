"""Eight-lane float32 and int32 vectors for Numba.

Everything here is generic LLVM IR, which LLVM maps to AVX, SSE, NEON or scalar code. Arithmetic
and comparison operators act lane by lane, and spread a scalar operand over the lanes. Offsets count
elements from the start of a C-contiguous array and are not checked.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from softdyn.kernels.jit import inline

LANES = 8
Lanes = Any  # a vector; it exists only inside compiled code

_I32 = ir.IntType(32)
_CONTRACT = ("contract",)


class Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Vector({dtype})")


FLOATS, INTS, MASK = Vector(types.float32), Vector(types.int32), Vector(types.boolean)
_IR = {
    FLOATS: ir.VectorType(ir.FloatType(), LANES),
    INTS: ir.VectorType(_I32, LANES),
    MASK: ir.VectorType(ir.IntType(1), LANES),
}


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, _IR[vector])


def _shuffle(builder: Any, a: Any, b: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_I32, len(lanes)), lanes))


def _spread(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    if isinstance(given, Vector):
        return value
    scalar = context.cast(builder, value, given, vector.dtype)
    first = builder.insert_element(ir.Constant(_IR[vector], None), scalar, _I32(0))
    return _shuffle(builder, first, first, [0] * LANES)


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _address(context: Any, builder: Any, array_type: Any, array: Any, offset: Any, pointee: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), pointee.as_pointer())


def _define(function: Any, floats: Callable[..., Any], ints: Callable[..., Any] | None, mask: bool) -> None:
    @type_callable(function)
    def infer(context: Any) -> Any:
        def typer(a: Any, b: Any) -> Vector | None:
            vectors = {operand for operand in (a, b) if isinstance(operand, Vector)}
            return None if len(vectors) != 1 else MASK if mask else vectors.pop()

        return typer

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = next(given for given in signature.args if isinstance(given, Vector))
        a, b = (_spread(context, builder, *pair, vector) for pair in zip(values, signature.args, strict=True))
        emit = floats if vector == FLOATS else ints
        if emit is None:
            raise TypeError(f"{function.__name__} is not defined for {vector}")
        return emit(builder, a, b)

    for operands in ((Vector, Vector), (Vector, types.Number), (types.Number, Vector)):
        lower_builtin(function, *operands)(lower)


for _operator in (operator.add, operator.iadd):
    _define(_operator, lambda b, x, y: b.fadd(x, y, flags=_CONTRACT), lambda b, x, y: b.add(x, y), False)
for _operator in (operator.sub, operator.isub):
    _define(_operator, lambda b, x, y: b.fsub(x, y, flags=_CONTRACT), lambda b, x, y: b.sub(x, y), False)
_define(operator.mul, lambda b, x, y: b.fmul(x, y, flags=_CONTRACT), lambda b, x, y: b.mul(x, y), False)
_define(operator.truediv, lambda b, x, y: b.fdiv(x, y), None, False)
_define(
    operator.lt, lambda b, x, y: b.fcmp_ordered("<", x, y), lambda b, x, y: b.icmp_signed("<", x, y), True
)
_define(
    operator.ne, lambda b, x, y: b.fcmp_ordered("!=", x, y), lambda b, x, y: b.icmp_signed("!=", x, y), True
)


@intrinsic
def zeros(typing: Any) -> Any:
    return FLOATS(), lambda context, builder, signature, values: ir.Constant(_IR[FLOATS], None)


@intrinsic
def lane_numbers(typing: Any) -> Any:
    """0, 1 ... 7."""
    return INTS(), lambda context, builder, signature, values: ir.Constant(_IR[INTS], list(range(LANES)))


@intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    vector = Vector(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, values[0], values[1], _IR[vector]), align=4)

    return vector(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, offset: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(
            values[2], _address(context, builder, array, values[0], values[1], _IR[vector]), align=4
        )

    return types.void(array, types.intp, Vector(array.dtype)), emit


@intrinsic
def item(typing: Any, array: Any, offset: Any) -> Any:
    """One element, without Numba's test for a negative index."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        element = context.get_data_type(array.dtype)
        return builder.load(_address(context, builder, array, values[0], values[1], element))

    return array.dtype(array, types.intp), emit


@intrinsic
def take(typing: Any, array: Any, offsets: Any) -> Any:
    """The elements at eight offsets."""
    vector = Vector(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = ir.Constant(_IR[vector], None)
        for index in map(_I32, range(LANES)):
            offset = builder.zext(builder.extract_element(values[1], index), ir.IntType(64))
            element = builder.load(_address(context, builder, array, values[0], offset, _IR[vector].element))
            result = builder.insert_element(result, element, index)
        return result

    return vector(array, INTS), emit


@intrinsic
def lane(typing: Any, vector: Any, index: Any) -> Any:
    return vector.dtype(vector, types.int32), lambda context, builder, _, v: builder.extract_element(*v)


@intrinsic
def where(typing: Any, mask: Any, yes: Any, no: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(values[0], values[1], _spread(context, builder, values[2], no, yes))

    return yes(MASK, yes, no), emit


@intrinsic
def bits(typing: Any, mask: Any) -> Any:
    """A mask as an integer, one bit a lane."""
    return types.uint8(MASK), lambda context, builder, _, v: builder.bitcast(v[0], ir.IntType(LANES))


@intrinsic
def to_float(typing: Any, vector: Any) -> Any:
    return FLOATS(INTS), lambda context, builder, _, v: builder.sitofp(v[0], _IR[FLOATS])


@intrinsic
def to_int(typing: Any, vector: Any) -> Any:
    """Rounds towards zero."""
    return INTS(FLOATS), lambda context, builder, _, v: builder.fptosi(v[0], _IR[INTS])


@intrinsic
def sqrt(typing: Any, vector: Any) -> Any:
    return FLOATS(FLOATS), lambda context, builder, _, v: _call(builder, "llvm.sqrt.v8f32", _IR[FLOATS], *v)


@intrinsic
def total(typing: Any, vector: Any) -> Any:
    """The sum over lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums = values[0]
        for half in (4, 2, 1):
            low, high = (_shuffle(builder, sums, sums, list(range(k, k + half))) for k in (0, half))
            sums = builder.fadd(low, high)
        return builder.extract_element(sums, _I32(0))

    return types.float32(FLOATS), emit


@intrinsic
def subtract_totals(typing: Any, array: Any, offset: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Subtract the lane sums of four vectors from four consecutive elements, as one transposed sum."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def fold(x: Any, y: Any, lanes: list[int], step: int) -> Any:
            shifted = [index + step for index in lanes]
            return builder.fadd(_shuffle(builder, x, y, lanes), _shuffle(builder, x, y, shifted))

        ab, cd = (fold(x, y, [0, 8, 1, 9, 4, 12, 5, 13], 2) for x, y in (values[2:4], values[4:6]))
        abcd = fold(ab, cd, [0, 1, 8, 9, 4, 5, 12, 13], 2)
        sums = fold(abcd, abcd, [0, 1, 2, 3], 4)
        target = _address(context, builder, array, values[0], values[1], sums.type)
        builder.store(builder.fsub(builder.load(target, align=4), sums), target, align=4)

    return types.void(array, types.intp, FLOATS, FLOATS, FLOATS, FLOATS), emit


@intrinsic
def _split_power(typing: Any, x: Any) -> Any:
    """``x - n`` and ``2**n``, for the integer n nearest to x."""
    pair = types.UniTuple(FLOATS, 2)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # Adding 1.5 * 2**23 + 127 leaves n + 127, the biased exponent, in the low bits.
        # Explicit flags keep Numba from allowing reassociation, which would cancel the rounding.
        magic = ir.Constant(_IR[FLOATS], [1.5 * 2**23 + 127] * LANES)
        shifted = builder.fadd(values[0], magic, flags=_CONTRACT)
        exponent = builder.shl(builder.bitcast(shifted, _IR[INTS]), ir.Constant(_IR[INTS], [23] * LANES))
        rest = builder.fsub(values[0], builder.fsub(shifted, magic, flags=_CONTRACT), flags=_CONTRACT)
        return context.make_tuple(builder, pair, (rest, builder.bitcast(exponent, _IR[FLOATS])))

    return pair(FLOATS), emit


@inline
def exp2(x: Lanes) -> Lanes:
    """2**x to a relative 3e-7, for x below 127. It levels off at 2**-60, clear of slow subnormals."""
    f, power = _split_power(where(x < -60.0, zeros() - 60.0, x))
    high = 0.05550411 + f * (0.009618129 + f * (0.001339887 + f * 0.0001540353))
    return power * (1.0 + f * (0.6931472 + f * (0.2402265 + f * high)))
