"""Phantoms with closed-form transforms.

Build shapes with `disc`, `ellipse`, `ellipsoid`, `bump` and `harmonic`, and combine them with ``+``, ``-`` and
``*``. In the paper's geometry, `sample` gives pixels and `transform` exact data; in any layout, `values` and
`project` do. A phantom also serves as an attenuation map.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._base import arguments
from ._base.arguments import Array
from ._base.errors import InputError
from ._geometry.declaration import Declaration
from ._phantoms import closed_forms, planes, projection
from ._phantoms.blobs import Blobs
from ._phantoms.shapes import Ellipse, Ellipsoid, Harmonic, Phantom

__all__ = [
    "Phantom",
    "bump",
    "bumps",
    "disc",
    "discs",
    "ellipse",
    "ellipsoid",
    "harmonic",
    "head",
    "project",
    "sample",
    "transform",
    "values",
]


def ellipse(
    centre: tuple[float, float],
    axes: tuple[float, float],
    *,
    angle: float = 0.0,
    amplitude: float = 1.0,
    power: int = 0,
) -> Phantom:
    """amplitude·(1 − u²/a² − v²/b²)^power, with semi-axes (a, b) and u turned `angle` radians from x."""
    return Phantom((Ellipse(centre, axes, angle, amplitude, power),))


def ellipsoid(
    centre: tuple[float, float, float],
    axes: tuple[float, float, float],
    *,
    angles: tuple[float, float, float] = (0.0, 0.0, 0.0),
    amplitude: float = 1.0,
    power: int = 0,
) -> Phantom:
    """`ellipse` in space. Its axes are the columns of Rz(α)·Ry(β)·Rx(γ), for `angles` = (α, β, γ)."""
    return Phantom((Ellipsoid(centre, axes, angles, amplitude, power),))


def bump(centre: Any, radius: float, *, amplitude: float = 1.0, power: int = 3) -> Phantom:
    """amplitude·(1 − |x − centre|²/radius²)^power, in the plane or in space.

    It has power − 1 continuous derivatives.
    """
    if isinstance(centre, Sequence | np.ndarray) and np.shape(np.array(centre, dtype=object)) == (3,):
        x, y, z = centre
        return ellipsoid((x, y, z), (radius, radius, radius), amplitude=amplitude, power=power)
    return ellipse(centre, (radius, radius), amplitude=amplitude, power=power)


def disc(centre: Any, radius: float, *, amplitude: float = 1.0) -> Phantom:
    """A uniform disc, or a ball if `centre` has three coordinates."""
    return bump(centre, radius, amplitude=amplitude, power=0)


def harmonic(n: int, radius: float, *, angle: float = 0.0, amplitude: float = 1.0, power: int = 3) -> Phantom:
    """amplitude·(r/radius)^|n|·(1 − r²/radius²)^power·cos(n(φ − angle)), centred on the origin."""
    return Phantom((Harmonic(n, radius, angle, amplitude, power),))


def bumps(radius: float) -> Phantom:
    """Three smooth, positive bumps for a detector circle of this radius."""
    layout = [(0.22, 0.12, 0.58, 1.0), (-0.30, -0.16, 0.48, 0.7), (-0.06, 0.34, 0.44, 0.5)]
    return _scaled(radius, [(x, y, a, a, 0, height) for x, y, a, height in layout], power=6)


def discs(radius: float) -> Phantom:
    """A uniform body with two hot discs and a cold one."""
    layout = [
        (0.02, -0.03, 0.76, 1.0),
        (0.32, 0.2, 0.2, 1.0),
        (-0.3, 0.27, 0.12, 1.5),
        (-0.1, -0.38, 0.17, -0.8),
    ]
    return _scaled(radius, [(x, y, a, a, 0, height) for x, y, a, height in layout])


def head(radius: float) -> Phantom:
    """The ten ellipses of Shepp and Logan (1974), with the higher contrast of Toft (1996)."""
    return _scaled(
        radius,
        [
            (0, 0, 0.69, 0.92, 0, 1.0),
            (0, -0.0184, 0.6624, 0.874, 0, -0.8),
            (0.22, 0, 0.11, 0.31, -18, -0.2),
            (-0.22, 0, 0.16, 0.41, 18, -0.2),
            (0, 0.35, 0.21, 0.25, 0, 0.1),
            (0, 0.1, 0.046, 0.046, 0, 0.1),
            (0, -0.1, 0.046, 0.046, 0, 0.1),
            (-0.08, -0.605, 0.046, 0.023, 0, 0.1),
            (0, -0.606, 0.023, 0.023, 0, 0.1),
            (0.06, -0.605, 0.023, 0.046, 0, 0.1),
        ],
    )


def sample(phantom: Phantom, radius: float, half_width: int) -> Array:
    """The phantom's values at the pixel centres, with shape (2M+1, 2M+1)."""
    radius = arguments.positive("radius", radius)
    half_width = arguments.grid_size("half_width", half_width)
    _require_inside(phantom, radius)
    return closed_forms.values(phantom, closed_forms.pixel_centres(radius, half_width))


