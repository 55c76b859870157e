"""The list-mode system matrix of six Compton cameras around a cube, in plain NumPy. Lengths are in mm.

An event's row gives each voxel a Gaussian weight in its angle from the cone, the inverse square of its distance,
the attenuation of a uniform medium, and Klein and Nishina's factor. Rows are made when needed and never stored.

    vline-verify certify examples/python/compton_list_mode.py
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

WIDTH = 100.0  # of the cubic volume
SCATTERER, ABSORBER = 120.0, 160.0  # the distances of a camera's two planes from the centre
ENERGY = 364 / 511  # iodine-131, in units of the electron's rest energy
EVENTS_PER_CAMERA = 50


def _simulate_events() -> tuple[Array, Array, Array]:
    """Return where each photon was scattered, where it was absorbed, and its scattering angle."""
    rng = np.random.default_rng(0)
    normals = np.repeat(np.vstack([np.eye(3), -np.eye(3)]), EVENTS_PER_CAMERA, axis=0)
    emitted = rng.uniform(-0.3 * WIDTH, 0.3 * WIDTH, normals.shape)
    scattered = SCATTERER * normals + rng.uniform(-40, 40, normals.shape) * (normals == 0)
    absorbed = ABSORBER * normals + rng.uniform(-60, 60, normals.shape) * (normals == 0)
    before, after = scattered - emitted, absorbed - scattered
    angles = np.arctan2(np.linalg.norm(np.cross(before, after), axis=1), (before * after).sum(axis=1))
    return scattered, absorbed, angles


def _klein_nishina(angles: Array) -> Array:
    """Return the differential cross section, relative to that of forward scattering."""
    kept = 1 / (1 + ENERGY * (1 - np.cos(angles)))
    return kept**2 * (kept + 1 / kept - np.sin(angles) ** 2) / 2


VERTICES, ABSORBED, ANGLES = _simulate_events()
AXES = (VERTICES - ABSORBED) / np.linalg.norm(VERTICES - ABSORBED, axis=1, keepdims=True)
# A sum over voxel centres needs cones about as thick as a voxel. Thinner ones would slip between the centres.
SPREADS = 0.04 + 0.01 * ANGLES
WEIGHTS = _klein_nishina(ANGLES)


def layout(size: int) -> dict:
    """Declare a volume indexed [z, y, x], and a flat list of events."""
    z, y, x = np.meshgrid(*[_centres(size)] * 3, indexing="ij")
    return {
        "points": np.stack([x, y, z], axis=-1),
        "vertex": VERTICES,
        "axis": AXES,
        "angle": ANGLES,
        "spread": SPREADS,
        "weight": WEIGHTS,
        "attenuation": "constant",
        "transpose": True,
    }


def project(image: Array, mu: float, size: int) -> Array:
    """Return one number for each event."""
    return np.array([np.vdot(row, image) for row in _rows(mu, size)])


def backproject(data: Array, mu: float, size: int) -> Array:
    """Return the transpose of `project`, applied to the data."""
    return sum(datum * row for datum, row in zip(data, _rows(mu, size), strict=True))


def _rows(mu: float, size: int) -> Iterator[Array]:
    """Yield each event's row of the system matrix, in the shape of the volume."""
    z, y, x = np.ix_(*[_centres(size)] * 3)
    for vertex, axis, angle, spread, weight in zip(VERTICES, AXES, ANGLES, SPREADS, WEIGHTS, strict=True):
        dx, dy, dz = x - vertex[0], y - vertex[1], z - vertex[2]
        distance = np.sqrt(dx**2 + dy**2 + dz**2)
        cosine = (dx * axis[0] + dy * axis[1] + dz * axis[2]) / distance
        miss = (np.arccos(np.clip(cosine, -1, 1)) - angle) / spread
        scale = weight * (WIDTH / size) ** 3 / (np.sqrt(2 * np.pi) * spread)
        yield scale * np.exp(-(miss**2) / 2 - mu * distance) / distance**2


def _centres(size: int) -> Array:
    return (np.arange(size) - (size - 1) / 2) * WIDTH / size
