"""forward, adjoint: a float32 sparse matrix and its .T, with the result converted to float64."""

import numpy as np

from .common import system_matrix


def forward(image, radius, mu, vertices, steps):
    A = system_matrix(len(image) // 2, radius, mu, vertices, steps).astype(np.float32)
    return (A @ image.astype(np.float32).ravel()).reshape(vertices, steps + 1).astype(float)


def adjoint(data, radius, mu, half_width):
    A = system_matrix(half_width, radius, mu, data.shape[0], data.shape[1] - 1).astype(np.float32)
    return (A.T @ data.astype(np.float32).ravel()).reshape(2 * half_width + 1, -1).astype(float)
