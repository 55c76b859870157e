"""A thick cone's response h(u), where u = (δ − angle)/spread: the normal density, or a declared profile."""

import numpy as np
from scipy import special

from .._base.arguments import Array

# In standard deviations. The normal density has 6e-7 of its mass beyond.
TAIL = 5.0


class NormalDensity:
    low, high, deviation, peak = -TAIL, TAIL, 1.0, 1 / np.sqrt(2 * np.pi)

    def integrals(self, u: Array) -> tuple[Array, Array]:
        """∫ h and ∫ u·h up to each u."""
        return special.ndtr(u), -self.peak * np.exp(-(u**2) / 2)


class Profile:
    """Linear between its rows, and 0 outside `low` … `high`."""

    def __init__(self, rows: Array) -> None:
        u, h = rows.T
        filled = (np.diff(u) > 0) & (h[:-1] + h[1:] > 0)
        self._starts, self._widths = u[:-1][filled], np.diff(u)[filled]
        self._heights, self._rises = h[:-1][filled], np.diff(h)[filled]
        self.low, self.high = float(self._starts[0]), float(u[1:][filled][-1])
        pieces = np.array(self._within(np.arange(len(self._starts)), self._widths))
        self._before = np.cumsum(pieces, axis=1) - pieces
        self.peak = float(np.maximum(self._heights, self._heights + self._rises).max())
        nodes = np.linspace(self.low, self.high, 257)
        masses, middles = np.diff(self.integrals(nodes)[0]), (nodes[1:] + nodes[:-1]) / 2
        mean = np.average(middles, weights=masses)
        self.deviation = float(np.sqrt(np.average((middles - mean) ** 2, weights=masses)))

    def integrals(self, u: Array) -> tuple[Array, Array]:
        """∫ h and ∫ u·h up to each u."""
        piece = np.maximum(np.searchsorted(self._starts, u) - 1, 0)
        mass, moment = self._within(piece, np.clip(u - self._starts[piece], 0, self._widths[piece]))
        return self._before[0, piece] + mass, self._before[1, piece] + moment

    def _within(self, piece: np.ndarray, length: Array) -> tuple[Array, Array]:
        height, rise = self._heights[piece], self._rises[piece] * (length / self._widths[piece])
        mass = length * (height + rise / 2)
        return mass, self._starts[piece] * mass + length**2 * (height / 2 + rise / 3)


Response = NormalDensity | Profile


def response_of(rows: Array | None) -> Response:
    return NormalDensity() if rows is None else Profile(rows)
