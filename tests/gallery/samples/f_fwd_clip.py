"""forward: negative pixels are clipped."""

import numpy as np


def forward(image, radius, mu, vertices, steps):
    image = np.maximum(image, 0)
    N = len(image)
    M = N // 2
    h = radius / M
    edges = (np.arange(N + 1) - M - 0.5) * h
    psi = np.arcsin(np.arange(steps + 1) / steps)
    psi = np.concatenate([psi, -psi])[:, None]
    length = 2 * radius * np.cos(psi)
    out = np.zeros((vertices, steps + 1))
    for p in range(vertices):
        phi = 2 * np.pi * p / vertices
        vx, vy, dx, dy = radius * np.cos(phi), radius * np.sin(phi), -np.cos(phi - psi), -np.sin(phi - psi)
        with np.errstate(all="ignore"):
            t = np.hstack([0 * length, (edges - vx) / dx, (edges - vy) / dy, length])
        t = np.sort(np.clip(np.nan_to_num(t), 0, length), axis=1)
        mid, seg = (t[:, 1:] + t[:, :-1]) / 2, np.diff(t, axis=1)
        i = np.floor((vx + mid * dx - edges[0]) / h).astype(int).clip(0, N - 1)
        j = np.floor((vy + mid * dy - edges[0]) / h).astype(int).clip(0, N - 1)
        w = seg if mu == 0 else -np.exp(-mu * t[:, :-1]) * np.expm1(-mu * seg) / mu
        out[p] = (image[i, j] * w).sum(axis=1).reshape(2, -1).sum(axis=0)
    return out
