"""Compiled kernels for rays behind a collimator. Lengths are in pitches, and positions are indices, as in `rays`.

A view is a set of data with one axis, one blur, and vertices in one plane across that axis. It may be a single datum.
Its lattice of parallel lines is traced by Joseph's method, each with its own attenuation, and their samples are
sorted into layers of equal ℓ. A datum is the sum over the layers, each weighted by its own Gaussian around the datum.
The lines lie one index apart on every plane that they sample, so each voxel counts exactly once.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.arguments import Array
from .._base.compiling import inlined, kernel
from . import lanes
from .rays import Medium, Samples, exp, sample, scatter, walk
from .responses import TAIL

# A Gaussian this many steps wide is summed over a lattice to 7e-6.
_RESOLVED_WIDTH = 0.8
_VECTOR = (0,) * 8
# The weights of so many different positions along b are kept, for the data that share them.
_KEPT = 1024

# The line (a, b) starts at corner + a·steps[0] + b·steps[1]. Across the axis those steps are at right angles, with
# the lengths `spacing`. Layer k lies at ℓ = first_layer + k·layer_gap. `shape` counts the layers, a and b.
# In an upright view, the lines of a row a run through neighbouring entries of the grid's last axis.
VIEW = np.dtype(
    [("steps", float, (2, 3)), ("spacing", float, 2), ("shape", np.intp, 3)]
    + [(name, float, 3) for name in ("heading", "corner", "blur")]
    + [(name, float) for name in ("first_layer", "layer_gap")]
    + [(name, np.intp) for name in ("major", "start", "stop", "upright")]
)
# A datum's place in its view's lattice, and the rank of its b there. A view's data are sorted by a, then by b.
BIN = np.dtype([("a", float), ("b", float), ("rank", np.intp)])


class Room(NamedTuple):
    # Indexed [a, layer, b], so that the samples of a row a stay in the processor's cache.
    layers: Array
    # One layer, summed along a. Like the weights, it has a vector's length to spare.
    line: Array
    a_weights: Array
    b_weights: Array
    # For each row of `b_weights`: the rank that it belongs to, its first b, and the b after its last.
    kept: np.ndarray
    start: Array
    # The optical depth of each line of a row.
    depth: Array

    @classmethod
    def for_views(cls, views: np.ndarray, most_values: int) -> "Room":
        layers, rows, columns = views["shape"].T
        values = max(min((layers * rows * columns).max(), most_values), (layers * columns).max())
        width, kept = columns.max() + len(_VECTOR), min((views["stop"] - views["start"]).max(), _KEPT)
        weights = np.zeros(rows.max() + len(_VECTOR)), np.zeros((kept, width))
        return cls(
            np.empty(values),
            np.zeros(width),
            *weights,
            np.zeros((kept, 3), np.intp),
            np.zeros(3),
            np.zeros(width),
        )


@kernel
def project_views(
    transpose: bool,
    image: Array,
    values: Array,
    views: np.ndarray,
    bins: np.ndarray,
    medium: Medium,
    samples: Samples,
    room: Room,
) -> None:
    """Adds each bin's datum to its value, or the transpose. Takes as many rows a at a time as there is room for."""
    for view in views:
        layers, rows, columns = view["shape"][0], view["shape"][1], view["shape"][2]
        if layers * rows * columns == 0:
            continue
        at_once = len(room.layers) // (layers * columns)
        for first in range(0, rows, at_once):
            slab = first, min(first + at_once, rows)
            if transpose:
                room.layers[: (slab[1] - first) * layers * columns] = 0
            for tracing in (False, True) if transpose else (True, False):
                if tracing:
                    _trace_slab(transpose, image, view, slab, medium, samples, room)
                else:
                    for layer in range(layers):
                        _blur_layer(transpose, values, bins, view, slab, layer, len(medium.counts), room)


