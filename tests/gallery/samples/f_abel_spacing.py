"""abel_matrix: grid spacing R/(Q+1)."""

import numpy as np


def abel_matrix(n, steps, radius, mu):
    s = np.linspace(0, radius, steps + 1, endpoint=False)
    r = (s[1:] + s[:-1]) / 2
    A = np.zeros((steps, steps))
    for q in range(steps):
        w = np.diff(np.sqrt(s[q:] ** 2 - s[q : q + 1] ** 2))
        alpha, psi, depth = np.arcsin(s[q] / r[q:]), np.arcsin(s[q] / radius), np.sqrt(r[q:] ** 2 - s[q] ** 2)
        A[q, q:] = w * (
            np.exp(mu * depth) * np.cos(n * (alpha - psi))
            + (-1.0) ** n * np.exp(-mu * depth) * np.cos(n * (alpha + psi))
        )
    return A
