"""forward, adjoint: pixel-driven Compton cone response, Gaussian in the angle, one to two pixels wide at the centre."""

import numpy as np


def _setup(M, radius, mu, steps):
    x, y = np.mgrid[-M : M + 1, -M : M + 1] / M
    keep = np.hypot(x, y) < 1 - 0.5 / M
    B, sigma = 16 * M, 0.5 * M**-0.75
    theta, psi = np.arange(B + 2) * np.pi / 2 / B, np.arcsin(np.arange(steps + 1) / steps)[:, None]
    G = sum(np.exp(-0.5 * ((theta - s * psi) / sigma) ** 2) for s in (1, -1)) / (sigma * np.sqrt(2 * np.pi))
    return keep, (x + 1j * y)[keep], B, G


def _view(z, phi, B, M, radius, mu):
    v = 1 - z * np.exp(-1j * phi)
    b = abs(np.angle(v)) * B / (np.pi / 2)
    return b.astype(int), b % 1, np.exp(-mu * radius * abs(v)) / abs(v) * radius / M**2


def forward(image, radius, mu, vertices, steps):
    M = len(image) // 2
    keep, z, B, G = _setup(M, radius, mu, steps)
    f, out = image[keep], np.zeros((vertices, steps + 1))
    for p in range(vertices):
        b, u, w = _view(z, 2 * np.pi * p / vertices, B, M, radius, mu)
        out[p] = G @ (np.bincount(b, f * w * (1 - u), B + 2) + np.bincount(b + 1, f * w * u, B + 2))
    return out


def adjoint(data, radius, mu, half_width):
    keep, z, B, G = _setup(half_width, radius, mu, data.shape[1] - 1)
    acc, out = 0, np.zeros(keep.shape)
    for p, row in enumerate(data @ G):
        b, u, w = _view(z, 2 * np.pi * p / len(data), B, half_width, radius, mu)
        acc = acc + w * (row[b] * (1 - u) + row[b + 1] * u)
    out[keep] = acc
    return out
