"""forward: y axis points down + psi uniform instead of sin psi."""

import numpy as np
from scipy.ndimage import map_coordinates


def forward(image, radius, mu, vertices, steps):
    M = (image.shape[0] - 1) // 2
    h = radius / M
    phis = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    psi = np.linspace(0, np.pi / 2, steps + 1)[:, None]
    ell = (np.arange(2 * M) + 0.5) * h
    weight = np.exp(-mu * ell) * h
    out = np.zeros((vertices, steps + 1))
    for p, phi in enumerate(phis):
        for sigma in (1, -1):
            x = radius * np.cos(phi) - ell * np.cos(phi - sigma * psi)
            y = -radius * np.sin(phi) + ell * np.sin(phi - sigma * psi)
            f = map_coordinates(image, [x / h + M, y / h + M], order=1, output=float)
            out[p] += (f * weight).sum(axis=1)
    return out
