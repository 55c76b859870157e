"""Production as a candidate: the eight operations, and `Layout` on tilted V-lines and on the scanners below."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from .._transform.algorithm import invert
from .._transform.kernels import abel_matrix, kernel, kernel_gradient, kernel_hat
from .._transform.projector import adjoint, forward
from .._transform.reconstruction import reconstruct
from ..layouts import Layout, grid, spect_camera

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


_TWO_GAUSSIANS = np.array(
    [(u, 0.36 * np.exp(-(u**2) / 2) + 0.02 * np.exp(-(u**2) / 8)) for u in np.linspace(-4, 4, 33)]
)


def _in_layout(keys: Callable[[int], dict[str, Any]]) -> dict[str, Callable[..., Any]]:
    """With the strictest demands that a layout can make."""

    def declared(size: int) -> dict[str, Any]:
        return keys(size) | {"support": "grid", "transpose": True}

    built = cache(lambda size: Layout(**declared(size)))
    return {
        "layout": declared,
        "project": lambda image, mu, size: built(size).project(image, mu),
        "backproject": lambda data, mu, size: built(size).backproject(data, mu),
    }


def _tilted_v_lines(size: int) -> dict[str, Any]:
    phi = 2 * np.pi * np.arange(24)[:, None] / 24
    vertex = 12 * np.stack([np.cos(phi), np.sin(phi)], axis=-1)
    axis = -np.stack([np.cos(phi + 0.2), np.sin(phi + 0.2)], axis=-1)
    return {
        "points": grid((size, size), 16 / size),
        "vertex": vertex,
        "axis": axis,
        "angle": np.linspace(0, 0.8, 30),
    }


def _collimator(size: int) -> dict[str, Any]:
    views = 0.1 + 2 * np.pi * np.arange(5) / 5
    rows, bins = np.linspace(-3, 3, 3), np.linspace(-5, 5, 6)
    points = grid((size, size, size * 3 // 4), 16 / size)
    return spect_camera(points, views, rows, bins, 13 + np.cos(2 * views), collimator=(0.03, 0.15))


def _events(points: Any, lowest: float, spread: float) -> dict[str, Any]:
    """From a spiral on a sphere around the image, between this height and the pole."""
    k = np.arange(60)
    height, turn = lowest + (1 - lowest) * (k + 0.5) / len(k), np.pi * (3 - np.sqrt(5)) * k
    outward = np.column_stack(
        [np.sqrt(1 - height**2) * np.cos(turn), np.sqrt(1 - height**2) * np.sin(turn), height]
    )
    return {
        "points": points,
        "vertex": 20 * outward,
        "axis": 0.3 * np.sin(np.outer(k, (1, 2, 3))) - outward,
        "angle": 0.35 + 0.2 * np.cos(5 * k),
        "spread": spread,
        "profile": _TWO_GAUSSIANS,
        "normal": outward + 0.4 * np.cos(np.outer(k, (7, 11, 13))),
        "cosine": 2,
        "attenuation": "constant",
    }


layout, project, backproject = _in_layout(_tilted_v_lines).values()
collimator = _in_layout(_collimator)
compton = _in_layout(lambda size: _events(grid((size,) * 3, 16 / size), -1, 0.04))
one_plane = _in_layout(lambda size: _events(grid((size, size), 16 / size) @ np.eye(2, 3), 0.5, 0.02))
