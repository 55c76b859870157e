"""Fan beam in the plane: exact path lengths in square pixels and exact attenuation in each (metres, oblong)."""

import numpy as np

WIDTH, HEIGHT = 0.40, 0.30  # the grid's corner is the origin
NVIEW, NBIN = 24, 45
TO_FACE, TO_FOCUS, FACE_WIDTH = 0.28, 0.55, 0.72


def _counts(size):
    k = round(size / 4)
    return 4 * k, 3 * k, WIDTH / (4 * k)


def _rays():
    beta = 0.05 + 2 * np.pi * np.arange(NVIEW)[:, None] / NVIEW
    u = (np.arange(NBIN) - (NBIN - 1) / 2 + 0.25) * FACE_WIDTH / NBIN  # quarter-bin offset
    out, side = np.stack([np.sin(beta), np.cos(beta)], -1), np.stack([np.cos(beta), -np.sin(beta)], -1)
    centre = np.array([WIDTH, HEIGHT]) / 2
    start = centre + TO_FACE * out + u[:, None] * side
    return start, centre - TO_FOCUS * out - start


def layout(size):
    nx, ny, h = _counts(size)
    start, towards = _rays()
    points = np.stack(np.meshgrid((np.arange(nx) + 0.5) * h, (np.arange(ny) + 0.5) * h), -1)
    return {"points": points, "vertex": start, "axis": towards, "support": "grid", "transpose": True}


def _trace(mu, size):
    nx, ny, h = _counts(size)
    p, d = (a.reshape(-1, 2) for a in _rays())
    d = d / np.linalg.norm(d, axis=1, keepdims=True)
    tx = (np.arange(nx + 1) * h - p[:, :1]) / d[:, :1]
    ty = (np.arange(ny + 1) * h - p[:, 1:]) / d[:, 1:]
    t = np.maximum(np.sort(np.hstack([tx, ty]), axis=1), 0)
    mid = (t[:, 1:] + t[:, :-1]) / 2
    ix = np.floor((p[:, :1] + mid * d[:, :1]) / h).astype(int)
    iy = np.floor((p[:, 1:] + mid * d[:, 1:]) / h).astype(int)
    inside = (ix >= 0) & (ix < nx) & (iy >= 0) & (iy < ny)
    cell = np.where(inside, iy * nx + ix, 0)
    length = np.diff(t, axis=1) * inside
    tau = np.ravel(mu)[cell] * length
    before = np.cumsum(tau, axis=1) - tau
    escape = np.where(tau > 1e-12, -np.expm1(-tau) / np.maximum(tau, 1e-12), 1.0)
    return cell, length * escape * np.exp(-before)


def project(image, mu, size):
    cell, weight = _trace(mu, size)
    return (np.ravel(image)[cell] * weight).sum(axis=1).reshape(NVIEW, NBIN)


def backproject(data, mu, size):
    cell, weight = _trace(mu, size)
    shares = weight * np.reshape(data, (-1, 1))
    return np.bincount(cell.ravel(), shares.ravel(), mu.size).reshape(mu.shape)
