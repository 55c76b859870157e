"""Declarations of the usual geometries. Each returns a dict, and passes further keys of a layout on."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import arguments
from .._base.arguments import Array
from .._base.errors import InputError
from .declaration import MAX_POINTS


def grid(shape: Sequence[int], pitch: ArrayLike = 1.0, centre: ArrayLike = 0.0) -> Array:
    """The `points` of an image whose index k runs along coordinate k, with its middle at `centre`.

    `pitch` and `centre` are one number or one for each axis; a negative pitch reverses its axis. For an image
    indexed [y, x] or [z, y, x], reverse the coordinates: ``grid(shape)[..., ::-1]``.
    """
    if np.shape(shape) not in ((2,), (3,)):
        raise InputError(f"shape must have 2 or 3 entries, not {shape!r:.40}")
    counts = np.array([arguments.integer("shape", count, 2, MAX_POINTS) for count in shape])
    if counts.prod(dtype=float) > MAX_POINTS:
        raise InputError(f"shape {tuple(shape)} exceeds the limit of {MAX_POINTS:,} points")
    middle, steps, shift = arguments.broadcast(shape=(counts - 1) / 2, pitch=pitch, centre=centre)
    return (np.moveaxis(np.indices(counts.tolist()), 0, -1) - middle) * steps + shift


def parallel_beam(points: ArrayLike, angles: ArrayLike, bins: ArrayLike, **keys: Any) -> dict[str, Any]:
    """Parallel rays in the plane, with data of shape (len(angles), len(bins)).

    In the view at the angle θ, bin s sees the line x cos θ + y sin θ = s, and photons travel along
    (−sin θ, cos θ) to a detector just beyond the grid. Add π to the angles and negate the bins for the other side.
    """
    points = arguments.finite_array("points", points)
    theta = arguments.finite_array("angles", angles).reshape(-1, 1, 1)
    offsets = arguments.finite_array("bins", bins).reshape(-1, 1)
    if points.shape[-1:] != (2,) or not points.size:
        raise InputError(f"points must have shape (*image shape, 2), not {points.shape}")
    across = np.concatenate([np.cos(theta), np.sin(theta)], axis=-1)
    outward = np.concatenate([-np.sin(theta), np.cos(theta)], axis=-1)
    distance = 1.25 * np.linalg.norm(points, axis=-1).max()
    return {"points": points, "vertex": offsets * across + distance * outward, "axis": -outward} | keys


def circle(radius: float, vertices: int, steps: int, half_width: int, **keys: Any) -> dict[str, Any]:
    """The paper's geometry, as `forward` has it: data (P, Q+1), an image (2M+1, 2M+1) and a constant μ."""
    radius, half_width = arguments.positive("radius", radius), arguments.grid_size("half_width", half_width)
    vertices, steps = arguments.grid_size("vertices", vertices), arguments.grid_size("steps", steps)
    phi = 2 * np.pi * np.arange(vertices)[:, None] / vertices
    outward = np.stack([np.cos(phi), np.sin(phi)], axis=-1)
    return {
        "points": grid((2 * half_width + 1,) * 2, radius / half_width),
        "vertex": radius * outward,
        "axis": -outward,
        "angle": np.arcsin(np.arange(steps + 1) / steps),
        "attenuation": "constant",
    } | keys


def event_list(
    points: ArrayLike, scattered: ArrayLike, absorbed: ArrayLike, angle: ArrayLike, **keys: Any
) -> dict[str, Any]:
    """A Compton camera's events: where each photon was scattered, where absorbed, and the scattering angle."""
    first, second = arguments.broadcast(scattered=scattered, absorbed=absorbed)
    return {"points": points, "vertex": first, "axis": first - second, "angle": angle} | keys
