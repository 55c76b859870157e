"""Declarations of the usual geometries. Each returns a dict, and passes further keys of a layout on.

The worker lends them to a candidate's own environment, so they need only Python 3.8 and NumPy.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Sequence

import numpy as np

from .._base import arguments
from .._base.arguments import MAX_POINTS, Array
from .._base.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = ["circle", "event_list", "grid", "parallel_beam", "spect_camera"]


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
    return {"points": points, "vertex": offsets * across + distance * outward, "axis": -outward, **keys}


def spect_camera(
    points: ArrayLike,
    angles: ArrayLike,
    rows: ArrayLike,
    bins: ArrayLike,
    radius: ArrayLike,
    collimator: ArrayLike | None = None,
    **keys: Any,
) -> dict[str, Any]:
    """A parallel-hole camera that turns about the z axis, with data of shape (len(angles), len(rows), len(bins)).

    In the view at the angle θ, the row z and the bin s see the line x cos θ + y sin θ = s at the height z, and
    photons travel along (−sin θ, cos θ, 0), as in `parallel_beam`.

    Parameters
    ----------
    radius : the distance from the z axis to the collimator's face; one number, or one for each view.
    collimator : (a, b), for a Gaussian blur with the deviation σ = aℓ + b at the distance ℓ from that face.
        A full width at half maximum is 2.355 σ. Without it the rays are thin.
    """
    points = arguments.finite_array("points", points)
    if points.shape[-1:] != (3,) or not points.size:
        raise InputError(f"points must have shape (*image shape, 3), not {points.shape}")
    theta = arguments.finite_array("angles", angles).reshape(-1, 1, 1, 1)
    heights = arguments.finite_array("rows", rows).reshape(-1, 1, 1)
    offsets = arguments.finite_array("bins", bins).reshape(-1, 1)
    orbit = arguments.finite_array("radius", radius).reshape(-1, 1, 1, 1)
    if len(orbit) not in (1, len(theta)):
        raise InputError(
            f"radius must be one number or one for each of the {len(theta)} views, not {len(orbit)}"
        )
    if (orbit <= 0).any():
        raise InputError(f"radius must be positive, not {orbit.min():g}")
    if len(theta) * len(heights) * len(offsets) > MAX_POINTS:
        shape = len(theta), len(heights), len(offsets)
        raise InputError(
            f"angles, rows and bins give the shape {shape}, past the limit of {MAX_POINTS:,} data"
        )
    x, y, z = np.eye(3)
    across, outward = np.cos(theta) * x + np.sin(theta) * y, np.cos(theta) * y - np.sin(theta) * x
    camera = {"points": points, "vertex": offsets * across + orbit * outward + heights * z, "axis": -outward}
    if collimator is not None:
        camera["blur"] = _variance_terms(collimator)
    return {**camera, **keys}


def _variance_terms(collimator: ArrayLike) -> Array:
    terms = arguments.finite_array("collimator", collimator)
    if terms.shape != (2,):
        raise InputError(
            f"collimator must be the two numbers (a, b) of σ = aℓ + b, but has shape {terms.shape}"
        )
    a, b = terms
    return np.array([b * b, 2 * a * b, a * a])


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
        **keys,
    }


def event_list(
    points: ArrayLike, scattered: ArrayLike, absorbed: ArrayLike, angle: ArrayLike, **keys: Any
) -> dict[str, Any]:
    """A Compton camera's events: where each photon was scattered, where absorbed, and the scattering angle."""
    # A NaN passes, so that `usable_events` can leave its event out.
    first, second = arguments.broadcast(arguments.float_array, scattered=scattered, absorbed=absorbed)
    return {"points": points, "vertex": first, "axis": first - second, "angle": angle, **keys}
