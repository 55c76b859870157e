"""Weighted integrals along lines through the unit circle, of several views of each image, and their transpose.

Joseph's method: one sample for each grid line that a line crosses, interpolated linearly along that grid line.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._base.arguments import Array
from .cache import split
from .threads import summed_in_parallel

# The numbers of lanes for which the kernels are compiled.
_NARROW, _WIDE = 2, 8
_ROWS_PER_BAND = 64
_CACHE_LINE = 64


class Lines:
    """The lines x·Φ(α) = s, with the weight e^(log_weight + μRt) at t along Φ(α)^⊥.

    A view is (start, row stride, column stride) into a flattened image.
    """

    def __init__(
        self, alpha: Array, s: Array, mu_radius: float, log_weight: Array, half_width: int, views: np.ndarray
    ) -> None:
        from . import bands

        self._count, self._size, self._views = len(s), 2 * half_width + 1, views
        table = np.empty(len(s), bands.LINE)
        along_x = bands.tabulate(np.cos(alpha), np.sin(alpha), s, mu_radius, log_weight, half_width, table)
        self._tables = table[:along_x], table[along_x:]
        self._bands = _bands(self._size)

    def groups(self, slices: int) -> list[slice]:
        """As many slices at a time as fill the lanes."""
        return [slice(run.start, run.stop) for run in split(slices, len(self._views), _WIDE)]

    def integrate(self, images: Array) -> Array:
        """From a group of images to the shape (image, view, line)."""
        from . import bands

        flat, width = np.ascontiguousarray(images).ravel(), self._width(len(images))

        def add(rows: tuple[int, int], sums: Array) -> None:
            band = self._band(rows, width)
            for views, table in self._families(len(images), width):
                bands.pack(flat, views, band, rows, self._size, width)
                bands.integrate(band, rows, self._size, table, sums, width)

        sums = summed_in_parallel("Tracing rays", add, self._bands, self._count * len(width))
        return (
            sums.reshape(self._count, -1)
            .T[: len(images) * len(self._views)]
            .reshape(len(images), -1, self._count)
        )

    def smear(self, values: Array) -> Array:
        """The transpose of `integrate`. The axes of views and lines may be split further."""
        from . import bands

        slices, width = len(values), self._width(len(values))
        sums = np.zeros((self._count, len(width)))
        sums.T[: slices * len(self._views)] = values.reshape(-1, self._count)

        def add(rows: tuple[int, int], images: Array) -> None:
            band = self._band(rows, width)
            for views, table in self._families(slices, width):
                band[:] = 0
                bands.smear(band, rows, self._size, table, sums.ravel(), width)
                bands.unpack(images, views, band, rows, self._size, width)

        images = summed_in_parallel("Tracing rays", add, self._bands, slices * self._size**2)
        return images.reshape(slices, self._size, self._size)

    def _width(self, slices: int) -> tuple[int, ...]:
        return (0,) * (_NARROW if slices * len(self._views) <= _NARROW else _WIDE)

    def _families(self, slices: int, width: Sequence[int]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each table with the view for each lane. Spare lanes stay on the first pixel, and carry nothing."""
        views = np.zeros((len(width), 3), np.intp)
        starts = np.arange(slices)[:, None, None] * [self._size**2, 0, 0]
        views[: slices * len(self._views)] = (starts + self._views).reshape(-1, 3)
        return zip((views, views.take([0, 2, 1], axis=1)), self._tables, strict=True)

    def _band(self, rows: tuple[int, int], width: Sequence[int]) -> Array:
        """Aligned, so that no vector straddles two cache lines."""
        length = (rows[1] - rows[0]) * (self._size + 1) * len(width)
        room = np.empty(length + _CACHE_LINE // 8)
        return room[-room.ctypes.data % _CACHE_LINE // 8 :][:length]


def _bands(size: int) -> list[tuple[int, int]]:
    count = math.ceil(size / _ROWS_PER_BAND)
    return [(size * k // count, size * (k + 1) // count) for k in range(count)]
