"""Vectors of int32, float32 and float64 for Numba.

Everything here is generic LLVM IR, which LLVM maps to AVX, SSE, NEON or scalar code. Arithmetic
and comparison operators act lane by lane, and spread a scalar operand over the lanes. Offsets count
elements from the start of a C-contiguous array and are not checked.

`zeros`, `lane_numbers` and `load` make vectors of eight lanes; `wide` has the processor's own width.
"""

import math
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
_ELEMENTS = {types.float32: ir.FloatType(), types.float64: ir.DoubleType(), types.int32: _I32}
_ELEMENTS[types.boolean] = ir.IntType(1)


class Vector(types.Type):
    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype = dtype
        self.lanes = lanes
        super().__init__(name=f"Vector({dtype}, {lanes})")

    @property
    def ir(self) -> Any:
        return ir.VectorType(_ELEMENTS[self.dtype], self.lanes)

    def of(self, dtype: Any) -> "Vector":
        return Vector(dtype, self.lanes)

    def constant(self, value: float) -> Any:
        return ir.Constant(self.ir, [value] * self.lanes)


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.ir)


def _shuffle(builder: Any, a: Any, b: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_I32, len(lanes)), lanes))


def _spread(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    if isinstance(given, Vector):
        return value
    scalar = context.cast(builder, value, given, vector.dtype)
    first = builder.insert_element(ir.Constant(vector.ir, None), scalar, _I32(0))
    return _shuffle(builder, first, first, [0] * vector.lanes)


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
            return None if len(vectors) != 1 else vectors.pop().of(types.boolean) if mask else vectors.pop()

        return typer

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = next(given for given in signature.args if isinstance(given, Vector))
        a, b = (_spread(context, builder, *pair, vector) for pair in zip(values, signature.args, strict=True))
        emit = floats if isinstance(vector.dtype, types.Float) else ints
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


def loader(picks: list[int]) -> Any:
    """`load(array, offset)`, for a vector whose lane k holds the element ``picks[k]`` after the offset."""

    def load(typing: Any, array: Any, offset: Any) -> Any:
        stored = Vector(array.dtype, 1 + max(picks))

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            found = builder.load(_address(context, builder, array, values[0], values[1], stored.ir), align=4)
            return _shuffle(builder, found, found, picks)

        return Vector(array.dtype, len(picks))(array, types.intp), emit

    return intrinsic(load)


def makers(lanes: int) -> tuple[Any, Any, Any]:
    """`zeros()`, `lane_numbers()` and `load(array, offset)` for vectors of this width."""
    floats = Vector(types.float32, lanes)
    ints = Vector(types.int32, lanes)

    def zeros(typing: Any) -> Any:
        return floats(), lambda context, builder, signature, values: floats.constant(0.0)

    def lane_numbers(typing: Any) -> Any:
        return ints(), lambda context, builder, signature, values: ir.Constant(ints.ir, list(range(lanes)))

    return intrinsic(zeros), intrinsic(lane_numbers), loader(list(range(lanes)))


zeros, lane_numbers, load = makers(LANES)


@intrinsic
def store(typing: Any, array: Any, offset: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, values[0], values[1], vector.ir), align=4)

    return types.void(array, types.intp, vector.of(array.dtype)), emit


@intrinsic
def item(typing: Any, array: Any, offset: Any) -> Any:
    """One element, without Numba's test for a negative index."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        element = context.get_data_type(array.dtype)
        return builder.load(_address(context, builder, array, values[0], values[1], element))

    return array.dtype(array, types.intp), emit


@intrinsic
def take(typing: Any, array: Any, offsets: Any) -> Any:
    """The elements at a vector of offsets."""
    vector = offsets.of(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = ir.Constant(vector.ir, None)
        for index in map(_I32, range(vector.lanes)):
            offset = builder.zext(builder.extract_element(values[1], index), ir.IntType(64))
            element = builder.load(_address(context, builder, array, values[0], offset, vector.ir.element))
            result = builder.insert_element(result, element, index)
        return result

    return vector(array, offsets), emit


@intrinsic
def lane(typing: Any, vector: Any, index: Any) -> Any:
    return vector.dtype(vector, types.int32), lambda context, builder, _, v: builder.extract_element(*v)


@intrinsic
def where(typing: Any, mask: Any, yes: Any, no: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(values[0], values[1], _spread(context, builder, values[2], no, yes))

    return yes(mask, yes, no), emit


@intrinsic
def bits(typing: Any, mask: Any) -> Any:
    """A mask as an integer, one bit a lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(mask.lanes)), ir.IntType(64))

    return types.int64(mask), emit


