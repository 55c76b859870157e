"""Siddon; epsilon guard (1-exp)/(mu+eps) gives weight 0 to sources in air."""

import math

import numpy as np
from numba import njit

HALF, ORBIT, FOCAL, NVIEW = 160.0, 250.0, 750.0, 32


def _rays(size):
    a = 2 * np.pi * np.arange(NVIEW) / NVIEW
    n = np.stack([np.cos(a), np.sin(a)], -1)[:, None]
    t = np.stack([-np.sin(a), np.cos(a)], -1)[:, None]
    u = ((np.arange(48) - 23.5) * 14.0)[None, :, None]
    det = ORBIT * n + u * t
    e = (ORBIT - FOCAL) * n - det
    return det, e / np.linalg.norm(e, axis=-1, keepdims=True)


def layout(size):
    c = -HALF + (np.arange(size) + 0.5) * 2 * HALF / size
    det, e = _rays(size)
    return dict(points=np.stack(np.meshgrid(c, c, indexing="ij"), -1), vertex=det, axis=e, transpose=True)


@njit
def _trace(img, mu, P, E, data, back):
    n = img.shape[0]
    d = 2 * HALF / n
    for r in range(P.shape[0]):
        x0, y0, dx, dy = P[r, 0], P[r, 1], E[r, 0], E[r, 1]
        if abs(dx) < 1e-12:
            dx = 1e-12
        if abs(dy) < 1e-12:
            dy = 1e-12
        ax, bx = (-HALF - x0) / dx, (HALF - x0) / dx
        ay, by = (-HALF - y0) / dy, (HALF - y0) / dy
        t = max(min(ax, bx), min(ay, by), 0.0)
        tend = min(max(ax, bx), max(ay, by))
        if t >= tend:
            continue
        ix = min(max(int((x0 + t * dx + HALF) / d), 0), n - 1)
        iy = min(max(int((y0 + t * dy + HALF) / d), 0), n - 1)
        sx = 1 if dx > 0 else -1
        sy = 1 if dy > 0 else -1
        tx = ((ix + (1 if dx > 0 else 0)) * d - HALF - x0) / dx
        ty = ((iy + (1 if dy > 0 else 0)) * d - HALF - y0) / dy
        T = 1.0
        for _ in range(2 * n + 2):
            tn = min(tx, ty)
            seg = tn - t
            m = mu[ix, iy]
            w = T * (1 - math.exp(-m * seg)) / (m + 1e-8)
            if back:
                img[ix, iy] += w * data[r]
            else:
                data[r] += w * img[ix, iy]
            T *= math.exp(-m * seg)
            t = tn
            if tx < ty:
                ix += sx
                tx += d / abs(dx)
            else:
                iy += sy
                ty += d / abs(dy)
            if ix < 0 or iy < 0 or ix >= n or iy >= n:
                break


def project(image, mu, size):
    P, E = _rays(size)
    out = np.zeros(P.shape[:2])
    _trace(
        np.array(image, float, order="C"),
        np.array(mu, float, order="C"),
        P.reshape(-1, 2),
        E.reshape(-1, 2),
        out.reshape(-1),
        False,
    )
    return out


def backproject(data, mu, size):
    P, E = _rays(size)
    out = np.zeros((size, size))
    _trace(
        out,
        np.array(mu, float, order="C"),
        P.reshape(-1, 2),
        E.reshape(-1, 2),
        np.array(data, float).ravel(),
        True,
    )
    return out
