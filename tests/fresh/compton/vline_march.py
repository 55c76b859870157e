"""Binned thin V-lines from a ring of scatterers: bilinear ray marching through an attenuation map, in cm."""

import numpy as np

HALF = 10.0
RING = 16.0
PHI = 2 * np.pi * (np.arange(20) + 0.3) / 20
BETA = np.linspace(0.0, 0.72, 19)


def layout(size):
    c = (np.arange(size) + 0.5) * 2 * HALF / size - HALF
    u = np.stack([np.cos(PHI), np.sin(PHI)], -1)[:, None]
    points = np.stack(np.meshgrid(c, c, indexing="ij"), -1)
    return {
        "points": points,
        "vertex": RING * u,
        "axis": -u,
        "angle": BETA[None],
        "support": "grid",
        "transpose": True,
    }


def branch(mu, size, sign):
    h = 2 * HALF / size
    heading = PHI[:, None, None] + np.pi + sign * BETA[None, :, None]
    step = 0.7 * h
    ell = np.arange(max(RING - 1.6 * HALF, 0.0) + step / 2, RING + 1.6 * HALF, step)
    x = (RING * np.cos(PHI)[:, None, None] + ell * np.cos(heading) + HALF) / h + 0.5
    y = (RING * np.sin(PHI)[:, None, None] + ell * np.sin(heading) + HALF) / h + 0.5
    x, y = np.clip(x, 0, size + 1), np.clip(y, 0, size + 1)
    i, j = np.minimum(x.astype(int), size), np.minimum(y.astype(int), size)
    a, b, n = x - i, y - j, size + 2
    k = i * n + j
    taps = [(k, (1 - a) * (1 - b)), (k + n, a * (1 - b)), (k + 1, (1 - a) * b), (k + n + 1, a * b)]
    padded = np.pad(mu, 1).ravel()
    tau = step * sum(w * padded[q] for q, w in taps)
    depth = np.cumsum(tau, -1) - tau / 2
    return taps, step * np.exp(-depth)


def project(image, mu, size):
    f = np.pad(image, 1).ravel()
    data = np.zeros((PHI.size, BETA.size))
    for sign in (1, -1):
        taps, gain = branch(mu, size, sign)
        data += (gain * sum(w * f[q] for q, w in taps)).sum(-1)
    return data


def backproject(data, mu, size):
    out = np.zeros((size + 2) ** 2)
    for side in (1, -1):
        taps, gain = branch(mu, size, side)
        value = gain * data[..., None]
        for q, w in taps:
            out += np.bincount(q.ravel(), (w * value).ravel(), out.size)
    return out.reshape(size + 2, size + 2)[1:-1, 1:-1]
