"""A pinhole on a helix, in space: trilinear ray marching through the box, with the cosine cubed (mm)."""

import numpy as np
from scipy.ndimage import map_coordinates

LOW, HIGH = np.array([-16.0, -16.0, 10.0]), np.array([16.0, 16.0, 50.0])
STOPS, ORBIT, FOCAL = 10, 34.0, 60.0
PIXELS = 6.0 * (np.arange(12) - 5.5)
SENSITIVITY = 2.5e-3


def _cameras():
    """The pinholes, the plates' normals and the rays from each detector pixel through its pinhole."""
    phi = 0.2 + 2 * np.pi * 1.4 * np.arange(STOPS) / STOPS
    hole = np.stack([ORBIT * np.cos(phi), ORBIT * np.sin(phi), np.linspace(16.0, 44.0, STOPS)], -1)
    right = np.stack([-np.sin(phi), np.cos(phi), 0 * phi], -1)
    normal = np.array([0.0, 0.0, 30.0]) - hole  # every plate faces the middle of the box
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    up = np.cross(right, normal)
    hole, right, normal, up = (a[:, None, None] for a in (hole, right, normal, up))
    return hole, normal, FOCAL * normal - PIXELS[:, None] * right - PIXELS[:, None, None] * up


def layout(size):
    hole, normal, rays = _cameras()
    return {
        "points": LOW + (np.moveaxis(np.indices((size,) * 3), 0, -1) + 0.5) * (HIGH - LOW) / size,
        "vertex": hole,
        "axis": rays,
        "normal": normal,
        "cosine": 3,
        "weight": SENSITIVITY,
        "support": "grid",
    }


def project(image, mu, size):
    hole, normal, rays = _cameras()
    w = rays / np.linalg.norm(rays, axis=-1, keepdims=True)
    safe = np.where(abs(w) < 1e-12, 1e-12, w)
    t0, t1 = (LOW - hole) / safe, (HIGH - hole) / safe
    enter, leave = np.maximum(np.minimum(t0, t1).max(-1), 0), np.maximum(t0, t1).min(-1)
    count = 2 * size
    step = np.maximum(leave - enter, 0)[..., None] / count
    ell = enter[..., None] + (np.arange(count) + 0.5) * step
    x = hole[..., None, :] + ell[..., None] * w[..., None, :]
    index = np.moveaxis((x - LOW) / (HIGH - LOW) * size - 0.5, -1, 0)
    f = map_coordinates(image, index, output=float, order=1, mode="nearest")
    tau = step * map_coordinates(mu, index, output=float, order=1, mode="nearest")
    total = (f * np.exp(tau / 2 - np.cumsum(tau, -1)) * step).sum(-1)
    cos = (w * normal).sum(-1)
    return SENSITIVITY * cos**3 * total
