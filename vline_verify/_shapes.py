"""Phantoms as plain data. Production and the oracles both read these and share nothing else."""

import numbers
from dataclasses import dataclass, replace
from typing import Any

from ._arguments import integer, positive, real
from ._errors import InputError

MAX_POWER = 40
MAX_ORDER = 200


def _pair(name: str, value: object) -> tuple[object, object]:
    try:
        first, second = value  # type: ignore[misc]
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a pair of numbers") from error
    return first, second  # type: ignore[has-type]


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
            centre=tuple(real("centre", x) for x in _pair("centre", self.centre)),
            axes=tuple(positive("radius or axes", x) for x in _pair("axes", self.axes)),
            angle=real("angle", self.angle),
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


@dataclass(frozen=True)
class Phantom:
    """A sum of shapes. Combine phantoms with +, − and multiplication by a number."""

    shapes: tuple[Ellipse | Harmonic, ...] = ()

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


_KINDS: dict[str, type[Ellipse] | type[Harmonic]] = {"ellipse": Ellipse, "harmonic": Harmonic}
_DEFAULTS: dict[str, Any] = {"angle": 0.0, "amplitude": 1.0, "power": 0}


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
            raise InputError(f'shape {number} needs "kind": "ellipse" or "harmonic"')
        fields = _DEFAULTS | description
        kind = _KINDS[fields.pop("kind")]
        if odd := sorted(set(fields) ^ set(kind.__dataclass_fields__)):
            raise InputError(
                f"shape {number}: the key {odd[0]!r} is {'unknown' if odd[0] in fields else 'missing'}"
            )
        try:
            shapes.append(kind(**fields))
        except InputError as error:
            raise InputError(f"shape {number}: {error}") from error
    return Phantom(tuple(shapes))
