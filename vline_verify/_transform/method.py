"""What the ways of computing a layout's data have in common. Lengths are in pitches."""

import numpy as np

from .._base.arguments import Array
from .._geometry.declaration import Declaration
from .cache import split
from .rays import BORDER, Medium

# About 10 ms of work: short enough to share out evenly and to interrupt.
SAMPLES_PER_PART = 4e6


class Method:
    """Works on the image with a border of zeros, unless it stores it otherwise."""

    # The data, in portions for the threads.
    parts: list[np.ndarray]

    def __init__(self, layout: Declaration, medium: Medium) -> None:
        self.layout, self.medium = layout, medium
        self.shape = tuple(count + sum(BORDER) for count in layout.grid.counts)

    def stored(self, image: Array) -> Array:
        """As a flat array with `shape`'s number of entries."""
        return np.pad(image.reshape(self.layout.grid.counts), BORDER).ravel()

    def restored(self, stored: Array) -> Array:
        """The transpose of `stored`."""
        return stored.reshape(self.shape)[(slice(BORDER[0], -BORDER[1]),) * len(self.shape)]

    def apply(self, transpose: bool, stored: Array, data: Array, rows: np.ndarray) -> Array:
        """Returns these data, which come as zeros. Or adds their transpose to the image."""
        raise NotImplementedError

    def _indices(self, points: Array) -> Array:
        """Into the bordered image."""
        grid = self.layout.grid
        return (points - grid.origin) / grid.pitch @ self.medium.to_index + BORDER[0]


def portions(chosen: np.ndarray, length: float) -> list[np.ndarray]:
    rows = np.flatnonzero(chosen)
    return [rows[run.start : run.stop] for run in split(len(rows), 1, length)]


def cosine_of(layout: Declaration) -> int:
    return 0 if layout.normal is None else layout.cosine


def in_frame(frames: Array, vectors: Array) -> Array:
    return np.einsum("ijk,ik->ij", frames, vectors)
