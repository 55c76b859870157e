"""The mean of a map along the line from one vertex to each voxel. Positions are indices, as in `rays`.

Each voxel belongs to the axis along which it lies farthest from the vertex. For each side of each axis, a fan of
rays through the centres of the last plane sums the map by Joseph's method, plane after plane, and the voxels
interpolate between those sums. On every plane the rays form a grid, so each interpolation mixes whole rows,
transposes, and mixes rows again. A voxel of a plane is (j, k), and a ray is (a, b).
"""

import math
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import Array
from .._base.compiling import inlined, kernel
from . import lanes

# Rows are worked on in whole blocks, so every array has some to spare.
_BLOCK = (0,) * 16
_ORDERS = [0, 1, 2], [1, 0, 2], [2, 0, 1]


class Side(NamedTuple):
    """Along one axis of the planes: the vertex, the voxels' number, where the first ray ends, and the rays' number."""

    vertex: float
    voxels: int
    first: int
    rays: int

    @classmethod
    def of(cls, vertex: float, voxels: int, near: float, far: float) -> "Side":
        low = max(min(1 - vertex, (1 - vertex) * far / near), -far)
        high = min(max(voxels - vertex, (voxels - vertex) * far / near), far)
        first = math.floor(vertex + low)
        return cls(vertex, voxels, first, math.floor(vertex + high) + 2 - first)


class Room(NamedTuple):
    # Indexed [b, a].
    sums: np.ndarray
    # A plane halfway between voxels and rays, indexed [a, k] and [k, a], and then a row of voxels.
    ray_rows: np.ndarray
    voxel_rows: np.ndarray
    line: np.ndarray


