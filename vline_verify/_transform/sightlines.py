"""The mean of a map along the line from one vertex to each voxel. Positions are indices, as in `rays`.

Each voxel belongs to the axis along which it lies farthest from the vertex. For each side of each axis, a fan of
rays through the centres of the last plane sums the map by Joseph's method, plane after plane, and the voxels
interpolate between those sums. On every plane the rays form a grid, so both interpolations go axis by axis.
"""

import math

import numpy as np

from .._base.arguments import Array
from .._base.compiling import compiled

_compiled = compiled(fastmath={"contract"})


def turned_maps(bordered: Array) -> tuple[np.ndarray, ...]:
    """The bordered map with each of its axes first."""
    return tuple(np.ascontiguousarray(np.moveaxis(bordered, axis, 0), np.float32) for axis in range(3))


@_compiled
def fill_means(maps: tuple[np.ndarray, ...], vertex: Array, places: np.ndarray, means: np.ndarray) -> None:
    """The voxel (i, j, k) is written to means[places[0, i] + places[1, j] + places[2, k]], unless it adjoins the vertex."""
    for axis in range(3):
        u, v = (1 if axis == 0 else 0), (1 if axis == 2 else 2)
        for sign in -1, 1:
            start = vertex[axis], vertex[u], vertex[v]
            _sweep(maps[axis], start, sign, (places[axis], places[u], places[v]), means)


@_compiled
def _sweep(
    mu: np.ndarray, vertex: tuple[float, float, float], sign: int, places: tuple, means: np.ndarray
) -> None:
    planes, rows, columns = mu.shape[0] - 3, mu.shape[1] - 3, mu.shape[2] - 3
    last = planes if sign > 0 else 1
    far = sign * (last - vertex[0])
    if far < 1:
        return
    count = min(planes, int(far + 0.5) + 1)
    near = max(far - count + 1, 1.0)
    first_row, ray_rows = _fan(vertex[1], rows, near, far)
    first_column, ray_columns = _fan(vertex[2], columns, near, far)
    if ray_rows < 2 or ray_columns < 2:
        return
    sums, stretched = (
        np.zeros((ray_rows, ray_columns), np.float32),
        np.empty((rows + 3, ray_columns), np.float32),
    )
    line, room = np.empty(ray_columns, np.float32), max(columns + 1, ray_columns)
    lower, share = np.empty(room, np.uint32), np.empty(room, np.float32)
    for remaining in range(count - 1, -1, -1):
        plane, ahead = last - sign * remaining, far - remaining
        # On this plane the ray (a, b) lies in the row top + a·scale and the column left + b·scale.
        scale = max(ahead, 1e-3) / far
        top = vertex[1] + (first_row - vertex[1]) * scale
        left = vertex[2] + (first_column - vertex[2]) * scale
        b_start, b_stop = _crossing(left, scale, columns, ray_columns)

        if ahead >= 1:
            k_start, k_stop = _owned(vertex[2], ahead, columns)
            for k in range(k_start, k_stop):
                lower[k], share[k] = _between((k - left) / scale, 0, ray_columns - 1)
            j_start, j_stop = _owned(vertex[1], ahead, rows)
            for j in range(j_start, j_stop):
                a, part = _between((j - top) / scale, 0, ray_rows - 1)
                for b in range(np.uint64(b_start), np.uint64(b_stop)):
                    line[b] = sums[a, b] + part * (sums[a + 1, b] - sums[a, b])
                place, own, inverse = places[0][plane] + places[1][j], mu[plane, j], np.float32(1 / ahead)
                for k in range(np.uint64(k_start), np.uint64(k_stop)):
                    before = _interpolated(line, lower[k], share[k])
                    means[np.uint64(place + places[2][k])] = (before + np.float32(0.5) * own[k]) * inverse

        a_start, a_stop = _crossing(top, scale, rows, ray_rows)
        if a_start >= a_stop:
            continue
        for b in range(b_start, b_stop):
            lower[b], share[b] = _in_map(left + b * scale, vertex[2], columns)
        j_start = _in_map(top + a_start * scale, vertex[1], rows)[0]
        for j in range(j_start, _in_map(top + (a_stop - 1) * scale, vertex[1], rows)[0] + 2):
            source, target = mu[plane, j], stretched[j]
            for b in range(np.uint64(b_start), np.uint64(b_stop)):
                target[b] = _interpolated(source, lower[b], share[b])
        length = np.float32(min(ahead + 0.5, 1.0))
        for a in range(a_start, a_stop):
            j, part = _in_map(top + a * scale, vertex[1], rows)
            for b in range(np.uint64(b_start), np.uint64(b_stop)):
                sums[a, b] += length * (stretched[j, b] + part * (stretched[j + 1, b] - stretched[j, b]))


@_compiled
def _fan(vertex: float, count: int, near: float, far: float) -> tuple[int, int]:
    """Along one axis: where the first ray meets the last plane, and the number of rays that the voxels need."""
    low = max(min(1 - vertex, (1 - vertex) * far / near), -far)
    high = min(max(count - vertex, (count - vertex) * far / near), far)
    first = math.floor(vertex + low)
    return first, math.floor(vertex + high) + 2 - first


@_compiled
def _owned(vertex: float, ahead: float, count: int) -> tuple[int, int]:
    """The voxels of a row that lie no farther aside than ahead. Rounding must leave none between two sweeps."""
    start = max(math.ceil(vertex - ahead - 1e-5), 1)
    return start, max(min(math.floor(vertex + ahead + 1e-5), count) + 1, start)


@_compiled
def _crossing(first: float, scale: float, count: int, rays: int) -> tuple[int, int]:
    """The rays within a step of the outer centres."""
    start = max(math.ceil(-first / scale - 1e-5), 0)
    return start, max(min(math.floor((count + 1 - first) / scale + 1e-5) + 1, rays), start)


@_compiled
def _in_map(position: float, vertex: float, count: int) -> tuple[int, np.float32]:
    """No line to a voxel leaves the grid. So the map fades only at faces by which lines enter, and else goes on."""
    low, high = (0 if vertex < 0.5 else 1), (count + 1 if vertex > count + 0.5 else count)
    return _between(position, low, high)


@_compiled
def _between(position: float, low: int, high: int) -> tuple[int, np.float32]:
    """The lower neighbour within low … high, and the distance from it."""
    position = min(max(position, low), high)
    lower = min(int(position), high - 1)
    return lower, np.float32(position - lower)


@_compiled
def _interpolated(line: np.ndarray, lower: np.uint32, share: np.float32) -> np.float32:
    return line[lower] + share * (line[np.uint64(lower) + np.uint64(1)] - line[lower])
