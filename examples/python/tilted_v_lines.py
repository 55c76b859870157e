"""V-lines whose axes miss the centre, through an attenuation map, in plain NumPy. Lengths are in cm.

Each branch is sampled about once a pixel in the bilinear image and map.

    vline-verify certify examples/python/tilted_v_lines.py
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

WIDTH = 16.0  # of the square image
RADIUS = 12.0  # of the circle of vertices, which lies outside the square
AZIMUTHS = np.linspace(0, 2 * np.pi, 36, endpoint=False)[:, None]
HEADINGS = AZIMUTHS + np.pi + 0.2  # each axis is turned 0.2 radians from the inward normal
HALF_ANGLES = np.linspace(0.05, 0.7, 12)


def layout(size: int) -> dict:
    """Declare an image indexed [x, y], and data with a row for each vertex and a column for each half angle."""
    centres = (np.arange(size) - (size - 1) / 2) * WIDTH / size
    return {
        "points": np.stack(np.meshgrid(centres, centres, indexing="ij"), axis=-1),
        "vertex": RADIUS * _unit(AZIMUTHS),
        "axis": _unit(HEADINGS),
        "angle": HALF_ANGLES,
        "transpose": True,
    }


def project(image: Array, mu: Array, size: int) -> Array:
    """Return the sum of the two branches of each V-line."""
    return sum((weights * image.ravel()[pixels]).sum(axis=(0, -1)) for pixels, weights in _branches(mu, size))


def backproject(data: Array, mu: Array, size: int) -> Array:
    """Return the transpose of `project`, applied to the data."""
    return sum(
        np.bincount(pixels.ravel(), (weights * data[..., None]).ravel(), size**2)
        for pixels, weights in _branches(mu, size)
    ).reshape(size, size)


def _branches(mu: Array, size: int) -> Iterator[tuple[NDArray[np.intp], Array]]:
    """Yield each branch's pixels and their weights, with the shape (4, vertices, half angles, samples)."""
    pitch = WIDTH / size
    lengths = np.arange(pitch / 2, RADIUS + WIDTH / np.sqrt(2), pitch)[:, None]
    for side in (1, -1):
        directions = _unit(HEADINGS + side * HALF_ANGLES)
        samples = RADIUS * _unit(AZIMUTHS)[..., None, :] + lengths * directions[..., None, :]
        pixels, shares = _bilinear(samples / pitch + (size - 1) / 2, size)
        steps = pitch * (shares * mu.ravel()[pixels]).sum(axis=0)
        # A sample lies in the middle of its step, so its photons cross only half of that step.
        depths = np.cumsum(steps, axis=-1) - steps / 2
        yield pixels, shares * (pitch * np.exp(-depths))


def _bilinear(indices: Array, size: int) -> tuple[NDArray[np.intp], Array]:
    """Return the four pixels around each fractional index, and their shares. Outside the image those are 0."""
    x, y = np.moveaxis(indices, -1, 0)
    pixels, shares = [], []
    for i in (np.floor(x), np.floor(x) + 1):
        for j in (np.floor(y), np.floor(y) + 1):
            inside = (i >= 0) & (i < size) & (j >= 0) & (j < size)
            pixels.append(inside * (i * size + j))
            shares.append(inside * (1 - abs(x - i)) * (1 - abs(y - j)))
    return np.array(pixels, dtype=np.intp), np.array(shares)


def _unit(angles: Array) -> Array:
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)
