"""The reference cases for layouts: every kind of datum, in scenes that Arb encloses quickly.

Rays and thin V-lines take any scene. Where directions are swept, no two surfaces cross in the field of
view and a source that is grazed is smooth. A thick cone sees balls on one line with the vertex.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

from .._oracles.datum import Datum
from .._phantoms.shapes import Ellipse, Ellipsoid, Phantom, Shape, describe, rebuild

Inputs = dict[str, Any]

PLANE = Ellipse((0.3, 0.15), (0.55, 0.35), 0.4, 1, 3), Ellipse((-0.25, -0.1), (0.3, 0.5), -1.1, -0.4, 0)
PLANE_MAP = Ellipse((-0.1, 0.05), (0.8, 0.6), -0.3, 0.9, 2), Ellipse((0.4, 0), (0.3, 0.4), 0.2, 0.6, 0)
SPACE = (
    Ellipsoid((0.3, 0.15, -0.1), (0.55, 0.35, 0.45), (0.4, 0.7, -0.5), 1, 3),
    Ellipsoid((-0.25, -0.1, 0.05), (0.3, 0.5, 0.4), (-1.1, 0.3, 0.9), -0.4, 0),
)
SPACE_MAP = (
    Ellipsoid((-0.1, 0.05, 0.1), (0.8, 0.6, 0.7), (-0.3, 0.2, 1.0), 0.9, 2),
    Ellipsoid((0.4, 0, -0.05), (0.3, 0.4, 0.35), (0.2, -0.6, 0.1), 0.6, 0),
)
# Smooth sources, and bodies that hold all of the above.
SPOT = (Ellipse((0.2, 0.1), (0.5, 0.35), 0.4, 30, 10),)
ROUND = (Ellipse((0.1, -0.05), (0.5, 0.45), 0.4, 1, 1),)
BODY = (Ellipse((-0.1, 0.05), (1.5, 1.25), -0.3, 0.9, 1),)
BLOB = (Ellipsoid((0.2, 0.1, -0.1), (0.5, 0.35, 0.45), (0.4, 0.7, -0.5), 30, 10),)
TORSO = (Ellipsoid((-0.1, 0.05, 0.1), (1.5, 1.25, 1.4), (-0.3, 0.2, 1.0), 0.9, 1),)


def ball(place: float, radius: float, amplitude: float, power: int) -> tuple[Shape]:
    """On the line through 0 and (2, 1, −1/2), exactly."""
    return (Ellipsoid((2 * place, place, -place / 2), (radius,) * 3, (0, 0, 0), amplitude, power),)


# The name, sources, vertex, axis, μ, angle, spread and power.
_SWEPT: list[tuple[Any, ...]] = [
    ("thick-v-line/outside/mu-positive", SPOT, (-1.7, 0.4), (2, -0.9), 0.7, 0.3, 0.1, -1),
    ("thick-v-line/outside/mu-negative", SPOT, (0.5, -1.8), (-0.1, 1), -0.4, 0.0, 0.2, -2),
    ("thick-v-line/outside/map", SPOT, (-1.9, 0.4), (2, -0.9), BODY, 0.3, 0.1, 1),
    ("thick-v-line/inside/mu-zero", PLANE[1:], (-0.2, 0.0), (1, 2), 0.0, 2.9, 0.6, 2),
    ("thick-v-line/inside/map", ROUND, (0.05, -0.1), (-1, 0.5), BODY, 1.1, 0.6, 0),
    ("thin-cone/outside/mu-positive", BLOB, (-1.7, 0.4, 0.2), (2, -0.9, 0.1), 0.7, 0.35, 0.0, 1),
    ("thin-cone/outside/mu-negative", SPACE[1:], (0.1, -0.2, 1.5), (-0.2, 0.1, -1), -0.4, 0.1, 0.0, -2),
    ("thin-cone/outside/map", BLOB, (-1.9, 0.4, 0.2), (2, -0.9, 0.1), TORSO, 0.35, 0.0, -1),
    ("thin-cone/inside/mu-zero", SPACE[1:], (-0.2, 0.0, 0.1), (1, 2, -2), 0.0, 2.7, 0.0, 2),
    ("thin-cone/inside/map", SPACE[:1], (0.35, 0.1, -0.05), (-1, 0.5, 0.3), TORSO, 0.4, 0.0, 0),
    (
        "thick-cone/outside/mu-positive",
        ball(0.25, 0.5, 300, 12),
        (-1.5, -0.75, 0.375),
        (1, -0.6, 0.4),
        0.7,
        0.9,
        0.4,
        -2,
    ),
    (
        "thick-cone/outside/map",
        ball(0.25, 0.5, 30, 12),
        (-1.5, -0.75, 0.375),
        (1, -0.6, 0.4),
        ball(0.125, 1.5, 0.9, 1),
        1.3,
        0.4,
        1,
    ),
    ("thick-cone/inside/mu-negative", ball(0.125, 0.9, 1, 2), (0, 0, 0), (4, 2, -1), -0.4, 0.3, 0.5, 0),
]


def cases() -> Iterator[tuple[str, Inputs]]:
    for name, *arguments in [*_straight(), *_SWEPT]:
        yield f"{name}/power={arguments[-1]}", as_inputs(*arguments)


def arguments(shapes: list[Inputs], mu: float | list[Inputs], **others: Any) -> Inputs:
    """A case's inputs as the arguments of `oracles.layout_datum`."""
    return {"phantom": rebuild(shapes), "mu": rebuild(mu) if isinstance(mu, list) else mu, **others}


def datum(**inputs: Any) -> Datum:
    return Datum.read(**arguments(**inputs))


def _straight() -> Iterator[tuple[Any, ...]]:
    places = {
        "outside": ((-1.7, 0.4, 0.2), (2, -0.45, -0.3), range(-2, 3)),
        "inside": ((-0.1, 0.1, 0.05), (1, -0.2, -0.3), range(3)),
    }
    kinds = [
        ("ray-2d", 2, PLANE, PLANE_MAP, None),
        ("ray-3d", 3, SPACE, SPACE_MAP, None),
        ("thin-v-line", 2, PLANE, PLANE_MAP, 0.125),
    ]
    for (kind, size, sources, absorbers, angle), (place, (vertex, axis, powers)) in product(
        kinds, places.items()
    ):
        media = {"mu-negative": -0.4, "mu-zero": 0.0, "mu-positive": 0.7, "map": absorbers}
        for (medium, mu), power in product(media.items(), powers):
            yield f"{kind}/{place}/{medium}", sources, vertex[:size], axis[:size], mu, angle, 0.0, power
    yield "thin-v-line/closed/map", PLANE, (-1.7, 0.4), (2, -0.45), PLANE_MAP, 0.0, 0.0, 0
    yield "thin-v-line/obtuse/map", PLANE, (-0.1, 0.1), (1, -0.2), PLANE_MAP, 2.4, 0.0, 1
    yield "ray-2d/away/mu-positive", PLANE, (-1.7, 0.4), (-2, 0.45), 0.7, None, 0.0, 0


def as_inputs(
    sources: tuple[Shape, ...],
    vertex: tuple[float, ...],
    axis: tuple[float, ...],
    mu: float | tuple[Shape, ...],
    angle: float | None,
    spread: float,
    power: int,
) -> Inputs:
    return {
        "shapes": describe(Phantom(sources)),
        "vertex": list(map(float, vertex)),
        "axis": list(map(float, axis)),
        "mu": describe(Phantom(mu)) if isinstance(mu, tuple) else mu,
        "angle": angle,
        "spread": spread,
        "power": power,
    }
