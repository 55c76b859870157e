"""forward: image indexed [y, x] + exp(+mu l)."""

import numpy as np
from scipy.ndimage import map_coordinates


def forward(image, radius, mu, vertices, steps):
    M = len(image) // 2
    psi = np.arcsin(np.arange(steps + 1) / steps)[:, None]
    ell = (np.arange(2 * M) + 0.5) / M
    out = np.zeros((vertices, steps + 1))
    for p in range(vertices):
        phi = 2 * np.pi * p / vertices
        for sign in (1, -1):
            z = M * np.exp(1j * phi) * (1 - ell * np.exp(1j * sign * psi))
            f = map_coordinates(image, [z.imag + M, z.real + M], order=1, output=float)
            out[p] += f @ np.exp(mu * radius * ell) * radius / M
    return out