def transform(phantom: Phantom, radius: float, mu: float, vertices: int, steps: int) -> Array:
    """The phantom's exact data, with shape (P, Q+1). No pixel grid or projector is involved.

    Notes
    -----
    A branch that crosses the bump (1 − |x − c|²/a²)^k in a chord of half-length h, with its middle at the
    distance ℓ from the vertex, contributes e^(−μℓ) h^(2k+1) a^(−2k) B(½, k+1) ₀F₁(; k + 3/2; μ²h²/4).
    Ellipses follow by an affine map.
    """
    radius, mu = arguments.medium(radius, mu)
    vertices, steps = arguments.grid_size("vertices", vertices), arguments.grid_size("steps", steps)
    _require_inside(phantom, radius)
    phi, psi = 2 * np.pi * np.arange(vertices) / vertices, np.arcsin(np.arange(steps) / steps)
    data = np.zeros((vertices, steps + 1))  # the tangents at q = Q meet nothing
    data[:, :-1] = closed_forms.line_integrals(phantom, closed_forms.v_lines(radius, phi, psi), mu).sum(
        axis=0
    )
    return data


def values(phantom: Phantom, points: ArrayLike) -> Array:
    """The phantom's values at `points`, whose last axis holds the 2 or 3 coordinates.

    A phantom of the plane also takes points in space on which x, y or z is constant, and reads the other two.
    """
    _require_phantom(phantom)
    points = arguments.finite_array("points", points)
    if points.shape[-1:] not in ((2,), (3,)):
        raise InputError(f"points must have shape (..., 2) or (..., 3), not {points.shape}")
    if phantom.shapes and phantom.dimension < points.shape[-1]:
        points = np.delete(points, planes.constant_coordinate(points), axis=-1)
    if points.shape[-1] == phantom.dimension == 2:
        return closed_forms.values(phantom, points @ np.array([1, 1j]))
    return Blobs.of(phantom, points.shape[-1]).values(points)


def project(
    phantom: Phantom, layout: Mapping[str, Any], mu: float | Phantom = 0.0, *, tolerance: float | None = None
) -> Array:
    """The phantom's data in a layout, by Gauss quadrature over each shape. No pixel grid is involved.

    On one plane in space, the density is what `values` gives on that plane.

    Parameters
    ----------
    mu : a number, which holds from the vertex on, or a phantom that serves as the map.
    tolerance : the relative error of each shape's part of each datum, from 1e-12 to 1e-2. The default is 1e-9,
        or 1e-6 if the map has a shape of power below 3. A larger one is quicker.

    Notes
    -----
    Rules are refined until two agree, so the error is estimated, not bounded. If none do, InputError is raised.
    Rays and thin V-lines are always refined to 1e-13. The normal density is cut off at 7 spreads, and a blur
    at 8 times its largest σ within the shape. Rounding adds about 1e-15 times a shape's distance, counted in its
    own size or in mean free paths, and more where a beam only grazes it. Lengths that differ by more than a
    factor of 1e9 are refused, and so are optical depths above 1e4.
    """
    _require_phantom(phantom)
    declared = Declaration.of(layout)
    medium, constant = (mu, 0.0) if isinstance(mu, Phantom) else (Phantom(), arguments.real("mu", mu))
    if tolerance is None:
        tolerance = projection.default_tolerance(medium)
    elif not 1e-12 <= (tolerance := arguments.real("tolerance", tolerance)) <= 1e-2:
        raise InputError(f"tolerance must lie between 1e-12 and 1e-2, not {tolerance:g}")
    return projection.project(phantom, declared, medium, constant, tolerance)


def _scaled(
    radius: float, rows: list[tuple[float, float, float, float, float, float]], power: int = 0
) -> Phantom:
    unit = arguments.positive("radius", radius)
    return Phantom(
        tuple(
            Ellipse((x * unit, y * unit), (a * unit, b * unit), math.radians(degrees), amplitude, power)
            for x, y, a, b, degrees, amplitude in rows
        )
    )


def _require_phantom(phantom: object) -> None:
    if not isinstance(phantom, Phantom):
        raise InputError(f"phantom must be a Phantom, not {type(phantom).__name__}")


def _require_inside(phantom: Phantom, radius: float) -> None:
    _require_phantom(phantom)
    for number, shape in enumerate(phantom.in_the_plane(), 1):
        # The allowance lets a shape touch the circle despite rounding.
        if (reach := closed_forms.reach(shape)) > radius * (1 + 1e-12):
            raise InputError(
                f"shape {number} of the phantom reaches {reach:g} from the origin, outside radius = {radius:g}"
            )
