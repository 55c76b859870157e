"""Fan-beam SPECT by Siddon's exact chords on an oblong grid, with self-absorption in closed form (mm)."""

import numpy as np

WIDTH = np.array([320.0, 240.0])
ORBIT, FOCAL = 230.0, 620.0
ANGLES = np.deg2rad(3.0 + 20.0 * np.arange(18))
BINS = np.linspace(-300.0, 300.0, 45)


def shape(size):
    return np.array([size, round(0.75 * size)])


def rays():
    inward = -np.stack([np.cos(ANGLES), np.sin(ANGLES)], -1)[:, None]
    across = np.stack([-np.sin(ANGLES), np.cos(ANGLES)], -1)[:, None]
    start = BINS[:, None] * across - ORBIT * inward
    return start, (FOCAL - ORBIT) * inward - start


def layout(size):
    centres = [(np.arange(n) + 0.5) * w / n - w / 2 for n, w in zip(shape(size), WIDTH, strict=True)]
    start, towards = rays()
    return {
        "points": np.stack(np.meshgrid(*centres, indexing="ij"), -1),
        "vertex": start,
        "axis": towards,
        "support": "grid",
        "transpose": True,
    }


def system(mu, size):
    """For each ray, the pixels that it meets and their attenuated chords."""
    n = shape(size)
    p, d = (a.reshape(-1, 2) for a in rays())
    d = d / np.linalg.norm(d, axis=1, keepdims=True)
    planes = [np.linspace(-WIDTH[k] / 2, WIDTH[k] / 2, n[k] + 1) for k in range(2)]
    t = np.hstack([(planes[k] - p[:, k, None]) / d[:, k, None] for k in range(2)])
    t = np.sort(np.maximum(t, 0.0), axis=1)
    middle = 0.5 * (t[:, 1:] + t[:, :-1])
    fx, fy = (((p[:, k, None] + middle * d[:, k, None]) / WIDTH[k] + 0.5) * n[k] for k in range(2))
    ix, iy = np.floor(fx).astype(int), np.floor(fy).astype(int)
    inside = (ix >= 0) & (ix < n[0]) & (iy >= 0) & (iy < n[1])
    pixel = np.where(inside, ix * n[1] + iy, 0)
    chord = np.diff(t, axis=1) * inside
    tau = np.ravel(mu)[pixel] * chord
    before = np.cumsum(tau, axis=1) - tau
    escape = np.where(tau > 1e-9, -np.expm1(-tau) / np.maximum(tau, 1e-9), 1.0)
    return pixel, chord * escape * np.exp(-before)


def project(image, mu, size):
    pixel, a = system(mu, size)
    return (np.ravel(image)[pixel] * a).sum(1).reshape(len(ANGLES), len(BINS))


def backproject(data, mu, size):
    index, coefficient = system(mu, size)
    share = coefficient * np.reshape(data, (-1, 1))
    out = np.bincount(index.ravel(), share.ravel(), minlength=shape(size).prod())
    return out.reshape(shape(size))
