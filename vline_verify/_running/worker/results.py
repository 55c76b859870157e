"""From whatever a function returns to plain arrays."""

from __future__ import annotations

from typing import Any, Mapping

import numpy as np

from .encoding import wrong_shape
from .errors import in_one_line


class Unusable(Exception):
    """The message says why."""


def as_array(result: Any, shape: tuple[int, ...]) -> np.ndarray:
    array = _converted("The result", result)
    if array.dtype.kind == "c":
        raise Unusable("The result is complex, but it must be real. Return its real part.")
    if array.dtype.kind not in "fiu":
        raise Unusable(
            f"The result is {_kind(result, array)}, but it must be an array of real numbers of shape {shape}."
        )
    if array.shape != shape:
        raise Unusable(wrong_shape(array.shape, shape))
    return array


def is_single(array: np.ndarray) -> bool:
    return array.dtype.kind == "f" and array.dtype.itemsize < 8


def as_layout(result: Any, most_values: int) -> dict[str, str | np.ndarray]:
    """Only what cannot be sent is refused here. The other end checks the keys and their shapes."""
    if not isinstance(result, Mapping):
        raise Unusable(
            f"a layout must be a dict with the keys points, vertex and axis, not {type(result).__name__}"
        )
    return {
        str(key): _entry(str(key)[:40], value, most_values)
        for key, value in result.items()
        if value is not None
    }


def _entry(key: str, value: Any, most_values: int) -> str | np.ndarray:
    if isinstance(value, str):
        return value
    shape = _apparent_shape(value)
    if np.prod(shape, dtype=float) > most_values:
        # Its shape alone will have it refused, so its values are never touched.
        return _converted(key, 0.0, shape)
    array = _converted(key, value)
    if array.dtype.kind not in "biuf":
        raise Unusable(f"{key} must hold real numbers, but is {_kind(value, array)}")
    return array


def _apparent_shape(value: Any) -> tuple[int, ...]:
    lengths: list[int] = []
    while isinstance(value, (list, tuple, range)) and value and len(lengths) < 32:
        lengths.append(len(value))
        value = value[0]
    return (*lengths, *getattr(value, "shape", ()))


def _converted(what: str, value: Any, shape: tuple[int, ...] | None = None) -> np.ndarray:
    try:
        if np.ma.is_masked(value):
            value = np.where(np.ma.getmaskarray(value), np.nan, np.ma.getdata(value))
        return np.asarray(value) if shape is None else np.broadcast_to(value, shape)
    except Exception as error:
        raise Unusable(
            f"{what}, a {type(value).__name__}, cannot be made an array. {in_one_line(error)}"
        ) from error


def _kind(value: Any, array: np.ndarray) -> str:
    kind = f"an array of {value.dtype}" if isinstance(value, np.ndarray) else type(value).__name__
    if array.dtype == object and array.ndim and array.size:
        kind += f" of {type(array.flat[0]).__name__}"
    return kind
