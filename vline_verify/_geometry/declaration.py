"""A layout, checked: what a projector says that it computes. docs/layouts.md defines the keys."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base import arguments
from .._base.arguments import Array
from .._base.errors import InputError
from .grid import Grid

REQUIRED = ("points", "vertex", "axis")
KEYS = (*REQUIRED, "angle", "spread", "weight", "power", "attenuation", "transpose")
ATTENUATIONS = ("map", "constant", "none")
MAX_POINTS = MAX_DATA = 2**24
# π in single precision lies this far above π.
_PI_ROUNDING = 1e-7


@dataclass(frozen=True, eq=False)
class Declaration:
    """The arrays have one row for each datum, in C order, and `axis` has unit length."""

    grid: Grid
    data_shape: tuple[int, ...]
    vertex: Array
    axis: Array
    # None if each datum is the single ray along its axis.
    angle: Array | None
    spread: Array
    weight: Array
    power: int
    attenuation: str
    transpose: bool

    @classmethod
    def of(cls, keys: object) -> "Declaration":
        """Raises InputError, naming the key or the limit. Sizes are checked before any array is copied."""
        given = _known(keys)
        dimension = _dimension(given["points"])
        names = [name for name in ("vertex", "axis", "angle", "spread", "weight") if name in given]
        data_shape = _data_shape({name: _shape(name, given[name]) for name in names}, dimension)

        def per_datum(name: str, default: float, *tail: int) -> Array:
            values = arguments.finite_array(name, given.get(name, default))
            return np.array(np.broadcast_to(values, data_shape + tail), order="C").reshape(-1, *tail)

        angle = per_datum("angle", 0) if "angle" in given else None
        spread = per_datum("spread", 0)
        _check_angles(angle, spread)
        return cls(
            Grid.through(arguments.finite_array("points", given["points"])),
            data_shape,
            per_datum("vertex", 0, dimension),
            _unit(per_datum("axis", 0, dimension)),
            None if angle is None else np.minimum(angle, np.pi),
            spread,
            per_datum("weight", 1),
            arguments.integer("power", given.get("power", 0), -2, 2),
            _attenuation(given.get("attenuation", "map")),
            _flag(given.get("transpose", False)),
        )

    @property
    def dimension(self) -> int:
        return self.grid.dimension

    def as_keys(self) -> dict[str, Any]:
        """The inverse of `of`."""
        arrays = {
            "vertex": self.vertex,
            "axis": self.axis,
            "angle": self.angle,
            "spread": self.spread,
            "weight": self.weight,
        }
        shaped = {
            key: values.reshape(self.data_shape + values.shape[1:])
            for key, values in arrays.items()
            if values is not None
        }
        return {
            "points": self.grid.points(),
            **shaped,
            "power": self.power,
            "attenuation": self.attenuation,
            "transpose": self.transpose,
        }

    def rows(self, chosen: np.ndarray) -> "Declaration":
        """Only these data, as a flat list."""
        return replace(
            self,
            data_shape=(len(self.weight[chosen]),),
            vertex=self.vertex[chosen],
            axis=self.axis[chosen],
            angle=None if self.angle is None else self.angle[chosen],
            spread=self.spread[chosen],
            weight=self.weight[chosen],
        )


def _known(keys: object) -> dict[str, Any]:
    if not isinstance(keys, Mapping):
        raise InputError(
            f"a layout must be a dict with the keys {', '.join(REQUIRED)}, not {type(keys).__name__}"
        )
    for key in keys:
        if key not in KEYS:
            close = difflib.get_close_matches(str(key)[:40], KEYS, n=1)
            advice = f"did you mean {close[0]}?" if close else f"the keys are {', '.join(KEYS)}"
            raise InputError(f"the layout has the unknown key {str(key)[:40]!r}; {advice}")
    given = {key: value for key, value in keys.items() if value is not None}
    for key in REQUIRED:
        if key not in given:
            raise InputError(f"the layout lacks the key {key}")
    return given


def _shape(name: str, value: Any) -> tuple[int, ...]:
    try:
        return np.shape(value)
    except ValueError as error:
        raise InputError(f"{name} is not a rectangular array") from error


def _dimension(points: Any) -> int:
    shape = _shape("points", points)
    if len(shape) < 2 or shape[-1] not in (2, 3) or 0 in shape:
        raise InputError(f"points must have shape (*image shape, d) with d = 2 or 3, not {shape}")
    if math.prod(shape[:-1]) > MAX_POINTS:
        raise InputError(f"points has shape {shape}, which exceeds the limit of {MAX_POINTS:,} points")
    return shape[-1]


def _data_shape(shapes: dict[str, tuple[int, ...]], dimension: int) -> tuple[int, ...]:
    combined: tuple[int, ...] = ()
    for name, shape in shapes.items():
        own = shape
        if name in REQUIRED:
            if shape[-1:] != (dimension,):
                raise InputError(
                    f"{name} must have shape (*data shape, {dimension}), like points, not {shape}"
                )
            own = shape[:-1]
        if 0 in shape:
            raise InputError(f"{name} is empty: its shape is {shape}")
        try:
            combined = np.broadcast_shapes(combined, own)
        except ValueError as error:
            raise InputError(
                f"{name} has shape {shape}, which does not broadcast to the data's shape {combined}"
            ) from error
        if math.prod(combined) > MAX_DATA:
            raise InputError(
                f"{name} gives the data the shape {combined}, past the limit of {MAX_DATA:,} data"
            )
    return combined


def _check_angles(angle: Array | None, spread: Array) -> None:
    if angle is not None and not 0 <= angle.min() <= angle.max() <= np.pi + _PI_ROUNDING:
        raise InputError(
            f"angle must lie between 0 and π, in radians, but runs from {angle.min():g} to {angle.max():g}"
        )
    if not 0 <= spread.min() <= spread.max() <= np.pi:
        raise InputError(
            f"spread must lie between 0 and π, in radians, but runs from {spread.min():g} to {spread.max():g}"
        )
    if angle is None and spread.any():
        raise InputError("spread needs the key angle: a single ray has no width")


def _unit(axis: Array) -> Array:
    largest = np.abs(axis).max(axis=1, keepdims=True)
    if not largest.all():
        raise InputError(f"axis must not be zero, but is for datum {int(np.argmin(largest))}")
    scaled = axis / largest
    return scaled / np.linalg.norm(scaled, axis=1, keepdims=True)


def _attenuation(value: object) -> str:
    if not isinstance(value, str) or value not in ATTENUATIONS:
        raise InputError(f"attenuation must be 'map', 'constant' or 'none', not {value!r:.40}")
    return str(value)


def _flag(value: Any) -> bool:
    if _shape("transpose", value) or value not in (0, 1):
        raise InputError(f"transpose must be true or false, not {value!r:.40}")
    return bool(value)
