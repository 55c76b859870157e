"""List-mode thick cones, voxel-driven in float32: Lorentzian ARM, Klein-Nishina and obliquity; image[z, y, x]."""

import numpy as np

BOX = np.array([120.0, 100.0, 70.0])
CORNER = np.array([-60.0, -50.0, 20.0])
N = 240
CUT = 4.0
KNOTS = np.linspace(-CUT, CUT, 33)
SHAPE = 1 / (1 + KNOTS**2) - 1 / (1 + CUT**2)

rng = np.random.default_rng(511)
FACE = np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1.0]])[np.arange(N) % 6]
APEX = CORNER + BOX / 2 - 125 * FACE + rng.uniform(-45, 45, (N, 3)) * (FACE == 0)
THETA = rng.uniform(0.1, 1.4, N)
SIGMA = rng.uniform(0.045, 0.065, N)
sight = CORNER + BOX * rng.uniform(0.15, 0.85, (N, 3)) - APEX
sight /= np.linalg.norm(sight, axis=1, keepdims=True)
across = np.cross(sight, rng.normal(size=(N, 3)))
across /= np.linalg.norm(across, axis=1, keepdims=True)
AXIS = np.cos(THETA)[:, None] * sight + np.sin(THETA)[:, None] * across
RATIO = 1 / (2 - np.cos(THETA))
KN = RATIO**2 * (RATIO + 1 / RATIO - np.sin(THETA) ** 2)


def edges(size):
    counts = np.array([size, round(0.8 * size), round(0.55 * size)])
    return [CORNER[a] + (np.arange(n) + 0.5) * BOX[a] / n for a, n in enumerate(counts)], np.prod(
        BOX / counts
    )


def layout(size):
    (x, y, z), _ = edges(size)
    return {
        "points": np.stack(np.meshgrid(z, y, x, indexing="ij")[::-1], -1),
        "vertex": APEX,
        "axis": AXIS,
        "angle": THETA,
        "spread": SIGMA,
        "weight": KN,
        "profile": np.stack([KNOTS, SHAPE], 1),
        "normal": FACE,
        "attenuation": "none",
        "support": "grid",
        "transpose": True,
    }


def rows(size):
    lines, volume = edges(size)
    for e in range(N):
        x, y, z = ((c - v).astype(np.float32) for c, v in zip(lines, APEX[e], strict=True))
        y, z = y[:, None], z[:, None, None]
        a, n = AXIS[e].astype(np.float32), FACE[e].astype(np.float32)
        r = np.sqrt(x * x + y * y + z * z).ravel()
        c = (a[0] * x + a[1] * y + a[2] * z).ravel() / r
        low, high = max(THETA[e] - CUT * SIGMA[e], 0.0), THETA[e] + CUT * SIGMA[e]
        band = np.flatnonzero((c <= np.cos(low)) & (c >= np.cos(high)))
        arm = np.interp((np.arccos(c[band]) - THETA[e]) / SIGMA[e], KNOTS, SHAPE) / SIGMA[e]
        tilt = np.abs(n[0] * x + n[1] * y + n[2] * z).ravel()[band] / r[band]
        yield e, band, (KN[e] * volume * arm * tilt / r[band] ** 2).astype(np.float32)


def project(image, mu, size):
    flat = image.astype(np.float32).ravel()
    return np.array([t @ flat[band] for _, band, t in rows(size)], np.float32)


def backproject(data, mu, size):
    out = np.zeros([len(c) for c in edges(size)[0][::-1]], np.float32)
    for e, band, t in rows(size):
        out.reshape(-1)[band] += t * np.float32(data[e])
    return out
