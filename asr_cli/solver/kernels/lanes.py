"""Four or eight floats as one value, for numba.

A kernel works on LANES neighbouring market nodes at once, and keeps them in registers while it loops over something
else. numba's vectoriser cannot do that, so this module exposes LLVM's vector type; LLVM maps it to whatever the
processor has. Arithmetic operators and `abs` work lane by lane, and a float operand stands for a copy in each lane.

Arrays are C-contiguous and addressed by flat index, with no bounds check.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from asr_cli.solver.kernels.layout import LANES

Lanes = Any  # to the type checker: the type exists only inside compiled code

_INT32 = ir.IntType(32)
_FLOATS = ir.VectorType(ir.DoubleType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(64), LANES)
_INDICES = ir.VectorType(_INT32, LANES)
_MANTISSA_BITS, _EXPONENT_BIAS = 52, 1023


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


_LANES = _LanesType()


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _FLOATS:
        return value
    if isinstance(value.type, ir.IntType):
        value = builder.sitofp(value, ir.DoubleType())
    first = builder.insert_element(_FLOATS(ir.Undefined), value, _INT32(0))
    return builder.shuffle_vector(first, first, _INDICES([0] * LANES))


def _llvm(builder: Any, name: str, *arguments: Any, result: Any = _FLOATS, flags: tuple[str, ...] = ()) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, arguments, fastmath=flags)


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, values: emit(builder, *(_spread(builder, value) for value in values))


def _operation(emit: Callable[..., Any], result: Any = _LANES) -> Any:
    """An intrinsic whose arguments are lanes or numbers."""

    def one(typing: Any, a: Any) -> Any:
        return result(a), _lanewise(emit)

    def two(typing: Any, a: Any, b: Any) -> Any:
        return result(a, b), _lanewise(emit)

    def three(typing: Any, a: Any, b: Any, c: Any) -> Any:
        return result(a, b, c), _lanewise(emit)

    def four(typing: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
        return result(a, b, c, d), _lanewise(emit)

    return intrinsic((one, two, three, four)[emit.__code__.co_argcount - 2])


def _define_operator(function: Any, instruction: str) -> None:
    type_callable(function)(lambda typing: lambda a, b: _LANES if _LANES in (a, b) else None)
    emit = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b))
    for operands in ((_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)):
        lower_builtin(function, *operands)(emit)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
type_callable(abs)(lambda typing: lambda a: _LANES if a == _LANES else None)
lower_builtin(abs, _LANES)(_lanewise(lambda builder, a: _llvm(builder, "fabs", a)))


def _any_below(builder: Any, a: Any, b: Any) -> Any:
    bits = ir.IntType(LANES)
    return builder.icmp_unsigned("!=", builder.bitcast(builder.fcmp_ordered("<", a, b), bits), bits(0))


def _across(name: str) -> Any:
    def emit(builder: Any, a: Any) -> Any:
        return _llvm(builder, f"vector.reduce.{name}", a, result=ir.DoubleType(), flags=("nnan", "nsz"))

    return _operation(emit, types.float64)


def _sum_of_lanes(builder: Any, a: Any) -> Any:
    return _llvm(builder, "vector.reduce.fadd", ir.DoubleType()(0), a, result=ir.DoubleType(), flags=("reassoc",))


def _power_of_two(builder: Any, exponent: Any) -> Any:
    # Adding 2^52 puts a whole number in the low bits, from where a shift moves it into the exponent's.
    biased = builder.fadd(exponent, _FLOATS([2.0**_MANTISSA_BITS + _EXPONENT_BIAS] * LANES))
    shifted = builder.shl(builder.bitcast(biased, _INTEGERS), _INTEGERS([_MANTISSA_BITS] * LANES))
    return builder.bitcast(shifted, _FLOATS)


def _binary_exponent(builder: Any, value: Any) -> Any:
    biased = builder.lshr(builder.bitcast(value, _INTEGERS), _INTEGERS([_MANTISSA_BITS] * LANES))
    return builder.fsub(builder.sitofp(builder.trunc(biased, _INDICES), _FLOATS), _FLOATS([_EXPONENT_BIAS] * LANES))


splat = _operation(lambda builder, a: a)
count_from = _operation(lambda builder, a: builder.fadd(a, _FLOATS([float(lane) for lane in range(LANES)])))
multiply_add = _operation(lambda builder, a, b, c: _llvm(builder, "fmuladd", a, b, c))
floor = _operation(lambda builder, a: _llvm(builder, "floor", a))
sqrt = _operation(lambda builder, a: _llvm(builder, "sqrt", a))
minimum = _operation(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
maximum = _operation(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
where_below = _operation(lambda builder, a, b, yes, no: builder.select(builder.fcmp_ordered("<", a, b), yes, no))
any_below = _operation(_any_below, types.boolean)
first_lane = _operation(lambda builder, a: builder.extract_element(a, _INT32(0)), types.float64)
least_lane = _across("fmin")
greatest_lane = _across("fmax")
sum_of_lanes = _operation(_sum_of_lanes, types.float64)
power_of_two = _operation(_power_of_two)
binary_exponent = _operation(_binary_exponent)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    assert kind.layout == "C"
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


@intrinsic  # type: ignore[untyped-decorator]
def load(typing: Any, array: Any, index: Any) -> Any:
    """The LANES floats that start at an index. Those of 32 bits are widened."""
    assert array.dtype in (types.float32, types.float64)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, *values)
        stored = ir.VectorType(context.get_value_type(array.dtype), LANES)
        floats = builder.load(
            builder.bitcast(address, stored.as_pointer()), align=array.dtype.bitwidth // 8, typ=stored
        )
        return builder.fpext(floats, _FLOATS)

    return _LANES(array, types.intp), emit


@intrinsic  # type: ignore[untyped-decorator]
def element(typing: Any, array: Any, index: Any) -> Any:
    """One number of an array, read without the test for a negative index."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values))

    return array.dtype(array, types.intp), emit


