"""Choose one array among the variables of a file, or take them all, and check the values."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vline_verify._base.errors import InputError
from vline_verify._files.limits import MAX_STRING_CHARACTERS, check_value_count
from vline_verify._files.messages import dimensions, naming, numbered, quoted

NUMERIC_KINDS = "biufc"
Values = dict[str, np.ndarray | str]
_LISTED_VARIABLES = 12
_SHAPE_NAMES = {1: "1-D list", 2: "2-D matrix", 3: "3-D stack"}


@dataclass(frozen=True)
class Variable:
    """A named value. Only a numeric one has `load`, which is not called before `shape` is checked."""

    name: str
    shape: tuple[int, ...] = ()
    load: Callable[[], Any] | None = None
    text: Callable[[], str] | None = None  # for a short string
    description: str = "not a numeric array"  # of one without `load`
    is_alias: bool = False

    def __str__(self) -> str:
        return f"{quoted(self.name, 80)} ({dimensions(self.shape) if self.load else self.description})"


class Contents(NamedTuple):
    variables: list[Variable]
    origin: int  # the index of a first entry, in the language that wrote the file


@dataclass(frozen=True)
class Wanted:
    """Which array to take from a file, how many dimensions it may have, and whether it may hold NaN."""

    name: str | None = None
    ndim: tuple[int, ...] = (2, 3)
    missing: bool = False


def as_text(value: str | bytes) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def chosen_array(variables: list[Variable], wanted: Wanted, origin: int) -> np.ndarray:
    """Load the named variable, or the only one that fits. The file's language counts indices from `origin`."""
    if len(variables) == 1 and not variables[0].name:  # the format has no names
        return _loaded_array(variables[0], wanted, origin)
    variable = chosen_variable(variables, wanted)
    with naming(f"variable {quoted(variable.name, 80)}"):
        return _loaded_array(variable, wanted, origin)


def chosen_variable(variables: list[Variable], wanted: Wanted) -> Variable:
    return _only_array(variables, wanted.ndim) if wanted.name is None else _named(variables, wanted.name)


def all_values(variables: list[Variable], origin: int) -> Values:
    """Every numeric variable and short string. The limit on values holds for all together."""
    check_value_count((sum(math.prod(each.shape) for each in variables if each.load),))
    values: Values = {}
    for variable in variables:
        if variable.name in values:
            _named(variables, variable.name)  # refuses a name that is stored twice
        with naming(f"variable {quoted(variable.name, 80)}"):
            if variable.load:
                array = _widened(np.asarray(variable.load()))
                # MATLAB and Octave, which count from 1, have no other way to store a scalar.
                values[variable.name] = array.reshape(()) if origin and array.shape == (1, 1) else array
            elif variable.text and len(text := variable.text()) <= MAX_STRING_CHARACTERS:
                values[variable.name] = text
    return values


def _widened(array: np.ndarray) -> np.ndarray:
    """Narrow and unsigned types would wrap round in arithmetic."""
    if array.dtype.kind == "b":
        return array
    widest = next((kind for kind in (np.int64, np.float64) if np.can_cast(array.dtype, kind)), None)
    return array.astype(widest or array.dtype, order="C")


def _loaded_array(variable: Variable, wanted: Wanted, origin: int) -> np.ndarray:
    if variable.load is None:
        raise InputError(
            f"{variable.description} (text, cells, records, links and pickled objects are not read)"
        )
    shape = fitted_shape(variable.shape, wanted.ndim)
    floats = real_floats(variable.load(), origin)
    if not wanted.missing:
        _refuse_nan(floats, origin)
    return floats.reshape(shape)


def fitted_shape(shape: tuple[int, ...], ndim: tuple[int, ...]) -> tuple[int, ...]:
    """The shape in which to return an array. Text and MATLAB hold a list as one row or one column."""
    if len(shape) == 2 and min(shape) == 1 and 1 in ndim and 2 not in ndim:
        shape = (max(shape),)
    if len(shape) not in ndim or 0 in shape:
        needed = " or ".join(_SHAPE_NAMES.get(count, f"{count}-D array") for count in ndim)
        raise InputError(f"the shape is {shape[:8]}; a non-empty {needed} is needed")
    check_value_count(shape)
    return shape


def real_floats(values: np.ndarray, origin: int) -> np.ndarray:
    """Refuse imaginary parts and infinities."""
    if values.dtype.kind == "c":
        refuse_first(values, (values.imag != 0) & ~np.isnan(values.real), origin, "all values must be real")
    with np.errstate(all="ignore"):
        floats = np.ascontiguousarray(values.real, dtype=np.float64)
    refuse_first(floats, np.isinf(floats), origin, "all values must be finite")
    return floats


def _refuse_nan(values: np.ndarray, origin: int) -> None:
    missing = np.isnan(values)
    if not missing.any():
        return
    lines = []
    for noun, axis in (("row", -2), ("column", -1)) if values.ndim > 1 else ():
        dead = np.moveaxis(missing, axis, 0).reshape(values.shape[axis], -1).all(axis=1)
        if dead.any():
            lines.append(numbered(noun, (np.flatnonzero(dead) + origin).tolist()))
    whole = f"so is the whole of {' and of '.join(lines)} (counted from {origin}); " if lines else ""
    advice = "values must be finite, unless --nan-is-missing marks NaN as missing data"
    refuse_first(values, missing, origin, whole + advice)


def refuse_first(values: np.ndarray, faulty: np.ndarray, origin: int, reason: str) -> None:
    if faulty.any():
        index = np.unravel_index(faulty.argmax(), faulty.shape)
        place = ", ".join(str(position + origin) for position in index)
        raise InputError(f"entry {f'({place})' if origin else f'[{place}]'} is {values[index]}; {reason}")


def _named(variables: list[Variable], name: str) -> Variable:
    matches = [variable for variable in variables if variable.name in (name, name.removeprefix("/"))]
    if not matches:
        raise InputError(f"--variable {quoted(name, 80)} is not in the file; it holds {_listed(variables)}")
    if len(matches) > 1:
        raise InputError(f"variable {quoted(name, 80)} is stored {len(matches)} times; save it once")
    return matches[0]


def _only_array(variables: list[Variable], ndim: tuple[int, ...]) -> Variable:
    numeric = [each for each in variables if each.load and not each.is_alias and math.prod(each.shape)]
    arrays = [each for each in numeric if len(each.shape) >= min(ndim)]
    # MATLAB stores scalars and vectors as 2-D, so axes of length 1 count only where there is nothing else.
    candidates = [each for each in arrays if sum(length > 1 for length in each.shape) in ndim] or arrays
    if not candidates:
        needed = "matrix" if 2 in ndim else f"{min(ndim)}-D array"
        raise InputError(f"no numeric {needed} found; the file holds {_listed(variables)}")
    if len(candidates) > 1:
        raise InputError(f"several arrays: {_listed(candidates)}; choose one with --variable NAME")
    return candidates[0]


def _listed(variables: list[Variable]) -> str:
    shown = ", ".join(map(str, variables[:_LISTED_VARIABLES])) or "no variables"
    hidden = len(variables) - _LISTED_VARIABLES
    return f"{shown} and {hidden} more" if hidden > 0 else shown
