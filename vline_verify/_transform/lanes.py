"""Short vectors of float64 for compiled kernels, which numba would otherwise process one number at a time.

They support `lanes + lanes` and `number * lanes`. A `width` is a tuple with one item for each lane, because a
tuple's length is known when compiling. numba's cache does not notice a change here: touch the kernels' file too.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import intrinsic, models, overload, register_model

Width = tuple[int, ...]
# Lets a product and a sum become one instruction.
_FUSE = ("contract",)


class Lanes(types.Type):
    def __init__(self, count: int) -> None:
        self.vector = ir.VectorType(ir.DoubleType(), count)
        super().__init__(f"Lanes({count})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, lanes.vector)


def _instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    """`definition` takes the arguments' types, and returns a signature and the function that emits the code."""
    return intrinsic(definition)


@_instruction
def zeros(_: Any, width: Any) -> Any:
    lanes = Lanes(len(width))
    return lanes(width), lambda *_: lanes.vector(None)


@_instruction
def load(_: Any, array: Any, index: Any, width: Any) -> Any:
    """Item `index` of a flat array that is read as one vector after another."""
    lanes = Lanes(len(width))

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, values, lanes), align=8)

    return lanes(array, types.intp, width), emit


@_instruction
def add_to(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        address = _address(context, builder, array, values, lanes)
        builder.store(builder.fadd(builder.load(address, align=8), values[2], flags=_FUSE), address, align=8)

    return types.void(array, types.intp, lanes), emit


def _address(context: Any, builder: Any, array: Any, values: Any, lanes: Lanes) -> Any:
    start = context.make_array(array)(context, builder, values[0]).data
    return builder.gep(builder.bitcast(start, lanes.vector.as_pointer()), [values[1]])


@_instruction
def _sum(_: Any, first: Any, second: Any) -> Any:
    return first(first, second), lambda _, builder, __, values: builder.fadd(*values, flags=_FUSE)


@_instruction
def _product(_: Any, number: Any, lanes: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        copies = lanes.vector(None)
        for lane in range(lanes.vector.count):
            copies = builder.insert_element(copies, values[0], ir.IntType(32)(lane))
        return builder.fmul(copies, values[1], flags=_FUSE)

    return lanes(types.float64, lanes), emit


@overload(operator.add)
def _add(first, second):  # type: ignore[no-untyped-def]  # numba compares the signatures
    if isinstance(first, Lanes) and first == second:
        return lambda first, second: _sum(first, second)


@overload(operator.mul)
def _multiply(first, second):  # type: ignore[no-untyped-def]
    if isinstance(second, Lanes):
        return lambda first, second: _product(first, second)
