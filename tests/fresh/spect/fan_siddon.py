"""Fan-beam SPECT by Siddon's sorted plane crossings, with exact attenuation inside each pixel (mm, origin at a corner)."""

import numpy as np

SIDE, RADIUS, FOCAL = 320.0, 250.0, 620.0


def _rays():
    beta = (0.07 + np.arange(20) * np.pi / 10)[:, None]
    u = np.linspace(-290, 290, 41)
    inward = np.stack([np.cos(beta), np.sin(beta)], -1)
    along = np.stack([-np.sin(beta), np.cos(beta)], -1)
    start = SIDE / 2 - RADIUS * inward + u[:, None] * along
    d = FOCAL * inward - u[:, None] * along
    return start, d / np.linalg.norm(d, axis=-1, keepdims=True)


def layout(size):
    c = (np.arange(size) + 0.5) * SIDE / size
    v, d = _rays()
    return {
        "points": np.stack(np.meshgrid(c, c), -1),
        "vertex": v,
        "axis": d,
        "support": "grid",
        "transpose": True,
    }


def _system(mu, size):
    v, d = _rays()
    planes = np.linspace(0, SIDE, size + 1)
    t = np.sort(((planes - v[..., None]) / d[..., None]).reshape(20, 41, -1), -1)
    length = np.diff(t)
    mid = (t[..., 1:] + t[..., :-1]) / 2
    ij = np.floor((v[..., None] + d[..., None] * mid[:, :, None]) * size / SIDE).astype(int)
    length = length * ((ij >= 0) & (ij < size)).all(2)
    ij = ij.clip(0, size - 1)
    index = ij[:, :, 1] * size + ij[:, :, 0]
    tau = mu.ravel()[index] * length
    before = np.cumsum(tau, -1) - tau
    safe = np.maximum(tau, 1e-12)
    return index, length * np.exp(-before) * (-np.expm1(-safe) / safe)


def project(image, mu, size):
    index, w = _system(mu, size)
    return (image.ravel()[index] * w).sum(-1)


def backproject(data, mu, size):
    cells, w = _system(mu, size)
    out = np.bincount(cells.ravel(), (w * data[..., None]).ravel(), size * size)
    return out.reshape(size, size)
