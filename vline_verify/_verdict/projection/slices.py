"""Rays that keep to one plane of the grid, as the rows of a SPECT camera do.

All samples of such a ray lie equally far from the nearest slice. So a method's error there does not average out, and
depends on luck: it is 0 at a size where the rows meet the slices, and large at the next.
"""

import numpy as np

from ..._base.arguments import Array
from .model import Move, Sample

# In pixels over the field's diameter: the distance from the slices hardly changes along such a ray.
_DRIFT = 0.25
# A smaller share of the rays does not show in the error of all.
_SHARE = 0.2
# In pixels. Nearer than this to a slice a ray meets it, and nearer to the middle between two it has no nearest one.
_ROUNDING = 0.01


def offsets(sample: Sample) -> Array:
    """From each ray to the nearest slice across each axis, in pixels. It is 0 for a ray that does not keep to one plane."""
    layout, grid = sample.layout, sample.scanner.layout.grid
    if layout.angle is not None:
        return np.zeros((len(sample.rows), len(grid.counts)))
    places = (layout.vertex + sample.middle[0, :, None] * layout.axis - grid.origin) @ grid.to_index
    level = 2 * sample.scanner.radius * np.abs(layout.axis @ grid.to_index) < _DRIFT
    found = np.rint(places) - places
    return found * (level & (np.abs(found) > _ROUNDING))


def axes_between_slices(sample: Sample) -> list[int]:
    return np.flatnonzero((offsets(sample) != 0).mean(axis=0) > _SHARE).tolist()


def _displaced(sample: Sample, axis: int, pixels: Array) -> Sample:
    return sample.changed(
        vertex=sample.layout.vertex + pixels[:, None] * sample.scanner.layout.grid.steps[axis]
    )


def to_nearest_slice(axis: int, way: int) -> Move:
    """Rays midway between two slices go this way, if they are few. Rounding most of them one way is a bias of half a pixel."""

    def move(sample: Sample) -> Sample:
        pixels = offsets(sample)[:, axis]
        midway = np.abs(pixels) > 0.5 - _ROUNDING
        return _displaced(sample, axis, np.where(midway, way / 2 * (midway.mean() < 0.5), pixels))

    return move


def by_interpolation(axis: int, direction: int) -> Move:
    """By the standard deviation √(t(1 − t)) of linear interpolation between two slices."""

    def move(sample: Sample) -> Sample:
        shares = np.abs(offsets(sample)[:, axis])
        return _displaced(sample, axis, direction * np.sqrt(shares * (1 - shares)))

    return move


def stacks(sample: Sample) -> np.ndarray:
    """A number for each datum. Rays that lie above each other in the slices share it, since they are rounded alike."""
    layout, scanner = sample.layout, sample.scanner
    if layout.angle is not None or scanner.cylinder is None:
        return np.arange(len(sample.rows))
    across = np.delete(scanner.layout.grid.to_index, scanner.cylinder, axis=1)
    traces = np.hstack([layout.vertex @ across, scanner.radius * layout.axis @ across]) / _ROUNDING
    return np.unique(np.rint(traces), axis=0, return_inverse=True)[1].ravel()
