"""Call a candidate's functions, and watch for what their results alone do not show."""

from __future__ import annotations

import warnings
from typing import Any, Callable, Mapping, NamedTuple, Sequence

import numpy as np

from .errors import explain, signature_problem
from .results import Unusable, as_array, as_layout, is_single

Function = Callable[..., Any]
Conversion = Callable[[np.ndarray], np.ndarray]

# Far above single-precision rounding, and far below what misreading an array's memory does.
_STORAGE_TOLERANCE = 1e-3


class Reply(NamedTuple):
    values: np.ndarray | None = None
    single: bool = False
    fault: str = ""
    message: str = ""
    layout: dict[str, str | np.ndarray] | None = None


class Caller:
    def __init__(
        self, functions: Mapping[str, Function], signatures: Mapping[str, Sequence[str]], most_values: int
    ) -> None:
        self._functions, self._signatures, self._most_values = functions, signatures, most_values
        self._previous: dict[str, tuple[np.ndarray, bytes]] = {}

    def __call__(self, operation: str, arguments: Sequence[Any], shape: Sequence[int] | None) -> Reply:
        function, parameters = self._functions[operation], self._signatures[operation]
        passed = [value.copy() if isinstance(value, np.ndarray) else value for value in arguments]
        earlier = self._previous.pop(operation, None)
        try:
            result = function(*passed)
            if shape is None:
                return Reply(layout=as_layout(result, self._most_values))
            array = as_array(result, tuple(shape))
        except Unusable as error:
            return Reply(fault="shape", message=str(error))
        except BaseException as error:
            mismatch = (
                signature_problem(operation, parameters, function) if isinstance(error, TypeError) else ""
            )
            return Reply(fault="crash", message=f"{mismatch}\n{explain(error)}".strip())
        reply = Reply(array.astype(np.float64), is_single(array))
        for name, before, after in zip(parameters, arguments, passed):
            if not np.array_equal(before, after):
                return reply._replace(
                    fault="mutation", message=f"The call changed its argument {name}. Work on a copy."
                )
        if isinstance(result, np.ndarray):
            self._previous[operation] = result, result.tobytes()
        if earlier and earlier[0].tobytes() != earlier[1]:
            message = (
                "The call overwrote the array that the previous call returned. Return a new array each time."
            )
            return reply._replace(fault="state", message=message)
        return reply


def other_storage(arguments: Sequence[Any], countable: bool) -> tuple[list[Any], dict[str, list[Any]]]:
    """A call, and the same call with its arrays stored in other ways. `countable`: the first may hold integers."""
    usual = list(arguments)

    def converted(convert: Conversion) -> list[Any]:
        return [convert(value.copy()) if np.ndim(value) else value for value in usual]

    variants = {}
    if countable:
        usual[0] = np.rint(100 * usual[0] / np.abs(usual[0]).max())
    variants["strided"] = converted(lambda array: np.repeat(array, 2, axis=-1)[..., ::2])
    # Shows a write that happens to change nothing, such as zeroing the pixels outside the circle.
    variants["read-only"] = converted(lambda array: np.broadcast_to(array, array.shape))
    if countable:
        variants["Fortran-order"] = converted(np.asfortranarray)
        variants["integer"] = [usual[0].astype(np.int64), *converted(np.asarray)[1:]]
    return converted(np.asarray), variants


def quietly(function: Function, arguments: Sequence[Any]) -> np.ndarray | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return np.nan_to_num(np.array(function(*arguments), dtype=float))
    except BaseException:
        return None


def agree(usual: np.ndarray, other: np.ndarray | None) -> bool:
    if other is None or other.shape != usual.shape:
        return False
    return bool(np.abs(other - usual).max() <= _STORAGE_TOLERANCE * np.abs(usual).max())
