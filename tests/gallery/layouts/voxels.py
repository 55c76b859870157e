"""Projectors that loop over pixels or voxels, and one by the Fourier slice theorem."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from .scene import centred, heading, unit


class PixelParallel:
    """Each pixel is shared between the two nearest bins. Constant attenuation or none."""

    def place(self, scene, offsets, view):
        """Each pixel's detector coordinate, its distance, and a bin's width there for unit spacing."""
        return offsets @ heading(view), scene.distance - offsets @ heading(view + np.pi / 2), 1.0

    def footprints(self, scene, mu):
        grid, spacing = scene.grid, scene.bins[1] - scene.bins[0]
        offsets = grid.points().reshape(-1, 2) - grid.centre
        for view in scene.views:
            across, ell, stretch = self.place(scene, offsets, view)
            position = np.clip((across - scene.bins[0]) / spacing + 1, 0, len(scene.bins) + 1)
            lower = position.astype(int)
            yield lower, position - lower, grid.pitch**2 / (spacing * stretch) * np.exp(-mu * ell)

    def project(self, scene, image, mu):
        rows, length = [], len(scene.bins) + 3
        for lower, share, weight in self.footprints(scene, mu):
            mass = image.ravel() * weight
            row = np.bincount(lower, mass * (1 - share), length)
            rows.append((row + np.bincount(lower + 1, mass * share, length))[1:-2])
        return np.array(rows)

    def backproject(self, scene, data, mu):
        rows = np.pad(data, ((0, 0), (1, 2)))
        return sum(
            weight * (row[lower] * (1 - share) + row[lower + 1] * share)
            for row, (lower, share, weight) in zip(rows, self.footprints(scene, mu), strict=True)
        )


class PixelFan(PixelParallel):
    def place(self, scene, offsets, view):
        along, across = scene.distance - offsets @ heading(view), -offsets @ heading(view + np.pi / 2)
        ell = np.hypot(along, across)
        return np.arctan2(across, along), ell, ell


class FourierSlice:
    """Parallel beams without attenuation, from the image's exact spectrum along each view."""

    def project(self, scene, image, mu):
        grid = scene.grid
        period = 2 * max(grid.shape) * grid.pitch
        frequencies = np.arange(max(grid.shape)) / period
        synthesis = np.exp(2j * np.pi * np.outer(scene.bins, frequencies)) * np.where(frequencies, 2, 1)
        rows = []
        for direction in heading(scene.views) @ grid.frame.T:
            first, second = (
                np.exp(-2j * np.pi * grid.pitch * part * np.outer(frequencies, centred(count)))
                for part, count in zip(direction, grid.shape, strict=True)
            )
            rows.append((synthesis @ np.sum(first @ image * second, axis=1)).real)
        return np.array(rows) * grid.pitch**2 / period


@dataclass(frozen=True)
class VoxelCones:
    """A Gaussian in the angle of each voxel. Vertices lie outside the grid; maps are for the plane only."""

    dtype: type = np.float64

    def profile(self, scene, cosine, angle, ell):
        miss = (np.arccos(cosine) - angle) / scene.spread
        return np.exp(-0.5 * np.minimum(miss * miss, 100)) / (scene.spread * (2 * np.pi) ** 0.5)

    def falloff(self, scene, ell):
        return ell ** (scene.power - scene.grid.ndim + 1)

    def map_depth(self, grid, mu, vertex, sight, ell):
        """Accumulates the map on a polar grid around the vertex, and looks up each pixel."""
        inward = unit(grid.centre - vertex)
        aside = np.array([-inward[1], inward[0]])
        bearing = np.arctan2(aside @ sight, inward @ sight)
        count = 3 * max(grid.shape) // 2
        angles, angle_step = np.linspace(bearing.min(), bearing.max(), count, retstep=True)
        radii, step = np.linspace(ell.min(), ell.max(), count, retstep=True)
        nodes = vertex + radii[:, None] * (heading(angles) @ np.array([inward, aside]))[:, None]
        parts = step * ndimage.map_coordinates(mu, np.moveaxis(grid.index(nodes), -1, 0), order=1)
        where = [(bearing - angles[0]) / angle_step, (ell - radii[0]) / step]
        return ndimage.map_coordinates(np.cumsum(parts, axis=1) - parts / 2, where, order=1, mode="nearest")

    def rows(self, scene, mu):
        grid = scene.grid
        points = np.ascontiguousarray(grid.points().reshape(-1, grid.ndim).T, self.dtype)
        previous = None
        for vertex, axis, angle in zip(*scene.listed(), strict=True):
            if not np.array_equal(vertex, previous):
                previous = vertex
                sight = points - vertex[:, None].astype(self.dtype)
                ell = np.sqrt(np.einsum("kn,kn->n", sight, sight))
                sight /= ell
                factor = grid.pitch**grid.ndim * self.falloff(scene, ell)
                if scene.attenuation == "map":
                    factor *= np.exp(-self.map_depth(grid, mu, vertex, sight, ell))
                elif scene.attenuation == "constant":
                    factor *= np.exp(-mu * ell)
            cosine = np.clip(unit(axis).astype(self.dtype) @ sight, -1, 1)
            yield factor * self.profile(scene, cosine, float(angle), ell)

    def project(self, scene, image, mu):
        flat = image.ravel().astype(self.dtype)
        return np.array([np.sum(row * flat) for row in self.rows(scene, mu)])

    def backproject(self, scene, data, mu):
        return sum(value * row for value, row in zip(data.ravel(), self.rows(scene, mu), strict=True))


class VoxelThinCones(VoxelCones):
    """A thin cone, smeared over a fraction of a voxel to either side."""

    def profile(self, scene, cosine, angle, ell):
        width = 0.6 * scene.grid.pitch / ell
        miss = (np.arccos(cosine) - angle) / width
        return np.exp(-0.5 * np.minimum(miss * miss, 100)) / (width * (2 * np.pi) ** 0.5)
