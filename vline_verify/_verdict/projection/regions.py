"""The region of the grid that must be right, its borders, and the field that smooth phantoms fill within it."""

from collections.abc import Mapping

import numpy as np
from scipy import ndimage, spatial

from ..._base.arguments import Array, Mask
from ..._geometry.declaration import Declaration
from ..._geometry.grid import Grid
from ..scanner import Scanner

# Parts of a region, besides its faces. Of the data of the first, every one is compared.
EVERYTHING, CORNERS = "everything", "corners"
# An axis of up to 8 pixels counts to its outer edges, or a phantom would be 0 in too many of them.
_THIN = 4
# The beams turn about an axis if they run along it this much less than along the others, in the mean square.
_TURNING = 0.5
# An axis is fixed if it grows less than this while `size` trebles or more.
_LEAST_GROWTH = 1.5
# In pixels. A method cannot place mass nearer than this to a vertex with a singular weight.
NEAR = 3
# In pixels from the tip. A crude method smears a smaller corner too much.
_CORNER_DEPTH = 4


def scanners(layouts: Mapping[int, Declaration], usual: int) -> dict[int, Scanner]:
    """The field is chosen at the size `usual`, so that it is the same at all."""
    grid, coarsest = layouts[usual].grid, layouts[min(layouts)].grid
    fixed = tuple(
        k
        for k, counts in enumerate(zip(coarsest.counts, grid.counts, strict=True))
        if counts[1] < _LEAST_GROWTH * counts[0]
    )
    cylinder = _cylinder_axis(layouts[usual])
    middle, shares = _field_within(layouts[usual])
    return {size: _scanner(layout, middle, shares, cylinder, fixed) for size, layout in layouts.items()}


def half_counts(grid: Grid) -> Array:
    counts = np.array(grid.counts)
    return np.maximum((counts - 1) / 2, np.minimum(counts / 2, _THIN))


def gauge(coordinates: list[Array], cylinder: int | None) -> Array:
    """1 on the unit circle, or on the unit cylinder along one axis."""
    across = np.sqrt(sum(each**2 for k, each in enumerate(coordinates) if k != cylinder))
    return across if cylinder is None else np.maximum(across, np.abs(coordinates[cylinder]))


def field_coordinates(scanner: Scanner) -> list[Array]:
    """Of the entries along each axis of the grid, from −1 to 1 across the field. They broadcast to its counts."""
    grid = scanner.layout.grid
    middle = (scanner.centre - grid.origin) @ grid.to_index
    indices = np.indices(grid.counts, sparse=True)
    return [(index - at) / half for index, at, half in zip(indices, middle, scanner.half_counts, strict=True)]


def region(scanner: Scanner, whole_grid: bool = False) -> Mask:
    """With the grid's counts. Under a negative power, the entries next to a vertex are left out."""
    layout, grid = scanner.layout, scanner.layout.grid
    if is_inscribed(scanner, whole_grid):
        inside = gauge(_grid_coordinates(grid), scanner.cylinder) <= 1
    elif whole_grid:
        inside = np.ones(grid.counts, dtype=bool)
    else:
        inside = np.array(layout.support).reshape(grid.counts)
    if layout.power < 0 and (close := near_the_grid(scanner, np.arange(len(layout.axis)))).any():
        distances, _ = spatial.KDTree(layout.vertex[close]).query(grid.points().reshape(*grid.counts, -1))
        inside &= distances > NEAR * scanner.pitch
    return inside


def is_inscribed(scanner: Scanner, whole_grid: bool = False) -> bool:
    return scanner.layout.support is None and not whole_grid


def near_the_grid(scanner: Scanner, rows: np.ndarray) -> Mask:
    """Whether the vertex of each datum lies in the grid, or next to it."""
    grid = scanner.layout.grid
    offsets = scanner.layout.vertex[rows] - grid.origin
    nearest = np.clip(offsets @ grid.to_index, 0, np.array(grid.counts) - 1) @ grid.steps
    return np.linalg.norm(offsets - nearest, axis=1) <= NEAR * scanner.pitch


def borders(rank: int) -> list[str]:
    return [*(f"{end} {axis}" for axis in range(rank) for end in ("first", "last")), CORNERS]