class _Memory:
    """Used again for each sweep, since fresh pages would cost as much as the sweep itself."""

    def __init__(self) -> None:
        self._values = np.zeros(0, np.float32)

    def room(self, rows: Side, columns: Side) -> Room:
        """Each row begins a line of the processor's cache."""
        block = len(_BLOCK)
        a, k = ((count // block + 3) * block for count in (rows.rays, columns.voxels))
        sizes = columns.rays * a, a * k, k * a, k
        if len(self._values) < sum(sizes):
            values = np.zeros(2 * sum(sizes), np.float32)
            self._values = values[-(values.ctypes.data // values.itemsize) % block :]
        sums, ray_rows, voxel_rows, line = (
            self._values[stop - size : stop] for size, stop in zip(sizes, accumulate(sizes), strict=True)
        )
        sums[:] = 0
        return Room(sums.reshape(-1, a), ray_rows.reshape(a, k), voxel_rows.reshape(k, a), line)


class Sightlines:
    def __init__(self, bordered: Array, places: list[np.ndarray]) -> None:
        """The voxel (i, j, k) has the place places[0][i] + places[1][j] + places[2][k] among the means."""
        self._places, self._counts = places, [length - 3 for length in bordered.shape]
        spare = (0, 0), (0, 0), (0, len(_BLOCK))
        self._maps = [
            np.pad(bordered.transpose(order).astype(np.float32, order="C"), spare) for order in _ORDERS
        ]

    def means(self, vertices: Array, size: int) -> Iterator[np.ndarray]:
        """For each vertex in turn, in one array. What it holds for the voxels that adjoin the vertex means nothing."""
        means, memory = np.zeros(size, np.float32), _Memory()
        for vertex in vertices.tolist():
            self._fill(vertex, memory, means)
            yield means

    def _fill(self, vertex: list[float], memory: _Memory, means: np.ndarray) -> None:
        for mu, (axis, *others) in zip(self._maps, _ORDERS, strict=True):
            planes, places = self._counts[axis], tuple(self._places[k] for k in (axis, *others))
            for sign, far in (1, planes - vertex[axis]), (-1, vertex[axis] - 1):
                if far < 1:
                    continue
                near = max(far - planes + 1, 1.0)
                rows, columns = (Side.of(vertex[k], self._counts[k], near, far) for k in others)
                if rows.rays > 1 and columns.rays > 1:
                    _sweep(mu, sign, far, rows, columns, memory.room(rows, columns), places, means)


@kernel
def _sweep(
    mu: np.ndarray,
    sign: int,
    far: float,
    rows: Side,
    columns: Side,
    room: Room,
    places: tuple,
    means: np.ndarray,
) -> None:
    """The last plane lies `far` steps from the vertex, in the direction `sign`."""
    planes = len(mu) - 3
    for remaining in range(min(planes - 1, int(far + 0.5)), -1, -1):
        plane, ahead = (planes - remaining if sign > 0 else 1 + remaining), far - remaining
        spacing = max(ahead, 1e-3) / far
        if ahead >= 1:
            _read_sums(mu[plane], ahead, spacing, rows, columns, room, places, means[places[0][plane] :])
        _add_plane(mu[plane], min(ahead + 0.5, 1.0), spacing, rows, columns, room)


@inlined
def _add_plane(mu: np.ndarray, length: float, spacing: float, rows: Side, columns: Side, room: Room) -> None:
    top, a_start, a_stop = _crossing(rows, spacing)
    left, b_start, b_stop = _crossing(columns, spacing)
    if a_start == a_stop or b_start == b_stop:
        return
    k_start = _in_map(left + b_start * spacing, columns)[0]
    k_count = _in_map(left + (b_stop - 1) * spacing, columns)[0] + 2 - k_start
    a_blocks = _blocks(a_stop - a_start)
    # A ray past a_stop gains 0 if it has yet to enter the grid, and is not read again if it has left.
    for a in range(a_blocks * len(_BLOCK)):
        j, share = _in_map(top + (a_start + a) * spacing, rows)
        for block in range(_blocks(k_count)):
            lanes.store(room.ray_rows[a], block, _mixed(mu[j, k_start:], mu[j + 1, k_start:], share, block))
    _transpose(room.ray_rows, room.voxel_rows, a_blocks * len(_BLOCK), k_count)
    for b in range(b_start, b_stop):
        k, share = _in_map(left + b * spacing, columns)
        k -= k_start
        for block in range(a_blocks):
            layer = _mixed(room.voxel_rows[k], room.voxel_rows[k + 1], share, block)
            lanes.add_to(room.sums[b, a_start:], block, length * layer)


@inlined
def _read_sums(
    mu: np.ndarray,
    ahead: float,
    spacing: float,
    rows: Side,
    columns: Side,
    room: Room,
    places: tuple,
    means: np.ndarray,
) -> None:
    """The sums end before this plane, and half of a voxel's own value completes them."""
    top, a_start, a_stop = _crossing(rows, spacing)
    left = _crossing(columns, spacing)[0]
    (j_start, j_stop), (k_start, k_stop) = _owned(rows, ahead), _owned(columns, ahead)
    if a_stop - a_start < 2 or k_start == k_stop:
        return
    for k in range(k_stop - k_start):
        b, share = _between((k_start + k - left) * (1 / spacing), 0, columns.rays - 1)
        for block in range(_blocks(a_stop - a_start)):
            sums = _mixed(room.sums[b, a_start:], room.sums[b + 1, a_start:], share, block)
            lanes.store(room.voxel_rows[k], block, sums)
    _transpose(room.voxel_rows, room.ray_rows, k_stop - k_start, a_stop - a_start)
    for j in range(j_start, j_stop):
        a, share = _between((j - top) * (1 / spacing) - a_start, 0, a_stop - a_start - 1)
        for block in range(_blocks(k_stop - k_start)):
            sums = _mixed(room.ray_rows[a], room.ray_rows[a + 1], share, block)
            lanes.store(
                room.line, block, (sums + 0.5 * lanes.load(mu[j, k_start:], block, _BLOCK)) * (1 / ahead)
            )
        row, offsets = means[places[1][j] :], places[2][k_start:k_stop]
        for k in range(len(offsets)):
            row[offsets[k]] = room.line[k]


@inlined
def _crossing(side: Side, spacing: float) -> tuple[float, int, int]:
    """Where the first ray meets the plane, and the range of rays within a step of the outer centres."""
    first = side.vertex + (side.first - side.vertex) * spacing
    start = max(math.ceil(-first / spacing - 1e-5), 0)
    stop = min(math.floor((side.voxels + 1 - first) / spacing + 1e-5) + 1, side.rays)
    return first, start, max(stop, start)


@inlined
def _owned(side: Side, ahead: float) -> tuple[int, int]:
    """The voxels that lie no farther aside than ahead. Rounding must leave none between two sweeps."""
    start = max(math.ceil(side.vertex - ahead - 1e-5), 1)
    return start, max(min(math.floor(side.vertex + ahead + 1e-5), side.voxels) + 1, start)


@inlined
def _in_map(position: float, side: Side) -> tuple[int, float]:
    """No line to a voxel leaves the grid. So the map fades only at faces by which lines enter, and else goes on."""
    low, high = (0 if side.vertex < 0.5 else 1), side.voxels + (1 if side.vertex > side.voxels + 0.5 else 0)
    return _between(position, low, high)


@inlined
def _between(position: float, low: int, high: int) -> tuple[int, float]:
    """The lower neighbour within low … high, and the distance from it."""
    position = min(max(position, low), high)
    lower = min(int(position), high - 1)
    return lower, position - lower


@inlined
def _blocks(count: int) -> int:
    return (count + len(_BLOCK) - 1) // len(_BLOCK)


@inlined
def _mixed(first: np.ndarray, second: np.ndarray, share: float, block: int) -> Any:
    low = lanes.load(first, block, _BLOCK)
    return low + share * (lanes.load(second, block, _BLOCK) - low)


@inlined
def _transpose(source: np.ndarray, target: np.ndarray, rows: int, columns: int) -> None:
    for i in range(0, rows, lanes.SQUARE_EDGE):
        for j in range(0, columns, lanes.SQUARE_EDGE):
            lanes.transpose_square(source, target, i, j)
