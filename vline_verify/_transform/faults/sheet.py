"""One slice of data as the tests see it, and the words in which they name a place."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._base.arguments import Array, Mask

Indices = NDArray[np.intp]

# Relative to the peak, anything smaller may be rounding, in single precision too.
ROUNDING = 1e-6
# In standard errors. Chance gives this once in 10⁹ trials, and a slice holds some hundreds.
SIGNIFICANT = 6.0
LEAVE_OUT = "Mark what was not measured as false in valid= (--valid FILE), which reconstruct and mlem take."
_MOST_RUNS_NAMED = 8


@dataclass(frozen=True)
class Fault:
    kind: str
    finding: str
    remedy: str = LEAVE_OUT


@dataclass(frozen=True)
class Lines:
    """The rows or the columns that hold valid data, with their numbers in the whole slice."""

    values: Array
    # Each line's sum of absolute values.
    totals: Array
    numbers: Indices
    are_rows: bool

    def __len__(self) -> int:
        return len(self.values)

    @property
    def name(self) -> str:
        return "row" if self.are_rows else "column"

    def at(self, places: ArrayLike) -> Indices:
        """Rows go round the circle, and the data are even in q, so places may lie past either end."""
        if self.are_rows:
            return np.mod(places, len(self))
        return np.minimum(np.abs(places), len(self) - 1)

    def named(self, places: ArrayLike) -> str:
        return listed(self.name, self.numbers[self.at(places)], "p = " if self.are_rows else "q = ")


@dataclass(frozen=True)
class Sheet:
    """The peak is 1. Lines with no valid entry are gone, and other invalid entries repeat the nearest valid one."""

    rows: Lines
    columns: Lines
    sizes: Array
    valid: Mask
    # Of the whole slice.
    shape: tuple[int, ...]

    @classmethod
    def of(cls, data: Array, valid: Mask | None, peak: float) -> "Sheet":
        values = data / peak
        p, q = np.arange(data.shape[0]), np.arange(data.shape[1])
        kept = np.ones(data.shape, dtype=bool)
        if valid is not None:
            from scipy.ndimage import distance_transform_edt  # slow to import

            p, q = p[valid.any(axis=1)], q[valid.any(axis=0)]
            kept = valid[np.ix_(p, q)]
            nearest = distance_transform_edt(~kept, return_distances=False, return_indices=True)
            values = values[np.ix_(p, q)][tuple(nearest)]
        sizes = np.abs(values)
        rows = Lines(values, sizes @ np.ones(len(q)), p, are_rows=True)
        columns = Lines(values.T, np.ones(len(p)) @ sizes, q, are_rows=False)
        return cls(rows, columns, sizes, kept, data.shape)

    @property
    def values(self) -> Array:
        return self.rows.values

    @cached_property
    def quantum(self) -> float:
        """If the data are a multiple of counts, one count is no larger than this."""
        return float(self.sizes[self.sizes > 0].min())


def runs_of(numbers: Iterable[int]) -> list[range]:
    """Ascending numbers as runs of consecutive ones."""
    runs: list[range] = []
    for number in numbers:
        start = runs.pop().start if runs and runs[-1].stop == number else number
        runs.append(range(start, number + 1))
    return runs


def listed(noun: str, numbers: ArrayLike, prefix: str = "") -> str:
    """Such as "rows p = 3, 7 to 9"."""
    ordered = np.unique(numbers)
    runs = runs_of(ordered.tolist())
    words = [f"{run[0]}" if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs[:_MOST_RUNS_NAMED]]
    unnamed = sum(map(len, runs[_MOST_RUNS_NAMED:]))
    rest = f" and {unnamed} more" if unnamed else ""
    return f"{noun}{'s' * (len(ordered) > 1)} {prefix}{', '.join(words)}{rest}"