def face(part: str) -> tuple[int, int]:
    """The axis of a border other than the corners, and the direction in which it faces."""
    end, axis = part.split()
    return int(axis), -1 if end == "first" else 1


def border(inside: Mask, part: str) -> Mask:
    """A face is the entries whose neighbour in one direction lies outside. The corners are those farthest out."""
    if part == CORNERS:
        offsets = np.ix_(*((np.arange(count) - (count - 1) / 2) / count for count in inside.shape))
        radius = np.sqrt(sum(each**2 for each in offsets)) * max(inside.shape)
        return inside & (radius > radius[inside].max(initial=0) - _CORNER_DEPTH)
    axis, direction = face(part)
    return inside & ~ndimage.shift(inside, -direction * np.eye(inside.ndim)[axis], order=0)


def in_words(part: str) -> str:
    if part == CORNERS:
        return "the corners"
    return f"the {part.split()[0]} entries along index {face(part)[0]}"


def _grid_coordinates(grid: Grid) -> list[Array]:
    indices = np.indices(grid.counts, sparse=True)
    return [
        (index - (index.size - 1) / 2) / half for index, half in zip(indices, half_counts(grid), strict=True)
    ]


def _cylinder_axis(layout: Declaration) -> int | None:
    """The axis that the beams turn about; or else the odd one out among the counts; or else the nearest to z."""
    grid = layout.grid
    if len(grid.counts) < 3:
        return None
    directions = grid.steps / np.linalg.norm(grid.steps, axis=1, keepdims=True)
    along = np.mean((layout.axis @ directions.T) ** 2, axis=0)
    if along.min() < _TURNING * np.median(along):
        return int(np.argmin(along))
    odd = [k for k, count in enumerate(grid.counts) if grid.counts.count(count) == 1]
    return odd[0] if len(odd) == 1 else int(np.argmax(np.abs(directions[:, 2])))


def _field_within(layout: Declaration) -> tuple[Array, Array]:
    """The middle and the proportions of a declared support, in units of the grid's own half counts."""
    grid = layout.grid
    if layout.support is None or layout.support.all():
        return np.zeros(len(grid.counts)), np.ones(len(grid.counts))
    inside = layout.support.reshape(grid.counts)
    extents = np.ptp(np.argwhere(inside), axis=0) + 1
    depths = ndimage.distance_transform_edt(np.pad(inside, 1), sampling=1 / extents)
    deepest = np.argwhere(depths >= depths.max() * (1 - np.finfo(np.float32).eps)) - 1
    # Of several equally deep entries, those next to their middle. The middle itself may lie in a hole.
    offsets = np.abs(deepest - deepest.mean(axis=0))
    chosen = deepest[np.abs(deepest - deepest[offsets.sum(axis=1).argmin()]).max(axis=1) <= 1].mean(axis=0)
    return (chosen - (np.array(grid.counts) - 1) / 2) / half_counts(grid), extents / grid.counts


def _scanner(
    layout: Declaration, middle: Array, shares: Array, cylinder: int | None, fixed: tuple[int, ...]
) -> Scanner:
    """The field shrinks until it holds no entry outside the support and, under a negative power, no vertex."""
    grid, halves = layout.grid, half_counts(layout.grid)
    centre = grid.centre + (middle * halves) @ grid.steps
    room = [float(np.min((1 - np.abs(middle)) / shares))]
    if layout.support is not None and not layout.support.all():
        places = [
            (each - at) / share
            for each, at, share in zip(_grid_coordinates(grid), middle, shares, strict=True)
        ]
        # The last entries inside lie a pixel short of the first outside.
        room.append(
            gauge(places, cylinder)[~layout.support.reshape(grid.counts)].min() - 1 / (halves * shares).max()
        )
    if layout.power < 0:
        offsets = layout.vertex - centre
        off_plane = (
            np.abs(offsets @ grid.plane_normal) > NEAR * grid.pitch if grid.is_plane_in_space else False
        )
        places = list((offsets @ grid.to_index / (halves * shares)).T)
        room.append(np.where(off_plane, np.inf, gauge(places, cylinder)).min())
    return Scanner(layout, centre, np.maximum(min(room) * shares * halves, 1), cylinder, fixed)
