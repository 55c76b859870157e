"""Short vectors of floats for compiled kernels, which numba would otherwise process one number at a time.

They support +, − and × with each other, in the higher precision, and with numbers, which take the vector's precision.
A `width` is a tuple with one item for each lane, because a tuple's length is known when compiling.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Width = tuple[int, ...]
SQUARE_EDGE = 8
# Lets a product and a sum become one instruction.
_FUSE = ("contract",)


class Lanes(types.Type):
    def __init__(self, number: types.Float, count: int) -> None:
        self.number, self.count = number, count
        self.vector = ir.VectorType(ir.FloatType() if number.bitwidth == 32 else ir.DoubleType(), count)
        super().__init__(f"Lanes({number}, {count})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, lanes.vector)


def _instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    """`definition` takes the arguments' types, and returns a signature and the function that emits the code."""
    return intrinsic(definition)


@_instruction
def zeros(_: Any, width: Any) -> Any:
    lanes = Lanes(types.float64, len(width))
    return lanes(width), lambda *_: lanes.vector(None)


@_instruction
def load(_: Any, array: Any, index: Any, width: Any) -> Any:
    """Item `index` of a flat array that is read as one vector after another."""
    lanes = Lanes(array.dtype, len(width))

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, values, lanes), align=1)

    return lanes(array, types.intp, width), emit


@_instruction
def add_to(_: Any, array: Any, index: Any, addend: Any) -> Any:
    lanes = Lanes(array.dtype, addend.count)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        address = _address(context, builder, array, values, lanes)
        term = _convert(context, builder, values[2], addend, lanes)
        builder.store(builder.fadd(builder.load(address, align=1), term, flags=_FUSE), address, align=1)

    return types.void(array, types.intp, addend), emit


@_instruction
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Into an array of the same precision."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, values, lanes), align=1)

    return types.void(array, types.intp, lanes), emit


