"""Turn what callers pass into clean numbers and arrays, or say what is wrong with it."""

from __future__ import annotations

import math
import numbers
from typing import TYPE_CHECKING

import numpy as np

from .errors import InputError

# The ready layouts use this module in a candidate's own environment, whose NumPy may predate numpy.typing.
if TYPE_CHECKING:
    from collections.abc import Callable

    from numpy.typing import ArrayLike, NDArray

    Array = NDArray[np.float64]
    Mask = NDArray[np.bool_]
else:
    Array = Mask = np.ndarray

MAX_GRID = 1024
MAX_VERTICES = 2048
MAX_POINTS = 2**24
MAX_HARMONIC = 1_000_000
# Squares of e^(μR) appear in normal equations and must stay finite.
MAX_MU_RADIUS = 100.0
# 1 GiB of float64.
MAX_OUTPUT_VALUES = 2**27


def real(name: str, value: object) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be one real number, not {type(value).__name__}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{name} must be finite, not {number}")
    return number


def positive(name: str, value: object) -> float:
    number = real(name, value)
    if number <= 0:
        raise InputError(f"{name} must be positive, not {number}")
    return number


def integer(name: str, value: object, lowest: int, highest: int) -> int:
    number = real(name, value)
    if not number.is_integer():
        raise InputError(f"{name} must be an integer, not {number}")
    if not lowest <= number <= highest:
        raise InputError(f"{name} must lie between {lowest} and the limit {highest}, not {number:.0f}")
    return int(number)


def harmonic(n: object) -> int:
    """Return |n|, which is all that the kernels depend on."""
    return abs(integer("n", n, -MAX_HARMONIC, MAX_HARMONIC))


def grid_size(name: str, value: object) -> int:
    return integer(name, value, 1, MAX_VERTICES if name == "vertices" else MAX_GRID)


def attenuation(name: str, value: object) -> float:
    number = real(name, value)
    if abs(number) > MAX_MU_RADIUS:
        raise InputError(f"|{name}| = {abs(number):g} exceeds the limit {MAX_MU_RADIUS:g}; check the units")
    return number


def medium(radius: object, mu: object) -> tuple[float, float]:
    """Return R and μ."""
    length, coefficient = positive("radius", radius), real("mu", mu)
    attenuation("mu * radius", length * coefficient)
    return length, coefficient


def _real_array(name: str, value: ArrayLike) -> NDArray[np.generic]:
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries; fill them first")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise InputError(f"{name} is not a rectangular array") from error
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}")
    return array


def float_array(name: str, value: ArrayLike) -> Array:
    return _real_array(name, value).astype(np.float64, copy=False)


def finite_array(name: str, value: ArrayLike) -> Array:
    array = float_array(name, value)
    finite = np.isfinite(array)
    if not finite.all():
        index = [int(i) for i in np.argwhere(~finite)[0]]
        raise InputError(f"{name} must be finite, but {name}{index or ''} is {array[tuple(index)]}")
    return array


def images(value: ArrayLike) -> tuple[Array, int]:
    """Return an image or a stack of them, and M."""
    shape = _real_array("image", value).shape
    if (
        len(shape) not in (2, 3)
        or shape[-1] != shape[-2]
        or shape[-1] % 2 == 0
        or shape[-1] < 3
        or not shape[0]
    ):
        raise InputError(
            f"image must have shape (2M+1, 2M+1) or (slices, 2M+1, 2M+1) with M >= 1, not {shape}"
        )
    half_width = grid_size("the half_width M of image", shape[-1] // 2)
    return finite_array("image", value), half_width


def datasets(value: ArrayLike) -> tuple[Array, int, int]:
    """Return data or a stack of them, P and Q."""
    shape = _real_array("data", value).shape
    if len(shape) not in (2, 3) or shape[-1] < 2 or 0 in shape:
        raise InputError(f"data must have shape (P, Q+1) or (slices, P, Q+1) with P, Q >= 1, not {shape}")
    vertices = integer("the number of vertices P in data", shape[-2], 1, MAX_VERTICES)
    steps = grid_size("the number of steps Q in data", shape[-1] - 1)
    return finite_array("data", value), vertices, steps


def measured(name: str, value: ArrayLike, valid: ArrayLike | None) -> tuple[Array, Mask | None]:
    """Return the values with 0 at every invalid place, and the mask in their shape, or None if all are valid."""
    if valid is None:
        return finite_array(name, value), None
    flags = _real_array("valid", valid)
    if not ((flags == 0) | (flags == 1)).all():
        raise InputError("valid must hold only true and false, or 1 and 0")
    values = _real_array(name, np.ma.getdata(value) if np.ma.isMaskedArray(value) else value)
    # A bare vector could mean rows or columns, so the mask keeps both axes.
    if flags.ndim < min(values.ndim, 2) or not _broadcasts_to(flags.shape, values.shape):
        raise InputError(f"valid must have the shape of {name}, {values.shape}, not {flags.shape}")
    mask = np.broadcast_to(flags != 0, values.shape) & ~np.ma.getmaskarray(np.ma.asarray(value))
    if not mask.any():
        raise InputError(f"valid is false everywhere; it must be true where {name} was measured")
    return finite_array(name, np.where(mask, values, 0)), None if mask.all() else mask


def measured_datasets(value: ArrayLike, valid: ArrayLike | None) -> tuple[Array, Mask | None]:
    """`datasets` for data that may have gaps."""
    if valid is None:
        return datasets(value)[0], None
    data, mask = measured("data", value, valid)
    return datasets(data)[0], mask


def _broadcasts_to(shape: tuple[int, ...], target: tuple[int, ...]) -> bool:
    pairs = zip(reversed(shape), reversed(target))
    return len(shape) <= len(target) and all(size in (1, full) for size, full in pairs)


def output_like(source: Array, shape: tuple[int, int]) -> Array:
    """Allocate one slice of `shape` for each slice of `source`."""
    full = source.shape[:-2] + shape
    if math.prod(full) > MAX_OUTPUT_VALUES:
        raise InputError(f"a result of shape {full} exceeds the limit of 1 GiB; pass fewer slices at a time")
    return np.zeros(full)


def slices(array: Array) -> Array:
    """View a single slice as a stack of one."""
    return array[np.newaxis] if array.ndim == 2 else array


def broadcast(
    convert: Callable[[str, ArrayLike], Array] = finite_array, /, **named: ArrayLike
) -> tuple[Array, ...]:
    arrays = {name: convert(name, value) for name, value in named.items()}
    try:
        return tuple(np.broadcast_arrays(*arrays.values()))
    except ValueError as error:
        shapes = " and ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"the shapes of {shapes} do not broadcast") from error


def require(holds: NDArray[np.bool_], rule: str, **named: Array) -> None:
    """Name the first point that breaks `rule`."""
    if not holds.all():
        index = tuple(np.argwhere(~holds)[0])
        point = ", ".join(f"{name} = {float(array[index])!r}" for name, array in named.items())
        raise InputError(f"{point} is outside the domain {rule}")
