"""Production as a candidate: the eight operations, and `Layout` on tilted V-lines with an attenuation map."""

from typing import Any

import numpy as np

from .._base.arguments import Array
from .._transform.algorithm import invert
from .._transform.kernels import abel_matrix, kernel, kernel_gradient, kernel_hat
from .._transform.projector import adjoint, forward
from .._transform.reconstruction import reconstruct
from ..layouts import Layout, grid

__all__ = [
    "abel_matrix",
    "adjoint",
    "backproject",
    "forward",
    "invert",
    "kernel",
    "kernel_gradient",
    "kernel_hat",
    "layout",
    "project",
    "reconstruct",
]


def layout(size: int) -> dict[str, Any]:
    phi = 2 * np.pi * np.arange(24)[:, None] / 24
    vertex = 12 * np.stack([np.cos(phi), np.sin(phi)], axis=-1)
    axis = -np.stack([np.cos(phi + 0.2), np.sin(phi + 0.2)], axis=-1)
    return {
        "points": grid((size, size), 16 / size),
        "vertex": vertex,
        "axis": axis,
        "angle": np.linspace(0, 0.8, 30),
        "transpose": True,
    }


def project(image: Array, mu: Array, size: int) -> Array:
    return Layout(**layout(size)).project(image, mu)


def backproject(data: Array, mu: Array, size: int) -> Array:
    return Layout(**layout(size)).backproject(data, mu)
