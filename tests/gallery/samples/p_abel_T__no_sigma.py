"""abel_matrix: matrix filled transposed + (-1)^n lost."""

import numpy as np


def abel_matrix(n, steps, radius, mu):
    s = np.linspace(0, radius, steps + 1)
    r = (s[1:] + s[:-1]) / 2
    A = np.zeros((steps, steps))
    for q in range(steps):
        w = np.diff(np.sqrt(s[q:] ** 2 - s[q : q + 1] ** 2))
        alpha, psi, depth = np.arcsin(s[q] / r[q:]), np.arcsin(s[q] / radius), np.sqrt(r[q:] ** 2 - s[q] ** 2)
        A[q:, q] = w * (
            np.exp(mu * depth) * np.cos(n * (alpha - psi)) + np.exp(-mu * depth) * np.cos(n * (alpha + psi))
        )
    return A