@inlined
def _trace_slab(
    transpose: bool,
    image: Array,
    view: np.void,
    slab: tuple[int, int],
    medium: Medium,
    samples: Samples,
    room: Room,
) -> None:
    size, columns = view["shape"][0] * view["shape"][2], view["shape"][2]
    for k in range(3):
        samples.heading[k] = view["heading"][k]
    for a in range(*slab):
        sheet = room.layers[(a - slab[0]) * size : (a - slab[0] + 1) * size]
        if not transpose:
            sheet[:] = 0
        for b in range(1 if view["upright"] else columns):
            for k in range(3):
                room.start[k] = view["corner"][k] + a * view["steps"][0, k] + b * view["steps"][1, k]
            if view["upright"]:
                _trace_row(transpose, image, sheet, view, medium, samples, room)
            else:
                _trace_line(transpose, image, sheet[b:], view, medium, samples, room)


@inlined
def _trace_line(
    transpose: bool, image: Array, sheet: Array, view: np.void, medium: Medium, samples: Samples, room: Room
) -> None:
    count, ahead, du, dv = walk(room.start, view["major"], math.inf, medium, samples)
    weight, stride = samples.weight, np.uint64(view["shape"][2])
    first, rate = _depths(view, ahead)
    for k in range(count):
        layer = np.int32(first + k * rate)
        share, place = first + k * rate - layer, np.uint64(layer) * stride
        if transpose:
            weight[k] *= (1 - share) * sheet[place] + share * sheet[place + stride]
        else:
            value = weight[k] * sample(image, k, du, dv, samples)
            sheet[place] += (1 - share) * value
            sheet[place + stride] += share * value
    if transpose:
        scatter(image, 1.0, count, du, dv, samples)


@inlined
def _trace_row(
    transpose: bool, image: Array, sheet: Array, view: np.void, medium: Medium, samples: Samples, room: Room
) -> None:
    """The same for all lines of an upright view's row. Their samples lie side by side, and differ only in the map."""
    clear = Medium(medium.counts, medium.strides, medium.to_index, medium.mu_map[:0], medium.mu, medium.power)
    count, ahead, du, _ = walk(room.start, view["major"], math.inf, clear, samples)
    columns, step = view["shape"][2], 1 / abs(view["heading"][view["major"]])
    depth, kept = room.depth[:columns], room.line[:columns]
    depth[:], kept[:] = 0, 1
    first, rate = _depths(view, ahead)
    for k in range(count):
        place, u, layer = np.int64(samples.place[k]), samples.u[k], int(first + k * rate)
        if len(medium.mu_map):
            length = step * min(ahead + k + 0.5, 1.0)
            low, high = medium.mu_map[place:], medium.mu_map[place + du :]
            for b in range(columns):
                crossed = length * (low[b] + u * (high[b] - low[b]))
                kept[b] = exp(-depth[b] - crossed / 2)
                depth[b] += crossed
        far = samples.weight[k] * (first + k * rate - layer)
        near, low, high = samples.weight[k] - far, image[place:], image[place + du :]
        nearer, farther = sheet[layer * columns :], sheet[(layer + 1) * columns :]
        if transpose:
            for b in range(columns):
                value = kept[b] * (near * nearer[b] + far * farther[b])
                low[b] += (1 - u) * value
                high[b] += u * value
        else:
            for b in range(columns):
                value = kept[b] * (low[b] + u * (high[b] - low[b]))
                nearer[b] += near * value
                farther[b] += far * value


@inlined
def _depths(view: np.void, ahead: float) -> tuple[float, float]:
    """Counted in layers: the first sample's depth, and the step to the next. Each is shared between two layers."""
    step = 1 / abs(view["heading"][view["major"]])
    return (ahead * step - view["first_layer"]) / view["layer_gap"], step / view["layer_gap"]


