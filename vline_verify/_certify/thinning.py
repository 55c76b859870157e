"""Arrays made small enough to be stored in a certificate."""

import math

import numpy as np

_SIDE = 64


def thinned(grid: np.ndarray) -> list[list[float]]:
    """Keeps the largest entry of each block, so that a single bad value stays visible."""
    grid = np.nan_to_num(grid)
    for axis in (0, 1):
        # Blocks of different lengths would distort the picture.
        length = math.ceil(grid.shape[axis] / _SIDE)
        blocks = np.split(grid, range(length, grid.shape[axis], length), axis=axis)
        largest = [
            np.take_along_axis(block, np.abs(block).argmax(axis, keepdims=True), axis) for block in blocks
        ]
        grid = np.concatenate(largest, axis)
    return [[float(f"{value:.2e}") for value in row] for row in grid.tolist()]
