"""A phantom of the plane, on points in space that differ in only two of their coordinates."""

import numpy as np

from .._base.arguments import Array
from .._base.errors import InputError
from .shapes import Ellipse, Ellipsoid, Phantom

# Of the points' extent. Coordinates that were turned in single precision stay within it.
_FLATNESS = 1e-6


def constant_coordinate(points: Array) -> int:
    extents = np.ptp(points.reshape(-1, 3), axis=0) if points.size else np.zeros(3)
    constant = np.flatnonzero(extents <= _FLATNESS * extents.max())
    if len(constant) != 1:
        raise InputError(
            "phantom has 2 dimensions, but the points have 3. It fits only a plane on which x, y or z is "
            "constant; elsewhere, build it of ellipsoids"
        )
    return int(constant[0])


def lifted(phantom: Phantom, points: Array) -> Phantom:
    """With each ellipse replaced by an ellipsoid that has it as its section with the plane of the points."""
    if phantom.dimension == 3 or not phantom.shapes:
        return phantom
    k = constant_coordinate(points)
    level = float(points.reshape(-1, 3)[0, k])
    if not all(isinstance(shape, Ellipse) for shape in phantom.shapes):
        raise InputError("phantom holds a harmonic, which only the paper's geometry can project")
    return Phantom(tuple(_lifted(shape, k, level) for shape in phantom.shapes if isinstance(shape, Ellipse)))


def _lifted(shape: Ellipse, k: int, level: float) -> Ellipsoid:
    x, y, z = np.insert(shape.centre, k, level)
    a, b, c = np.insert(shape.axes, k, max(shape.axes))
    # Ry turns z towards x.
    angles = [(0.0, 0.0, shape.angle), (0.0, -shape.angle, 0.0), (shape.angle, 0.0, 0.0)][k]
    return Ellipsoid((x, y, z), (a, b, c), angles, shape.amplitude, shape.power)
