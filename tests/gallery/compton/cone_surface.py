"""Surface integrals over thin cones through a map: generators clipped to a node-centred (z, y, x) grid, trilinear."""

import numpy as np
from scipy.ndimage import map_coordinates

LOW, HIGH = np.array([-0.12, -0.12, 0.0]), np.array([0.12, 0.12, 0.12])  # metres
POWER = 1


def make_events(count=128):
    rng = np.random.default_rng(662)
    centre = (LOW + HIGH) / 2
    out = rng.normal(size=(count, 3))
    vertex = centre + out / np.abs(out).max(1, keepdims=True) * [0.16, 0.16, 0.11]
    axis = centre + rng.uniform(-0.04, 0.04, (count, 3)) - vertex
    angle = rng.uniform(0.12, 0.55, count)
    vertex[:5] = np.c_[rng.uniform(-0.04, 0.04, (5, 2)), np.full(5, 0.17)]  # straight down through a stack
    axis[:5] = [0.0, 0.0, -0.03]
    axis[-8:], angle[-8:] = -axis[-8:], np.pi - angle[-8:]  # backscatter
    return vertex, axis, angle


VERTEX, AXIS, ANGLE = make_events()


def counts(size):
    return np.array([size, size, size // 2 + 3])


def layout(size):
    x, y, z = (np.linspace(a, b, n) for a, b, n in zip(LOW, HIGH, counts(size), strict=True))
    points = np.stack(np.meshgrid(z, y, x, indexing="ij")[::-1], -1)
    return {"points": points, "vertex": VERTEX, "axis": AXIS, "angle": ANGLE, "power": POWER}


def unit(v):
    return v / max(np.linalg.norm(v), 1e-30)


def project(image, mu, size):
    pitch = (HIGH - LOW) / (counts(size) - 1)
    n_phi, n_ell = 2 * size, size
    phi = np.linspace(0, 2 * np.pi, n_phi, endpoint=False)[:, None]
    data = np.zeros(len(ANGLE))
    for k, (apex, beta) in enumerate(zip(VERTEX, ANGLE, strict=True)):
        a = unit(AXIS[k])
        e1 = unit(np.cross(a, [0, 0, 1] if abs(a[2]) < 0.9 else [1, 0, 0]))
        e2 = np.cross(a, e1)
        omega = np.cos(beta) * a + np.sin(beta) * (np.cos(phi) * e1 + np.sin(phi) * e2)
        safe = np.where(np.abs(omega) < 1e-12, 1e-12, omega)
        t0, t1 = (LOW - apex) / safe, (HIGH - apex) / safe
        near, far = np.maximum(np.minimum(t0, t1).max(1), 0), np.maximum(t0, t1).min(1)
        hit = far > near
        step = ((far - near) / n_ell)[hit, None]
        ell = near[hit, None] + (np.arange(n_ell) + 0.5) * step
        index = [(apex[c] + ell * omega[hit, c, None] - LOW[c]) / pitch[c] for c in (2, 1, 0)]
        f = map_coordinates(image, index, order=1, mode="nearest")
        m = map_coordinates(mu, index, order=1, mode="nearest") * step
        depth = np.cumsum(m, axis=1) - m / 2
        data[k] = np.sum(f * ell**POWER * np.exp(-depth) * step) * np.sin(beta) * 2 * np.pi / n_phi
    return data
