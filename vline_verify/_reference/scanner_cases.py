"""The reference cases for the keys of real scanners, in the simple scenes of `layout_cases`.

A blur in space sees balls on one line parallel to the axis. The horizon of a normal misses the source, or else
the cosine's power is even.
"""

from collections.abc import Iterator
from typing import Any

from .._phantoms.shapes import Ellipse, Ellipsoid
from .layout_cases import (
    BLOB,
    BODY,
    PLANE,
    PLANE_MAP,
    ROUND,
    SPACE,
    SPACE_MAP,
    SPOT,
    Inputs,
    as_inputs,
    ball,
)

# σ = 0.125ℓ + 0.25, and one that is no square.
_LINEAR, _CURVED = [0.0625, 0.0625, 0.015625], [0.09, 0.0, 0.01]
# Lopsided, with a step, and of an area other than 1.
_PROFILE = [[-2.0, 0.25], [0.0, 1.0], [1.0, 0.5], [1.0, 0.125], [3.0, 0.0]]
_TOP_HAT = [[-1.0, 0.5], [1.0, 0.5]]
_LEVEL, _TILTED = [0.0, 0.0, 1.0, 0.0], [0.5, -0.25, 2.0, -0.125]
# It holds the start of every line that meets the source.
_BATH = (Ellipse((-0.1, 0.05), (2.5, 2.25), -0.3, 0.6, 1),)
_SLAB = (Ellipsoid((0.2, 0.1, -0.1), (1.5, 1.25, 0.5), (0.4, 0.1, -0.2), 1, 0),)
_GRAIN = (Ellipsoid((0.3, 0.15, -0.08), (0.15, 0.1, 0.125), (0.4, 0.7, -0.5), 100, 1),)

_FLAT, _SOLID = ((-1.7, 0.4), (2, -0.45)), ((-1.7, 0.4, 0.2), (2, -0.45, -0.3))
_ASLANT, _ABOVE = ((-1.9, 0.4), (2, -0.9)), ((-0.7, 0.4, 1.2), (1, -0.2, -1))
# The balls of `ball` lie along this axis.
_BESIDE, _IN_LINE = ((-1.5, -0.5, 0.5), (4, 2, -1)), ((0, 0, 0), (4, 2, -1))


def _facing(*normal: float, cosine: int = 1) -> Inputs:
    return {"normal": list(map(float, normal)), "cosine": cosine}


# The name, sources, vertex, axis, μ, angle, spread, power and further keys.
_CASES: list[tuple[Any, ...]] = [
    *(
        (f"normal/ray-3d/cosine={k}", SPACE, *_SOLID, SPACE_MAP, None, 0.0, -2, _facing(-3, 1, 2, cosine=k))
        for k in range(4)
    ),
    ("normal/thin-v-line/both-sides", PLANE, *_FLAT, PLANE_MAP, 0.125, 0.0, 0, _facing(0.625, 2)),
    ("normal/thick-v-line", SPOT, *_ASLANT, 0.7, 0.3, 0.1, -1, _facing(2, 1, cosine=3)),
    ("normal/thin-cone/outside", BLOB, *_SOLID, 0.7, 0.125, 0.0, 0, _facing(-2, 1, 0.5)),
    (
        "normal/thin-cone/inside",
        SPACE[1:],
        (-0.2, 0, 0.1),
        (1, 2, -2),
        0.0,
        1.2,
        0.0,
        2,
        _facing(1, 0, 1, cosine=2),
    ),
    ("profile/thick-v-line/outside", SPOT, *_ASLANT, BODY, 0.2, 0.0625, 1, {"profile": _PROFILE}),
    (
        "profile/thick-v-line/cut-at-0",
        ROUND,
        (0.05, -0.1),
        (-1, 0.5),
        -0.4,
        0.25,
        0.25,
        0,
        {"profile": _PROFILE},
    ),
    (
        "profile/thick-v-line/cut-at-pi",
        ROUND,
        (0.05, -0.1),
        (-1, 0.5),
        0.0,
        3.0,
        0.25,
        2,
        {"profile": _TOP_HAT},
    ),
    (
        "profile/thick-cone/normal",
        ball(0.125, 0.9, 1, 2),
        *_IN_LINE,
        0.7,
        0.6,
        0.125,
        0,
        {"profile": _PROFILE, **_facing(-4, -2, 1)},
    ),
    ("blur/2d/mu-zero", SPOT, *_FLAT, 0.0, None, 0.0, 0, {"blur": [0.04, 0.0, 0.0]}),
    ("blur/2d/mu-positive", SPOT, *_ASLANT, 0.7, None, 0.0, -2, {"blur": _LINEAR}),
    ("blur/2d/map/normal", SPOT, *_FLAT, _BATH, None, 0.0, 1, {"blur": _CURVED, **_facing(1, 1)}),
    (
        "blur/3d/map",
        ball(0.25, 0.5, 30, 8),
        *_BESIDE,
        ball(0.125, 2.5, 0.6, 1),
        None,
        0.0,
        -1,
        {"blur": _LINEAR},
    ),
    ("plane/thin-cone/ellipse", _SLAB, (0.3, 0, 0.8), (0.1, 0.2, -1), 0.0, 0.4, 0.0, 0, {"plane": _LEVEL}),
    ("plane/thin-cone/hyperbola", BLOB, *_SOLID[:1], (2, -0.5, 3), 0.7, 1.125, 0.0, 2, {"plane": _TILTED}),
    ("plane/thin-cone/normal", BLOB, *_ABOVE, -0.4, 0.125, 0.0, -2, {"plane": _TILTED, **_facing(0, 0, 1)}),
    (
        "plane/thick-cone/normal",
        _GRAIN,
        (-1.5, 0.4, 2.5),
        (1, 2, -1),
        0.3,
        1.0,
        0.4,
        2,
        {"plane": _TILTED, **_facing(0, 0, 1)},
    ),
    ("plane/thick-cone/edge-on", _GRAIN, (-2.5, 0.4, 0), (0.5, 2, 1), 0.0, 1.2, 0.4, 1, {"plane": _LEVEL}),
]


def cases() -> Iterator[tuple[str, Inputs]]:
    for name, *arguments, keys in _CASES:
        yield f"{name}/power={arguments[-1]}", as_inputs(*arguments) | keys