@intrinsic  # type: ignore[untyped-decorator]
def gather(typing: Any, array: Any, start: Any, offsets: Any) -> Any:
    """One float from each lane's own offset after `start`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        base = _address(context, builder, array, *values[:2])
        indices, result = builder.fptosi(values[2], _INDICES), _FLOATS(ir.Undefined)
        for lane in map(_INT32, range(LANES)):
            value = builder.load(builder.gep(base, [builder.extract_element(indices, lane)]))
            result = builder.insert_element(result, value, lane)
        return result

    return _LANES(array, types.intp, _LANES), emit


@intrinsic  # type: ignore[untyped-decorator]
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Write LANES floats, starting at an index."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, *values[:2])
        builder.store(values[2], builder.bitcast(address, _FLOATS.as_pointer()), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, _LANES), emit


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Ask for an index to be cached. It may lie outside the array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.bitcast(_address(context, builder, array, *values), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT32, _INT32, _INT32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INT32(0), _INT32(2), _INT32(1)])  # to read, second level, data
        return context.get_dummy_value()

    return types.none(array, types.intp), emit


@intrinsic  # type: ignore[untyped-decorator]
def as_table(typing: Any, room: Any, averages: Any, rows: Any, columns: Any) -> Any:
    """A view with three axes of the start of a flat array.

    `reshape` would make each start import a large part of numba.
    """
    kind = types.Array(types.float64, 3, "C")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flat, table = context.make_array(room)(context, builder, values[0]), context.make_array(kind)(context, builder)
        row = builder.mul(values[3], flat.itemsize)
        strides = [builder.mul(values[2], row), row, flat.itemsize]
        context.populate_array(
            table, data=flat.data, shape=list(values[1:]), strides=strides, itemsize=flat.itemsize, meminfo=None
        )
        return table._getvalue()

    return kind(room, types.intp, types.intp, types.intp), emit
