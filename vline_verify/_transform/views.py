"""Sort blurred rays into the views of `blur`, and lay each view's lattice of lines through the grid."""

import numpy as np

from .._base.arguments import Array
from .._geometry.declaration import Declaration
from .._geometry.response import variance
from .blur import BIN, VIEW
from .bundles import dot
from .rays import BORDER, Medium
from .responses import TAIL

# Data that agree this closely share their work, so that a detector given in single precision still does:
# in pixels for a position, in radians for an axis, and relatively for the blur.
_SAME_PLACE, _SAME_AXIS, _SAME_BLUR = 5e-4, 1e-6, 1e-5
# In steps, or in radians.
_ROUNDING = 1e-12
# Keeps round numbers from the edges between two classes.
_PHASE = 0.382
# Of σ, in pixels. Mixing two layers then adds a thirtieth of the variance that linear interpolation does.
_GROWTH_PER_LAYER = 0.15


def upright_order(layout: Declaration) -> list[int]:
    """Of the grid's axes. One at right angles to the others and to all rays comes last, which changes no lattice."""
    steps = layout.grid.steps / np.linalg.norm(layout.grid.steps, axis=1, keepdims=True)
    slant = np.abs(steps @ steps.T - np.eye(len(steps))).max(axis=0)
    slant = np.maximum(slant, np.abs(steps @ layout.axis.T).max(axis=1))
    return np.argsort(slant < _ROUNDING, kind="stable").tolist()


def view_numbers(layout: Declaration) -> np.ndarray:
    """For each datum, counted from 0."""
    assert layout.blur is not None
    depth = dot(layout.grid.centre - layout.vertex, layout.axis) / layout.grid.pitch
    keys = np.column_stack([_classes(depth, _SAME_PLACE), _classes(layout.axis, _SAME_AXIS), layout.blur])
    # A view's data mostly follow each other, and then few are left to sort.
    changes = np.append(True, (keys[1:] != keys[:-1]).any(axis=1))
    keys = keys[changes]
    fraction, exponent = np.frexp(keys[:, -3:])
    keys = np.column_stack([keys[:, :-3], _classes(fraction, _SAME_BLUR), exponent])
    order = np.lexsort(keys.T)
    numbers = np.empty(len(keys), np.intp)
    numbers[order] = np.cumsum(np.append(False, np.diff(keys[order], axis=0).any(axis=1)))
    return numbers[np.cumsum(changes) - 1]


def _classes(values: Array, width: float) -> Array:
    return np.floor(values / width + _PHASE)


