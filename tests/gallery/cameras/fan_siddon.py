"""Fan-beam SPECT by Siddon's exact chords on oblong pixels, in cm, with the origin in a corner and row 0 on top."""

import numpy as np

WIDTH, HEIGHT = 36.0, 27.0
ORBIT, FOCAL = 26.0, 70.0
NVIEW, NBIN, PITCH = 20, 44, 1.5


def dims(size):
    return round(0.6 * size), size


def rays():
    beta = 2 * np.pi * np.arange(NVIEW) / NVIEW + 0.05
    out = np.stack([np.cos(beta), np.sin(beta)], -1)[:, None]
    side = np.stack([-np.sin(beta), np.cos(beta)], -1)[:, None]
    s = (np.arange(NBIN) - (NBIN - 1) / 2)[None, :, None] * PITCH
    start = np.array([WIDTH / 2, HEIGHT / 2]) + ORBIT * out + s * side
    return start, -FOCAL * out - s * side


def layout(size):
    ny, nx = dims(size)
    x, y = np.meshgrid((np.arange(nx) + 0.5) * WIDTH / nx, HEIGHT - (np.arange(ny) + 0.5) * HEIGHT / ny)
    start, to_focus = rays()
    return {
        "points": np.stack([x, y], -1),
        "vertex": start,
        "axis": to_focus,
        "support": "grid",
        "transpose": True,
    }


def trace(mu, size):
    """The pixel and the attenuated length of each chord, as (ray, chord)."""
    ny, nx = dims(size)
    p, d = (a.reshape(-1, 2) for a in rays())
    d = d / np.linalg.norm(d, axis=1, keepdims=True)
    tx = (np.linspace(0, WIDTH, nx + 1) - p[:, :1]) / d[:, :1]
    ty = (np.linspace(0, HEIGHT, ny + 1) - p[:, 1:]) / d[:, 1:]
    t = np.sort(np.maximum(np.hstack([tx, ty]), 0.0), axis=1)
    mid = 0.5 * (t[:, 1:] + t[:, :-1])
    col = np.floor((p[:, :1] + mid * d[:, :1]) * nx / WIDTH).astype(int)
    row = np.floor((HEIGHT - p[:, 1:] - mid * d[:, 1:]) * ny / HEIGHT).astype(int)
    inside = (col >= 0) & (col < nx) & (row >= 0) & (row < ny)
    pixel = np.where(inside, row * nx + col, 0)
    chord = np.diff(t, axis=1) * inside
    tau = np.ravel(mu)[pixel] * chord
    before = np.cumsum(tau, axis=1) - tau
    escape = np.divide(-np.expm1(-tau), tau, out=np.ones_like(tau), where=tau > 1e-12)
    return pixel, chord * escape * np.exp(-before)


def project(image, mu, size):
    pixel, length = trace(mu, size)
    return (np.ravel(image)[pixel] * length).sum(axis=1).reshape(NVIEW, NBIN)


def backproject(data, mu, size):
    ny, nx = dims(size)
    cell, share = trace(mu, size)
    share = share * np.reshape(data, (-1, 1))
    return np.bincount(cell.ravel(), share.ravel(), minlength=ny * nx).reshape(ny, nx)
