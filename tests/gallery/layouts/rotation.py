"""Rotate-and-sum for square [x, y] images with one bin for each pixel."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from .scene import centred


@dataclass(frozen=True)
class RotateAndSum:
    """After rotation the first index is the bin, and the second runs towards the detector."""

    order: int = 1
    dtype: type = np.float64

    def pivot(self, count):
        return (count - 1) / 2

    def rotate(self, array, angle):
        matrix = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        pivot = np.full(2, self.pivot(len(array)))
        return ndimage.affine_transform(array, matrix, pivot - matrix @ pivot, order=self.order)

    def rotate_back(self, array, angle):
        return self.rotate(array, -angle)

    def margin(self, scene):
        return int(0.21 * scene.grid.shape[0]) + 2

    def padded(self, scene, array):
        return np.pad(array, self.margin(scene)).astype(self.dtype)

    def depth(self, parts):
        return np.cumsum(parts[:, ::-1], axis=1)[:, ::-1] - parts / 2

    def map_in_view(self, mu, angle):
        return self.rotate(mu, angle)

    def weights(self, scene, mu, angle):
        pitch = scene.grid.pitch
        if scene.attenuation == "map":
            return pitch * np.exp(-self.depth(pitch * self.map_in_view(self.padded(scene, mu), angle)))
        towards = centred(scene.grid.shape[0] + 2 * self.margin(scene)) * pitch
        return pitch * np.exp(-mu * (scene.distance - towards))[None]

    def project(self, scene, image, mu):
        image, margin = self.padded(scene, image), self.margin(scene)
        rows = [np.sum(self.rotate(image, a) * self.weights(scene, mu, a), axis=1) for a in scene.views]
        return np.array(rows, self.dtype)[:, margin:-margin]

    def backproject(self, scene, data, mu):
        """Smears and rotates back, which is only near to the transpose."""
        margin = self.margin(scene)
        rows = np.pad(data, ((0, 0), (margin, margin)))
        image = sum(
            self.rotate_back(row[:, None] * self.weights(scene, mu, angle), angle)
            for row, angle in zip(rows, scene.views, strict=True)
        )
        return image[margin:-margin, margin:-margin]


class ThreeShears(RotateAndSum):
    """Quarter turns, then three shears by the Fourier shift theorem."""

    def rotate(self, array, angle):
        quarters = round(angle / (np.pi / 2))
        rest = angle - quarters * np.pi / 2
        array = self.shear(np.rot90(array, -quarters), -np.tan(rest / 2))
        return self.shear(self.shear(array.T, np.sin(rest)).T, -np.tan(rest / 2))

    def shear(self, array, slope):
        count = len(array)
        length = fft.next_fast_len(count, real=True)
        phase = np.exp(2j * np.pi * slope * np.outer(fft.rfftfreq(length), centred(count)))
        return fft.irfft(fft.rfft(array, length, axis=0) * phase, length, axis=0)[:count]
