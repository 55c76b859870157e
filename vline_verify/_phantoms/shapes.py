"""Phantoms as plain data. Production and the oracles both read these and share nothing else."""

import numbers
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, cast

from .._base.arguments import integer, positive, real
from .._base.errors import InputError

MAX_POWER = 40
MAX_ORDER = 200


def _numbers(name: str, value: Any, count: int) -> tuple[object, ...]:
    entries = tuple(islice(value, count + 1)) if isinstance(value, Iterable) else ()
    if len(entries) != count:
        raise InputError(f"{name} must be {'a pair of' if count == 2 else 'three'} numbers")
    return entries


@dataclass(frozen=True)
class Ellipse:
    """amplitude·(1 − u²/a² − v²/b²)^power inside an ellipse whose axis u is turned by `angle`."""

    centre: tuple[float, float]
    axes: tuple[float, float]
    angle: float
    amplitude: float
    power: int

    def __post_init__(self) -> None:
        vars(self).update(
            centre=tuple(real("centre", x) for x in _numbers("centre", self.centre, 2)),
            axes=tuple(positive("radius or axes", x) for x in _numbers("axes", self.axes, 2)),
            angle=real("angle", self.angle),
            amplitude=real("amplitude", self.amplitude),
            power=integer("power", self.power, 0, MAX_POWER),
        )


@dataclass(frozen=True)
class Ellipsoid:
    """amplitude·(1 − u²/a² − v²/b² − w²/c²)^power. The axes (u, v, w) are the columns of Rz(α)·Ry(β)·Rx(γ)."""

    centre: tuple[float, float, float]
    axes: tuple[float, float, float]
    # α, β and γ, in radians.
    angles: tuple[float, float, float]
    amplitude: float
    power: int

    def __post_init__(self) -> None:
        vars(self).update(
            centre=tuple(real("centre", x) for x in _numbers("centre", self.centre, 3)),
            axes=tuple(positive("radius or axes", x) for x in _numbers("axes", self.axes, 3)),
            angles=tuple(real("angles", x) for x in _numbers("angles", self.angles, 3)),
            amplitude=real("amplitude", self.amplitude),
            power=integer("power", self.power, 0, MAX_POWER),
        )


@dataclass(frozen=True)
class Harmonic:
    """amplitude·(r/radius)^|n|·(1 − r²/radius²)^power·cos(n(φ − angle)) for r < radius."""

    n: int
    radius: float
    angle: float
    amplitude: float
    power: int

    def __post_init__(self) -> None:
        vars(self).update(
            n=integer("n", self.n, -MAX_ORDER, MAX_ORDER),
            radius=positive("radius", self.radius),
            angle=real("angle", self.angle),
            amplitude=real("amplitude", self.amplitude),
            power=integer("power", self.power, 0, MAX_POWER),
        )


Shape = Ellipse | Ellipsoid | Harmonic


@dataclass(frozen=True)
class Phantom:
    """A sum of shapes. Combine phantoms with +, − and multiplication by a number."""

    shapes: tuple[Shape, ...] = ()

    def __post_init__(self) -> None:
        if len({isinstance(shape, Ellipsoid) for shape in self.shapes}) > 1:
            raise InputError("a phantom cannot mix shapes in the plane with shapes in space")

    @property
    def dimension(self) -> int:
        return 3 if self.shapes and isinstance(self.shapes[0], Ellipsoid) else 2

    def in_the_plane(self) -> tuple[Ellipse | Harmonic, ...]:
        """The shapes, for what only the paper's geometry defines."""
        if self.dimension != 2:
            raise InputError(
                "the phantom has three dimensions, so it needs a layout; the paper's geometry has two"
            )
        return cast(tuple[Ellipse | Harmonic, ...], self.shapes)

    def __add__(self, other: "Phantom") -> "Phantom":
        return Phantom(self.shapes + other.shapes) if isinstance(other, Phantom) else NotImplemented

    def __radd__(self, other: object) -> "Phantom":
        # Lets the built-in sum() start from 0.
        return self if other == 0 else NotImplemented

    def __mul__(self, factor: float) -> "Phantom":
        if not isinstance(factor, numbers.Real):
            return NotImplemented
        return Phantom(tuple(replace(shape, amplitude=shape.amplitude * factor) for shape in self.shapes))

    __rmul__ = __mul__

    def __neg__(self) -> "Phantom":
        return self * -1.0

    def __sub__(self, other: "Phantom") -> "Phantom":
        return self + -other


_KINDS: dict[str, type[Shape]] = {"ellipse": Ellipse, "ellipsoid": Ellipsoid, "harmonic": Harmonic}
_DEFAULTS: dict[str, Any] = {"angle": 0.0, "angles": (0.0, 0.0, 0.0), "amplitude": 1.0, "power": 0}


def describe(phantom: Phantom) -> list[dict[str, Any]]:
    """The shapes as JSON values."""
    return [
        {"kind": type(shape).__name__.lower()}
        | {key: list(value) if isinstance(value, tuple) else value for key, value in vars(shape).items()}
        for shape in phantom.shapes
    ]


def rebuild(descriptions: object) -> Phantom:
    """The inverse of `describe`."""
    if not isinstance(descriptions, list):
        raise InputError("shapes must be a list")
    shapes = []
    for number, description in enumerate(descriptions, 1):
        if not isinstance(description, dict) or str(description.get("kind")) not in _KINDS:
            raise InputError(f'shape {number} needs "kind": "ellipse", "ellipsoid" or "harmonic"')
        kind = _KINDS[description["kind"]]
        fields = {
            key: value for key, value in _DEFAULTS.items() if key in kind.__dataclass_fields__
        } | description
        del fields["kind"]
        if odd := sorted(set(fields) ^ set(kind.__dataclass_fields__)):
            raise InputError(
                f"shape {number}: the key {odd[0]!r} is {'unknown' if odd[0] in fields else 'missing'}"
            )
        try:
            shapes.append(kind(**fields))
        except InputError as error:
            raise InputError(f"shape {number}: {error}") from error
    return Phantom(tuple(shapes))