@intrinsic
def lowest_bit(typing: Any, value: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, v: builder.cttz(v[0], ir.IntType(1)(0))


@intrinsic
def to_float(typing: Any, vector: Any) -> Any:
    floats = vector.of(types.float32)
    cast = "sitofp" if vector.dtype == types.int32 else "fptrunc"
    return floats(vector), lambda context, builder, _, v: getattr(builder, cast)(v[0], floats.ir)


@intrinsic
def to_double(typing: Any, vector: Any) -> Any:
    doubles = vector.of(types.float64)
    return doubles(vector.of(types.float32)), lambda context, builder, _, v: builder.fpext(v[0], doubles.ir)


@intrinsic
def to_int(typing: Any, vector: Any) -> Any:
    """Rounds towards zero."""
    ints = vector.of(types.int32)
    return ints(vector), lambda context, builder, _, v: builder.fptosi(v[0], ints.ir)


@intrinsic
def to_wrapped_int(typing: Any, doubles: Any) -> Any:
    """The nearest integers, modulo 2**32."""
    ints = doubles.of(types.int32)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # Adding 1.5 * 2**52 leaves the integer in the low bits.
        shifted = builder.fadd(values[0], doubles.constant(1.5 * 2**52), flags=_CONTRACT)
        return builder.trunc(builder.bitcast(shifted, ir.VectorType(ir.IntType(64), doubles.lanes)), ints.ir)

    return ints(doubles), emit


@intrinsic
def sqrt(typing: Any, vector: Any) -> Any:
    name = f"llvm.sqrt.v{vector.lanes}f{vector.dtype.bitwidth}"
    return vector(vector), lambda context, builder, _, v: _call(builder, name, vector.ir, *v)


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c. LLVM would not fuse a product that is used twice."""
    name = f"llvm.fmuladd.v{a.lanes}f{a.dtype.bitwidth}"
    return a(a, a, a), lambda context, builder, _, v: _call(builder, name, a.ir, *v)


def _reduction(combine: Callable[..., Any]) -> Any:
    def reduced(typing: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            result = values[0]
            half = vector.lanes // 2
            while half:
                low, high = (_shuffle(builder, result, result, list(range(k, k + half))) for k in (0, half))
                result = combine(builder, low, high)
                half = half // 2
            return builder.extract_element(result, _I32(0))

        return vector.dtype(vector), emit

    return intrinsic(reduced)


total = _reduction(lambda builder, a, b: builder.fadd(a, b))
largest = _reduction(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), b, a))


@intrinsic
def store_half_totals(typing: Any, array: Any, offset: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Write the sums of the first halves of four vectors to four elements, and then those of the second."""
    own = a.lanes // 2
    wide = max(4, own)  # a narrower half is padded with zeros
    count = 2 * wide
    padding = [first + k if k < own else a.lanes for first in (0, own) for k in range(wide)]

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def fold(x: Any, y: Any, lanes: list[int], step: int) -> Any:
            shifted = [index + step for index in lanes]
            return builder.fadd(_shuffle(builder, x, y, lanes), _shuffle(builder, x, y, shifted))

        def in_each_four(pattern: tuple[int, ...]) -> list[int]:
            return [first + index for first in range(0, count, 4) for index in pattern]

        terms = [_shuffle(builder, value, a.constant(0.0), padding) for value in values[2:]]
        ab, cd = (fold(x, y, in_each_four((0, count, 1, count + 1)), 2) for x, y in (terms[:2], terms[2:]))
        sums = fold(ab, cd, in_each_four((0, 1, count, count + 1)), 2)
        if wide == 8:
            sums = fold(sums, sums, [0, 1, 2, 3, 8, 9, 10, 11], 4)
        builder.store(sums, _address(context, builder, array, values[0], values[1], sums.type), align=4)

    return types.void(array, types.intp, a, a, a, a), emit


@intrinsic
def add_halves(typing: Any, a: Any, b: Any) -> Any:
    """The two halves of ``a`` added together, followed by those of ``b``."""
    half = a.lanes // 2
    low = [*range(half), *range(a.lanes, a.lanes + half)]

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, second = values
        high = [index + half for index in low]
        return builder.fadd(_shuffle(builder, first, second, low), _shuffle(builder, first, second, high))

    return a(a, a), emit


@intrinsic
def split_power(typing: Any, x: Any) -> Any:
    """``x - n`` and ``2**n``, for the integer n nearest to x."""
    pair = types.UniTuple(x, 2)
    digits, bias = (23, 127) if x.dtype == types.float32 else (52, 1023)
    ints = ir.VectorType(ir.IntType(x.dtype.bitwidth), x.lanes)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # Adding this leaves n + bias, the stored form of the exponent, in the low bits.
        # Explicit flags keep Numba from allowing reassociation, which would cancel the rounding.
        magic = x.constant(1.5 * 2**digits + bias)
        shifted = builder.fadd(values[0], magic, flags=_CONTRACT)
        exponent = builder.shl(builder.bitcast(shifted, ints), ir.Constant(ints, [digits] * x.lanes))
        rest = builder.fsub(values[0], builder.fsub(shifted, magic, flags=_CONTRACT), flags=_CONTRACT)
        return context.make_tuple(builder, pair, (rest, builder.bitcast(exponent, x.ir)))

    return pair(x), emit


@intrinsic
def spread_like(typing: Any, vector: Any, value: Any) -> Any:
    return vector(vector, value), lambda context, builder, _, v: _spread(
        context, builder, v[1], value, vector
    )


@inline
def maximum(a: Lanes, b: Lanes | float) -> Lanes:
    """NaN in ``a`` stays NaN."""
    return where(a < b, spread_like(a, b), a)


@inline
def exp2(x: Lanes) -> Lanes:
    """2**x to a relative 3e-7, for x below 127. It levels off at 2**-60, clear of slow subnormals."""
    f, power = split_power(maximum(x, -60.0))
    high = 0.05550411 + f * (0.009618129 + f * (0.001339887 + f * 0.0001540353))
    return power * (1.0 + f * (0.6931472 + f * (0.2402265 + f * high)))


@inline
def polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    """The highest power comes first."""
    result = spread_like(x, 0.0)
    for coefficient in coefficients:
        result = result * x + coefficient
    return result


_TAYLOR = tuple(math.log(2) ** n / math.factorial(n) for n in range(11, -1, -1))  # of 2**x, highest first


@inline
def precise_exp2(x: Lanes) -> Lanes:
    """2**x of float64 to a relative 1e-14. It levels off at 2**-500, likewise."""
    f, power = split_power(maximum(x, -500.0))
    return power * polynomial(_TAYLOR, f)
