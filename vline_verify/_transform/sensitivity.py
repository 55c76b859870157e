"""The chance that a photon from each pixel is recorded at all, which a list of events cannot show."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._base import arguments
from .._base.arguments import Array
from .._base.errors import InputError
from .._base.progress import listening
from .._geometry.declaration import Declaration
from .layout_projector import LayoutProjector, shaped

SOLID_ANGLE = "solid-angle"
# The detector is cut into at most this many equal parts, each found from several of at most this many events.
_MOST_PARTS, _EVENTS_PER_PART, _MOST_EVENTS = 128, 8, 2**14
# Uniform is wrong if the model varies by this factor between these quantiles of about this many pixels.
_MOST_UNEVEN, _QUANTILES, _PIXELS_TRIED = 1.5, (0.05, 0.95), 4096


def checked_sensitivity(value: ArrayLike | str, layout: Declaration, mu: Array) -> Array:
    if isinstance(value, str):
        if value != SOLID_ANGLE:
            raise InputError(f"sensitivity must be {SOLID_ANGLE!r}, 1 or an array, not {value!r:.40}")
        return _solid_angle(layout, mu)
    array, shape = arguments.finite_array("sensitivity", value), layout.grid.shape
    array = shaped("sensitivity", array, shape) if array.ndim else np.full(shape, array)
    if array.min() < 0 or not array.any():
        raise InputError("sensitivity must be positive somewhere, and negative nowhere")
    return array


def escape(layout: Declaration, mu: Array) -> Array:
    """The share of each pixel's photons that attenuation lets through, or NaN if no datum sees the pixel."""
    if not mu.any():
        return np.ones(layout.grid.shape)
    with listening(None):
        through, emitted = (
            LayoutProjector(layout, medium).backproject(np.ones(layout.data_shape)) for medium in (mu, 0)
        )
    return np.divide(through, emitted, out=np.full_like(through, np.nan), where=emitted > 0)


def wrongly_uniform(sensitivity: Array, layout: Declaration, escaping: Array) -> str | None:
    pixels = np.flatnonzero(~np.isnan(escaping) & (sensitivity > 0))
    if not pixels.size or np.ptp(sensitivity.flat[pixels]):
        return None
    # The golden ratio keeps the sample from falling into one row or slice.
    pixels = pixels[(np.arange(_PIXELS_TRIED) * (math.sqrt(5) - 1) / 2 % 1 * len(pixels)).astype(int)]
    chances = escaping.flat[pixels]
    remedy = "the backprojection of ones through all of the scanner's bins"
    if layout.angle is not None:
        points = layout.grid.points().reshape(-1, layout.dimension)[pixels]
        chances = chances * _subtended(_detector(layout), points)
        remedy = f"sensitivity={SOLID_ANGLE!r} (--sensitivity {SOLID_ANGLE}), or a measured map"
    low, high = np.quantile(chances, _QUANTILES)
    if high <= _MOST_UNEVEN * low:
        return None
    return (
        f"the sensitivity is uniform, but by distance and attenuation some pixels are seen only {low / high:.2g} "
        f"times as well as others, so sources near the detector come out too strong. Pass {remedy}."
    )


def _solid_angle(layout: Declaration, mu: Array) -> Array:
    """The response of the layout to a photon, summed over all cones from all parts of the detector. Its mean is 1."""
    if layout.angle is None:
        raise InputError(
            f"sensitivity {SOLID_ANGLE!r} is for cones and V-lines, and this layout has rays. For those, "
            "backproject ones through all of the scanner's bins"
        )
    detector, grid = _detector(layout), layout.grid
    chances = _subtended(detector, grid.points().reshape(-1, layout.dimension)).reshape(grid.shape)
    chances *= np.nan_to_num(escape(detector, mu))
    if not chances.any():
        raise InputError("the detector subtends no solid angle at any pixel; check normal, mu and the units")
    return chances / chances.mean()


def _detector(layout: Declaration) -> Declaration:
    """Equal parts of the region that the vertices fill, each as a cone that is wide enough to see the whole grid.

    The vertices themselves would not do: they crowd where the source is near.
    """
    events = layout.rows(slice(None, None, math.ceil(len(layout.weight) / _MOST_EVENTS)))
    chosen, owner = _spread_out(
        events.vertex, min(_MOST_PARTS, math.ceil(len(events.weight) / _EVENTS_PER_PART))
    )
    sums = np.stack([np.bincount(owner, coordinate) for coordinate in events.vertex.T], axis=1)
    centres, parts, ones = sums / np.bincount(owner)[:, None], events.rows(chosen), np.ones(len(chosen))
    inward = layout.grid.centre - centres
    distance = np.linalg.norm(inward, axis=1, keepdims=True)
    axis = np.divide(inward, distance, out=parts.axis.copy(), where=distance > 0)
    return replace(
        parts, vertex=centres, axis=axis, angle=0 * ones, spread=np.pi * ones, weight=ones, profile=None
    )


def _spread_out(points: Array, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Up to `count` of the points, each the farthest from those before, and which of them is nearest to each point."""
    chosen: list[int] = []
    owner, nearest = np.zeros(len(points), int), np.full(len(points), np.inf)
    while len(chosen) < count and nearest.any():
        farthest = int(nearest.argmax())
        distances = np.linalg.norm(points - points[farthest], axis=1)
        owner[distances < nearest] = len(chosen)
        nearest = np.minimum(nearest, distances)
        chosen.append(farthest)
    return np.array(chosen), owner


def _subtended(detector: Declaration, points: Array) -> Array:
    """Σ |n̂·ω|^cosine ℓ^(power − d + 1) over the parts, with ℓ in pixels and at least half of one."""
    total, pitch = np.zeros(len(points)), detector.grid.pitch
    for k, vertex in enumerate(detector.vertex):
        offsets = (points - vertex) / pitch
        distances = np.maximum(np.sqrt(np.einsum("ij,ij->i", offsets, offsets)), 0.5)
        term = distances ** (detector.power - detector.dimension + 1)
        if detector.normal is not None:
            term *= np.abs(offsets @ detector.normal[k] / distances) ** detector.cosine
        total += term
    return total
