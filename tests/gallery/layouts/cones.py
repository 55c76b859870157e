"""Rules that split each datum into rays."""

from dataclasses import dataclass

import numpy as np

from .scene import turn, unit


@dataclass(frozen=True)
class Bundle:
    density: float = 3.0  # rays around a cone for each voxel across the grid

    def normalise(self, axis):
        return unit(axis)

    def openings(self, scene, angle):
        """Gauss-Hermite nodes across a thick cone."""
        if not scene.spread:
            return angle[:, None], np.ones((len(angle), 1))
        nodes, weights = np.polynomial.hermite_e.hermegauss(2 + min(scene.grid.shape) // 16)
        angles = angle[:, None] + scene.spread * nodes
        return angles, np.broadcast_to(weights / weights.sum(), angles.shape)

    def branches(self, angles):
        return np.array([1.0, -1.0]), np.ones((*angles.shape, 2))

    def azimuths(self, count):
        return (np.arange(count) + 0.5) * 2 * np.pi / count, np.full(count, 2 * np.pi / count)

    def frame(self, axis):
        first = unit(np.cross(axis, np.eye(3)[np.argmin(np.abs(axis), axis=-1)]))
        return first, np.cross(axis, first)

    def jacobian(self, angles):
        return np.sin(angles)

    def rays(self, scene):
        """For each ray: the number of its datum, its start, its direction and its weight."""
        vertex, axis, angle = scene.listed()
        axis = self.normalise(axis)
        if angle is None:
            return np.arange(len(vertex)), vertex, axis, np.ones(len(vertex))
        angles, shares = self.openings(scene, angle)
        if scene.grid.ndim == 2:
            signs, weights = self.branches(angles)
            directions = turn(axis[:, None, None], angles[..., None] * signs)
        else:
            around, widths = self.azimuths(int(self.density * min(scene.grid.shape)))
            first, second = self.frame(axis)
            ring = np.cos(around)[:, None] * first[:, None] + np.sin(around)[:, None] * second[:, None]
            tilt = angles[..., None, None]
            directions = np.cos(tilt) * axis[:, None, None] + np.sin(tilt) * ring[:, None]
            weights = self.jacobian(angles)[..., None] * widths
        weights = weights * shares[..., None]
        owner = np.repeat(np.arange(len(vertex)), weights[0].size)
        return owner, vertex[owner], directions.reshape(len(owner), -1), weights.ravel()
