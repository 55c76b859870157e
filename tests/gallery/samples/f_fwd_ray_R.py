"""forward: ray length R instead of 2R cos psi."""

import numpy as np
from scipy.ndimage import map_coordinates, spline_filter

NODES, WEIGHTS = np.polynomial.legendre.leggauss(256)


def forward(image, radius, mu, vertices, steps):
    M = len(image) // 2
    coef = spline_filter(image, 3)
    psi = np.arcsin(np.arange(steps + 1) / steps)[:, None]
    chord = radius + 0 * psi
    ell = chord * (NODES + 1) / 2
    w = WEIGHTS * chord / 2 * np.exp(-mu * ell)
    out = np.zeros((vertices, steps + 1))
    for p in range(vertices):
        for sigma in (1, -1):
            z = np.exp(2j * np.pi * p / vertices) * (radius - ell * np.exp(-1j * sigma * psi)) * M / radius
            out[p] += (map_coordinates(coef, [z.real + M, z.imag + M], order=3, prefilter=False) * w).sum(
                axis=1
            )
    return out
