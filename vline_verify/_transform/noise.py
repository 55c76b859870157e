"""The level of noise, measured on the data themselves, and whether it accounts for a misfit."""

import math
from dataclasses import dataclass

import numpy as np

from .._base.arguments import Array, Mask

# High enough that smooth data leave next to nothing.
_ORDER = 4
# A misfit is large from this many times the noise, plus this share of the data for what pixels cannot show.
_NOISE_ALLOWED, _SHARE_ALLOWED = 2.0, 0.15
# With fewer pixels or data across than this, pixels may miss by more.
FEWEST_ACROSS = 16


def variance(data: Array, valid: Mask | None = None) -> float:
    """The mean variance of an entry, from differences along the smoothest axis; infinite if no axis is long enough.

    Edges and narrow peaks count as noise, which suits a fit on pixels: it cannot follow them exactly either.
    """
    known = data if valid is None else np.where(valid, data, np.nan)
    estimates = [math.inf]
    for axis in range(data.ndim):
        differences = np.diff(known, _ORDER, axis=axis)
        differences = differences[np.isfinite(differences)]
        if differences.size > 2 * _ORDER:
            estimates.append(float(np.mean(differences**2)) / math.comb(2 * _ORDER, _ORDER))
    return min(estimates)


@dataclass(frozen=True)
class Misfit:
    """The root mean square of a residual, and of the noise, as shares of the data's own."""

    share: float
    noise: float

    @classmethod
    def of(cls, projection: Array, data: Array, valid: Mask) -> "Misfit":
        """The data must be of order 1."""
        power = np.mean(data[valid] ** 2)
        residual = np.mean((projection - data)[valid] ** 2)
        return cls(math.sqrt(residual / power), math.sqrt(variance(data, valid) / power))

    @property
    def is_large(self) -> bool:
        return self.share > _NOISE_ALLOWED * self.noise + _SHARE_ALLOWED

    @property
    def excess(self) -> float:
        """The share that noise does not account for."""
        return math.sqrt(max(self.share**2 - self.noise**2, 0))

    def __str__(self) -> str:
        return f"no image fits the data: the best misses them by {self.share:.0%}, and their noise is {self.noise:.0%}"
