"""Compiled kernels of Joseph's method on a band of rows, for several views of an image at once.

A band holds the views' values side by side, so that one position and one weight serve them all, and it is small
enough for the processor's cache. Its rows have one more entry than the image's, for a neighbour of weight 0.
"""

import math

import numpy as np

from .._base.arguments import Array
from .._base.compiling import inlined, kernel
from . import lanes
from .lanes import Width

# A line crosses the rows first … last. In row k it lies at column + slope·k, and has the weight
# length·e^(log_weight + rate·k). `ratio` is e^rate, and `number` is the line's place among the sums.
LINE = np.dtype(
    [(name, np.int32) for name in ("number", "first", "last")]
    + [(name, np.float64) for name in ("column", "slope", "length", "log_weight", "rate", "ratio")],
    align=True,
)
# Columns are stepped in fixed point, which is quicker to take apart, and as precise as a float near 4.
_BITS = 50
_ONE = 1 << _BITS


@kernel
def tabulate(
    cos: Array, sin: Array, s: Array, mu_radius: float, log_weight: Array, half_width: int, table: np.ndarray
) -> int:
    """Fills the table with the lines that run more along x, and then the others. Returns where those begin.

    The others cross the rows of the transposed image.
    """
    along_x, along_y = 0, len(table)
    for number in range(len(table)):
        if abs(sin[number]) >= abs(cos[number]):
            line, along_x = table[along_x], along_x + 1
            normal_row, normal_column, heading = cos[number], sin[number], -sin[number]
        else:
            line, along_y = table[along_y - 1], along_y - 1
            normal_row, normal_column, heading = sin[number], cos[number], cos[number]
        foot = half_width * s[number] * normal_row
        # Only rows strictly inside the chord are sampled, so both neighbours exist.
        extent = half_width * math.sqrt((1 - s[number]) * (1 + s[number])) * abs(heading) - 1e-9
        line["number"] = number
        line["first"] = half_width + math.ceil(foot - extent)
        line["last"] = half_width + math.floor(foot + extent)
        line["slope"] = -normal_row / normal_column
        line["column"] = half_width * (1 + s[number] * normal_column) - line["slope"] * (half_width + foot)
        line["length"] = 1 / (half_width * abs(heading))
        line["rate"] = mu_radius / (half_width * heading)
        line["log_weight"] = log_weight[number] - line["rate"] * (half_width + foot)
        line["ratio"] = math.exp(line["rate"])
    return along_x


@kernel
def pack(
    images: Array, views: np.ndarray, band: Array, rows: tuple[int, int], size: int, width: Width
) -> None:
    """Lane k at (row, column) is images[views[k] · (1, row, column)] within the circle, and 0 outside it."""
    for row in range(*rows):
        start, (first, stop) = (row - rows[0]) * (size + 1), _chord(row, size)
        band[start * len(width) : (start + first) * len(width)] = 0
        band[(start + stop) * len(width) : (start + size + 1) * len(width)] = 0
        for column in range(first, stop):
            for k in range(len(width)):
                pixel = np.uint64(views[k, 0] + row * views[k, 1] + column * views[k, 2])
                band[np.uint64((start + column) * len(width) + k)] = images[pixel]


@kernel
def unpack(
    images: Array, views: np.ndarray, band: Array, rows: tuple[int, int], size: int, width: Width
) -> None:
    """The transpose of `pack`, added to `images`."""
    for row in range(*rows):
        start, (first, stop) = (row - rows[0]) * (size + 1), _chord(row, size)
        for column in range(first, stop):
            for k in range(len(width)):
                pixel = np.uint64(views[k, 0] + row * views[k, 1] + column * views[k, 2])
                images[pixel] += band[np.uint64((start + column) * len(width) + k)]


@inlined
def _chord(row: int, size: int) -> tuple[int, int]:
    half = int(math.sqrt(row * (size - 1 - row)))
    return size // 2 - half, size // 2 + half + 1


@kernel
def integrate(
    band: Array, rows: tuple[int, int], size: int, table: np.ndarray, sums: Array, width: Width
) -> None:
    """Adds each line's part within the band to its vector in `sums`."""
    for line in table:
        first, last = max(line["first"], rows[0]), min(line["last"], rows[1] - 1)
        if first > last:
            continue
        column, slope, weight = _entry(line, first)
        left = right = lanes.zeros(width)
        for row in range(first - rows[0], last - rows[0] + 1):
            place, share = row * (size + 1) + (column >> _BITS), weight * (column & (_ONE - 1))
            left = left + (weight * _ONE - share) * lanes.load(band, place, width)
            right = right + share * lanes.load(band, place + 1, width)
            column, weight = column + slope, weight * line["ratio"]
        lanes.add_to(sums, line["number"], left + right)


@kernel
def smear(
    band: Array, rows: tuple[int, int], size: int, table: np.ndarray, sums: Array, width: Width
) -> None:
    """The transpose of `integrate`, added to the band."""
    for line in table:
        first, last = max(line["first"], rows[0]), min(line["last"], rows[1] - 1)
        if first > last:
            continue
        column, slope, weight = _entry(line, first)
        values, ratio = lanes.load(sums, line["number"], width), line["ratio"]
        for row in range(first - rows[0], last - rows[0] + 1):
            place, share = row * (size + 1) + (column >> _BITS), weight * (column & (_ONE - 1))
            lanes.add_to(band, place, (weight * _ONE - share) * values)
            lanes.add_to(band, place + 1, share * values)
            column, weight = column + slope, weight * ratio


@inlined
def _entry(line: np.void, row: int) -> tuple[int, int, float]:
    """A line's column and slope in fixed point, and its weight for each unit of that, in this row."""
    column = max(line["column"] + line["slope"] * row, 0.0)
    weight = line["length"] * math.exp(line["log_weight"] + line["rate"] * row)
    return int(column * _ONE), int(line["slope"] * _ONE), weight / _ONE
