"""Methods with one step gone wrong."""

from dataclasses import dataclass

import numpy as np

from .cones import Bundle
from .rays import Joseph, Marching, Sampled, Siddon
from .rotation import RotateAndSum
from .scene import centred, unit
from .voxels import PixelFan, VoxelCones


class PivotAtHalfCount(RotateAndSum):
    def pivot(self, count):
        return count / 2


class InclusiveSum(RotateAndSum):
    def depth(self, parts):
        return np.cumsum(parts[:, ::-1], axis=1)[:, ::-1]


class SumFromFarSide(RotateAndSum):
    def depth(self, parts):
        return np.cumsum(parts, axis=1) - parts / 2


class MapNotRotated(RotateAndSum):
    def map_in_view(self, mu, angle):
        return mu


class RotatesBackForwards(RotateAndSum):
    def rotate_back(self, array, angle):
        return self.rotate(array, angle)


class Truncating(Marching):
    def read(self, array, index):
        return super().read(array, np.floor(index))


class ExclusiveSum(Joseph):
    def depth(self, values, ell, width):
        return np.cumsum(values * width, axis=1) - values * width


class WholeChord(Siddon):
    def depth(self, values, ell, width):
        return np.sum(values * width, axis=1, keepdims=True)


class LocalMu(Sampled):
    def depth(self, values, ell, width):
        return values * (ell - ell[:, :1] + width / 2)


class DepthFromGridEdge(Siddon):
    def uniform_depth(self, mu, ell, near):
        return mu * (ell - near)


class NoSlantFactor(Joseph):
    def step(self, grid, speed):
        return grid.pitch


@dataclass(frozen=True)
class FixedSamples(Sampled):
    samples_per_ray: int = 10

    def count(self, grid):
        return self.samples_per_ray


class CountsCells(Siddon):
    def nodes(self, grid, origin, rate, near, far):
        ell, width = super().nodes(grid, origin, rate, near, far)
        return ell, grid.pitch * (width > 0)


class StopsAtOneDiameter(Sampled):
    def chord(self, grid, origin, rate):
        near, far = super().chord(grid, origin, rate)
        return near, np.minimum(far, 2 * grid.radius)


class WholeLine(Sampled):
    """Also integrates behind the vertex."""

    def chord(self, grid, origin, rate):
        back, far = super().chord(grid, origin, -rate)[1], super().chord(grid, origin, rate)[1]
        return -back, far


class RepeatedIndicesLost(Marching):
    def deposit(self, total, where, values):
        total[where] += values


class UnattenuatedBack(Siddon):
    def backproject(self, scene, data, mu):
        return super().backproject(scene, data, 0 * mu)


class AveragesViews(RotateAndSum):
    def backproject(self, scene, data, mu):
        return super().backproject(scene, data, mu) * np.pi / len(scene.views)


class FanWithoutDistance(PixelFan):
    def place(self, scene, offsets, view):
        across, ell, _ = super().place(scene, offsets, view)
        return across, ell, scene.distance


class NeedsEvenSize(RotateAndSum):
    def padded(self, scene, array):
        margin, half = self.margin(scene), len(array) // 2
        canvas = np.zeros(np.add(array.shape, 2 * margin))
        canvas[margin : margin + 2 * half, margin : margin + 2 * half] = array
        return canvas


class OneBranch(Bundle):
    def branches(self, angles):
        return np.ones(1), np.ones((*angles.shape, 1))


class SameBranchTwice(Bundle):
    def branches(self, angles):
        return -np.ones(2), np.ones((*angles.shape, 2))


class OnceOnAxis(Bundle):
    def branches(self, angles):
        signs, weights = super().branches(angles)
        return signs, np.where(angles[..., None] == 0, 0.5, weights)


class SignedBranches(Bundle):
    def branches(self, angles):
        signs, weights = super().branches(angles)
        return signs, weights * signs


class RawAxis(Bundle):
    def normalise(self, axis):
        return axis


class NoSine(Bundle):
    def jacobian(self, angles):
        return np.ones_like(angles)


class SixteenAzimuths(Bundle):
    def azimuths(self, count):
        return super().azimuths(16)


class MeanAroundCone(Bundle):
    def azimuths(self, count):
        around, widths = super().azimuths(count)
        return around, widths / (2 * np.pi)


class RawFrame(Bundle):
    """The cross product is not normalised, so cones close in towards their axes."""

    def frame(self, axis):
        first = np.cross(axis, np.eye(3)[np.argmin(np.abs(axis), axis=-1)])
        return first, np.cross(axis, first)


class UnsignedAngle(VoxelCones):
    def profile(self, scene, cosine, angle, ell):
        return super().profile(scene, np.abs(cosine), angle, ell)


class GaussianInCosine(VoxelCones):
    def profile(self, scene, cosine, angle, ell):
        miss = (cosine - np.cos(angle)) / scene.spread
        return np.exp(-0.5 * np.minimum(miss * miss, 100)) / (scene.spread * (2 * np.pi) ** 0.5)


@dataclass(frozen=True)
class CutGaussian(VoxelCones):
    deviations: float = 2.5

    def profile(self, scene, cosine, angle, ell):
        inside = np.abs(np.arccos(cosine) - angle) < self.deviations * scene.spread
        return inside * super().profile(scene, cosine, angle, ell)


class PeakOfOne(VoxelCones):
    def profile(self, scene, cosine, angle, ell):
        return super().profile(scene, cosine, angle, ell) * scene.spread * (2 * np.pi) ** 0.5


class InverseSquareInPlane(VoxelCones):
    def falloff(self, scene, ell):
        return ell ** (scene.power - 2)


class Unguarded(Siddon):
    """The exact integral over a cell divides by its optical thickness, which is 0 in air."""

    def transmission(self, values, ell, width):
        parts = values * width
        with np.errstate(invalid="ignore"):
            return np.exp(parts - np.cumsum(parts, axis=1)) * -np.expm1(-parts) / parts


def small_circle(image):
    x, y = np.meshgrid(*map(centred, image.shape), indexing="ij")
    return image * (np.hypot(x, y) < 0.25 * min(image.shape))


def obliquity(scene):
    """The cosine between each ray and the central ray of its view."""
    axis = unit(scene.axis)
    return np.sum(axis * unit(axis.sum(axis=1, keepdims=True)), axis=-1)


def remembers_first_map():
    cache = {}
    return lambda mu: cache.setdefault(mu.shape, mu.copy())


def never_cleared():
    buffers = {}

    def finish(data):
        buffers[data.shape] = buffers.get(data.shape, 0) + data
        return buffers[data.shape].copy()

    return finish


class ScalesMapInPlace(Joseph):
    def project(self, scene, image, mu):
        mu *= scene.grid.pitch
        return super().project(scene, image, mu / scene.grid.pitch)
