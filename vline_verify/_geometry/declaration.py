"""A layout, checked: what a projector says that it computes. docs/layouts.md defines the keys."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base import arguments
from .._base.arguments import Array, Mask
from .._base.errors import InputError
from . import response
from .grid import Grid

REQUIRED = ("points", "vertex", "axis")
# These broadcast to the shape of the data.
PER_DATUM = ("vertex", "axis", "angle", "spread", "weight", "blur", "normal")
KEYS = ("points", *PER_DATUM, "profile", "cosine", "power", "attenuation", "transpose", "support")
ATTENUATIONS = ("map", "constant", "none")
MAX_POINTS = MAX_DATA = arguments.MAX_POINTS
# π in single precision lies this far above π.
_PI_ROUNDING = 1e-7


@dataclass(frozen=True, eq=False)
class Declaration:
    """The arrays have one row for each datum, in C order, and `axis` and `normal` have unit length."""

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
    # The coefficients of a ray's variance σ²(ℓ) = c₀ + c₁ℓ + c₂ℓ².
    blur: Array | None = None
    # Rows (u, h) in place of the normal density.
    profile: Array | None = None
    normal: Array | None = None
    cosine: int = 1
    # The entries of the image that must be right, in its shape. None leaves that to the judge.
    support: Mask | None = None

    @classmethod
    def of(cls, keys: object) -> "Declaration":
        """Raises InputError, naming the key or the limit. Sizes are checked before any array is copied."""
        given = _known(keys)
        dimension = _dimension(given["points"])
        shapes = {name: _shape(name, given[name]) for name in PER_DATUM if name in given}
        data_shape = _data_shape(shapes, dimension)

        def per_datum(name: str, default: float, *tail: int) -> Array:
            values = arguments.finite_array(name, given.get(name, default))
            return np.array(np.broadcast_to(values, data_shape + tail), order="C").reshape(-1, *tail)

        angle = per_datum("angle", 0) if "angle" in given else None
        spread = per_datum("spread", 0)
        _check_angles(angle, spread)
        grid = Grid.through(arguments.finite_array("points", given["points"]))
        layout = cls(
            grid,
            data_shape,
            per_datum("vertex", 0, dimension),
            _unit("axis", per_datum("axis", 0, dimension)),
            None if angle is None else np.minimum(angle, np.pi),
            spread,
            per_datum("weight", 1),
            arguments.integer("power", given.get("power", 0), -2, 2),
            _attenuation(given.get("attenuation", "map")),
            _flag(given.get("transpose", False)),
            per_datum("blur", 0, 3) if "blur" in given else None,
            response.checked_profile(given["profile"], spread) if "profile" in given else None,
            _unit("normal", per_datum("normal", 0, dimension)) if "normal" in given else None,
            arguments.integer("cosine", given.get("cosine", 1), 0, 3),
            _support(given["support"], grid.shape) if "support" in given else None,
        )
        if "cosine" in given and "normal" not in given:
            raise InputError("cosine needs the key normal")
        _check_blur(layout)
        _check_plane(layout)
        return layout

    @property
    def dimension(self) -> int:
        return self.grid.dimension

    def _per_datum(self) -> dict[str, Array]:
        return {key: getattr(self, key) for key in PER_DATUM if getattr(self, key) is not None}

    def as_keys(self) -> dict[str, Any]:
        """The inverse of `of`."""
        shaped = {
            key: values.reshape(self.data_shape + values.shape[1:])
            for key, values in self._per_datum().items()
        }
        optional = {
            "profile": self.profile,
            "cosine": None if self.normal is None else self.cosine,
            "support": "grid" if self.support is not None and self.support.all() else self.support,
        }
        return {
            "points": self.grid.points(),
            **shaped,
            "power": self.power,
            "attenuation": self.attenuation,
            "transpose": self.transpose,
            **{key: value for key, value in optional.items() if value is not None},
        }

    def rows(self, chosen: np.ndarray | slice) -> "Declaration":
        """Only these data, as a flat list."""
        arrays: dict[str, Any] = {key: values[chosen] for key, values in self._per_datum().items()}
        return replace(self, data_shape=(len(arrays["weight"]),), **arrays)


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
    last_axes = dict.fromkeys(("vertex", "axis", "normal"), (dimension, "like points"))
    last_axes["blur"] = 3, "for the variance c₀ + c₁ℓ + c₂ℓ²"
    for name, shape in shapes.items():
        own = shape
        if name in last_axes:
            length, meaning = last_axes[name]
            if shape[-1:] != (length,):
                raise InputError(f"{name} must have shape (*data shape, {length}), {meaning}, not {shape}")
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


def _check_blur(layout: Declaration) -> None:
    if layout.blur is None:
        return
    if layout.angle is not None:
        raise InputError("blur is for rays, so it cannot stand beside angle; a cone's width is its spread")
    response.check_variance(layout.blur, *layout.grid.depths(layout.vertex, layout.axis))


def _check_plane(layout: Declaration) -> None:
    if not layout.grid.is_plane_in_space:
        return
    if layout.angle is None:
        raise InputError(
            "points span one plane in space, which needs the key angle: a ray meets it in one point"
        )
    if layout.attenuation == "map":
        raise InputError(
            "points span one plane in space, so attenuation must be 'none' or 'constant', not a map"
        )


def _support(value: Any, shape: tuple[int, ...]) -> Mask:
    due = f"support must be 'grid' or a boolean array of the image's shape {shape}"
    if isinstance(value, str):
        if value != "grid":
            raise InputError(f"{due}, not {value!r:.40}")
        return np.broadcast_to(True, shape)
    if _shape("support", value) != shape:
        raise InputError(f"{due}, but has the shape {_shape('support', value)}")
    flags = arguments.finite_array("support", value)
    if not ((flags == 0) | (flags == 1)).all():
        raise InputError(f"{due}, but holds other values than true and false")
    if not flags.any():
        raise InputError("support is false everywhere; it must be true where the image counts")
    return flags != 0


def _unit(name: str, vectors: Array) -> Array:
    largest = np.abs(vectors).max(axis=1, keepdims=True)
    if not largest.all():
        raise InputError(f"{name} must not be zero, but is for datum {int(np.argmin(largest))}")
    scaled = vectors / largest
    return scaled / np.linalg.norm(scaled, axis=1, keepdims=True)


def _attenuation(value: object) -> str:
    if not isinstance(value, str) or value not in ATTENUATIONS:
        raise InputError(f"attenuation must be 'map', 'constant' or 'none', not {value!r:.40}")
    return str(value)


def _flag(value: Any) -> bool:
    if _shape("transpose", value) or value not in (0, 1):
        raise InputError(f"transpose must be true or false, not {value!r:.40}")
    return bool(value)
