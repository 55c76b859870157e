"""Helical pinhole SPECT of a mouse, in mm and float32: trilinear ray marching through the box, with a map."""

import itertools

import numpy as np

BOX = np.array([32.0, 32.0, 40.0])
ORBIT, DISTANCE, PIXEL = 34.0, 60.0, 6.5
STOPS, NU, NV = 12, 10, 9
SENSITIVITY = 0.0625


def shape(size):
    return np.array([size, size, round(1.1 * size)])


def camera():
    phi = np.arange(STOPS) * np.radians(62.0)
    zero = np.zeros(STOPS)
    normal = -np.stack([np.cos(phi), np.sin(phi), zero], -1)[:, None, None]
    tangent = np.stack([-np.sin(phi), np.cos(phi), zero], -1)[:, None, None]
    up = np.array([0.0, 0.0, 1.0])
    hole = -ORBIT * normal + np.linspace(-12.0, 12.0, STOPS)[:, None, None, None] * up
    u = (np.arange(NU) - (NU - 1) / 2)[:, None] * PIXEL
    v = (np.arange(NV) - (NV - 1) / 2)[:, None, None] * PIXEL
    return np.broadcast_arrays(hole, DISTANCE * normal - u * tangent - v * up, normal)


def layout(size):
    ticks = [((np.arange(n) + 0.5) / n - 0.5) * b for n, b in zip(shape(size), BOX, strict=True)]
    hole, look, normal = camera()
    keys = {"points": np.stack(np.meshgrid(*ticks, indexing="ij"), -1), "vertex": hole, "axis": look}
    return keys | {"normal": normal, "cosine": 3, "weight": SENSITIVITY, "support": "grid", "transpose": True}


def march(mu, size):
    n = shape(size)
    hole, look, normal = (a.reshape(-1, 3) for a in camera())
    look = look / np.linalg.norm(look, axis=1)[:, None]
    safe = np.where(np.abs(look) < 1e-12, 1e-12, look)
    a, b = (-BOX / 2 - hole) / safe, (BOX / 2 - hole) / safe
    near, far = np.minimum(a, b).max(1), np.maximum(a, b).min(1)
    hit = far > near
    steps = 2 * size
    dl = np.where(hit, far - near, 0.0)[:, None] / steps
    ell = np.where(hit, near, 0.0)[:, None] + (np.arange(steps) + 0.5) * dl
    pairs = []
    for k in range(3):
        q = ((hole[:, k, None] + ell * look[:, k, None]) / BOX[k] + 0.5) * n[k] - 0.5
        q = np.clip(q, 0, n[k] - 1)
        low = np.minimum(q.astype(np.int32), n[k] - 2)
        frac = (q - low).astype(np.float32)
        pairs.append([(low, 1 - frac), (low + 1, frac)])
    corners = [
        ((i * n[1] + j) * n[2] + k, wi * wj * wk) for (i, wi), (j, wj), (k, wk) in itertools.product(*pairs)
    ]
    tau = gather(mu, corners) * dl
    gain = SENSITIVITY * np.sum(look * normal, axis=1)[:, None] ** 3
    return corners, (gain * dl * np.exp(tau / 2 - tau.cumsum(1))).astype(np.float32)


def gather(volume, corners):
    flat = np.asarray(volume, np.float32).ravel()
    return sum(flat[index] * w for index, w in corners)


def project(image, mu, size):
    corners, factor = march(mu, size)
    return (gather(image, corners) * factor).sum(1).reshape(STOPS, NV, NU)


def backproject(data, mu, size):
    corners, factor = march(mu, size)
    value = factor * np.asarray(data, np.float32).reshape(-1, 1)
    out = np.zeros(shape(size).prod())
    for index, w in corners:
        out += np.bincount(index.ravel(), (value * w).ravel(), out.size)
    return out.reshape(shape(size)).astype(np.float32)