@inlined
def _blur_layer(
    transpose: bool,
    values: Array,
    bins: np.ndarray,
    view: np.void,
    slab: tuple[int, int],
    layer: int,
    dimension: int,
    room: Room,
) -> None:
    """Data with one a share the sum along a."""
    distance = view["first_layer"] + layer * view["layer_gap"]
    blur, columns, sheet = view["blur"], view["shape"][2], view["shape"][0] * view["shape"][2]
    variance = max(blur[0] + distance * (blur[1] + distance * blur[2]), 0.0)
    a_variance = variance / view["spacing"][0] ** 2 if dimension == 3 else 0.0
    b_variance = variance / view["spacing"][1] ** 2
    room.kept[: view["stop"] - view["start"], 0] = -1
    stop = view["start"]
    while stop < view["stop"]:
        start = stop
        while stop < view["stop"] and bins[stop]["a"] == bins[start]["a"]:
            stop += 1
        a_start, a_stop = _fill_weights(bins[start]["a"], a_variance, slab[0], slab[1], room.a_weights)
        b_start = _extent(bins[start]["b"], b_variance, 0, columns)[0]
        b_stop = _extent(bins[stop - 1]["b"], b_variance, 0, columns)[1]
        if a_start >= a_stop or b_start >= b_stop:
            continue
        line = room.line[b_start:b_stop]
        line[:] = 0
        first = (a_start - slab[0]) * sheet + layer * columns + b_start
        if not transpose:
            for a in range(a_stop - a_start):
                _add(line, room.a_weights[a], room.layers[first + a * sheet :], len(line))
        for number in range(start, stop):
            values[number] += _blur_bin(transpose, values[number], bins[number], b_variance, columns, room)
        if transpose:
            for a in range(a_stop - a_start):
                _add(room.layers[first + a * sheet :], room.a_weights[a], line, len(line))


@inlined
def _blur_bin(
    transpose: bool, value: float, datum: np.void, variance: float, columns: int, room: Room
) -> float:
    """Returns the datum's share of the line, or adds the transpose to the line and returns 0."""
    kept, weights = room.kept[datum["rank"] % _KEPT], room.b_weights[datum["rank"] % _KEPT]
    if kept[0] != datum["rank"]:
        kept[0] = datum["rank"]
        kept[1], kept[2] = _fill_weights(datum["b"], variance, 0, columns, weights)
    line, total = room.line[kept[1] :], lanes.zeros(_VECTOR)
    for k in range((kept[2] - kept[1] + len(_VECTOR) - 1) // len(_VECTOR)):
        if transpose:
            lanes.add_to(line, k, value * lanes.load(weights, k, _VECTOR))
        else:
            total = total + lanes.load(weights, k, _VECTOR) * lanes.load(line, k, _VECTOR)
    return lanes.total(total)


@inlined
def _add(target: Array, factor: float, source: Array, count: int) -> None:
    for k in range(count):
        target[np.uint64(k)] += factor * source[np.uint64(k)]


@inlined
def _extent(centre: float, variance: float, low: int, high: int) -> tuple[int, int]:
    """The lines that count for a datum, within low ≤ line < high."""
    reach = max(TAIL * math.sqrt(variance), 2.0)
    start = min(max(np.ceil(centre - reach), low), high)
    return int(start), int(max(min(np.floor(centre + reach) + 1, high), start))


@inlined
def _fill_weights(centre: float, variance: float, low: int, high: int, weights: Array) -> tuple[int, int]:
    """The weight of each line of the extent, which is returned, and then a vector of zeros."""
    start, stop = _extent(centre, variance, low, high)
    offset = start - centre
    if variance >= _RESOLVED_WIDTH**2:
        weight = math.exp(-(offset**2) / (2 * variance)) / math.sqrt(2 * math.pi * variance)
        ratio, decay = math.exp(-(offset + 0.5) / variance), math.exp(-1 / variance)
        for k in range(stop - start):
            weights[k] = weight
            weight, ratio = weight * ratio, ratio * decay
    else:
        # Linear interpolation has a variance of its own. Moving a share to each neighbour adds what is missing.
        fraction = centre - np.floor(centre)
        moved = max(variance - fraction * (1 - fraction), 0.0) / 2
        for k in range(stop - start):
            x = offset + k
            weights[k] = (1 - 2 * moved) * _tent(x) + moved * (_tent(x - 1) + _tent(x + 1))
    weights[stop - start : stop - start + len(_VECTOR)] = 0
    return start, stop


@inlined
def _tent(x: float) -> float:
    return max(1 - abs(x), 0.0)
