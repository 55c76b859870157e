"""Choose one array among the variables of a file, and check it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vline_verify._base.errors import InputError
from vline_verify._files.limits import check_value_count
from vline_verify._files.messages import dimensions, naming, quoted

NUMERIC_KINDS = "biufc"
_LISTED_VARIABLES = 12


@dataclass(frozen=True)
class Variable:
    """A named value. Only a numeric one has `load`, which is not called before `shape` is checked."""

    name: str
    shape: tuple[int, ...] = ()
    load: Callable[[], Any] | None = None

    def __str__(self) -> str:
        return f"{quoted(self.name, 80)} ({dimensions(self.shape) if self.load else 'not a numeric array'})"


def chosen_array(variables: list[Variable], name: str | None, origin: int) -> np.ndarray:
    """Load the variable `name`, or the only matrix. The file's language counts indices from `origin`."""
    variable = _only_matrix(variables) if name is None else _named(variables, name)
    with naming(f"variable {quoted(variable.name, 80)}"):
        return loaded_array(variable, origin)


def loaded_array(variable: Variable, origin: int) -> np.ndarray:
    if variable.load is None:
        raise InputError("not a numeric array (text, cells, records and pickled objects are not read)")
    check_shape(variable.shape)
    return finite_floats(variable.load(), origin)


def check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) not in (2, 3) or min(shape) < 1:
        raise InputError(f"the shape is {shape[:8]}; a non-empty 2-D matrix or 3-D stack is needed")
    check_value_count(shape)


def finite_floats(values: np.ndarray, origin: int) -> np.ndarray:
    if values.dtype.kind == "c":
        _refuse_first(values, values.imag != 0, origin, "real")
    with np.errstate(all="ignore"):
        floats = np.ascontiguousarray(values.real, dtype=np.float64)
    _refuse_first(floats, ~np.isfinite(floats), origin, "finite")
    return floats


def _refuse_first(values: np.ndarray, faulty: np.ndarray, origin: int, quality: str) -> None:
    if faulty.any():
        index = np.unravel_index(faulty.argmax(), faulty.shape)
        place = [int(position) + origin for position in index]
        raise InputError(
            f"entry {tuple(place) if origin else place} is {values[index]}; all values must be {quality}"
        )


def _named(variables: list[Variable], name: str) -> Variable:
    matches = [variable for variable in variables if variable.name == name]
    if not matches:
        raise InputError(f"--variable {quoted(name, 80)} is not in the file; it holds {_listed(variables)}")
    if len(matches) > 1:
        raise InputError(f"variable {quoted(name, 80)} is stored {len(matches)} times; save it once")
    return matches[0]


def _only_matrix(variables: list[Variable]) -> Variable:
    arrays = [each for each in variables if each.load and len(each.shape) > 1 and math.prod(each.shape)]
    # MATLAB stores scalars and vectors as 2-D, so they count only where there is nothing else.
    candidates = [each for each in arrays if sum(length > 1 for length in each.shape) > 1] or arrays
    if not candidates:
        raise InputError(f"no numeric matrix found; the file holds {_listed(variables)}")
    if len(candidates) > 1:
        raise InputError(f"several arrays: {_listed(candidates)}; choose one with --variable NAME")
    return candidates[0]


def _listed(variables: list[Variable]) -> str:
    shown = ", ".join(map(str, variables[:_LISTED_VARIABLES])) or "no variables"
    hidden = len(variables) - _LISTED_VARIABLES
    return f"{shown} and {hidden} more" if hidden > 0 else shown
