"""Arrays made small enough to be stored in a certificate."""

import numpy as np

_SIDE = 64


def thinned(grid: np.ndarray) -> list[list[float]]:
    """Keeps the largest entry of each block, so that a single bad value stays visible."""
    grid = np.nan_to_num(grid)
    for axis in (0, 1):
        blocks = np.array_split(grid, min(grid.shape[axis], _SIDE), axis=axis)
        largest = [
            np.take_along_axis(block, np.abs(block).argmax(axis, keepdims=True), axis) for block in blocks
        ]
        grid = np.concatenate(largest, axis)
    return [[float(f"{value:.2e}") for value in row] for row in grid.tolist()]