def tabulate(
    layout: Declaration, numbers: np.ndarray, medium: Medium
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For data whose view numbers rise: the views, the bins, and the datum of each bin."""
    assert layout.blur is not None
    grid, dimension = layout.grid, layout.dimension
    is_first = np.diff(numbers, prepend=-1) > 0
    starts, view = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    views, axis, steps = np.zeros(len(starts), VIEW), layout.axis[starts], grid.steps / grid.pitch
    heading = axis @ medium.to_index
    major = np.abs(heading).argmax(axis=1)
    across = _lattice_steps(axis, major, steps)
    spacing = np.linalg.norm(across, axis=-1)
    spacing[spacing == 0] = 1
    to_lattice = across / spacing[..., None] ** 2

    # Everything is measured from a central voxel, which a line of each lattice passes through.
    anchor = np.array(grid.counts) // 2
    offset = (layout.vertex - grid.origin) / grid.pitch - anchor @ steps
    along = dot(offset, layout.axis)
    places = np.einsum("ijk,ik->ij", to_lattice[view], offset - along[:, None] * layout.axis)
    middle, reach = ((np.array(grid.counts) - 1) / 2 - anchor) @ steps, (np.array(grid.counts) + 1) / 2
    depth, half_depth = axis @ middle - along[starts], np.abs(axis @ steps.T) @ reach
    nearest, farthest = np.maximum(depth - half_depth, 0), depth + half_depth
    blur = layout.blur[starts] / [grid.pitch, grid.pitch, 1] / [grid.pitch, 1, 1]

    least, largest = _variances(blur, nearest, farthest)
    margin = np.maximum(TAIL * np.sqrt(largest)[:, None] / spacing, 2)
    shadow, half_shadow = to_lattice @ middle, np.abs(to_lattice @ steps.T) @ reach
    low = np.ceil(np.maximum(np.minimum.reduceat(places, starts) - margin, shadow - half_shadow))
    high = np.floor(np.minimum(np.maximum.reduceat(places, starts) + margin, shadow + half_shadow))
    # A first sample may lie up to half a step behind the vertex.
    step = 1 / np.abs(heading).max(axis=1)
    views["first_layer"], extent = nearest - step, np.maximum(farthest - nearest, 0) + 2 * step
    gaps = np.clip(
        extent * _growth(blur, least, spacing.min(axis=1)) / _GROWTH_PER_LAYER, 1, extent / step
    ).round()
    views["layer_gap"], layers = extent / gaps, np.where(farthest > 0, gaps + 1, 0)
    views["shape"] = np.column_stack([layers, np.maximum(high - low + 1, 0)])
    corner = np.einsum("ij,ijk->ik", low, across) + along[starts, None] * axis
    views["corner"][:, :dimension] = corner @ medium.to_index + anchor + BORDER[0]
    views["heading"][:, :dimension], views["steps"][..., :dimension] = heading, across @ medium.to_index
    views["spacing"], views["blur"], views["major"] = spacing, blur, major
    views["start"], views["stop"] = starts, np.append(starts[1:], len(view))
    if dimension == 3:
        _mark_upright(views)
    return views, *_bins(places - low[view], view, starts)


def _mark_upright(views: np.ndarray) -> None:
    heights = np.column_stack(
        [
            views["heading"][:, 2],
            views["steps"][:, 0, 2],
            views["corner"][:, 2] - views["corner"][:, 2].round(),
        ]
    )
    strays = np.column_stack([heights, views["steps"][:, 1] - (0, 0, 1)])
    views["upright"] = upright = np.abs(strays).max(axis=1) < _ROUNDING
    views["heading"][upright, 2] = views["steps"][upright, 0, 2] = 0
    views["corner"][upright, 2] = views["corner"][upright, 2].round()


def _lattice_steps(axis: Array, major: np.ndarray, steps: Array) -> Array:
    """The grid's other steps, seen along the axis and put at right angles. In the plane the first is 0."""
    others = np.array([np.delete(steps, k, axis=0) for k in range(len(steps))])[major]
    others -= (others @ axis[..., None]) * axis[:, None]
    first, second = others[:, 0], others[:, -1]
    return np.stack([first - (dot(first, second) / dot(second, second))[:, None] * second, second], axis=1)


def _variances(blur: Array, nearest: Array, farthest: Array) -> tuple[Array, Array]:
    """The least and the largest between these distances."""
    with np.errstate(all="ignore"):
        turning = np.clip(np.nan_to_num(-blur[:, 1] / (2 * blur[:, 2])), nearest, farthest)
    extremes = np.array([variance(blur, at) for at in (nearest, turning, farthest)]).clip(0)
    return extremes.min(axis=0), extremes.max(axis=0)


def _growth(blur: Array, least: Array, finest: Array) -> Array:
    """A bound on |dσ/dℓ| in units of the finest spacing, where σ counts as at least half of that."""
    constant, linear, quadratic = blur.T
    discriminant = np.maximum(linear**2 - 4 * constant * quadratic, 0)
    return np.sqrt(np.abs(quadratic) + discriminant / np.maximum(4 * least, finest**2)) / finest


def _bins(places: Array, view: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    (a, a_rank), (b, b_rank) = (_merged(place, view) for place in places.T)
    order = np.argsort(a_rank * len(view) + b_rank)
    bins = np.empty(len(view), BIN)
    bins["a"], bins["b"] = a[order], b[order]
    bins["rank"] = (b_rank - np.minimum.reduceat(b_rank, starts)[view])[order]
    return bins, order


def _merged(place: Array, view: np.ndarray) -> tuple[Array, np.ndarray]:
    """Places that are the same within a view take one value. Returns it, and its rank by view and then by value."""
    classes = _classes(place, _SAME_PLACE)
    order = np.lexsort([classes, view])
    is_first = np.append(True, (np.diff(classes[order]) != 0) | (np.diff(view[order]) != 0))
    rank = np.empty(len(place), np.intp)
    rank[order] = np.cumsum(is_first) - 1
    return place[order[is_first]][rank], rank
