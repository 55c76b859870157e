"""Ray-driven projectors: sampling with interpolation, Joseph's method and Siddon's."""

from dataclasses import dataclass, field
from itertools import product

import numpy as np
from scipy import ndimage

from .cones import Bundle

CHUNK = 2000


@dataclass(frozen=True)
class Sampled:
    """The midpoint rule on each chord of the grid."""

    order: int = 1
    density: float = 1.0  # samples for each pixel across the grid
    bundle: Bundle = field(default_factory=Bundle)
    dtype: type = np.float64

    def chord(self, grid, origin, rate):
        rate = np.where(np.abs(rate) < 1e-14, 1e-14, rate)
        low, high = (-0.5 - origin) / rate, (np.array(grid.shape) - 0.5 - origin) / rate
        return np.maximum(np.minimum(low, high).max(axis=1), 0), np.maximum(low, high).min(axis=1)

    def count(self, grid):
        return int(self.density * max(grid.shape))

    def nodes(self, grid, origin, rate, near, far):
        """Distances along each ray, and the lengths that they stand for."""
        count = self.count(grid)
        width = (far - near) / count
        return near + (np.arange(count) + 0.5) * width, width

    def depth(self, values, ell, width):
        parts = values * width
        return np.cumsum(parts, axis=1) - parts / 2

    def uniform_depth(self, mu, ell, near):
        return mu * ell

    def transmission(self, values, ell, width):
        return np.exp(-self.depth(values, ell, width))

    def read(self, array, index):
        mode = "grid-constant" if self.order < 2 else "mirror"
        return ndimage.map_coordinates(array.astype(self.dtype), index, order=self.order, mode=mode)

    def write(self, shape, index, values):
        """The transpose of `read`, for orders 0 and 1."""
        padded = tuple(n + 4 for n in shape)
        index = np.array([np.clip(row.ravel(), -1.5, n + 0.5) for row, n in zip(index, shape, strict=True)])
        base = np.floor(index + (0.5 if self.order == 0 else 0.0))
        shares = (1 - (index - base), index - base)
        first = np.ravel_multi_index(base.astype(int) + 2, padded)
        total = np.zeros(np.prod(padded))
        for corner in product(range(self.order + 1), repeat=len(shape)):
            part = values.ravel()
            for k, side in enumerate(corner if self.order else ()):
                part = part * shares[side][k]
            self.deposit(total, first + np.ravel_multi_index(corner, padded), part)
        return total.reshape(padded)[(slice(2, -2),) * len(shape)]

    def deposit(self, total, where, values):
        total += np.bincount(where, values, total.size)

    def samples(self, scene, mu):
        """Yields, for a chunk of rays, their data, the sample positions and the sample weights."""
        grid = scene.grid
        owner, start, direction, share = self.bundle.rays(scene)
        origins, rates = grid.index(start), grid.rate(direction)
        nears, fars = self.chord(grid, origins, rates)
        hits = np.flatnonzero(fars > nears + 1e-9 * grid.pitch)
        for first in range(0, len(hits), CHUNK):
            rows = hits[first : first + CHUNK]
            origin, rate, near = origins[rows], rates[rows], nears[rows, None]
            ell, width = self.nodes(grid, origin, rate, near, fars[rows, None])
            index = origin.T[..., None] + rate.T[..., None] * ell
            weight = share[rows, None] * width * ell**scene.power
            if scene.attenuation == "map":
                weight = weight * self.transmission(self.read(mu, index), ell, width)
            elif scene.attenuation == "constant":
                weight = weight * np.exp(-self.uniform_depth(mu, ell, near))
            yield owner[rows], index, weight.astype(self.dtype, copy=False)

    def project(self, scene, image, mu):
        data = np.zeros(np.prod(scene.data_shape))
        for owner, index, weight in self.samples(scene, mu):
            data += np.bincount(owner, np.sum(self.read(image, index) * weight, axis=1), data.size)
        return data.astype(self.dtype)

    def backproject(self, scene, data, mu):
        image = np.zeros(scene.grid.shape)
        for owner, index, weight in self.samples(scene, mu):
            image += self.write(image.shape, index, weight * data.ravel()[owner, None])
        return image.astype(self.dtype)


class Marching(Sampled):
    """Steps of one fixed length, `density` of them to a pixel."""

    def nodes(self, grid, origin, rate, near, far):
        step = grid.pitch / self.density
        ell = near + (np.arange(int(np.max(far - near) / step) + 1) + 0.5) * step
        return ell, step * (ell < far)


class Trapezoid(Sampled):
    def nodes(self, grid, origin, rate, near, far):
        count = self.count(grid)
        weights = np.r_[0.5, np.ones(count - 1), 0.5] / count
        return near + (far - near) * np.linspace(0, 1, count + 1), (far - near) * weights

    def depth(self, values, ell, width):
        parts = (values[:, 1:] + values[:, :-1]) / 2 * np.diff(ell, axis=1)
        return np.pad(np.cumsum(parts, axis=1), ((0, 0), (1, 0)))


class GaussLegendre(Sampled):
    def nodes(self, grid, origin, rate, near, far):
        nodes, weights = np.polynomial.legendre.leggauss(self.count(grid))
        return near + (far - near) * (nodes + 1) / 2, (far - near) * weights / 2


class Joseph(Sampled):
    """One sample in each slice across the ray's main direction. Vertices lie outside the object."""

    def nodes(self, grid, origin, rate, near, far):
        main = np.argmax(np.abs(rate), axis=1)[:, None]
        speed, start = np.take_along_axis(rate, main, 1), np.take_along_axis(origin, main, 1)
        slices = np.arange(max(grid.shape))
        ell = (np.where(speed > 0, slices, slices[::-1]) - start) / speed
        return np.abs(ell), self.step(grid, speed) * (ell > 0)

    def step(self, grid, speed):
        return 1 / np.abs(speed)


@dataclass(frozen=True)
class Siddon(Sampled):
    """Exact lengths in cells of constant value."""

    order: int = 0

    def nodes(self, grid, origin, rate, near, far):
        rate = np.where(np.abs(rate) < 1e-14, 1e-14, rate)
        walls = [(np.arange(n + 1) - 0.5 - origin[:, [k]]) / rate[:, [k]] for k, n in enumerate(grid.shape)]
        cuts = np.sort(np.clip(np.concatenate([near, *walls], axis=1), near, far), axis=1)
        return (cuts[:, 1:] + cuts[:, :-1]) / 2, np.diff(cuts, axis=1)


class SiddonExponential(Siddon):
    """Integrates the exponential exactly in each cell."""

    def transmission(self, values, ell, width):
        parts = values * width
        inside = np.divide(-np.expm1(-parts), parts, out=np.ones_like(parts), where=parts != 0)
        return np.exp(parts - np.cumsum(parts, axis=1)) * inside
