"""Choose one array among the variables of a file, or take them all, and check the values."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from vline_verify._base.errors import InputError
from vline_verify._files.limits import MAX_STRING_CHARACTERS, check_value_count
from vline_verify._files.messages import dimensions, naming, numbered, quoted

NUMERIC_KINDS = "biufc"
Values = dict[str, np.ndarray | str]
_LISTED_VARIABLES = 12
_SHAPE_NAMES = {1: "1-D list", 2: "2-D matrix", 3: "3-D stack"}
LINK = "a link"


@dataclass(frozen=True)
class Variable:
    """A named value. Only a numeric one has `load`, which is not called before the size is checked."""

    name: str
    shape: tuple[int, ...] = ()
    load: Callable[[], Any] | None = None
    text: Callable[[], str] | None = None  # for a string; long ones and lists give ""
    description: str = ""
    only_by_name: bool = False  # a second name or a part of another variable, or an attribute
    is_signal: bool = False  # the file marks it as its data

    def __str__(self) -> str:
        facts = [self.description, dimensions(self.shape) if self.load else ""]
        return f"{quoted(self.name, 80)} ({', '.join(filter(None, facts)) or 'not a numeric array'})"

    @property
    def is_opaque(self) -> bool:
        """Cells, records and links may hold arrays that cannot be seen."""
        return not (self.load or self.text)


class Taken(NamedTuple):
    """What was read, and what the user must be told of it. A single array has the name ""."""

    values: Values
    summary: str = ""
    warnings: tuple[str, ...] = ()


class Contents(NamedTuple):
    variables: list[Variable]
    origin: int  # the index of a first entry, in the language that wrote the file


@dataclass(frozen=True)
class Wanted:
    """Which array to take from a file, how many dimensions it may have, and whether it may hold NaN.

    With `beside`, all variables are wanted of the group that holds one of that name.
    """

    name: str | None = None
    ndim: tuple[int, ...] = (2, 3)
    missing: bool = False
    size: int | None = None
    beside: str | None = None


def as_text(value: str | bytes) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def taken_from(contents: Contents, wanted: Wanted) -> Taken:
    variables, origin = contents
    if wanted.beside is not None:
        return _group(variables, wanted.beside, origin)
    variable, told = chosen(variables, wanted)
    with naming(variable.name and f"variable {quoted(variable.name, 80)}"):
        return told._replace(values={"": _loaded_array(variable, wanted, origin)})


def chosen(variables: list[Variable], wanted: Wanted) -> tuple[Variable, Taken]:
    """The named variable, or the only one that may be the data, and the words for that choice."""
    if variables and not variables[0].name and (wanted.name is None or len(variables) == 1):
        return variables[0], Taken({}, variables[0].description)  # the format has no names
    if wanted.name is not None:
        variable = _named(variables, wanted.name)
        return variable, Taken({}, str(variable))
    variable = _only_array(variables, wanted.ndim, wanted.size or 1)
    others = _arrays([each for each in variables if each is not variable])
    size = math.prod(variable.shape)
    doubts = [each for each in others if each.is_opaque or math.prod(each.shape) >= size]
    warning = f"took {variable}, but the data may be in {_listed(doubts)}; name the right one with --variable"
    warnings = (warning,) if doubts and not variable.is_signal else ()
    return variable, Taken({}, f"{variable}{_passing(others)}", warnings)


def _arrays(variables: list[Variable]) -> list[Variable]:
    return [
        each for each in variables if not each.only_by_name and (each.is_opaque or math.prod(each.shape) > 1)
    ]


def _passing(others: list[Variable]) -> str:
    return f", and passed over {_listed(others)}" if others else ""


def _group(variables: list[Variable], beside: str, origin: int) -> Taken:
    """Numeric variables and short strings, of the whole file or of the one group or struct that holds `beside`."""
    found = [match[1] for each in variables if (match := re.fullmatch(rf"(.*[./]|){beside}", each.name))]
    if len(found) > 1 and "" not in found:
        groups = ", ".join(quoted(name[:-1]) for name in found[:_LISTED_VARIABLES])
        raise InputError(f"several groups hold {beside!r}: {groups}; save one of them alone")
    prefix = min(found, default="")
    members = [
        replace(each, name=each.name[len(prefix) :]) for each in variables if each.name.startswith(prefix)
    ]
    check_value_count((sum(math.prod(each.shape) for each in members if each.load),))
    values: Values = {}
    for variable in members:
        if variable.name in values:
            _named(members, variable.name)  # refuses a name that is stored twice
        with naming(f"variable {quoted(variable.name, 80)}"):
            if variable.load:
                array = _widened(np.asarray(variable.load()))
                # MATLAB and Octave, which count from 1, have no other way to store a scalar.
                values[variable.name] = array.reshape(()) if origin and array.shape == (1, 1) else array
            elif variable.text and 0 < len(text := variable.text()) <= MAX_STRING_CHARACTERS:
                values[variable.name] = text
    outside = [each for each in variables if not each.name.startswith(prefix)]
    unread = [each for each in members if each.is_opaque]
    summary = prefix and f"the variables in {quoted(prefix[:-1], 80)}{_passing(outside)}"
    return Taken(values, summary, (f"cannot read {_listed(unread)}, and went on without",) if unread else ())


def _widened(array: np.ndarray) -> np.ndarray:
    """Narrow and unsigned types would wrap round in arithmetic."""
    if array.dtype.kind == "b":
        return array
    widest = next((kind for kind in (np.int64, np.float64) if np.can_cast(array.dtype, kind)), None)
    return array.astype(widest or array.dtype, order="C")


def _loaded_array(variable: Variable, wanted: Wanted, origin: int) -> np.ndarray:
    if variable.load is None:
        what = variable.description or "not a numeric array"
        raise InputError(f"{what} (text, cells, records, links and pickled objects are not read)")
    check_value_count(variable.shape)
    values = variable.load()
    shape = fitted_shape(values.shape, wanted.ndim)
    floats = real_floats(values, origin)
    if not wanted.missing:
        _refuse_nan(floats, origin)
    return floats.reshape(shape)


def fitted_shape(shape: tuple[int, ...], ndim: tuple[int, ...]) -> tuple[int, ...]:
    """The shape in which to return an array."""
    if len(shape) not in ndim and len(squeezed := long_axes(shape) or shape[:1]) in ndim:
        shape = squeezed
    if len(shape) not in ndim or 0 in shape:
        needed = " or ".join(_SHAPE_NAMES.get(count, f"{count}-D array") for count in ndim)
        raise InputError(f"the shape is {shape[:8]}; a non-empty {needed} is needed")
    check_value_count(shape)
    return shape


def long_axes(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Text and MATLAB add and drop axes of length 1."""
    return tuple(count for count in shape if count != 1)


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


def _only_array(variables: list[Variable], ndim: tuple[int, ...], size: int) -> Variable:
    """An array with too many axes, or behind a link, is as likely to be the data as one that can be used."""
    visible = [each for each in variables if not each.only_by_name]
    arrays = [
        each for each in visible if each.load and math.prod(each.shape) and len(each.shape) >= min(ndim)
    ]
    # MATLAB stores scalars and vectors as 2-D, so axes of length 1 count only where there is nothing else.
    candidates = [each for each in arrays if len(long_axes(each.shape)) >= min(ndim)] or arrays
    # Too many axes may be frames or windows of the expected data.
    candidates = [
        each for each in candidates if len(long_axes(each.shape)) in ndim or math.prod(each.shape) % size == 0
    ] or candidates
    candidates += [each for each in visible if each.description.startswith(LINK)]
    candidates = [each for each in candidates if each.is_signal] or candidates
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
