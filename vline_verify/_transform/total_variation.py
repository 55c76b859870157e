"""A fit on pixels with a total-variation penalty, for data that leave part of the image open.

That happens where many entries are missing, or where the vertices are too few for a small source. Knowing that
an image has few edges, and is not negative, then makes up for much.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._base.arguments import Array, Mask
from .._base.progress import listening, track
from . import noise
from .projector import adjoint, forward

_SMALLEST_GRID, _LARGEST_GRID = 8, 256
_ITERATIONS, _INNER_STEPS = 400, 3
# The penalty's weight, in deviations of the noise that a step brings to a pixel. Found by trial on discs and
# point sources; the error changes by about a tenth when it is halved or doubled.
_WEIGHT = 1.5
# Pixels reproduce even smooth data only to about this share of their size.
_LEAST_NOISE = 0.004
# The first step is weighted as if the noise were this many times the data. A heavy penalty settles the large
# shapes quickly, so the weight starts there and falls to its own value.
_FIRST_NOISE = 3.0


@dataclass(frozen=True)
class Fit:
    # On the grid that suits the data.
    image: Array
    projection: Array
    misfit: noise.Misfit


def fit(data: Array, valid: Mask, mu_radius: float) -> Fit:
    """For R = 1 and data of order 1, with 0 where they are invalid. The image is not negative if the data allow."""
    problem = _Problem(data, valid, mu_radius)
    best = None
    if data[valid].min() >= -6 * problem.deviation:
        best = problem.solve(lowest=0.0)
    if best is None or best.misfit.is_large:
        signed = problem.solve(lowest=-np.inf)
        if best is None or signed.misfit.share < best.misfit.share / 2:
            best = signed
    return best


class _Problem:
    """min ½ Σ weight·(Af − data)² + β‖∇f‖₁, by accelerated proximal steps (Beck and Teboulle, 2009)."""

    def __init__(self, data: Array, valid: Mask, mu_radius: float) -> None:
        from scipy import ndimage

        self.data, self.valid, self.mu_radius = data, valid, mu_radius
        self.half_width = min(max(data.shape[1] - 1, _SMALLEST_GRID), _LARGEST_GRID)
        self.size = math.sqrt(np.mean(data[valid] ** 2))
        deviation = math.sqrt(noise.variance(data, valid))
        self.deviation = float(np.clip(deviation, _LEAST_NOISE * self.size, self.size))
        # The variance of counts grows with their mean. The floor keeps other noise from being misjudged by much.
        level = ndimage.uniform_filter(np.abs(data), 3) + self.size / 2
        self.weights = valid / level
        self.inside = _circle(self.half_width)
        curvature = self._back(self.weights * self._project(self.inside.astype(float)))
        self.step = 1 / max(curvature.max(), 1e-300)
        signs = np.random.RandomState(0).choice([-1.0, 1.0], data.shape)
        scatter = self._back(self.weights * signs * np.sqrt(level / level[valid].mean()))[self.inside].std()
        falling = np.geomspace(_FIRST_NOISE * self.size, self.deviation, _ITERATIONS * 9 // 10)
        deviations = np.pad(falling, (0, _ITERATIONS - len(falling)), mode="edge")
        self.thresholds = np.maximum(_WEIGHT * deviations * scatter * self.step, 1e-300)

    def _project(self, image: Array) -> Array:
        with listening(None):
            return forward(image, 1, self.mu_radius, len(self.data), self.data.shape[1] - 1)

    def _back(self, data: Array) -> Array:
        with listening(None):
            return adjoint(data, 1, self.mu_radius, self.half_width)

    def solve(self, lowest: float) -> Fit:
        image = ahead = np.zeros(self.inside.shape)
        dual = np.zeros((2, *image.shape))
        for k in track("Fitting pixels", range(_ITERATIONS)):
            moved = ahead - self.step * self._back(self.weights * (self._project(ahead) - self.data))
            previous, image = image, self._denoised(moved, dual, self.thresholds[k], lowest)
            ahead = image + k / (k + 3) * (image - previous)
        projection = self._project(image)
        return Fit(
            _as_projected(image) * self.inside, projection, noise.Misfit.of(projection, self.data, self.valid)
        )

    def _denoised(self, image: Array, dual: Array, threshold: float, lowest: float) -> Array:
        """A few steps on the dual problem. They start where the last call ended, and update `dual` in place."""

        def primal() -> Array:
            result = image + dual[0] + dual[1]
            result[1:] -= dual[0, :-1]
            result[:, 1:] -= dual[1, :, :-1]
            return np.maximum(result, lowest) * self.inside

        for _ in range(_INNER_STEPS):
            current = primal() / 5
            dual[0, :-1] += current[1:] - current[:-1]
            dual[1, :, :-1] += current[:, 1:] - current[:, :-1]
            dual /= np.maximum(np.sqrt(dual[0] ** 2 + dual[1] ** 2) / threshold, 1)
        return primal()


def _as_projected(image: Array) -> Array:
    """The projector interpolates linearly, which blurs by a variance of 1/6 pixel², so a fit is too sharp by that."""
    from scipy import ndimage

    taps = np.array([1, 10, 1]) / 12
    return ndimage.convolve(image, np.outer(taps, taps), mode="constant")


def _circle(half_width: int) -> Mask:
    squares = np.arange(-half_width, half_width + 1) ** 2
    return squares[:, None] + squares < half_width**2


def resampled(image: Array, half_width: int) -> Array:
    from scipy import ndimage

    if len(image) == 2 * half_width + 1:
        return image
    places = np.indices((2 * half_width + 1,) * 2) * (len(image) // 2 / half_width)
    values = ndimage.map_coordinates(image, places, order=3, mode="nearest")
    return np.clip(values, image.min(), image.max()) * _circle(half_width)