@_instruction
def transpose_square(_: Any, source: Any, target: Any, row: Any, column: Any) -> Any:
    """target[column:, row:] = source[row:, column:].T for SQUARE_EDGE rows and columns of two arrays in C order."""
    line, edge = Lanes(source.dtype, SQUARE_EDGE), range(SQUARE_EDGE)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        def address(kind: Any, array: Any, i: Any, below: int, j: Any) -> Any:
            place = [builder.add(i, i.type(below)), j]
            start = cgutils.get_item_pointer(
                context, builder, kind, context.make_array(kind)(context, builder, array), place
            )
            return builder.bitcast(start, line.vector.as_pointer())

        def shuffled(first: Any, second: Any, picks: list[int]) -> Any:
            return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(picks))(picks))

        rows = [builder.load(address(source, values[0], values[2], k, values[3]), align=1) for k in edge]
        # Interleaving the first half of the rows with the second, once for each bit of an index, transposes them.
        half = SQUARE_EDGE // 2
        halves = [[k // 2 + k % 2 * SQUARE_EDGE + start for k in edge] for start in (0, half)]
        for _ in range(half.bit_length()):
            rows = [shuffled(rows[k], rows[k + half], picks) for k in range(half) for picks in halves]
        for k in edge:
            builder.store(rows[k], address(target, values[1], values[3], k, values[2]), align=1)

    return types.void(source, target, types.intp, types.intp), emit


@_instruction
def absolute(_: Any, lanes: Any) -> Any:
    return lanes(lanes), lambda _, builder, __, values: _llvm(builder, "fabs", lanes, values, lanes.vector)


@_instruction
def copysign(_: Any, lanes: Any, signs: Any) -> Any:
    return lanes(lanes, signs), lambda _, builder, __, values: _llvm(
        builder, "copysign", lanes, values, lanes.vector
    )


@_instruction
def minimum(_: Any, lanes: Any, bound: Any) -> Any:
    return lanes(lanes, bound), _bounded("<", lanes, bound)


@_instruction
def maximum(_: Any, lanes: Any, bound: Any) -> Any:
    return lanes(lanes, bound), _bounded(">", lanes, bound)


def _bounded(comparison: str, lanes: Lanes, bound: Any) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        limit = _convert(context, builder, values[1], bound, lanes)
        return builder.select(builder.fcmp_ordered(comparison, values[0], limit), values[0], limit)

    return emit


@_instruction
def widened(_: Any, lanes: Any) -> Any:
    double = Lanes(types.float64, lanes.count)
    return double(lanes), lambda context, builder, _, values: _convert(
        context, builder, values[0], lanes, double
    )


@_instruction
def sqrt(_: Any, lanes: Any) -> Any:
    return lanes(lanes), lambda _, builder, __, values: _llvm(builder, "sqrt", lanes, values, lanes.vector)


@_instruction
def inverse_sqrt(_: Any, lanes: Any) -> Any:
    """Of positive numbers. The processor may refine an estimate, which is quicker and a few roundings off."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        one = _convert(context, builder, ir.DoubleType()(1), types.float64, lanes)
        return builder.fdiv(one, _llvm(builder, "sqrt", lanes, values, lanes.vector, "fast"), flags=["fast"])

    return lanes(lanes), emit


@_instruction
def nearest_integers(_: Any, lanes: Any) -> Any:
    return lanes(lanes), lambda _, builder, __, values: _llvm(builder, "rint", lanes, values, lanes.vector)


@_instruction
def ldexp(_: Any, lanes: Any, exponents: Any) -> Any:
    """lanes·2^exponents, for whole exponents and results that are normal numbers."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        integers = ir.VectorType(ir.IntType(lanes.number.bitwidth), lanes.count)
        mantissa_bits = integers([np.finfo(lanes.number.name).nmant] * lanes.count)
        change = builder.shl(builder.fptosi(values[1], integers), mantissa_bits)
        return builder.bitcast(builder.add(builder.bitcast(values[0], integers), change), lanes.vector)

    return lanes(lanes, exponents), emit


@_instruction
def total(_: Any, lanes: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        number = lanes.vector.element
        return _llvm(builder, "vector.reduce.fadd", lanes, [number(0), *values], number, "reassoc")

    return lanes.number(lanes), emit


@_instruction
def where_below(_: Any, tested: Any, limit: Any, lanes: Any) -> Any:
    """`lanes` where the tested lanes are below the limit, and 0 elsewhere."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        below = builder.fcmp_ordered("<", values[0], _convert(context, builder, values[1], limit, tested))
        return builder.select(below, values[2], lanes.vector(None))

    return lanes(tested, limit, lanes), emit


def _address(context: Any, builder: Any, array: Any, values: Any, lanes: Lanes) -> Any:
    start = context.make_array(array)(context, builder, values[0]).data
    return builder.gep(builder.bitcast(start, lanes.vector.as_pointer()), [values[1]])


def _llvm(builder: Any, name: str, lanes: Lanes, values: Any, result: Any, *flags: str) -> Any:
    signature = ir.FunctionType(result, [value.type for value in values])
    full_name = f"llvm.{name}.v{lanes.count}f{lanes.number.bitwidth}"
    return builder.call(
        cgutils.get_or_insert_function(builder.module, signature, full_name), values, fastmath=flags
    )


def _convert(context: Any, builder: Any, value: Any, kind: Any, lanes: Lanes) -> Any:
    if isinstance(kind, Lanes):
        return value if kind == lanes else builder.fpext(value, lanes.vector)
    number = context.cast(builder, value, kind, lanes.number)
    first = builder.insert_element(lanes.vector(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), lanes.count)([0] * lanes.count))


def _define(operation: Callable[..., Any], instruction: str) -> None:
    def result(first: Any, second: Any) -> Lanes | None:
        vectors = [kind for kind in (first, second) if isinstance(kind, Lanes)]
        return max(vectors, key=lambda lanes: lanes.number.bitwidth, default=None)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = (
            _convert(context, builder, value, kind, signature.return_type)
            for value, kind in zip(values, signature.args, strict=True)
        )
        return getattr(builder, instruction)(*operands, flags=_FUSE)

    type_callable(operation)(lambda _: result)
    for kinds in (Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes):
        lower_builtin(operation, *kinds)(emit)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
